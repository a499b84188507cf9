"""Assign a study to a reviewer, flag it as urgent, or hand it over to a physician."""

from uuid import UUID

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils import timezone

from holtera.audit.models import Action
from holtera.audit.services.trail import record
from holtera.clinics.models import WORKING_ROLES, Membership, Role
from holtera.clinics.services.actors import Actor, Permission
from holtera.core.exceptions import ConflictError, RefusalError
from holtera.studies.models import Stage, Status, Study
from holtera_analysis.core.messages import say

from .cases import locked_for_review


def reviewers() -> QuerySet[Membership]:
    members = Membership.objects.filter(role__in=WORKING_ROLES)
    return members.select_related("user").order_by("user__name")


@transaction.atomic
def assign_study(*, actor: Actor, study_id: UUID, member_id: str) -> None:
    """An empty id leaves it with nobody. Giving it to a technician takes a hand-over back."""
    study, member = _lock_unsigned(actor, study_id), _member(reviewers(), member_id)
    back = study.stage == Stage.HANDED_OVER and member and member.role != Role.PHYSICIAN
    study.set(assignee=member, stage=Stage.STARTED if back else study.stage)
    record(actor, Action.STUDY_ASSIGNED, study, detail=member.user.name if member else "nobody")


@transaction.atomic
def flag_study(*, actor: Actor, study_id: UUID, urgent: bool) -> None:
    study = _lock_unsigned(actor, study_id)
    study.set(flagged=urgent)
    record(actor, Action.STUDY_CHANGED, study, detail="Urgent" if urgent else "No longer urgent")


@transaction.atomic
def hand_over(*, actor: Actor, study_id: UUID, member_id: str, note: str) -> None:
    """Pass a reviewed study to a physician, or with an empty id to any of them."""
    study = locked_for_review(actor, study_id, None)
    member = _member(reviewers().filter(role=Role.PHYSICIAN), member_id)
    facts = {"by": actor.name, "at": timezone.now().isoformat(), "note": note}
    # A new version, so that nobody signs from a page that does not show the note.
    study.move_to(Status.READY, stage=Stage.HANDED_OVER, assignee=member, hand_over=facts)
    record(actor, Action.STUDY_HANDED_OVER, study, detail=member.user.name if member else "")


def _lock_unsigned(actor: Actor, study_id: UUID) -> Study:
    actor.require(Permission.EDIT)
    study = get_object_or_404(Study.objects.select_for_update().defer("summary"), id=study_id)
    if study.status == Status.SIGNED:
        raise ConflictError(say("This study is signed."))
    return study


def _member(among: QuerySet[Membership], member_id: str) -> Membership | None:
    try:
        return among.get(id=member_id) if member_id else None
    except (Membership.DoesNotExist, ValidationError) as error:
        raise RefusalError(say("This clinic has no such member in a role for that.")) from error
