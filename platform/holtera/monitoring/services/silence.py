"""Notice devices that have fallen silent, and close the streams that nobody else will."""

import datetime as dt

from django.db import transaction
from django.db.models import F, Q
from django.db.models.functions import Coalesce, Greatest
from django.utils import timezone
from django_scopes import scopes_disabled

from holtera.alerts.services.raising import Origin, raise_alerts
from holtera.alerts.services.rules import rules_for
from holtera.clinics.services.actors import Actor
from holtera.clinics.services.scoping import clinic_scope
from holtera.core.failures import log_and_continue
from holtera.patients.models import Patient
from holtera_analysis.alarms.limits import RANGES, Condition, Severity
from holtera_analysis.core.messages import say

from ..models import Stream
from .naming import assignments_at
from .streams import close_stream, locked_streams

MESSAGE_STREAM_IDLE = dt.timedelta(hours=6)
SHORTEST_IDLE = dt.timedelta(minutes=10)
MESSAGE_STREAM_LONGEST = dt.timedelta(days=2, minutes=10)


def notice_silence() -> None:
    now = timezone.now()
    since = now - dt.timedelta(minutes=RANGES["silent_min"][0])
    with scopes_disabled():
        streams = Stream.objects.filter(closed_at=None, silence_told=False, last_chunk_at__lt=since)
        heard = Greatest(
            Coalesce("device__last_contact_at", "starts_at"), "starts_at", "created_at"
        )
        assigned = assignments_at(now).annotate(heard_at=heard).filter(heard_at__lt=since)
        assigned = assigned.filter(Q(silence_told_at=None) | Q(silence_told_at__lt=F("heard_at")))
        silent_streams = list(streams.select_related("clinic", "patient", "assignment"))
        silent_devices = list(assigned.select_related("clinic"))
    for stream in silent_streams:
        guard = log_and_continue(f"Noticing the silence of stream {stream.id}")
        with guard, clinic_scope(stream.clinic), transaction.atomic():
            returned = (
                stream.assignment and stream.assignment.ends_at and stream.assignment.ends_at < now
            )
            # A patient whose data come by another stream now is still monitored.
            others = stream.patient.streams.filter(
                sender_id=stream.sender_id, assignment=stream.assignment, last_chunk_at__gte=since
            )
            same = streams.filter(id=stream.id)
            if (
                returned
                or others.exists()
                or _alert_if_silent(stream.patient, stream.last_chunk_at, stream.sender_name)
            ):
                same.update(silence_told=True)
    for each in silent_devices:
        guard = log_and_continue(f"Noticing the silence of device {each.device_id}")
        with guard, clinic_scope(each.clinic), transaction.atomic():
            if _alert_if_silent(
                each.patient, each.heard_at, say("the device {serial}", serial=each.device.serial)
            ):
                each.silence_told_at = now
                each.save(update_fields=["silence_told_at"])


def _alert_if_silent(patient: Patient, heard_at: dt.datetime, source: str) -> bool:
    rules, silent_s = rules_for(patient), (timezone.now() - heard_at).total_seconds()
    if silent_s < 60 * rules.limits.silent_min:
        return False
    condition = Condition(
        kind="device_silent",
        severity=Severity.NOTICE,
        start_s=0,
        end_s=silent_s,
        title=say("The device is silent"),
        evidence=say(
            "Nothing from {source} for {silent_s:.0f} minutes",
            source=source,
            silent_s=silent_s // 60,
        ),
    )
    raise_alerts(Origin(patient=patient, start=heard_at), [condition], rules)
    return True


def close_idle_streams() -> None:
    """Close abandoned streams."""
    now = timezone.now()
    with scopes_disabled():
        idle = Stream.objects.filter(closed_at=None, last_chunk_at__lt=now - SHORTEST_IDLE)
        found = [x for x in idle.select_related("clinic").defer("live") if _has_ended(x, now)]
    for stream in found:
        guard = log_and_continue(f"Closing stream {stream.id}")
        with guard, clinic_scope(stream.clinic), transaction.atomic():
            # A chunk may have come meanwhile.
            if locked_streams().filter(id=stream.id, received=stream.received).first():
                actor = Actor.system(stream.clinic)
                close_stream(actor=actor, stream_id=stream.id, abandoned=not stream.from_messages)


def _has_ended(stream: Stream, now: dt.datetime) -> bool:
    """HL7 and FHIR have no way to end a stream, so one ends too when it is full or long idle."""
    idle = now - stream.last_chunk_at
    if stream.from_messages and (
        idle > MESSAGE_STREAM_IDLE or now - stream.time_at(0) > MESSAGE_STREAM_LONGEST
    ):
        return True
    return idle > dt.timedelta(hours=stream.clinic.abandoned_stream_hours)
