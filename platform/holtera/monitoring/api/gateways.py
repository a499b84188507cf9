"""The routes on which gateways send live data."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any
from uuid import UUID

import numpy as np
from django.db import transaction
from django.db.models import QuerySet
from django.http import Http404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from holtera.alerts.services.answering import active_alerts
from holtera.api.base import ClinicApiView, ClinicViewSet
from holtera.api.bodies import ORDINARY, LimitedJsonParser, body_of, within_limits
from holtera.api.throttling import BucketThrottle
from holtera.audit.models import Action
from holtera.audit.services.trail import record_read
from holtera.clinics.services.actors import Permission
from holtera.core.exceptions import RefusalError
from holtera_analysis import RecordingError
from holtera_devices.gateway import chunks
from holtera_devices.json_limits import JsonLimits, load_json_of_samples

from ..models import Measurement, PatientEvent, Stream
from ..serializers import gateways
from ..services import spot_values, streams
from ..services.naming import Named, note_contact
from ..services.stream_clocks import clock_warnings

LARGEST_NUMBER = 2**63 - 1


class LenientParser(LimitedJsonParser):
    """Many JSON writers put NaN for a failed reading, which must not refuse those beside it."""

    strict = False


def _reply(
    patient_id: UUID, refused: Sequence[gateways.Refused], warnings: Sequence[str] = ()
) -> dict[str, Any]:
    notes = {"refused": [asdict(each) for each in refused], "warnings": list(warnings)}
    return {"alerts": active_alerts(patient_id)} | {k: v for k, v in notes.items() if v}


class GatewayDataViewSet(ClinicViewSet):
    """What gateways send, and members read."""

    throttle_classes = (BucketThrottle,)
    filterset_class = gateways.PatientFilter

    def get_queryset(self) -> QuerySet[Any]:
        assert self.queryset is not None, "Each names its model"
        rows: QuerySet[Any] = self.queryset.model.objects.all()
        return rows

    def list(self, request: Request) -> Response:
        """List the clinic's, newest first."""
        return self.listing(Action.MONITORING_LISTED)

    def retrieve(self, request: Request, id: UUID) -> Response:
        """Fetch one. A gateway may follow its own streams."""
        item = self.get_object()
        if getattr(item, "sender_id", None) != self.actor.id:
            self.actor.require(Permission.READ)
        record_read(self.actor, Action.MONITOR_READ, item)
        return Response(self.get_serializer(item).data)

    def _given(self, kind: Any) -> tuple[Named, dict[str, Any]]:
        self.actor.require(Permission.UPLOAD)
        given = kind(data=self.request.data)
        given.is_valid(raise_exception=True)
        data = dict(given.validated_data)
        named = given.take_named(data, data["at"])
        note_contact(named.assignment, data.pop("battery"))
        return named, data


class StreamViewSet(GatewayDataViewSet):
    queryset = Stream.objects.none()
    serializer_class = gateways.StreamSerializer

    @extend_schema(request=gateways.NewStreamSerializer)
    def create(self, request: Request) -> Response:
        """Open a stream. Its chunks may then come in any order, and more than once."""
        self.actor.require(Permission.UPLOAD)
        given = gateways.NewStreamSerializer(data=request.data)
        given.is_valid(raise_exception=True)
        stream = streams.open_stream(actor=self.actor, **given.validated_data)
        return Response(self.get_serializer(stream).data, 201)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def close(self, request: Request, id: UUID) -> Response:
        """End a stream, and make an ordinary `study` of it."""
        stream = streams.close_stream(actor=self.actor, stream_id=self.get_object().id)
        return Response(self.get_serializer(stream).data)


class ChunkView(ClinicApiView):
    throttle_classes = (BucketThrottle,)

    @extend_schema(
        operation_id="streams_chunk",
        request={
            "application/json": gateways.ChunkSerializer,
            chunks.CONTENT_TYPE: OpenApiTypes.BINARY,
        },
        responses={200: gateways.ReplySerializer, 201: gateways.ReplySerializer},
        parameters=[gateways.BatterySerializer],
    )
    def put(self, request: Request, id: UUID, number: int) -> Response:
        """Store a chunk: 201 once it is durable, 200 for a repeat, 409 for other content."""
        data, given = body_of(request), gateways.BatterySerializer(data=request.query_params)
        given.is_valid(raise_exception=True)
        with transaction.atomic():
            if not (found := streams.locked_for_chunk(id)):
                raise Http404
            stream = found[0]
            if number > LARGEST_NUMBER:
                raise RefusalError("The chunk's number is too large.")
            chunk = _parse(
                data, stream, binary=request.content_type.startswith(chunks.CONTENT_TYPE)
            )
            new = streams.add_chunk(actor=self.actor, stream=stream, number=number, chunk=chunk)
        note_contact(stream.assignment, given.validated_data["battery"])
        return Response(
            _reply(stream.patient_id, given.validated_data["refused"], clock_warnings(stream)),
            201 if new else 200,
        )


def _parse(data: bytes, stream: Stream, *, binary: bool) -> chunks.Chunk:
    places = {channel["name"]: place for place, channel in enumerate(stream.channels)}
    try:
        if binary or data.startswith(chunks.MAGIC):
            return chunks.decode(data)
        most = sum(math.ceil(streams.LONGEST_CHUNK_S * each["fs"]) for each in stream.channels)
        limits = JsonLimits(values=most + ORDINARY.values, parts=ORDINARY.parts)
        with within_limits():
            body = load_json_of_samples(data.decode(json.detect_encoding(data)), limits)
        start_s, samples = body["start_s"], body["samples"]
        if unknown := [name for name in samples if name not in places]:
            raise RefusalError(f"This stream has no channel {unknown[0]!a:.70}.", field="samples")
        arrays = {places[name]: values for name, values in samples.items()}
        if type(start_s) not in {int, float} or set(map(type, arrays.values())) - {np.ndarray}:
            raise TypeError
        return chunks.Chunk(float(start_s), arrays)
    except RecordingError as error:
        raise RefusalError(str(error)) from error
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError) as error:
        form = '{"start_s": NUMBER, "samples": {NAME: [NUMBER or null, …]}}'
        raise RefusalError(f"A chunk must be {form}.") from error


class MeasurementViewSet(GatewayDataViewSet):
    json_parser = LenientParser
    queryset = Measurement.objects.none()
    serializer_class = gateways.MeasurementSerializer

    @extend_schema(request=gateways.NewValuesSerializer, responses={201: gateways.ReplySerializer})
    def create(self, request: Request) -> Response:
        """Store spot values: bpm, %, breaths a minute, °C and mmHg. A repeat is stored once.

        A value that cannot be used is named in `refused`. With no usable one, the answer is 400.
        """
        named, data = self._given(gateways.NewValuesSerializer)
        values = [(name, data["at"], value) for name, value in data["values"].items()]
        warnings = spot_values.add_values(actor=self.actor, patient=named.patient, values=values)
        return Response(_reply(named.patient.id, data["refused"], warnings), 201)


class EventViewSet(GatewayDataViewSet):
    json_parser = LenientParser
    queryset = PatientEvent.objects.none()
    serializer_class = gateways.EventSerializer

    @extend_schema(request=gateways.NewEventSerializer)
    def create(self, request: Request) -> Response:
        """Store a press of the patient's button, or a symptom. The answer also has `alerts`."""
        named, data = self._given(gateways.NewEventSerializer)
        event, warnings = spot_values.add_event(
            actor=self.actor, patient=named.patient, at=data["at"], text=data["text"]
        )
        reply = _reply(event.patient_id, data["refused"], warnings)
        return Response({**self.get_serializer(event).data, **reply}, 201)
