"""Open a signed study again. The versions that were signed stay as they are."""

import hashlib
from collections.abc import Callable
from uuid import UUID

from django.db import transaction
from django.shortcuts import get_object_or_404
from django.utils import timezone

from holtera.audit.models import Action
from holtera.audit.services.passwords import check_password
from holtera.audit.services.trail import record
from holtera.clinics.services.actors import Actor, Permission
from holtera.core.exceptions import ConflictError
from holtera.review.services.summaries import derived_fields
from holtera.studies.models import REPORT_TEXTS, Stage, Status, Study
from holtera_analysis.core.messages import say

from ..models import Report, Withdrawal


@transaction.atomic
def open_amendment(*, actor: Actor, study_id: UUID, reason: str) -> None:
    """The signed version stands until the next one is signed."""
    study = _locked_for_signer(actor, study_id)
    if study.status != Status.SIGNED:
        raise ConflictError(say("Only a signed study can be amended."))
    _reopen(actor, study, reason, withdrawn=False)
    record(actor, Action.AMENDMENT_OPENED, study)


@transaction.atomic
def drop_amendment(*, actor: Actor, study_id: UUID) -> None:
    study = _locked_for_signer(actor, study_id)
    if study.status != Status.READY or not study.reopened or study.reopened["withdrawn"]:
        raise ConflictError(say("No amendment is open."))
    if study.reopened["content"] != _review_digest(study):
        raise ConflictError(
            say("The study has changed since it was signed. Undo that, or sign it.")
        )
    report = study.reports.latest("number")
    study.corrections.update(settled=True)
    study.move_to(
        Status.SIGNED,
        reopened=None,
        hand_over=None,
        text_version=study.text_version + 1,
        **study.reopened["texts"],
        **derived_fields(report.summary),
    )
    record(actor, Action.AMENDMENT_DROPPED, study)


def withdraw_report(
    *,
    actor: Actor,
    study: Study,
    reason: str,
    password: str,
    announce: Callable[[Report, str], None],
) -> None:
    """The study then has no valid report. It can be corrected, moved and signed again."""
    actor.require(Permission.SIGN)
    check_password(actor, study, password)
    with transaction.atomic():
        study = _locked_for_signer(actor, study.id)
        report = study.reports.defer("summary").last()
        if report is None or hasattr(report, "withdrawal") or not study.has_result:
            raise ConflictError(say("This study has no signed report that can be withdrawn now."))
        Withdrawal.objects.create(
            clinic=actor.clinic,
            report=report,
            reason=reason,
            author=actor.member.user,
            author_name=actor.name,
        )
        _reopen(actor, study, reason, withdrawn=True)
        announce(report, "report.withdrawn")
        record(actor, Action.REPORT_WITHDRAWN, study, detail=f"version {report.number}")


def _locked_for_signer(actor: Actor, study_id: UUID) -> Study:
    actor.require(Permission.SIGN)
    return get_object_or_404(Study.objects.select_for_update(), id=study_id)


def _reopen(actor: Actor, study: Study, reason: str, *, withdrawn: bool) -> None:
    reopened = {
        "withdrawn": withdrawn,
        "reason": reason,
        "by": actor.name,
        "at": timezone.now().isoformat(),
        "content": _review_digest(study),
        "texts": {name: getattr(study, name) for name in REPORT_TEXTS},
    }
    study.move_to(Status.READY, reopened=reopened, stage=Stage.STARTED, summary_stale=True)


def _review_digest(study: Study) -> str:
    """Return a digest of everything that a reviewer can change, apart from the report's texts."""
    notes = [sorted(rows.values_list("id", "text")) for rows in (study.pins, study.diary)]
    parts = (study.applied, study.result_folder, study.started_at, notes)
    return hashlib.sha256(repr(parts).encode()).hexdigest()
