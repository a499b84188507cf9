"""Take in spot values, and the events that patients trigger."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from django.db import transaction
from django.utils import timezone

from holtera.alerts.services.raising import Origin, raise_alerts
from holtera.alerts.services.rules import Rules, rules_for
from holtera.clinics.services.actors import Actor, Permission
from holtera.patients.models import Patient
from holtera_analysis.alarms.limits import Condition, Severity
from holtera_analysis.alarms.vital_conditions import spot_conditions
from holtera_analysis.core.messages import joined, say, with_stop
from holtera_devices.hl7.observations import Reading, Status
from holtera_devices.measures import MEASURES

from ..models import BUTTON_PRESSED, LatestValues, Measurement, PatientEvent, Stream, StruckValue
from .corrections import meant_by, reference_of, same_sensor, strike, superseded_by
from .samples import window_of
from .spot_clocks import ON_TIME, ClockCheck, Verdict, check_clock, in_utc, is_possible
from .value_alerts import alarm_of, conditions_of, review_alerts

CONTEXT = dt.timedelta(minutes=5)
EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)
BEFORE_EVENT_S = 14


def add_values(
    *, actor: Actor, patient: Patient, values: Sequence[tuple[str, dt.datetime, float]]
) -> list[str]:
    readings = [Reading(name=name, at=at, value=value) for name, at, value in values]
    return add_readings(actor=actor, patient=patient, readings=readings, now=timezone.now())


@transaction.atomic
def add_readings(
    *, actor: Actor, patient: Patient | None, readings: Sequence[Reading], now: dt.datetime
) -> list[str]:
    """Store, replace and strike values, and return remarks. A repeat is stored once.

    ``now`` is when they came. With no patient, they can only withdraw values by their ids.
    """
    actor.require(Permission.UPLOAD)
    readings = [replace(each, at=each.at and in_utc(each.at)) for each in readings]
    remarks: list[str] = []
    struck: list[Measurement] = []
    if patient:
        # A merge may have come between finding the patient and this lock.
        patient = Patient.objects.select_for_update(no_key=True).get(id=patient.id).survivor
        for status in (Status.PRELIMINARY, Status.FINAL):
            # One gateway can serve several devices, so each measure has a clock of its own.
            for name in sorted({each.name for each in readings if each.status == status}):
                own = [each for each in readings if (each.name, each.status) == (name, status)]
                remarks += _add(actor, patient, own, now, struck)
    matched = set()
    for each in readings:
        if each.status not in {Status.CORRECTED, Status.WITHDRAWN}:
            continue
        rows = meant_by(actor, patient, each)
        strike(actor, rows, each.status)
        struck += rows
        matched |= {each.reference} if rows else set()
        if patient and each.status == Status.CORRECTED:
            remarks += _add(actor, patient, [each], now, struck)
        elif patient and each.name and each.at and not rows:
            known = {"name": each.name, "at": each.at, "value": each.value, "code": each.code[:80]}
            StruckValue.objects.create(clinic=actor.clinic, patient=patient, **known)
        if not rows and not (each.reference and each.reference in matched):
            remarks.append(
                say("No earlier value was found for one that is corrected")
                if each.status == Status.CORRECTED
                else say("No earlier value was found for one that is withdrawn")
            )
    review_alerts(actor, struck)
    for changed in {each.patient for each in struck}:
        refresh_latest(changed, {each.name for each in struck})
    return [with_stop(remark) for remark in dict.fromkeys(remarks) if remark]


def refresh_latest(patient: Patient, names: Iterable[str] = MEASURES) -> None:
    """Read the newest values anew, after some were struck or went to another record."""
    latest, limits = _latest(patient), rules_for(patient).limits
    for name in names:
        rows = Measurement.objects.filter(patient=patient, name=name)
        latest.values.pop(name, None)
        if row := rows.order_by("at", "created_at").last():
            # A good value whose clock was in doubt must not pass for a fresh one.
            alarm = alarm_of(row, limits)
            at_s = min(row.at.timestamp() + row.offset_s * bool(alarm), row.created_at.timestamp())
            latest.values[name] = (row.value, at_s, alarm, "", row.comparator)
    newest_s = max((each[1] for each in latest.values.values()), default=None)
    latest.at = None if newest_s is None else dt.datetime.fromtimestamp(newest_s, dt.UTC)
    latest.save()


def _latest(patient: Patient) -> LatestValues:
    rows = LatestValues.objects.select_for_update()
    return rows.get_or_create(clinic_id=patient.clinic_id, patient=patient)[0]


def _add(
    actor: Actor,
    patient: Patient,
    readings: list[Reading],
    now: dt.datetime,
    struck: list[Measurement],
) -> list[str]:
    """Store readings of one measure. Those that they supersede are added to ``struck``."""
    name = readings[0].name
    rows = Measurement.objects.filter(patient=patient, name=name)
    times = [each.at for each in readings if each.at]
    clock = check_clock(max(times), now, rows.filter(sender_name=actor.name))
    if any(each.device_time == each.at == max(times) and not each.offset_s for each in struck):
        # A correction comes late by its nature, and its value's clock was right.
        clock = ClockCheck()
    shift = dt.timedelta() if is_possible(max(times), now) else clock.offset
    offset = clock.offset - shift
    placed = {at: at + shift if is_possible(at + shift, now) else now for at in times}
    period = (min(placed.values()) - CONTEXT, max(placed.values()) + CONTEXT)
    stored: dict[dt.datetime, list[Measurement]] = defaultdict(list)
    for row in rows.filter(at__range=period):
        stored[row.at].append(row)
    earlier = StruckValue.objects.filter(patient=patient, name=name)
    gone = list(earlier.filter(at__range=(min(times), max(times))))

    new, remarks = [], list[str]()
    for each in readings:
        assert each.at, "Only a withdrawal can lack its time"
        assert each.value is not None, "Only a withdrawal can lack its value"
        at, reference = placed[each.at], reference_of(actor, each)
        if each.status != Status.CORRECTED and _is_outdated(each, stored[at], gone):
            remarks.append(
                say(
                    "{title} has been corrected or withdrawn, and is passed over",
                    title=MEASURES[name].title,
                )
            )
            continue
        old = superseded_by(each, reference, [row for row in stored[at] if row not in new])
        strike(actor, old, "superseded")
        struck += old
        stored[at] = [row for row in stored[at] if row not in old]
        same = (each.value, each.comparator, each.code[:80])
        if not any((row.value, row.comparator, row.code) == same for row in stored[at]):
            new.append(
                Measurement(
                    clinic=actor.clinic,
                    patient=patient,
                    name=name,
                    at=at,
                    value=each.value,
                    comparator=each.comparator,
                    sender_name=actor.name,
                    status=each.status,
                    code=each.code[:80],
                    reference=reference,
                    stated_at=None if at == each.at else each.at,
                    offset_s=offset.total_seconds(),
                )
            )
            stored[at].append(new[-1])
    if not new:
        return remarks
    new.sort(key=lambda row: (row.at, row.value))
    Measurement.objects.bulk_create(new)
    rules = rules_for(patient)
    _show(new[-1], clock, offset, now, rules)
    around = [row for own in stored.values() for row in own]
    conditions = [_with_remark(each, clock) for each in _conditions(new, around, rules)]
    raise_alerts(Origin(patient=patient, start=EPOCH + offset), conditions, rules)
    return [*remarks, clock.remark]


def _is_outdated(reading: Reading, rows: list[Measurement], gone: list[StruckValue]) -> bool:
    """Tell whether a correction or a withdrawal of it came before it did."""
    corrected = [each for each in rows if each.status == Status.CORRECTED]
    withdrawn = [x for x in gone if x.at == reading.at and x.value in {None, reading.value}]
    codes = [each.code for each in corrected] + [each.code for each in withdrawn]
    return any(same_sensor(code, reading.code) for code in codes)


def _show(
    row: Measurement, clock: ClockCheck, offset: dt.timedelta, now: dt.datetime, rules: Rules
) -> None:
    latest, alarm = _latest(row.patient), alarm_of(row, rules.limits)
    # A good value that may be old must not pass for a fresh one.
    in_doubt = clock.verdict is Verdict.IN_DOUBT and not alarm
    shown_s = min(row.at if in_doubt else row.at + offset, now).timestamp()
    if shown_s >= latest.values.get(row.name, (0, 0))[1] and not clock.superseded:
        latest.values[row.name] = (row.value, shown_s, alarm, clock.remark, row.comparator)
    latest.at = max(latest.at or EPOCH, min(row.at + offset, now))
    latest.save()


def _conditions(
    new: list[Measurement], around: list[Measurement], rules: Rules
) -> Iterator[Condition]:
    for row in new:
        if row.comparator:
            yield from conditions_of(
                row.name, row.at.timestamp(), row.value, row.comparator, rules.limits
            )
    if exact := sorted({(row.at.timestamp(), row.value) for row in around if not row.comparator}):
        times_s, numbers = np.transpose(exact)
        for each in spot_conditions(new[0].name, times_s, numbers, rules.limits):
            # A run counts only if it holds something new.
            if each.end_s >= new[0].at.timestamp() and each.start_s <= new[-1].at.timestamp():
                yield each


def _with_remark(condition: Condition, clock: ClockCheck) -> Condition:
    return replace(condition, evidence=joined([condition.evidence, clock.remark], ". "))


@transaction.atomic
def add_event(
    *, actor: Actor, patient: Patient, at: dt.datetime, text: str
) -> tuple[PatientEvent, list[str]]:
    """It becomes a notice, and a diary entry in the study of any stream that covers it.

    Return it with any remark on the device's clock.
    """
    actor.require(Permission.UPLOAD)
    Patient.objects.select_for_update(no_key=True).get(id=patient.id)
    now, at, text = timezone.now(), in_utc(at), text or BUTTON_PRESSED
    clock = check_clock(at, now, PatientEvent.objects.filter(patient=patient))
    origin, recording, at_s = Origin(patient=patient, start=at + clock.offset), None, 0.0
    streams = Stream.objects.filter(patient=patient, closed_at=None)
    for stream in streams.order_by("-last_chunk_at"):
        offset_s = (at - stream.started_at).total_seconds()
        if 0 <= offset_s <= stream.head_s + ON_TIME.total_seconds():
            from_s = max(math.floor(offset_s - BEFORE_EVENT_S), 0)
            recording = window_of(stream, from_s, offset_s + BEFORE_EVENT_S)
            origin = Origin(patient=patient, start=stream.time_at(from_s), stream=stream)
            # The stream has the same clock, and shows its error better.
            at_s, clock = offset_s - from_s, ClockCheck()
            break
    event, new = PatientEvent.objects.get_or_create(
        clinic=actor.clinic,
        patient=patient,
        at=at if origin.stream or is_possible(at, now) else now,
        text=text,
    )
    if not new:
        return event, []
    condition = Condition(
        kind="patient_event",
        severity=Severity.NOTICE,
        start_s=at_s,
        end_s=at_s,
        title=say("Patient's event"),
        evidence=joined([text]),
    )
    raise_alerts(origin, [_with_remark(condition, clock)], rules_for(patient), recording)
    return event, [f"{clock.remark}."] if clock.remark else []
