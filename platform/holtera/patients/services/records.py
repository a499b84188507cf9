"""Add a patient, and correct their details."""

import math
from typing import Any
from uuid import UUID

from django.db import IntegrityError, transaction
from django.shortcuts import get_object_or_404

from holtera.audit.models import Action
from holtera.audit.services.trail import record
from holtera.clinics.services.actors import Actor, Permission
from holtera.core.exceptions import RefusalError, check_version
from holtera.core.text import search_form
from holtera_analysis.core.messages import say

from ..models import Patient, PatientRevision


@transaction.atomic
def create_patient(*, actor: Actor, **identity: Any) -> Patient:
    actor.require(Permission.EDIT)
    patient = Patient(clinic=actor.clinic, **identity)
    _save(patient)
    record(actor, Action.PATIENT_CREATED, patient)
    return patient


@transaction.atomic
def change_patient(
    *, actor: Actor, patient_id: UUID, expected_etag: str | None, **identity: Any
) -> Patient:
    """Correct a patient's details. Signed reports keep those that they were signed with."""
    actor.require(Permission.EDIT)
    patient = get_object_or_404(Patient.objects.select_for_update(), id=patient_id)
    check_version(patient.etag, expected_etag, "patient")
    changed = []
    for name, after in identity.items():
        before = getattr(patient, name)
        if before != after:
            setattr(patient, name, after)
            if name == "mrn":
                patient.mrn_authority = ""
            changed.append(str(getattr(Patient, name).field.verbose_name))
            PatientRevision.objects.create(
                clinic=actor.clinic,
                patient=patient,
                changed_by=actor.name,
                field=changed[-1],
                before=_as_text(before),
                after=_as_text(after),
            )
    if changed:
        patient.version += 1
        _save(patient)
        patient.studies.update(summary_stale=True)
        record(actor, Action.PATIENT_CHANGED, patient, detail=", ".join(changed))
    return patient


def _as_text(value: object) -> str:
    return {True: "yes", False: "no"}[value] if isinstance(value, bool) else str(value or "")


def _save(patient: Patient) -> None:
    if (patient.bradycardia_bpm or 0) >= (patient.tachycardia_bpm or math.inf):
        raise RefusalError(say("It must be over the bradycardia limit."), field="tachycardia_bpm")
    words = [patient.family_name, patient.given_name, patient.mrn]
    if born := patient.birth_date:
        words.append(f"{born} {born:%b}")
    patient.search_text = search_form(" ".join(words))
    try:
        patient.save()
    except IntegrityError as error:
        message = say(
            "Another patient of this clinic has the record number {mrn}.", mrn=patient.mrn
        )
        raise RefusalError(message, field="mrn") from error
