"""Raise the alerts that an analysed study calls for."""

from holtera.monitoring.models import Stream
from holtera.patients.from_files import details_of
from holtera.studies.models import Study
from holtera_analysis import Recording, Scan
from holtera_analysis.live.rhythm_conditions import (
    alert_thresholds,
    rhythm_conditions,
    statement_conditions,
)
from holtera_analysis.live.vital_conditions import measured_conditions
from holtera_analysis.reading import read_scan

from .raising import Origin, raise_alerts
from .rules import rules_for


def raise_for_study(study: Study, recording: Recording, scan: Scan) -> None:
    """A stream's study shares the stream's alerts, so what was raised live is not raised again."""
    patient, rules = study.patient, rules_for(study.patient)
    reading = read_scan(
        scan, thresholds=alert_thresholds(rules.limits), pacemaker=patient.pacemaker
    )
    conditions, _ = rhythm_conditions(reading, rules.limits)
    age = patient.age_on((study.local_start or study.created_at).date())
    conditions += statement_conditions(reading, age_years=age, sex=details_of(patient).sex)
    if scan.vitals:
        conditions += measured_conditions(scan.vitals, rules.limits, has_ecg=bool(scan.leads))
    stream = Stream.objects.filter(study=study).first()
    origin = Origin(
        patient=patient,
        start=study.started_at or study.created_at,
        study=None if stream else study,
        # A short stream can be closed before the live analysis has seen its end.
        stream=stream,
        past=stream is None,
    )
    raise_alerts(origin, conditions, rules, recording, reading)
