"""The study page, which is shown both on its own and after a signature is refused."""

from typing import Any
from uuid import UUID

from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from holtera.audit.models import Action
from holtera.audit.services import record_read
from holtera.clinics.actors import Actor

from . import figures, results
from .models import Study

STRETCHES_LISTED = 50


def get_study(study_id: UUID) -> Study:
    return get_object_or_404(Study.objects.select_related("patient", "job"), id=study_id)


def study_page(request: HttpRequest, actor: Actor, study: Study, form: BaseForm) -> HttpResponse:
    record_read(actor, Action.STUDY_READ, study)
    context = {"study": study, "warnings": figures.all_warnings(study), "sign_form": form}
    if study.result_folder:
        stretches = figures.unreadable_stretches(study)
        context |= {
            "figures": figures.main_figures(study),
            "hrv": figures.hrv_figures(study),
            "hrv_note": figures.hrv_note(study),
            "stretches": stretches[:STRETCHES_LISTED],
            "stretch_count": len(stretches),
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
        "leads": [{"name": lead.name, "unit": lead.unit} for lead in recording.leads],
        "unreadable_s": results.intervals_of(study).unreadable_s.round(3).tolist(),
        "trend": {
            "bin_s": trend.bin_s,
            "min": results.json_numbers(trend.min_bpm, 1),
            "mean": results.json_numbers(trend.mean_bpm, 1),
            "max": results.json_numbers(trend.max_bpm, 1),
        },
    }
