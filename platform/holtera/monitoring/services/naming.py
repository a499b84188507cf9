"""Find the patient that a sender names: by id, by record number, or by the device."""

import datetime as dt
from contextlib import suppress
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from django.db.models import Q, QuerySet
from django.utils import timezone

from holtera.core.exceptions import RefusalError
from holtera.patients.models import Patient
from holtera.patients.services.matching import UnknownPatientError, identify, patient_with_number
from holtera_analysis.core.messages import say
from holtera_devices.hl7.identity import Claim

from ..models import Assignment, Device
from .spot_clocks import is_possible

CONTACT_STEP = dt.timedelta(seconds=20)


@dataclass(frozen=True)
class Named:
    patient: Patient
    assignment: Assignment | None = None


def assignments_at(at: dt.datetime) -> QuerySet[Assignment]:
    current = Assignment.objects.filter(Q(ends_at=None) | Q(ends_at__gt=at), starts_at__lte=at)
    return current.select_related("device", "patient")


def find_named(
    *,
    at: dt.datetime,
    patient: UUID | None = None,
    mrn: str | None = None,
    device: str | None = None,
    by_device_clock: bool = True,
) -> Named:
    """If no patient matches at that time, the device's clock may be wrong, so now is tried."""
    now = timezone.now()
    try:
        wrong = by_device_clock and (at > now or not is_possible(at, now))
        return _named_at(now if wrong else at, patient, mrn, device)
    except RefusalError:
        if not (device and by_device_clock):
            raise
        with suppress(RefusalError):
            return _named_at(now, patient, mrn, device)
        raise


def _named_at(at: dt.datetime, patient: UUID | None, mrn: str | None, device: str | None) -> Named:
    found, assignment = [], None
    for field, given, match in (
        ("patient", patient, patient and Patient.objects.filter(id=patient).first()),
        ("mrn", mrn, mrn and patient_with_number(mrn)),
    ):
        if isinstance(match, Patient):
            found.append(match.survivor)
        elif given:
            raise UnknownPatientError(field=field)
    if device:
        assignment = assignments_at(at).filter(device__serial__iexact=device).first()
        if assignment is None and not found:
            raise _unassigned(device)
        found += [assignment.patient] if assignment else []
    if not found:
        raise RefusalError(say("Name the patient by id, by mrn or by device."), field="patient")
    if len(set(found)) > 1:
        raise RefusalError(say("The id, record number and device are not all of one patient."))
    return Named(found[0], assignment)


def find_claimed(claim: Claim, device: str, *, at: dt.datetime, now: dt.datetime) -> Named:
    """Find whom a message names. ``now`` is when it came, which stands in for a wrong clock."""
    worn = Assignment.objects.none()
    if device:
        worn = assignments_at(at if at <= now and is_possible(at, now) else now)
    assignment = worn.filter(device__serial__iexact=device).first()
    if device and not (assignment or claim.identifiers or claim.references):
        assignment = assignments_at(now).filter(device__serial__iexact=device).first()
        if assignment is None:
            raise _unassigned(device)
    patient = identify(claim, wearer=assignment.patient if assignment else None)
    return Named(patient, assignment if assignment and assignment.patient == patient else None)


def _unassigned(device: str) -> RefusalError:
    known = Device.objects.filter(serial__iexact=device).exists()
    cause = (
        say("The device {device} is assigned to nobody at that time.", device=device)
        if known
        else say("The device {device} is not registered.", device=device)
    )
    return RefusalError(cause, field="device")


def note_contact(assignment: Assignment | None, battery_percent: int | None) -> None:
    if assignment is None:
        return
    device, now = assignment.device, timezone.now()
    changes: dict[str, Any] = {}
    if not device.last_contact_at or now - device.last_contact_at >= CONTACT_STEP:
        changes = {"last_contact_at": now}
    recently_reported = device.battery_at and now - device.battery_at < CONTACT_STEP
    if battery_percent is not None and not (
        recently_reported and battery_percent == device.battery_percent
    ):
        changes = {"last_contact_at": now, "battery_percent": battery_percent, "battery_at": now}
    if changes:
        Device.objects.filter(id=device.id).update(**changes)
