"""The workstation's page, and what its scripts read."""

import math
from typing import Any
from uuid import UUID

from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, render
from django.template.loader import render_to_string

from holtera.audit.models import Action, AuditEvent
from holtera.audit.services.trail import record_read
from holtera.clinics.services.actors import Actor, Permission
from holtera.clinics.views import clinic_page
from holtera.core.exceptions import RefusalError
from holtera.patients.services.from_files import match_patients
from holtera.presentation import episodes, figures, waves
from holtera.presentation.burdens import burden_figures
from holtera.presentation.case import Case, traces_of
from holtera.presentation.cautions import pressing
from holtera.presentation.findings import findings
from holtera.presentation.pacing import spike_marks
from holtera.studies.models import Status, Study
from holtera.studies.serializers import WindowSerializer
from holtera.studies.services import results
from holtera.studies.services.identity import conflicts
from holtera_analysis.core.messages import Message, say, spoken
from holtera_analysis.review.display import FILTERS

from ..services.annotated import annotated_ecg_of, annotations_between
from ..services.assignment import reviewers
from ..services.cases import case_of, get_study, is_editable
from ..services.corrections import next_to_redo, next_to_undo
from ..services.selections import PAIRS
from . import charts
from .guide import itinerary
from .panels import PANELS, TABS

LONGEST_WINDOW_S = 600
MARKED_BY_KEY = ("af", "vf", "unreadable")
"""The list of marks begins with these, and gives the other rhythms after them."""
CHANGES = (
    Action.STUDY_CORRECTED,
    Action.CORRECTION_UNDONE,
    Action.CORRECTION_REDONE,
    Action.STUDY_CHANGED,
    Action.STUDY_RECOUNTED,
)


@clinic_page(Permission.READ)
def workstation(request: HttpRequest, actor: Actor, study_id: UUID) -> HttpResponse:
    study = get_study(study_id)
    record_read(actor, Action.STUDY_READ, study)
    context: dict[str, Any] = {"study": study, "reviewers": reviewers()}
    if not study.has_result:
        return render(request, "review/waiting.html", context)
    case = case_of(study)
    if found := conflicts(study):
        context |= {"conflicts": found, "offer": match_patients(study.file_patient, study.patient)}
    context["state"] = state_of(request, actor, study, case)
    context["editable"] = context["state"]["editable"]
    # With no median beat, as in VF, the findings must be what shows first.
    context["resting"] = case.resting and bool(case.summary.get("median_beat"))
    context["panels"] = TABS.items()
    context["rhythm_names"] = {
        kind: name for kind, name in episodes.RHYTHM_NAMES.items() if kind not in MARKED_BY_KEY
    }
    context["leads"] = [lead.name for lead in traces_of(case.recording)]
    context["facts"] = {
        "duration_s": case.recording.duration_s,
        "time_zone": study.clinic.time_zone,
        "leads": [
            {
                "name": str(say("{lead} (derived)", lead=lead.name)) if lead.derived else lead.name,
                "unit": lead.unit,
                "ecg": lead.kind == "ecg",
            }
            for lead in traces_of(case.recording)
        ],
        "episode_names": spoken(episodes.NAMES),
        "rhythm_names": spoken(episodes.RHYTHM_NAMES),
    }
    return render(request, "review/workstation.html", context)


def state_of(request: HttpRequest, actor: Actor, study: Study, case: Case) -> dict[str, Any]:
    """Return what is always in view, and changes with a correction."""
    undo, redo = next_to_undo(actor, study), next_to_redo(actor, study)
    listed = findings(case)
    context = {
        "study": study,
        "figures": [*figures.main_figures(case), *burden_figures(case.summary, listed)]
        if not case.resting
        else [*figures.main_figures(case)[1:4:2], *waves.interval_figures(case)],
        "warnings": pressing(case.warnings[bool(conflicts(study)) :], case.summary),
    }
    return {
        "etag": study.etag,
        # When this changes, the page has to be loaded again.
        "basis": f"{study.status} {study.job.lease} {study.patient_id} {study.patient.version}",
        "editable": is_editable(actor, study),
        "overview": charts.overview(case),
        "stops": itinerary(case, listed),
        "html": {
            "figures": render_to_string("review/_figures.html", context),
            "warnings": render_to_string("review/_warnings.html", context),
            "start": render_to_string("review/_start.html", context),
            "badges": render_to_string("studies/_badges.html", context),
        },
        "undo": undo and spoken(undo.description),
        "redo": redo and spoken(redo.description),
    }


@clinic_page(Permission.READ)
def state(request: HttpRequest, actor: Actor, study_id: UUID) -> HttpResponse:
    """Answer 204 if the page's version is still the study's, and else say who changed it."""
    stored = _study_without_summary(study_id)
    stale = stored.summary_stale and stored.status == Status.READY
    if stored.etag == request.GET.get("known") and not stale:
        return HttpResponse(status=204)
    study = get_study(study_id)
    if not study.has_result:
        return JsonResponse({"basis": study.status})
    events = AuditEvent.objects.filter(
        patient_id=study.patient_id, target_id=study.id, action__in=CHANGES
    )
    last = events.order_by("created_at").last()
    message = f"{last.actor_name}: {_what_was_done(study, last)}." if last else ""
    return JsonResponse(state_of(request, actor, study, case_of(study)) | {"message": message})


def _what_was_done(study: Study, event: AuditEvent) -> str:
    """The audit trail is in English, but a correction can be said in any language."""
    if not event.detail:
        return event.description
    alike = study.corrections.filter(description__startswith=event.detail)
    said = alike.values_list("description", flat=True)
    return next((each for each in said if each == event.detail), Message(event.detail))


@clinic_page(Permission.READ)
def panel(request: HttpRequest, actor: Actor, study_id: UUID) -> HttpResponse:
    study, name = get_study(study_id), request.GET.get("panel", "findings")
    if name not in PANELS:
        raise Http404
    record_read(actor, Action.STUDY_READ, study)
    context = PANELS[name](study, case_of(study), request.GET)
    editable = is_editable(actor, study)
    return render(request, f"review/{name}.html", context | {"study": study, "editable": editable})


@clinic_page(Permission.READ)
def strip(request: HttpRequest, actor: Actor, study_id: UUID) -> HttpResponse:
    study, window, chosen = (
        _study_without_summary(study_id),
        _window(request),
        request.GET.get("filter", ""),
    )
    record_read(actor, Action.SIGNAL_READ, study)
    leads = traces_of(results.recording_of(study))
    traces = results.signal_window(leads, *window, chosen if chosen in FILTERS else "")
    return JsonResponse({"leads": traces})


@clinic_page(Permission.READ)
def beats(request: HttpRequest, actor: Actor, study_id: UUID) -> HttpResponse:
    study, (start_s, end_s) = _study_without_summary(study_id), _window(request)
    annotations = annotations_between(study, start_s, end_s)
    found = [row for row in results.episode_spans(study) if row[1] < end_s and row[2] >= start_s]
    p_waves_s = charts.p_waves(annotated_ecg_of(study), start_s, end_s)
    spikes = spike_marks(annotated_ecg_of(study), start_s, end_s)
    return JsonResponse(
        {**annotations, "episodes": found, "p_waves_s": p_waves_s, "spikes": spikes}
    )


@clinic_page(Permission.READ)
def disclosure(request: HttpRequest, actor: Actor, study_id: UUID) -> HttpResponse:
    study, window = _study_without_summary(study_id), _window(request)
    record_read(actor, Action.SIGNAL_READ, study)
    leads = {str(at): lead for at, lead in enumerate(traces_of(results.recording_of(study)))}
    lead = leads.get(request.GET.get("lead", ""), leads["0"])
    return JsonResponse(charts.disclosure(lead, *window))


@clinic_page(Permission.READ)
def marks(request: HttpRequest, actor: Actor, study_id: UUID) -> HttpResponse:
    return JsonResponse(
        charts.marks(annotated_ecg_of(_study_without_summary(study_id)), *_window(request))
    )


@clinic_page(Permission.READ)
def zoomed(request: HttpRequest, actor: Actor, study_id: UUID) -> HttpResponse:
    annotated = annotated_ecg_of(_study_without_summary(study_id))
    start_s, end_s = _window(request, math.inf)
    if start_s >= (end_s := min(end_s, annotated.scan.duration_s)):
        raise RefusalError(say("This stretch lies outside the recording."))
    return JsonResponse(charts.detail(annotated, start_s, end_s))


@clinic_page(Permission.READ)
def plots(request: HttpRequest, actor: Actor, study_id: UUID) -> HttpResponse:
    pairs = request.GET.get("pairs", "")
    annotated = annotated_ecg_of(_study_without_summary(study_id))
    return JsonResponse(charts.plots(annotated, pairs if pairs in PAIRS else "all"))


def _study_without_summary(study_id: UUID) -> Study:
    return get_object_or_404(Study.objects.select_related("patient").defer("summary"), id=study_id)


def _window(request: HttpRequest, longest_s: float = LONGEST_WINDOW_S) -> tuple[float, float]:
    window = WindowSerializer(data=request.GET)
    if not window.is_valid():
        raise RefusalError(say("The strip's start or end is not a time."))
    start_s, end_s = window.validated_data["start_s"], window.validated_data["end_s"]
    return start_s, min(end_s, start_s + longest_s)
