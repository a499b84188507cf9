from uuid import UUID

from django.http import FileResponse, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render

from holtera.audit.models import Action
from holtera.audit.services.trail import record_read
from holtera.clinics.services.actors import Actor, Permission
from holtera.clinics.views import attachment, clinic_page
from holtera.core.exceptions import RefusalError
from holtera.core.languages import ENGLISH, in_language
from holtera.review.services.cases import get_study
from holtera_analysis.core.messages import say

from .serializers import ExportSerializer
from .services.export_jobs import exports_of, open_export, queue_study_export
from .services.exports import ExportFile, export_study
from .services.results import export_result

ROUNDED = say("Some samples were rounded to 16 bits. WFDB keeps them exactly.")


@clinic_page(Permission.READ, "GET", "HEAD", "POST")
def export(request: HttpRequest, actor: Actor, study_id: UUID) -> HttpResponseBase:
    """A form leaves it to a worker, and a link gets the file itself."""
    given = (request.POST if request.method == "POST" else request.GET).copy()
    given.pop("csrfmiddlewaretoken", None)
    study, options = get_study(study_id), ExportSerializer(data=given)
    if not options.is_valid():
        raise RefusalError(say("Choose a kind of export."))
    if request.method != "POST":
        return export_response(export_study(actor=actor, study=study, **options.validated_data))
    queue_study_export(actor=actor, study=study, **options.validated_data)
    return redirect("exports", actor.clinic.id)


@clinic_page(Permission.READ)
def exports(request: HttpRequest, actor: Actor) -> HttpResponse:
    own = list(exports_of(actor))
    record_read(actor, Action.EXPORTS_LISTED)
    context = {"exports": own, "pending": any(each.is_pending for each in own), "rounding": ROUNDED}
    return render(request, "exchange/exports.html", context)


@clinic_page(Permission.READ)
def export_file(request: HttpRequest, actor: Actor, export_id: UUID) -> FileResponse:
    return export_response(open_export(actor=actor, export_id=export_id))


@clinic_page(Permission.READ)
def download_result(request: HttpRequest, actor: Actor, study_id: UUID) -> HttpResponse:
    kind = "hl7" if request.GET.get("kind") == "hl7" else "fhir"
    return attachment(*export_result(actor=actor, study=get_study(study_id), kind=kind))


def export_response(export: ExportFile) -> FileResponse:
    response = FileResponse(export.file, as_attachment=True, filename=export.name)
    if export.rounded:
        with in_language(ENGLISH):
            response["Holtera-Warning"] = f"{ROUNDED}"
    return response
