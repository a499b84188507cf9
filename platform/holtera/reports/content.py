"""Gather what the report shows, as plain data for ``report.typ``."""

import datetime as dt
import re
from dataclasses import asdict, replace
from itertools import groupby
from typing import Any

from django.utils import timezone
from django.utils.text import Truncator

from holtera.patients.models import Patient
from holtera.studies import episodes, figures, results, tables
from holtera.studies.findings import findings
from holtera.studies.models import Study
from holtera_analysis import Recording

from .models import Report
from .strip_choice import choose_strips
from .template_chart import draw_templates
from .trend_chart import draw_trend

EPISODES_LISTED, MARKS_LISTED = 3, 30
BEYOND_THE_FONT = re.compile("[^ -~¡-žȘ-țΆΈ-ΊΌΎ-ΡΣ-ώЀ-џҐґ–—‘’“”…]")
HOURS_LISTED = 7 * 24 + 2
"""A longer recording has only its table by day."""


def report_content(study: Study, report: Report | None) -> dict[str, Any]:
    """Without a report, the content is that of a draft."""
    recording = results.recording_of(study)
    # Nobody can change a file's words, so a letter that no font has must not stop the report.
    marks = (replace(mark, text=BEYOND_THE_FONT.sub("?", mark.text)) for mark in recording.marks)
    recording, start = replace(recording, marks=tuple(marks)), figures.clock_time(study, 0)
    patient, lines = study.patient, findings(study)
    groups = episodes.groups(study, EPISODES_LISTED)
    lead_table = tables.lead_table(study)
    return {
        "clinic": study.clinic.name,
        "study_id": str(study.id),
        "synthetic": study.synthetic,
        "engine_version": study.summary["engine_version"],
        "patient_name": str(patient),
        "running_head": f"{Truncator(str(patient)).chars(60)} · {patient.mrn}",
        "patient": [
            ("Record number", patient.mrn),
            ("Born", _birth(patient, start)),
            ("Sex", patient.get_sex_display()),
            *([("Device", "Pacemaker or ICD")] if patient.pacemaker else []),
        ],
        "recording": [
            ("Start", _date_time(start) if start else "Unknown: times are from the start"),
            ("Length", figures.duration(recording.duration_s)),
            ("Leads", _leads(recording)),
        ],
        "figures": [asdict(figure) for figure in figures.main_figures(study)],
        "warnings": figures.all_warnings(study),
        "hrv": [asdict(figure) for figure in figures.hrv_figures(study)],
        "hrv_note": figures.hrv_note(study),
        "trend": draw_trend(study),
        "findings": [asdict(line) for line in lines],
        "episodes": [asdict(group) for group in groups.values()],
        "marks": [
            asdict(each) for each in episodes.event_marks(study, recording.marks[:MARKS_LISTED])
        ],
        "mark_count": len(recording.marks),
        "templates": draw_templates(study),
        "lead_table": lead_table and asdict(lead_table),
        "period_tables": [
            asdict(table)
            for table in tables.period_tables(study)
            if len(table.rows) <= HOURS_LISTED
        ],
        "strips": choose_strips(study, recording, groups),
        "signature": report
        and {
            "conclusion": report.conclusion.expandtabs(4),
            "name": report.signer_name,
            "time": _date_time(timezone.localtime(report.signed_at)),
        },
    }


def _leads(recording: Recording) -> str:
    groups = groupby(recording.recorded_leads, lambda lead: lead.fs)
    return "; ".join(
        f"{', '.join(lead.name for lead in leads)} at {fs:g} Hz" for fs, leads in groups
    )


def _date_time(time: dt.datetime) -> str:
    return f"{time.day} {time:%b %Y, %H:%M %Z}"


def _birth(patient: Patient, start: dt.datetime | None) -> str:
    born = patient.birth_date
    if born is None:
        return "Unknown"
    text = f"{born.day} {born:%b %Y}"
    if start is None or not born <= start.date() <= timezone.localdate():
        return text
    return f"{text} (aged {patient.age_on(start.date())} when recorded)"
