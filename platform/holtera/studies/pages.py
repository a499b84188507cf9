"""The study page, which is shown both on its own and after a signature is refused."""

from typing import Any
from uuid import UUID

from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from holtera.audit.models import Action
from holtera.audit.services import record_read
from holtera.clinics.actors import Actor
from holtera.exchange.services import KINDS as EXPORT_KINDS
from holtera.patients.from_files import offer_for

from . import episodes, figures, results, summaries, tables
from .findings import findings
from .identity import conflicts
from .models import Study
from .shapes import template_shapes

EPISODES_LISTED = 50


def get_study(study_id: UUID) -> Study:
    study = get_object_or_404(Study.objects.select_related("patient", "job"), id=study_id)
    return summaries.current(study)


def study_page(request: HttpRequest, actor: Actor, study: Study, form: BaseForm) -> HttpResponse:
    record_read(actor, Action.STUDY_READ, study)
    context: dict[str, Any] = {
        "study": study,
        "warnings": figures.all_warnings(study),
        "sign_form": form,
    }
    if found := conflicts(study):
        context |= {"conflicts": found, "offer": offer_for(study.file_patient, study.patient)}
        context["warnings"] = figures.all_warnings(study)[1:]
    if study.has_result:
        recording = results.recording_of(study)
        context |= {
            "figures": figures.main_figures(study),
            "hrv": figures.hrv_figures(study),
            "hrv_note": figures.hrv_note(study),
            "device": " ".join(vars(recording.device).values()) if recording.device else "",
            "marks": episodes.event_marks(study, recording.marks[:EPISODES_LISTED]),
            "mark_count": len(recording.marks),
            "export_kinds": EXPORT_KINDS.items(),
            "findings": findings(study),
            "groups": episodes.groups(study, EPISODES_LISTED).values(),
            "shapes": template_shapes(study),
            "lead_table": tables.lead_table(study),
            "period_tables": tables.period_tables(study),
            "report": study.reports.last(),
            "has_trend": study.summary["duration_s"] >= figures.SHORTEST_TREND_S,
            "overview": _overview(study),
        }
    return render(request, "studies/detail.html", context)


def _overview(study: Study) -> dict[str, Any]:
    """What the viewer's script needs to know of the whole recording."""
    recording, trend = results.recording_of(study), results.trend_of(study)
    return {
        "duration_s": recording.duration_s,
        "started_at": study.started_at,
        "time_zone": study.clinic.time_zone,
        "leads": [
            {"name": lead.name + " (derived)" * lead.derived, "unit": lead.unit}
            for lead in recording.leads
        ],
        "unreadable_s": results.reading_of(study).unreadable_s.round(3).tolist(),
        "episodes": [
            (each["kind"], each["start_s"], each["end_s"])
            for each in study.summary["episodes"]
            if each["kind"] != "unreadable"
        ],
        "marks": [(mark.time_s, mark.text) for mark in recording.marks],
        "episode_names": episodes.NAMES,
        "trend": {
            "bin_s": trend.bin_s,
            "min": results.json_numbers(trend.min_bpm, 1),
            "mean": results.json_numbers(trend.mean_bpm, 1),
            "max": results.json_numbers(trend.max_bpm, 1),
        },
    }
