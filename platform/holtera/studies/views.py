from uuid import UUID

from django import forms
from django.core.files.storage import default_storage
from django.db.models import Count
from django.http import FileResponse, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django_htmx.http import HttpResponseClientRefresh

from holtera.api.problems import refusal_problem
from holtera.audit.models import Action
from holtera.audit.services import record, record_read
from holtera.clinics.actors import Actor, Permission
from holtera.clinics.models import ConfirmedThresholds
from holtera.clinics.pages import clinic_page, paginate
from holtera.patients.models import Patient, matching
from holtera.refusals import RefusalError
from holtera.reports.forms import SignForm
from holtera_devices.limits import MAX_BYTES, MAX_FILES

from . import results, uploads
from .models import OriginalFile, Status, Study
from .pages import get_study, study_page
from .serializers import WindowSerializer

TABS = {
    "": ("All", list(Status)),
    "ready": ("To review", [Status.READY]),
    "pending": ("In progress", [Status.QUEUED, Status.ANALYZING]),
    "failed": ("Failed", [Status.FAILED]),
    "signed": ("Signed", [Status.SIGNED]),
}


class PatientChoice(forms.Form):
    patient = forms.UUIDField()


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
        "busy": Status.QUEUED in counts or Status.ANALYZING in counts,
    }
    return render(request, "studies/worklist.html", context)


@clinic_page(Permission.UPLOAD, "GET", "POST")
def upload(request: HttpRequest, actor: Actor) -> HttpResponse:
    """The page's script posts here, and gets the new study's address or a problem document."""
    choice = PatientChoice(request.POST or request.GET)
    patient = None
    if choice.is_valid():
        patient = get_object_or_404(Patient, id=choice.cleaned_data["patient"])
    if request.method == "GET":
        limits = {"max_bytes": MAX_BYTES, "max_files": MAX_FILES}
        return render(request, "studies/upload.html", {"chosen": patient and [patient], **limits})
    try:
        if patient is None:
            raise RefusalError("Choose a patient.", field="patient")
        uploads.check_size(request)
        files = request.FILES.getlist("files")
        study = uploads.upload_study(actor=actor, patient=patient, files=files)
    except RefusalError as refusal:
        return refusal_problem(refusal)
    return JsonResponse({"url": reverse("study", args=[actor.clinic.id, study.id])}, status=201)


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
    uploads.retry_study(actor=actor, study_id=study_id)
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
