"""Set up who is on call, and how they are paged."""

import datetime as dt
from uuid import UUID

from django.db import transaction
from django.shortcuts import get_object_or_404
from django.utils import timezone

from holtera.audit.models import Action
from holtera.audit.services.trail import record
from holtera.clinics.models import Membership
from holtera.clinics.services.actors import Actor, Permission
from holtera.core.encryption import encrypt
from holtera.core.exceptions import RefusalError
from holtera.core.paging import PHONE, send_page
from holtera_analysis.core.messages import say

from ..models import Delivery, Pager, Phone, Shift
from .outbox import queue

SAMPLE_PHONE = "+12025550100"
"""A number set aside for fiction. It only stands in while an address is checked."""


def add_pager(*, actor: Actor, url: str, membership: Membership | None, detail: str) -> None:
    actor.require(Permission.ADMINISTER)
    if (sms := PHONE in url) and membership:
        raise RefusalError(
            say("An SMS service is for everyone who has a number."), field="membership"
        )
    if sms and Pager.objects.filter(sms=True, removed_at=None).exists():
        raise RefusalError(
            say("The clinic has an SMS service. Remove that one first."), field="url"
        )
    host = send_page(url, phone=SAMPLE_PHONE)
    with transaction.atomic():
        pager = Pager.objects.create(
            clinic=actor.clinic,
            url=encrypt(url),
            host=host,
            sms=sms,
            shared=not (sms or membership),
            membership=membership,
            detail=detail,
        )
        record(actor, Action.RECIPIENTS_CHANGED, pager, detail=f"Added a pager at {host}, {detail}")


@transaction.atomic
def remove_pager(*, actor: Actor, row_id: UUID) -> None:
    """What it has delivered stays on record, and its key does not."""
    pager = _pager(actor, row_id)
    Pager.objects.filter(id=pager.id).update(url="", removed_at=timezone.now())
    Delivery.objects.filter(pager=pager, sent_at=None).delete()
    record(actor, Action.RECIPIENTS_CHANGED, pager, detail="Removed a pager")


@transaction.atomic
def send_test(*, actor: Actor, row_id: UUID) -> None:
    """It goes by the outbox, as an alert would. An SMS goes to whoever asks for it."""
    pager, own = _pager(actor, row_id), Phone.objects.filter(membership=actor.member).first()
    if pager.sms and not own:
        raise RefusalError(say("Save your own mobile number first. The test is sent to it."))
    row = Delivery(pager=pager, phone=own.number if own and pager.sms else "")
    queue([row], clinic_id=actor.clinic.id, event="test")


def _pager(actor: Actor, pager_id: UUID) -> Pager:
    actor.require(Permission.ADMINISTER)
    return get_object_or_404(Pager, id=pager_id, removed_at=None)


@transaction.atomic
def set_phone(*, actor: Actor, membership: Membership, number: str) -> None:
    """An empty number removes it."""
    actor.require(Permission.ADMINISTER)
    Phone.objects.filter(membership=membership).delete()
    if number:
        Phone.objects.create(clinic=actor.clinic, membership=membership, number=number)
    record(actor, Action.RECIPIENTS_CHANGED, membership, detail="Changed a mobile number")


@transaction.atomic
def add_shifts(
    *,
    actor: Actor,
    membership: Membership,
    starts_at: dt.datetime,
    ends_at: dt.datetime,
    backup: bool,
    weeks: int,
) -> None:
    """The times are in the clinic's zone, so a weekly shift keeps its hours when clocks change."""
    actor.require(Permission.ADMINISTER)
    if ends_at <= max(starts_at, timezone.now()):
        raise RefusalError(say("It must end after it begins, and in the future."), field="ends_at")
    Shift.objects.bulk_create(
        Shift(
            clinic=actor.clinic,
            membership=membership,
            starts_at=timezone.localtime(starts_at) + dt.timedelta(weeks=week),
            ends_at=timezone.localtime(ends_at) + dt.timedelta(weeks=week),
            backup=backup,
        )
        for week in range(weeks)
    )
    detail = f"On call: {membership.user.name} from {starts_at:%Y-%m-%d %H:%M}, {weeks} times"
    record(actor, Action.RECIPIENTS_CHANGED, detail=detail)


@transaction.atomic
def remove_shift(*, actor: Actor, row_id: UUID) -> None:
    actor.require(Permission.ADMINISTER)
    shift = get_object_or_404(Shift, id=row_id)
    record(
        actor, Action.RECIPIENTS_CHANGED, shift, detail=f"Off call: {shift.membership.user.name}"
    )
    shift.delete()
