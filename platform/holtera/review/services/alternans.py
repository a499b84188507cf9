"""Measure T-wave alternans when a reviewer asks for it."""

from dataclasses import asdict
from uuid import UUID

from django.db import transaction

from holtera.audit.models import Action
from holtera.audit.services.trail import record
from holtera.clinics.services.actors import Actor
from holtera.core.exceptions import RefusalError
from holtera.studies.models import Status
from holtera.studies.services import results
from holtera_analysis.core.messages import say
from holtera_analysis.summary.alternans import alternans

from .annotated import annotated_ecg_of
from .cases import locked_for_review


def measure_alternans(*, actor: Actor, study_id: UUID, expected_etag: str | None) -> str:
    """Add it to the summary, where it stays until the beats are corrected."""
    with transaction.atomic():
        study = locked_for_review(actor, study_id, expected_etag)
    if study.summary.get("turbulence") is None:
        raise RefusalError(
            say("This analysis cannot give T-wave alternans. Analyse the study again.")
        )
    # Reading a day takes seconds, for which the study must not stay locked.
    found = alternans(results.recording_of(study), annotated_ecg_of(study))
    with transaction.atomic():
        study = locked_for_review(actor, study_id, study.etag)
        study.move_to(Status.READY, summary=study.summary | {"alternans": asdict(found)})
        record(
            actor, Action.STUDY_CHANGED, study, detail=(done := say("Measured T-wave alternans"))
        )
    return done
