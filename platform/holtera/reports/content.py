"""Gather what the report shows, as plain data for ``report.typ``."""

import datetime as dt
from dataclasses import asdict
from itertools import groupby
from typing import Any

from django.utils import timezone
from django.utils.text import Truncator

from holtera.patients.models import Patient
from holtera.studies import figures, results
from holtera.studies.models import Study
from holtera_analysis import Recording

from .models import Report
from .strips import STRIP_S, draw_strip
from .trend_chart import draw_trend

STRETCHES_LISTED = 5


def report_content(study: Study, report: Report | None) -> dict[str, Any]:
    """Without a report, the content is that of a draft."""
    recording = results.recording_of(study)
    start = figures.clock_time(study, 0)
    stretches = figures.unreadable_stretches(study)
    patient = study.patient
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
        "stretches": [asdict(figure) for figure in stretches[:STRETCHES_LISTED]],
        "stretch_count": len(stretches),
        "strips": _strips(study, recording, stretches[:1]),
        "signature": report
        and {
            "conclusion": report.conclusion.expandtabs(4),
            "name": report.signer_name,
            "time": _date_time(timezone.localtime(report.signed_at)),
        },
    }


def _leads(recording: Recording) -> str:
    groups = groupby(recording.leads, lambda lead: lead.fs)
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
    years = start.year - born.year - ((start.month, start.day) < (born.month, born.day))
    return f"{text} (aged {years} when recorded)"


def _strips(
    study: Study, recording: Recording, stretches: list[figures.Figure]
) -> list[dict[str, Any]]:
    """Show the signal behind each figure that has a moment, and the longest unreadable stretch."""
    timed = [figure for figure in figures.main_figures(study) if figure.at_s is not None]
    long_spans = [
        span for each in timed if (span := each.span_s) and span[1] - span[0] > STRIP_S - 1
    ]
    moments = []
    for figure in timed:
        title, at_s = f"{figure.label}: {figure.value} {figure.unit}", figure.at_s or 0
        # The middle of a long pause is a bare line, so its two ends are shown instead.
        if span := next((span for span in long_spans if span[0] <= at_s <= span[1]), None):
            moments += [(f"{title} (onset)", span[0] + 1), (f"{title} (end)", span[1] - 1)]
        else:
            moments.append((title, sum(figure.span_s) / 2 if figure.span_s else at_s))
    moments += [(f"Longest unreadable stretch: {each.value}", each.at_s or 0) for each in stretches]
    titles: dict[float, list[str]] = {}
    for title, at_s in moments or [("Start of the recording", 0.0)]:
        start_s = max(min(at_s - STRIP_S / 2, recording.duration_s - STRIP_S), 0)
        titles.setdefault(start_s, []).append(title)

    strips = []
    for start_s, names in titles.items():
        end_s = start_s + STRIP_S
        drawing, notes = draw_strip(
            recording.leads,
            results.beats_between(study, start_s, end_s),
            results.intervals_of(study).unreadable_s,
            start_s,
        )
        strips.append(
            {
                "title": " · ".join(names),
                "note": " · ".join([f"from {figures.moment(study, start_s)}", *notes]),
                "drawing": drawing,
            }
        )
    return strips
