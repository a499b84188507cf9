"""Raise the alerts that an analysed study calls for."""

import numpy as np
from django_scopes import scopes_disabled

from holtera.alerts.services.checks import Checks
from holtera.alerts.services.raising import Origin
from holtera.alerts.services.rules import rules_for
from holtera.clinics.services.scoping import clinic_scope
from holtera.core.failures import log_and_continue
from holtera.patients.services.from_files import details_of
from holtera.studies.models import Study
from holtera.studies.services.results import recording_of, scan_of
from holtera_analysis import Recording, Scan
from holtera_analysis.alarms.rhythm_conditions import (
    statement_conditions,
)
from holtera_analysis.alarms.vital_conditions import measured_conditions
from holtera_analysis.core.messages import say
from holtera_analysis.vitals.measuring import measure_vitals

from ..models import Stream


def raise_due_alerts() -> None:
    """Raise the alerts of studies whose summary was recomputed and shows something new."""
    with scopes_disabled():
        due = list(Study.objects.filter(alerts_due=True).select_related("clinic", "patient"))
    for study in due:
        with log_and_continue(f"The alerts of study {study.id}"), clinic_scope(study.clinic):
            if study.has_result:
                raise_for_study(study, recording_of(study), scan_of(study))
            Study.objects.filter(id=study.id).update(alerts_due=False)


def origin_of(study: Study, stream: Stream | None, *, over: bool = False) -> Origin:
    return Origin(
        patient=study.patient,
        start=study.started_at or study.created_at,
        study=None if stream else study,
        # A short stream can be closed before the live analysis has seen its end.
        stream=stream,
        past=over or stream is None,
    )


def raise_for_study(
    study: Study, recording: Recording, scan: Scan | None, *, beat_before: bool = False
) -> str:
    """Return a warning if a check failed. With no ``scan``, only the vital signs are checked.

    A stream's study shares the stream's alerts, so what was raised live is not raised again.
    ``beat_before`` says that the patient's beats were seen just before the recording.
    """
    patient, rules = study.patient, rules_for(study.patient)
    origin = origin_of(study, Stream.objects.filter(study=study).first())
    checks = Checks(origin=origin, rules=rules, recording=recording)
    if scan:
        with checks.guard(say("the alerts for rhythms")):
            checks.check_rhythm(scan, beat_before=beat_before)
    if checks.annotated:
        with checks.guard(say("the alerts for 12-lead statements")):
            age = patient.age_on((study.local_start or study.created_at).date())
            sex = details_of(patient).sex
            checks.alert(statement_conditions(checks.annotated, age_years=age, sex=sex))
    with checks.guard(say("the alerts for vital signs")):
        calibration = recording.spo2_calibration or None
        vitals = (
            scan.vitals
            if scan
            else measure_vitals(
                recording, np.empty(0), spo2_calibration=calibration, from_ecg=False
            )
        )
        if vitals:
            has_ecg = bool(scan and scan.leads)
            checks.alert(measured_conditions(vitals, rules.limits, has_ecg=has_ecg))
    return checks.warning
