"""Correct a study's findings, and undo or redo corrections."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import Max, QuerySet
from django.utils import timezone

from holtera.audit.models import Action
from holtera.audit.services.trail import record
from holtera.clinics.services.actors import Actor, Permission
from holtera.core.exceptions import ConflictError
from holtera.presentation.case import SummaryJson
from holtera.studies.models import Stage, Status, Study
from holtera_analysis.core.messages import say

from ..models import Correction, serialise_steps
from . import statements
from .cases import case_of, locked_for_review
from .plans import plan
from .summaries import summary_fields


@dataclass(frozen=True, kw_only=True)
class Change:
    """A correction, undo or redo that has just been made."""

    study: Study
    description: str
    applied_before: tuple[int, ...]
    summary_before: SummaryJson


@transaction.atomic
def correct(
    *,
    actor: Actor,
    study_id: UUID,
    expected_etag: str | None,
    follow: Callable[[Actor, Change], None],
    **edit: Any,
) -> Correction:
    """Apply a correction, undo or redo, and bring the summary of its study up to date.

    ``follow`` is called in the same transaction, so that the alerts never lag behind.
    """
    study = locked_for_review(actor, study_id, expected_etag)
    if study.predates_rhythms:
        raise ConflictError(
            say("This study's beats were never classified. Analyse it again first.")
        )
    if edit["action"] in {"undo", "redo"}:
        correction = _undo_or_redo(actor, study, redo=edit["action"] == "redo")
    else:
        if edit["action"] in statements.ACTIONS:
            actor.require(Permission.STATE)
        number = (study.corrections.aggregate(last=Max("number"))["last"] or 0) + 1
        planned = plan(study, case_of(study), edit, number)
        _undoable_by(actor, study).filter(undone_at__isnull=False).update(settled=True)
        correction = Correction.objects.create(
            clinic=actor.clinic,
            study=study,
            number=number,
            action=edit["action"],
            description=planned.description,
            at_s=planned.at_s,
            steps=serialise_steps(planned.edits, planned.statement),
            author_id=actor.id,
            author_name=actor.name,
        )
        record(actor, Action.STUDY_CORRECTED, study, detail=correction.description)
    what = correction.description
    change = Change(
        study=study,
        description=say("Undone: {what}", what=what) if edit["action"] == "undo" else what,
        applied_before=tuple(study.applied),
        summary_before=study.summary,
    )
    study.applied = sorted(set(study.applied) ^ {correction.number})
    stage = Stage.STARTED if study.stage == Stage.NEW else study.stage
    fields = summary_fields(study)
    study.move_to(Status.READY, applied=study.applied, stage=stage, **fields)
    follow(actor, change)
    return correction


def next_to_undo(actor: Actor, study: Study) -> Correction | None:
    """Each reviewer undoes their own, so nobody takes back another's by a slip of a key."""
    return _undoable_by(actor, study).filter(undone_at=None).last()


def next_to_redo(actor: Actor, study: Study) -> Correction | None:
    return _undoable_by(actor, study).filter(undone_at__isnull=False).first()


def _undoable_by(actor: Actor, study: Study) -> QuerySet[Correction]:
    return study.corrections.filter(author_id=actor.id, settled=False).defer("steps")


def _undo_or_redo(actor: Actor, study: Study, *, redo: bool) -> Correction:
    correction = (next_to_redo if redo else next_to_undo)(actor, study)
    if correction is None:
        raise ConflictError(
            say("You have no correction to redo.")
            if redo
            else say("You have no correction to undo.")
        )
    correction.undone_at = None if redo else timezone.now()
    correction.save(update_fields=["undone_at"])
    action = Action.CORRECTION_REDONE if redo else Action.CORRECTION_UNDONE
    record(actor, action, study, detail=correction.description)
    return correction
