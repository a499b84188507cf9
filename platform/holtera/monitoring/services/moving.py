"""Move a study to another patient, with all that its stream left in the first one's record."""

import copy
import datetime as dt
from dataclasses import dataclass
from uuid import UUID, uuid4

from django.db import transaction

from holtera.alerts.models import Alert
from holtera.alerts.services.repeats import detach_repeat
from holtera.audit.models import Action
from holtera.audit.services.trail import record
from holtera.clinics.services.actors import Actor
from holtera.orders.services.joining import follow_move
from holtera.patients.models import Patient
from holtera.studies.models import Study
from holtera.studies.services.identity import settle_patient
from holtera_analysis.alarms.vital_conditions import MEASURE_OF_KIND
from holtera_analysis.core.messages import say

from ..models import Measurement, PatientEvent, Stream

Span = list[float]
"""An alert's occurrence: its Unix start and end, and its severity."""
WITH_NO_STRIP = {"device_silent", "patient_event"}
TOLERANCE = dt.timedelta(seconds=1)


@dataclass(frozen=True)
class Period:
    start: dt.datetime
    end: dt.datetime

    @classmethod
    def of(cls, stream: Stream) -> "Period":
        return cls(
            stream.time_at(stream.first_s or 0) - TOLERANCE,
            stream.time_at(stream.head_s) + TOLERANCE,
        )

    def overlaps(self, span: Span) -> bool:
        return span[0] <= self.end.timestamp() and self.start.timestamp() <= span[1]


@transaction.atomic
def identify_study(
    *, actor: Actor, study_id: UUID, patient: Patient, expected_etag: str | None
) -> Study:
    """Confirm the study's patient, or move it. Spot values name their own patient, and stay."""
    study = settle_patient(
        actor=actor, study_id=study_id, patient=patient, expected_etag=expected_etag
    )
    follow_move(study)
    for stream in Stream.objects.filter(study=study).exclude(patient=study.patient):
        _move_stream(actor, stream, study.patient)
    for alert in Alert.objects.filter(study=study).exclude(patient=study.patient):
        _move_alert(actor, alert, study.patient)
    return study


def _move_stream(actor: Actor, stream: Stream, patient: Patient) -> None:
    wrong = stream.patient
    # Alerts are raised under their patient's lock.
    both = Patient.objects.filter(id__in=[wrong.id, patient.id]).order_by("id")
    list(both.select_for_update(no_key=True))
    period = Period.of(stream)
    others = [Period.of(each) for each in wrong.streams.exclude(id=stream.id).exclude(received=0)]
    alerts = Alert.objects.select_for_update().filter(patient=wrong, study=None)
    # A notice that this stream shares with others is first parted into one for each side.
    for alert in alerts.exclude(repeats={}):
        for stream_id in list(alert.repeats):
            if stream.id in (alert.stream_id, UUID(stream_id)):
                detach_repeat(alert, stream_id)
    for alert in alerts.filter(stream_id=stream.id):
        _move_alert(actor, alert, patient)
    for alert in alerts.filter(
        stream_id=None, began_at__lte=period.end, ended_at__gte=period.start
    ):
        moving, staying = _divide_spans(alert, period, others)
        if moving:
            moved = _split(alert, moving, staying) if staying else alert
            moved.stream_id = stream.id
            _move_alert(actor, moved, patient)
    # These events are the diary of the stream's study.
    events = PatientEvent.objects.filter(patient=wrong, at__range=(period.start, period.end))
    events.update(patient=patient)
    stream.minutes.update(patient=patient)
    record(actor, Action.STUDY_MOVED, stream, detail="its stream, away")
    # The assignment is part of the other patient's record.
    stream.patient, stream.assignment = patient, None
    stream.save(update_fields=["patient", "assignment"])
    record(actor, Action.STUDY_MOVED, stream, detail="its stream, here")


def _divide_spans(
    alert: Alert, period: Period, others: list[Period]
) -> tuple[list[Span], list[Span]]:
    """Return the occurrences that go with the stream, and those that stay.

    An alert that names no stream can have occurrences from every source, so their times decide.
    One that could be either patient's is kept for both.
    """
    from_signal = bool(alert.strips and alert.strips["drawn"])
    if not (from_signal or alert.kind in WITH_NO_STRIP):
        return [], alert.spans
    moving, staying = [], []
    for span in alert.spans:
        if period.overlaps(span):
            moving.append(span)
        if (
            not period.overlaps(span)
            or any(each.overlaps(span) for each in others)
            or _is_spot_value(alert, span)
        ):
            staying.append(span)
    return moving, staying


def _is_spot_value(alert: Alert, span: Span) -> bool:
    began = dt.datetime.fromtimestamp(span[0], dt.UTC)
    exactly = (began - TOLERANCE / 1000, began + TOLERANCE / 1000)
    values = Measurement.objects.filter(patient_id=alert.patient_id, at__range=exactly)
    return (
        alert.kind in MEASURE_OF_KIND and values.filter(name=MEASURE_OF_KIND[alert.kind]).exists()
    )


def _split(alert: Alert, moving: list[Span], staying: list[Span]) -> Alert:
    """Leave the alert the occurrences that stay, and return a new one with the others."""
    moved = copy.copy(alert)
    moved.id, moved._state.adding = uuid4(), True
    for part, spans in ((alert, staying), (moved, moving)):
        part.spans, part.occurrences = spans, min(len(spans), part.occurrences)
        part.severity = int(max(span[2] for span in spans))
        part.began_at = dt.datetime.fromtimestamp(min(span[0] for span in spans), dt.UTC)
        part.ended_at = dt.datetime.fromtimestamp(max(span[1] for span in spans), dt.UTC)
        shown = part.strips and part.strips["span"]
        if shown and not any(span[0] <= shown[1] and shown[0] <= span[1] for span in spans):
            part.title, part.strips = part.subject, None
            part.evidence = say("Its worst episode was of another patient, whose study was moved")
        part.save()
    return moved


def _move_alert(actor: Actor, alert: Alert, patient: Patient) -> None:
    record(actor, Action.STUDY_MOVED, alert, detail=f"its {alert.kind} alert, away")
    alert.deliveries.filter(to_relative=True, sent_at=None).delete()
    alert.patient = patient
    alert.save(update_fields=["patient", "stream_id"])
    record(actor, Action.STUDY_MOVED, alert, detail=f"its {alert.kind} alert, here")
