"""The report of a study that is not signed yet."""

from typing import Any
from uuid import UUID

from django.db import transaction
from django.utils import timezone

from holtera.audit.models import Action
from holtera.audit.services.trail import record_read
from holtera.clinics.services.actors import Actor, Permission
from holtera.core.exceptions import StaleError
from holtera.orders.services.access import order_of
from holtera.presentation.dates import date_time
from holtera.presentation.report.content import Cover
from holtera.review.services.cases import locked_for_review
from holtera.studies.models import Study
from holtera_analysis.core.messages import say

from ..models import Report, Stationery


@transaction.atomic
def save_text(*, actor: Actor, study_id: UUID, text_version: int | None, **texts: str) -> Study:
    """Keep the report's texts. Only a physician changes the recommendation.

    They have a version of their own, so that typing does not stop another reviewer's corrections.
    """
    study = locked_for_review(actor, study_id, None)
    if all(getattr(study, name) == text for name, text in texts.items()):
        return study
    if texts.get("recommendation", study.recommendation) != study.recommendation:
        actor.require(Permission.SIGN)
    check_text(study, text_version, texts)
    study.set(text_version=study.text_version + 1, **texts)
    record_read(actor, Action.TEXT_WRITTEN, study)
    return study


def check_text(study: Study, text_version: int | None, texts: dict[str, str]) -> None:
    if has_edit_conflict(study, text_version, texts):
        raise StaleError(say("Someone else has changed this text since you opened it."))


def has_edit_conflict(study: Study, text_version: int | None, texts: dict[str, str]) -> bool:
    typed = texts.keys() & {"indication", "conclusion", "recommendation"}
    differs = any(getattr(study, name) != texts[name] for name in typed)
    return differs and text_version not in {None, study.text_version}


def last_credentials(actor: Actor) -> str:
    """Return those under which this physician last signed in this clinic."""
    own = Report.objects.filter(signer_id=actor.id).order_by("-signed_at")
    return own.values_list("signer_credentials", flat=True).first() or ""


def stock_phrases() -> list[str]:
    text = Stationery.objects.values_list("phrases", flat=True).first() or ""
    return list(filter(None, map(str.strip, text.splitlines())))


def cover_of(study: Study, **changes: Any) -> Cover:
    """Gather the letterhead, texts and version of the study's next report."""
    letterhead = Stationery.objects.first() or Stationery()
    last, replaces = study.reports.defer("summary").last(), ""
    if last and study.reopened:
        values = {"n": last.number, "when": date_time(timezone.localtime(last.signed_at))}
        # Why it was withdrawn is left out, since that can name another patient.
        replaces = (
            say("It replaces version {n} of {when}, which was withdrawn.", **values)
            if study.reopened["withdrawn"]
            else say(
                "It replaces version {n} of {when}. Reason: {reason}",
                reason=study.reopened["reason"],
                **values,
            )
        )
    facts: dict[str, Any] = {
        "clinic": study.clinic.name,
        "address": letterhead.address,
        "logo_png": bytes(letterhead.logo),
        "paper": letterhead.paper,
        "with_appendix": not letterhead.omit_appendix,
        "recommendation": study.recommendation,
        "reference": say("Study {id}", id=study.id),
        "referrer": order.referred_by if (order := order_of(study)) else "",
        "indication": study.indication,
        "conclusion": study.conclusion,
        "conclusion_basis": study.conclusion_basis,
        "version": last.number + 1 if last else 1,
        "replaces": replaces,
    }
    return Cover(**facts | changes)
