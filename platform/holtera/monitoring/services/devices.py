"""Register devices, and say whose data each gives when."""

import datetime as dt
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import Q
from django.shortcuts import get_object_or_404
from django.utils import timezone

from holtera.audit.models import Action
from holtera.audit.services.trail import record
from holtera.clinics.services.actors import Actor, Permission
from holtera.core.exceptions import ConflictError, RefusalError
from holtera_analysis.core.messages import say

from ..models import Assignment, Device
from .naming import find_named


@transaction.atomic
def save_device(*, actor: Actor, serial: str, **facts: Any) -> Device:
    """A serial number that is known changes that device."""
    actor.require(Permission.EDIT)
    device, _ = Device.objects.update_or_create(
        clinic=actor.clinic, serial__iexact=serial, defaults={"serial": serial, **facts}
    )
    record(actor, Action.DEVICE_SAVED, device, detail=serial)
    return device


@transaction.atomic
def assign_device(
    *,
    actor: Actor,
    serial: str,
    mrn: str,
    starts_at: dt.datetime | None,
    ends_at: dt.datetime | None,
) -> Assignment:
    actor.require(Permission.EDIT)
    now = timezone.now()
    device = Device.objects.select_for_update().filter(serial__iexact=serial).first()
    if device is None:
        raise RefusalError(say("No device has this serial number."), field="serial")
    if starts_at is None:
        # A minute early, so that a gateway whose clock is a little behind is not refused.
        taken_back = device.assignments.filter(ends_at__lte=now).values_list("ends_at", flat=True)
        starts_at = max([now - dt.timedelta(minutes=1), *filter(None, taken_back)])
    if ends_at and ends_at <= starts_at:
        raise RefusalError(say("It must end after it begins."), field="ends_at")
    patient = find_named(at=starts_at, mrn=mrn).patient
    others = device.assignments.filter(Q(ends_at=None) | Q(ends_at__gt=starts_at))
    if others.filter(Q(starts_at__lt=ends_at) if ends_at else Q()).exists():
        raise ConflictError(say("The device is with a patient in that period. Take it back first."))
    assignment = Assignment.objects.create(
        clinic=actor.clinic, device=device, patient=patient, starts_at=starts_at, ends_at=ends_at
    )
    record(actor, Action.DEVICE_ASSIGNED, assignment, detail=device.serial)
    return assignment


@transaction.atomic
def end_assignment(*, actor: Actor, assignment_id: UUID) -> None:
    """Its streams stay open for late data of the period, and refuse any from after it."""
    actor.require(Permission.EDIT)
    assignment, now = get_object_or_404(Assignment, id=assignment_id), timezone.now()
    record(actor, Action.DEVICE_RETURNED, assignment, detail=assignment.device.serial)
    assignment.ends_at = min(assignment.ends_at or now, now)
    assignment.starts_at = min(assignment.starts_at, assignment.ends_at)
    assignment.save()
