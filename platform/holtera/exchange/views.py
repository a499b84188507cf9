from uuid import UUID

from django.http import FileResponse, HttpRequest, HttpResponse

from holtera.clinics.services.actors import Actor, Permission
from holtera.clinics.views import attachment, clinic_page
from holtera.core.exceptions import RefusalError
from holtera.review.services.cases import get_study
from holtera_analysis.core.messages import say

from .serializers import ExportSerializer
from .services.exports import Export, export_study
from .services.results import export_result


@clinic_page(Permission.READ)
def download(request: HttpRequest, actor: Actor, study_id: UUID) -> FileResponse:
    study, options = get_study(study_id), ExportSerializer(data=request.GET)
    if not options.is_valid():
        raise RefusalError(say("Choose a kind of export."))
    return export_response(export_study(actor=actor, study=study, **options.validated_data))


@clinic_page(Permission.READ)
def download_result(request: HttpRequest, actor: Actor, study_id: UUID) -> HttpResponse:
    kind = "hl7" if request.GET.get("kind") == "hl7" else "fhir"
    return attachment(*export_result(actor=actor, study=get_study(study_id), kind=kind))


def export_response(export: Export) -> FileResponse:
    response = FileResponse(export.file, as_attachment=True, filename=export.name)
    if export.rounded:
        warning = "Some samples were rounded to 16 bits. WFDB keeps them exactly."
        response["Holtera-Warning"] = warning
    return response
