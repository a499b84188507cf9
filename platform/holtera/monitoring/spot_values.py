"""Take in spot values, and the events that patients trigger."""

import datetime as dt
import math
from collections.abc import Sequence

import numpy as np
from django.db import transaction
from django.utils import timezone

from holtera.alerts.raising import Origin, raise_alerts
from holtera.alerts.rules import rules_for
from holtera.clinics.actors import Actor, Permission
from holtera.patients.models import Patient
from holtera.refusals import RefusalError
from holtera_analysis.live.limits import Condition, Severity
from holtera_analysis.live.vital_conditions import alarming, spot_conditions

from .models import LatestValues, Measurement, PatientEvent, Stream
from .signals import window_of

AROUND = dt.timedelta(minutes=5)
EARLIEST, CLOCK_ERROR = dt.datetime(1990, 1, 1, tzinfo=dt.UTC), dt.timedelta(days=1)
EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)
BEFORE_EVENT_S = 14


def check_time(at: dt.datetime, field: str) -> None:
    if not EARLIEST < at < timezone.now() + CLOCK_ERROR:
        raise RefusalError(
            f"The year {at.year} or that day cannot be right. Check the clock.", field=field
        )


@transaction.atomic
def add_values(
    *, actor: Actor, patient: Patient, values: Sequence[tuple[str, dt.datetime, float]]
) -> None:
    """The same value for the same moment is stored once."""
    actor.require(Permission.UPLOAD)
    times = [at for _, at, _ in values]
    for at in (min(times), max(times)):
        check_time(at, "at")
    latest, _ = LatestValues.objects.select_for_update().get_or_create(
        clinic=actor.clinic, patient=patient
    )
    near = Measurement.objects.filter(
        patient=patient, at__range=(min(times) - AROUND, max(times) + AROUND)
    )
    stored = set(near.values_list("name", "at", "value"))
    new = sorted(set(values) - stored)
    Measurement.objects.bulk_create(
        Measurement(
            clinic=actor.clinic,
            patient=patient,
            name=name,
            at=at,
            value=value,
            sender_name=actor.name,
        )
        for name, at, value in new
    )
    now, rules = timezone.now(), rules_for(patient)
    for name, at, value in new:
        # A device whose clock is ahead must not keep its value on the screen as the newest.
        if (stamp := min(at, now).timestamp()) >= latest.values.get(name, (0, 0))[1]:
            latest.values[name] = (value, stamp, alarming(name, value, rules.limits))
    latest.at = max(latest.at or EPOCH, min(max(times), now))
    latest.save()

    conditions = []
    for measure in {name for name, _, _ in new}:
        series = sorted(
            (at.timestamp(), value) for name, at, value in stored.union(new) if name == measure
        )
        times_s, numbers = np.transpose(series)
        found = spot_conditions(measure, times_s, numbers, rules.limits)
        # A run counts only if it holds something new.
        conditions += [
            c
            for c in found
            if c.end_s >= min(times).timestamp() and c.start_s <= max(times).timestamp()
        ]
    raise_alerts(Origin(patient=patient, start=EPOCH), conditions, rules)


@transaction.atomic
def add_event(*, actor: Actor, patient: Patient, at: dt.datetime, text: str) -> PatientEvent:
    """It becomes a notice, and a diary entry in the study of any stream that covers it."""
    actor.require(Permission.UPLOAD)
    check_time(at, "at")
    Patient.objects.select_for_update(no_key=True).get(id=patient.id)
    text = text or "The patient pressed the button"
    event, new = PatientEvent.objects.get_or_create(
        clinic=actor.clinic, patient=patient, at=at, text=text
    )
    if not new:
        return event
    origin, recording, at_s = Origin(patient=patient, start=at), None, 0.0
    streams = Stream.objects.filter(patient=patient, closed_at=None, started_at__lte=at)
    if stream := streams.order_by("last_chunk_at").last():
        offset_s = (at - stream.started_at).total_seconds()
        from_s = max(math.floor(offset_s - BEFORE_EVENT_S), 0)
        recording, at_s = window_of(stream, from_s, offset_s + BEFORE_EVENT_S), offset_s - from_s
        origin = Origin(patient=patient, start=stream.time_at(from_s), stream=stream)
    condition = Condition(
        kind="patient_event",
        severity=Severity.NOTICE,
        start_s=at_s,
        end_s=at_s,
        title="Patient's event",
        evidence=text,
    )
    raise_alerts(origin, [condition], rules_for(patient), recording)
    return event
