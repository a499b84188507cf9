"""Whether a study's patient is the one that its file names."""

from uuid import UUID

from django.db import transaction
from django.shortcuts import get_object_or_404

from holtera.audit.models import Action
from holtera.audit.services.trail import record
from holtera.clinics.services.actors import Actor, Permission
from holtera.core.exceptions import ConflictError, check_version
from holtera.patients.models import Patient
from holtera.patients.services.from_files import differences
from holtera_analysis.core.messages import say

from ..models import REPORT_TEXTS, Status, Study


def conflicts(study: Study) -> list[str]:
    """Return the differences that nobody has settled. A signed study had none."""
    if study.status != Status.READY:
        return []
    found = differences(study.file_patient, study.patient)
    return [] if set(found) <= set(study.settled_conflicts) else found


@transaction.atomic
def settle_patient(
    *, actor: Actor, study_id: UUID, patient: Patient, expected_etag: str | None
) -> Study:
    """Confirm the study's patient, or move it to another, whose own conflicts then show.

    This changes the study alone. ``identify_study`` in ``monitoring`` does the whole move.
    """
    actor.require(Permission.EDIT)
    study = get_object_or_404(Study.objects.select_for_update(), id=study_id)
    if study.status != Status.READY:
        raise ConflictError(say("Only an analysed, unsigned study can have its patient settled."))
    check_version(study.etag, expected_etag, "study or its patient")
    patient = patient.survivor
    if patient.id == study.patient_id:
        study.move_to(Status.READY, settled_conflicts=differences(study.file_patient, patient))
        record(actor, Action.IDENTITY_CONFIRMED, study)
    else:
        if study.reopened and not study.reopened["withdrawn"]:
            raise ConflictError(say("Withdraw the signed report before moving the study."))
        # Both patients' trails show it.
        record(actor, Action.STUDY_MOVED, study, detail="away")
        study.move_to(Status.READY, patient=patient, settled_conflicts=[], summary_stale=True)
        if study.reopened:
            # They were written about someone else, and stay in that withdrawn report.
            texts = dict.fromkeys(REPORT_TEXTS, "")
            study.set(**texts, text_version=study.text_version + 1)
        record(actor, Action.STUDY_MOVED, study, detail="here")
    return study
