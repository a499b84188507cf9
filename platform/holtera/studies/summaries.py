"""Run the light pass for a study, and again when its thresholds or its patient change."""

from dataclasses import replace
from typing import Any, cast

from django.db import transaction
from django_scopes import scopes_disabled

from holtera.alerts.from_studies import raise_for_study
from holtera.audit.models import Action
from holtera.audit.services import record
from holtera.clinics.actors import Actor
from holtera.clinics.models import ConfirmedThresholds
from holtera.clinics.scoping import clinic_scope
from holtera.patients.models import Patient
from holtera.readout.headlines import found, headline, urgency
from holtera.review import statements
from holtera_analysis import Scan, Thresholds
from holtera_analysis.reading import read_scan
from holtera_analysis.recording import Sex
from holtera_analysis.summary import summarise_reading
from holtera_analysis.twelve_lead.case import ADULT_YEARS
from holtera_analysis.twelve_lead.findings import ACUTE_ST_ELEVATION

from .models import Status, Study
from .results import edits_of, read_stored, recording_of, scan_of


def clinic_thresholds() -> Thresholds:
    confirmed = ConfirmedThresholds.objects.last()
    return Thresholds(**confirmed.values) if confirmed else Thresholds()


def summary_fields(study: Study, scan: Scan | None = None) -> dict[str, Any]:
    """Return a new ``summary``, and what follows from it. ``scan`` is one not yet stored."""
    patient, start = Patient.objects.get(id=study.patient_id), study.local_start
    age = patient.age_on((start or study.created_at).date())
    child = age is not None and age < ADULT_YEARS
    thresholds = _for_patient(clinic_thresholds(), patient, child=child)
    applied, pacemaker = tuple(study.applied), patient.pacemaker
    reading = (
        read_scan(
            scan, edits=edits_of(study.id, applied), thresholds=thresholds, pacemaker=pacemaker
        )
        if scan
        else read_stored(study.result_folder, thresholds, pacemaker, study.id, applied)
    )
    height_m = patient.height_cm and patient.height_cm / 100
    sex = cast(Sex, patient.sex)
    summary = summarise_reading(reading, pacemaker, start, age, sex, height_m).to_json()
    stated = study.corrections.filter(action__in=statements.ACTIONS) if study.applied else []
    verdicts = [each.steps["statement"] for each in stated if each.number in study.applied]
    return derived_fields(
        summary | {"findings": statements.reviewed(summary["findings"], verdicts)}
    )


def derived_fields(summary: dict[str, Any]) -> dict[str, Any]:
    short = headline(summary)
    return {
        "summary": summary,
        "headline": short,
        "urgency": int(urgency(summary)),
        "found": int(found(short)),
    }


def _for_patient(clinic: Thresholds, patient: Patient, *, child: bool) -> Thresholds:
    """A patient's own limit wins. The clinic's serves for an adult, unless the two conflict."""
    slow: float | None = patient.bradycardia_bpm
    fast: float | None = patient.tachycardia_bpm
    if not child and slow is None and (clinic.bradycardia_bpm or 0) < (fast or float("inf")):
        slow = clinic.bradycardia_bpm
    if not child and fast is None and (clinic.tachycardia_bpm or 0) > (slow or 0):
        fast = clinic.tachycardia_bpm
    return replace(clinic, bradycardia_bpm=slow, tachycardia_bpm=fast)


def current(study: Study) -> Study:
    """Bring an unsigned study's summary up to date. Whoever shows or signs a study calls this."""
    if not (study.summary_stale and study.status == Status.READY):
        return study
    with transaction.atomic():
        locked = Study.objects.select_for_update().get(id=study.id)
        if locked.summary_stale and locked.status == Status.READY:
            fields = {} if locked.predates_rhythms else summary_fields(locked)
            if fields and fields["summary"] != locked.summary:
                was_acute = _is_acute(locked.summary)
                locked.move_to(Status.READY, **fields)
                # A corrected age or sex can bring an infarction to light.
                if _is_acute(locked.summary) and not was_acute:
                    raise_for_study(locked, recording_of(locked), scan_of(locked))
                record(Actor.system(locked.clinic), Action.STUDY_RECOUNTED, locked)
            Study.objects.filter(id=study.id).update(summary_stale=False)
    study.refresh_from_db()
    return study


def _is_acute(summary: dict[str, Any]) -> bool:
    return any(each["code"] == ACUTE_ST_ELEVATION for each in summary["findings"])


def refresh_one() -> bool:
    """Update a study of any clinic that nobody has opened since, and tell if there was one."""
    with scopes_disabled():
        stale = Study.objects.filter(summary_stale=True, status=Status.READY)
        # At random, so that one study whose files are damaged does not hold up the others.
        study = stale.select_related("clinic").defer("summary").order_by("?").first()
    if study:
        with clinic_scope(study.clinic):
            current(study)
    return study is not None
