"""The routes on which gateways send live data."""

import json
from typing import Any
from uuid import UUID

import django_filters
import numpy as np
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from holtera.alerts.answering import active_alerts
from holtera.api.base import ClinicApiView, ClinicViewSet, body_of
from holtera.api.throttling import BucketThrottle
from holtera.audit.models import Action
from holtera.audit.services import record_read
from holtera.clinics.actors import Permission
from holtera.refusals import RefusalError
from holtera_analysis import RecordingError
from holtera_devices.gateway import chunks
from holtera_devices.hl7 import messages as hl7

from . import messages, serializers, spot_values, streams
from .models import Measurement, PatientEvent, Stream
from .naming import Named, note_contact

LARGEST_NUMBER = 2**63 - 1
NUMBERS = {int, float, type(None)}


class OfPatientFilter(django_filters.FilterSet):  # type: ignore[misc]
    patient = django_filters.UUIDFilter()


class SentViewSet(ClinicViewSet):
    """What gateways send, and members read."""

    throttle_classes = (BucketThrottle,)
    filterset_class = OfPatientFilter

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
        note_contact(named.assignment, data.pop("battery", None))
        return named, data


class StreamViewSet(SentViewSet):
    queryset = Stream.objects.none()
    serializer_class = serializers.StreamSerializer

    @extend_schema(request=serializers.NewStreamSerializer)
    def create(self, request: Request) -> Response:
        """Open a stream. Its chunks may then come in any order, and more than once."""
        self.actor.require(Permission.UPLOAD)
        given = serializers.NewStreamSerializer(data=request.data)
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
            "application/json": serializers.ChunkSerializer,
            chunks.CONTENT_TYPE: OpenApiTypes.BINARY,
        },
        responses={200: serializers.ReplySerializer, 201: serializers.ReplySerializer},
        parameters=[serializers.BatterySerializer],
    )
    def put(self, request: Request, id: UUID, number: int) -> Response:
        """Store a chunk: 201 once it is durable, 200 for a repeat, 409 for other content."""
        data, battery = body_of(request, hl7.MAX_MESSAGE_BYTES), None
        if request.query_params:
            given = serializers.BatterySerializer(data=request.query_params)
            given.is_valid(raise_exception=True)
            battery = given.validated_data.get("battery")
        with transaction.atomic():
            rows = streams.locked_streams().select_related("assignment__device").defer("live")
            stream = get_object_or_404(rows, id=id)
            if number > LARGEST_NUMBER:
                raise RefusalError("The chunk's number is too large.")
            chunk = _parse(
                data, stream, binary=request.content_type.startswith(chunks.CONTENT_TYPE)
            )
            new = streams.add_chunk(actor=self.actor, stream=stream, number=number, chunk=chunk)
        note_contact(stream.assignment, battery)
        return Response({"alerts": active_alerts(stream.patient_id)}, 201 if new else 200)


def _parse(data: bytes, stream: Stream, *, binary: bool) -> chunks.Chunk:
    places = {channel["name"]: place for place, channel in enumerate(stream.channels)}
    try:
        if binary or data.startswith(chunks.MAGIC):
            return chunks.decode(data)
        body = json.loads(data)
        start_s, samples = body["start_s"], body["samples"]
        if unknown := [name for name in samples if name not in places]:
            raise RefusalError(f"This stream has no channel {unknown[0]!a:.70}.", field="samples")
        lists = [[start_s], *samples.values()]
        if start_s is None or not all(
            type(e) is list and set(map(type, e)) <= NUMBERS for e in lists
        ):
            raise TypeError
        arrays = {places[k]: np.array(v, dtype=np.float64) for k, v in samples.items()}
        return chunks.Chunk(float(start_s), arrays)
    except RecordingError as error:
        raise RefusalError(str(error)) from error
    except (
        ValueError,
        TypeError,
        LookupError,
        AttributeError,
        OverflowError,
        RecursionError,
    ) as error:
        form = '{"start_s": NUMBER, "samples": {NAME: [NUMBER or null, …]}}'
        raise RefusalError(f"A chunk must be {form}.") from error


class MeasurementViewSet(SentViewSet):
    queryset = Measurement.objects.none()
    serializer_class = serializers.MeasurementSerializer

    @extend_schema(
        request=serializers.NewValuesSerializer, responses={201: serializers.ReplySerializer}
    )
    def create(self, request: Request) -> Response:
        """Store spot values: bpm, %, breaths a minute, °C and mmHg. A repeat is stored once."""
        named, data = self._given(serializers.NewValuesSerializer)
        values = [(name, data["at"], value) for name, value in data["values"].items()]
        spot_values.add_values(actor=self.actor, patient=named.patient, values=values)
        return Response({"alerts": active_alerts(named.patient.id)}, 201)


class EventViewSet(SentViewSet):
    queryset = PatientEvent.objects.none()
    serializer_class = serializers.EventSerializer

    @extend_schema(request=serializers.NewEventSerializer)
    def create(self, request: Request) -> Response:
        """Store a press of the patient's button, or a symptom. The answer also has `alerts`."""
        named, data = self._given(serializers.NewEventSerializer)
        event = spot_values.add_event(actor=self.actor, patient=named.patient, **data)
        return Response(
            {**self.get_serializer(event).data, "alerts": active_alerts(event.patient_id)}, 201
        )


class Hl7View(ClinicApiView):
    throttle_classes = (BucketThrottle,)

    @extend_schema(
        operation_id="hl7_create",
        request=dict.fromkeys((hl7.CONTENT_TYPE, "text/plain"), OpenApiTypes.STR),
        responses={(200, hl7.CONTENT_TYPE): OpenApiTypes.STR},
    )
    def post(self, request: Request) -> HttpResponse:
        """Take HL7 v2 ORU and ADT messages. Only one whose answer has `MSA|AA` was stored."""
        answer = messages.receive_hl7(
            actor=self.actor, data=body_of(request, hl7.MAX_MESSAGE_BYTES)
        )
        return HttpResponse(answer, f"{hl7.CONTENT_TYPE}; charset=utf-8")


class FhirView(ClinicApiView):
    throttle_classes = (BucketThrottle,)

    @extend_schema(
        operation_id="fhir_create",
        request={"application/fhir+json": OpenApiTypes.OBJECT},
        responses={201: OpenApiTypes.OBJECT},
    )
    def post(self, request: Request) -> Response:
        """Take a FHIR Observation, or a Bundle of them. The answer is an OperationOutcome."""
        remarks = messages.receive_fhir(
            actor=self.actor, data=body_of(request, hl7.MAX_MESSAGE_BYTES)
        )
        issues = [("warning", text) for text in dict.fromkeys(remarks)] or [
            ("information", "Stored.")
        ]
        listed = [
            {"severity": level, "code": "informational", "diagnostics": text}
            for level, text in issues
        ]
        return Response({"resourceType": "OperationOutcome", "issue": listed}, 201)
