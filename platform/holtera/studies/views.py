from uuid import UUID

from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import Count
from django.http import FileResponse, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django_htmx.http import HttpResponseClientRefresh

from holtera.audit.models import Action
from holtera.audit.services import record, record_read
from holtera.clinics.actors import Actor, Permission
from holtera.clinics.models import ConfirmedThresholds
from holtera.clinics.pages import clinic_page, paginate
from holtera.intake.models import waiting_uploads
from holtera.patients.from_files import chosen_patient
from holtera.patients.models import matching
from holtera.refusals import RefusalError
from holtera.reports.forms import SignForm

from . import identity, results, uploads
from .models import OriginalFile, Status, Study
from .pages import get_study, study_page
from .serializers import AnswersSerializer, WindowSerializer

TABS = {
    "": ("All", list(Status)),
    "ready": ("To review", [Status.READY]),
    "pending": ("In progress", [Status.QUEUED, Status.ANALYZING]),
    "failed": ("Failed", [Status.FAILED]),
    "signed": ("Signed", [Status.SIGNED]),
}


@clinic_page(Permission.READ)
def worklist(request: HttpRequest, actor: Actor) -> HttpResponse:
    record_read(actor, Action.STUDIES_LISTED)
    studies = Study.objects.filter(matching(request.GET.get("q", ""), through="patient__"))
    counts = dict(studies.values_list("status").annotate(Count("id")))
    shown = request.GET["show"] if request.GET.get("show") in TABS else ""
    rows = studies.filter(status__in=TABS[shown][1]).select_related("patient", "job")
    context = {
        "page": paginate(request, rows.defer("summary").order_by("-created_at")),
        "shown": shown,
        "tabs": [
            (key or None, label, sum(counts.get(status, 0) for status in statuses), key == shown)
            for key, (label, statuses) in TABS.items()
        ],
        "thresholds_unconfirmed": Permission.SET_THRESHOLDS in actor.permissions
        and not ConfirmedThresholds.objects.exists(),
        "waiting": waiting_uploads() if Permission.UPLOAD in actor.permissions else [],
        "busy": Status.QUEUED in counts or Status.ANALYZING in counts,
    }
    return render(request, "studies/worklist.html", context)


@clinic_page(Permission.READ)
def detail(request: HttpRequest, actor: Actor, study_id: UUID) -> HttpResponse:
    study = get_study(study_id)
    return study_page(request, actor, study, SignForm(initial={"expected_etag": study.etag}))


@clinic_page(Permission.READ)
def progress(request: HttpRequest, actor: Actor, study_id: UUID) -> HttpResponse:
    study = get_study(study_id)
    if not study.is_pending:
        return HttpResponseClientRefresh()
    return render(request, "studies/_progress.html", {"study": study, "polled": True})


@clinic_page(Permission.READ)
def strip(request: HttpRequest, actor: Actor, study_id: UUID) -> HttpResponse:
    study = get_object_or_404(Study.objects.defer("summary"), id=study_id)
    window = WindowSerializer(data=request.GET)
    if not window.is_valid():
        raise RefusalError("The strip's start or end is not a time.")
    record_read(actor, Action.SIGNAL_READ, study)
    leads = results.signal_window(results.recording_of(study).leads, **window.validated_data)
    return JsonResponse({"leads": leads, **results.annotations(study, **window.validated_data)})


@clinic_page(Permission.EDIT, "POST")
def retry(request: HttpRequest, actor: Actor, study_id: UUID) -> HttpResponse:
    study, given = get_study(study_id), AnswersSerializer(data=request.POST)
    if not given.is_valid():
        raise RefusalError("The sampling rate must be a number, and the rest from the choices.")
    asked = {question["key"] for question in study.asked["questions"]} if study.asked else set()
    if asked - set(given.validated_data):
        raise RefusalError("Answer each question. Choose at least one column.")
    uploads.retry_study(actor=actor, study_id=study_id, **given.validated_data)
    return redirect("study", actor.clinic.id, study_id)


@clinic_page(Permission.EDIT, "POST")
@transaction.atomic
def identify(request: HttpRequest, actor: Actor, study_id: UUID) -> HttpResponse:
    study = get_study(study_id)
    identity.identify_study(
        actor=actor,
        study_id=study_id,
        patient=chosen_patient(actor, request.POST, "patient", study.file_patient),
        expected_etag=request.POST.get("expected_etag", ""),
    )
    return redirect("study", actor.clinic.id, study_id)


@clinic_page(Permission.READ)
def original(request: HttpRequest, actor: Actor, study_id: UUID, file_id: UUID) -> FileResponse:
    file = get_object_or_404(OriginalFile, id=file_id, study_id=study_id)
    record(actor, Action.ORIGINAL_READ, file.study)
    return FileResponse(
        default_storage.open(file.path),
        as_attachment=True,
        filename=file.name,
        content_type="application/octet-stream",
    )
