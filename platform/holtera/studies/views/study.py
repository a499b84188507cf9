from uuid import UUID

from django.core.files.storage import default_storage
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django_htmx.http import HttpResponseClientRefresh

from holtera.audit.models import Action
from holtera.audit.services.trail import record
from holtera.clinics.services.actors import Actor, Permission
from holtera.clinics.views import clinic_page
from holtera.core.exceptions import RefusalError
from holtera_analysis.core.messages import say
from holtera_analysis.core.methods import DEFAULT, NAMES, Methods

from ..models import OriginalFile, Study
from ..serializers import AnswersSerializer
from ..services import uploads


@clinic_page(Permission.READ)
def progress(request: HttpRequest, actor: Actor, study_id: UUID) -> HttpResponse:
    study = get_object_or_404(Study, id=study_id)
    if not study.is_pending:
        return HttpResponseClientRefresh()
    return render(request, "studies/_progress.html", {"study": study, "polled": True})


@clinic_page(Permission.EDIT, "POST")
def retry(request: HttpRequest, actor: Actor, study_id: UUID) -> HttpResponse:
    study, given = get_object_or_404(Study, id=study_id), AnswersSerializer(data=request.POST)
    if not given.is_valid():
        raise RefusalError(
            say("The sampling rate must be a number, and the rest from the choices.")
        )
    asked = {question["key"] for question in study.asked["questions"]} if study.asked else set()
    if asked - set(given.validated_data):
        raise RefusalError(say("Answer each question. Choose at least one column."))
    # Only by name: a path would be a file on the server.
    chosen = {stage: request.POST.get(stage, DEFAULT) for stage in NAMES}
    if any(name not in (DEFAULT, *NAMES[stage]) for stage, name in chosen.items()):
        raise RefusalError(say("Choose each method from its list."))
    uploads.retry_study(
        actor=actor,
        study_id=study_id,
        keep_answers="keep" in request.POST,
        methods=Methods(**chosen),
        **given.validated_data,
    )
    return redirect("study", actor.clinic.id, study_id)


@clinic_page(Permission.READ)
def original(request: HttpRequest, actor: Actor, study_id: UUID, file_id: UUID) -> FileResponse:
    file = get_object_or_404(OriginalFile, id=file_id, study_id=study_id)
    record(actor, Action.ORIGINAL_READ, file.study)
    return original_response(file.path, file.name)


def original_response(path: str, name: str) -> FileResponse:
    """Send an uploaded file as a download, so that the browser never renders it."""
    file, content_type = default_storage.open(path), "application/octet-stream"
    return FileResponse(file, as_attachment=True, filename=name, content_type=content_type)
