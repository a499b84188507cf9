"""The upload page, what its script calls, and the page that asks whose the recordings are."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django_htmx.http import HttpResponseClientRefresh

from holtera.api.bodies import json_of
from holtera.audit.models import Action
from holtera.audit.services.trail import record, record_read
from holtera.clinics.services.actors import Actor, Permission
from holtera.clinics.views import clinic_page
from holtera.core.exceptions import RefusalError
from holtera.core.problems import problem, refusal_problem
from holtera.patients.models import Patient
from holtera.patients.services.from_files import chosen_patient, match_patients
from holtera.studies.models import Status, Study
from holtera.studies.views.study import original_response
from holtera_analysis.core.messages import say
from holtera_devices.limits import MAX_BYTES, MAX_FILES

from .forms import PatientChoiceForm
from .models import Upload
from .serializers import PortalUploadSerializer
from .services import uploads

SKIP = "skip"


@clinic_page(Permission.UPLOAD, "GET", "POST")
def begin(request: HttpRequest, actor: Actor) -> HttpResponse:
    """Show the upload page. A POST declares the files, and gets the URL and offsets to use."""
    if request.method == "GET":
        choice = PatientChoiceForm(request.GET)
        chosen = choice.is_valid() and [
            get_object_or_404(Patient, id=choice.cleaned_data["patient"])
        ]
        limits = {"max_bytes": MAX_BYTES, "max_files": MAX_FILES}
        return render(request, "intake/begin.html", {"chosen": chosen, **limits})
    try:
        new = PortalUploadSerializer(data=json_of(request))
        if not new.is_valid():
            return problem(400, say("The patient is gone, or a file's name is too long."))
        patient, files = new.validated_data.get("patient"), new.validated_data["files"]
        upload = uploads.begin_upload(actor=actor, patient=patient, files=files, asks=True)
    except RefusalError as refusal:
        return refusal_problem(refusal)
    address = reverse("upload-detail", args=[actor.clinic.id, upload.id])
    return JsonResponse({"url": address, "received": _received(upload)}, status=201)


@clinic_page(Permission.UPLOAD, "GET", "PUT")
def file(request: HttpRequest, actor: Actor, upload_id: UUID, number: int) -> HttpResponseBase:
    """PUT takes a piece. GET gives the file back as it was sent."""
    upload = get_object_or_404(Upload, id=upload_id)
    if request.method == "GET":
        if number >= len(upload.originals):
            raise Http404
        # The download is recorded in the trail of each patient who got a study from this upload.
        studies = Study.objects.filter(id__in=upload.study_ids or []).only("patient")
        for target in studies or [upload]:
            record(actor, Action.ORIGINAL_READ, target)
        return original_response(upload.originals[number]["path"], upload.originals[number]["name"])
    try:
        uploads.receive_piece(actor=actor, upload_id=upload_id, number=number, request=request)
    except RefusalError as refusal:
        # A piece whose answer was lost has arrived, and the script goes on from what is here.
        if refusal.field != "offset":
            return refusal_problem(refusal)
    return JsonResponse({"received": _received(upload)})


def _received(upload: Upload) -> list[int]:
    return list(upload.files.values_list("received", flat=True))


@clinic_page(Permission.UPLOAD, "GET", "POST")
def detail(request: HttpRequest, actor: Actor, upload_id: UUID) -> HttpResponse:
    upload, context = get_object_or_404(Upload, id=upload_id), dict[str, Any]()
    if request.headers.get("HX-Request"):
        if not upload.is_pending:
            return HttpResponseClientRefresh()
        return render(request, "intake/_progress.html", {"upload": upload})
    if request.method == "POST" and upload.status == Status.FAILED:
        uploads.retry_upload(actor=actor, upload_id=upload_id)
        return redirect(request.path)
    if request.method == "POST" and upload.study_ids is None:
        try:
            upload = _assign(request, actor, upload)
        except RefusalError as refusal:
            context["refusal"] = refusal
    if upload.study_ids is not None:
        return _redirect_to_studies(request, actor, upload.study_ids)

    record_read(actor, Action.UPLOAD_READ, upload)
    context["recordings"] = [
        {
            **recording,
            "field": (field := f"patient{number}"),
            "offer": (offer := match_patients(recording["patient"], upload.patient)),
            "value": request.POST.get(field, offer.suggested),
            "typed": {name: request.POST.get(f"{field}-{name}") for name in ("mrn", "number")},
        }
        for number, recording in enumerate(upload.recordings)
    ]
    return render(request, "intake/detail.html", {"upload": upload, **context})


@transaction.atomic
def _assign(request: HttpRequest, actor: Actor, upload: Upload) -> Upload:
    patients = [
        None
        if request.POST.get(f"patient{number}") == SKIP
        else chosen_patient(actor, request.POST, f"patient{number}", recording["patient"])
        for number, recording in enumerate(upload.recordings)
    ]
    return uploads.assign_patients(actor=actor, upload_id=upload.id, patients=patients)


def _redirect_to_studies(request: HttpRequest, actor: Actor, study_ids: list[str]) -> HttpResponse:
    if len(study_ids) == 1:
        return redirect("study", actor.clinic.id, study_ids[0])
    messages.success(request, say("The upload became {number} studies.", number=len(study_ids)))
    return redirect("worklist", actor.clinic.id)
