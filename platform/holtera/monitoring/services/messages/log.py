"""Settle doubts, replay messages, and keep the log for its time."""

import datetime as dt
from dataclasses import asdict
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django_scopes import scopes_disabled

from holtera.audit.models import Action
from holtera.audit.services.trail import record
from holtera.clinics.models import Clinic
from holtera.clinics.services.actors import Actor, Permission
from holtera.clinics.services.scoping import clinic_scope
from holtera.core.exceptions import ConflictError
from holtera.core.failures import log_and_continue
from holtera.patients.models import Doubt, Patient
from holtera.patients.services.records import create_patient
from holtera_analysis.core.messages import say
from holtera_devices.hl7.acknowledgements import Condition, Issue

from ...models import Message, MessageRetention, Outcome
from .doubts import close_doubt
from .receiving import process_again

DEFAULT_DAYS = 30
REPLAYED_AT_ONCE = 50
"""A longer backlog is left to the periodic check, which takes this many at a time too."""


def open_doubts() -> QuerySet[Doubt]:
    return Doubt.objects.filter(settled_at=None)


def settle_doubt(
    *, actor: Actor, doubt_id: UUID, patient: Patient | None = None, **new_patient: Any
) -> None:
    """Give the waiting messages to a patient, or to a new one with these details."""
    with transaction.atomic():
        doubt = _locked_doubt(actor, doubt_id)
        patient = patient.survivor if patient else create_patient(actor=actor, **new_patient)
        close_doubt(actor, doubt, patient)
        record(actor, Action.DOUBT_SETTLED, patient)
        _waiting_for(doubt).update(replay_due=True)
    _replay_due()


def retry_doubt(*, actor: Actor, doubt_id: UUID) -> None:
    """Match the waiting messages anew, after a patient or a setting was corrected."""
    with transaction.atomic():
        doubt = _locked_doubt(actor, doubt_id)
        record(actor, Action.MESSAGE_REPLAYED, doubt)
        _waiting_for(doubt).update(replay_due=True)
    _replay_due()


@transaction.atomic
def dismiss_doubt(*, actor: Actor, doubt_id: UUID) -> None:
    """The messages are of nobody here. They stay in the log, from where they can be replayed."""
    doubt, cause = (
        _locked_doubt(actor, doubt_id),
        say("{name} found it to be of no patient here.", name=actor.name),
    )
    ids = list(_waiting_for(doubt).values_list("id", flat=True))
    doubt.waiting.update(doubt=None)
    issue = asdict(Issue(cause, Condition.UNKNOWN_KEY_IDENTIFIER, "error"))
    for row in Message.objects.filter(id__in=ids).exclude(subjects__doubt__isnull=False).only("id"):
        in_part = row.subjects.exclude(part=None).exists()
        row.outcome, row.issues = Outcome.IN_PART if in_part else Outcome.REFUSED, [issue]
        row.save(update_fields=["outcome", "issues"])
    close_doubt(actor, doubt, None)
    record(actor, Action.DOUBT_SETTLED, doubt, detail="no patient here")


@transaction.atomic
def replay_message(*, actor: Actor, message_id: UUID) -> Message:
    actor.require(Permission.ADMINISTER)
    row = get_object_or_404(Message.objects.select_for_update(), id=message_id)
    if not row.can_be_replayed:
        raise ConflictError(say("This message has been dealt with."))
    process_again(row)
    record(actor, Action.MESSAGE_REPLAYED, row, detail=row.outcome)
    _close_idle_doubts(actor)
    return row


def retention_days() -> int:
    return MessageRetention.objects.values_list("days", flat=True).first() or DEFAULT_DAYS


@transaction.atomic
def set_retention(*, actor: Actor, days: int) -> None:
    actor.require(Permission.ADMINISTER)
    MessageRetention.objects.update_or_create(clinic=actor.clinic, defaults={"days": days})
    record(actor, Action.POLICY_SET, detail=f"keep messages for {days} days")


def continue_replays() -> None:
    """Also close the doubts whose messages were sent again and then found their patient."""
    with scopes_disabled():
        ids = {*Message.objects.filter(replay_due=True).values_list("clinic", flat=True).distinct()}
        ids |= {*open_doubts().filter(waiting=None).values_list("clinic", flat=True)}
    for clinic in Clinic.objects.filter(id__in=ids):
        with clinic_scope(clinic):
            _replay_due()


def forget_old_messages() -> None:
    """One that waits to be settled is kept however old it is."""
    for clinic in Clinic.objects.all():
        with clinic_scope(clinic):
            until = timezone.now() - dt.timedelta(days=retention_days())
            old = Message.objects.filter(created_at__lt=until).exclude(outcome=Outcome.WAITING)
            old.only("id").delete()
            Doubt.objects.filter(settled_at__lt=until, answer=None, waiting=None).delete()


def _locked_doubt(actor: Actor, doubt_id: UUID) -> Doubt:
    actor.require(Permission.EDIT)
    doubt = get_object_or_404(Doubt.objects.select_for_update(), id=doubt_id)
    if doubt.settled_at:
        raise ConflictError(say("Someone has settled this already."))
    return doubt


def _waiting_for(doubt: Doubt) -> QuerySet[Message]:
    return Message.objects.filter(id__in=doubt.waiting.values("message"))


def _replay_due() -> None:
    due = Message.objects.filter(replay_due=True)
    for each in list(due.order_by("created_at").only("clinic")[:REPLAYED_AT_ONCE]):
        with log_and_continue(f"Replaying message {each.id}"), transaction.atomic():
            if row := due.select_for_update().filter(id=each.id).first():
                process_again(row)
    for doubt in open_doubts().filter(waiting=None)[:1]:
        _close_idle_doubts(Actor.system(doubt.clinic))


@transaction.atomic
def _close_idle_doubts(actor: Actor) -> None:
    for doubt in open_doubts().filter(waiting=None).select_for_update(of=("self",)):
        if not doubt.waiting.exists():
            close_doubt(actor, doubt, None)
