from uuid import UUID

from django.http import FileResponse, HttpRequest, HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request

from holtera.api.base import ClinicApiView
from holtera.api.fields import ClosedSerializer
from holtera.clinics.actors import Actor, Permission
from holtera.clinics.pages import clinic_page
from holtera.refusals import RefusalError
from holtera.studies.cases import get_study

from .results import CONTENT_TYPES, result_response
from .services import KINDS, export_study


class ExportSerializer(ClosedSerializer):
    kind = serializers.ChoiceField(list(KINDS))
    deidentified = serializers.BooleanField(default=False)


@clinic_page(Permission.READ)
def download(request: HttpRequest, actor: Actor, study_id: UUID) -> FileResponse:
    study, options = get_study(study_id), ExportSerializer(data=request.GET)
    if not options.is_valid():
        raise RefusalError("Choose a kind of export.")
    return export_study(actor=actor, study=study, **options.validated_data)


class ExportView(ClinicApiView):
    @extend_schema(
        operation_id="studies_export",
        parameters=[ExportSerializer],
        responses={(200, "application/octet-stream"): OpenApiTypes.BINARY},
    )
    def get(self, request: Request, id: UUID) -> FileResponse:
        """Fetch the signal with its annotations, or the beats, episodes and summary."""
        study, options = get_study(id), ExportSerializer(data=request.query_params)
        options.is_valid(raise_exception=True)
        return export_study(actor=self.actor, study=study, **options.validated_data)


class ResultSerializer(ClosedSerializer):
    kind = serializers.ChoiceField(list(CONTENT_TYPES), default="fhir")


@clinic_page(Permission.READ)
def download_result(request: HttpRequest, actor: Actor, study_id: UUID) -> HttpResponse:
    kind = "hl7" if request.GET.get("kind") == "hl7" else "fhir"
    return result_response(actor=actor, study=get_study(study_id), kind=kind)


class ResultView(ClinicApiView):
    @extend_schema(
        operation_id="studies_result",
        parameters=[ResultSerializer],
        responses={(200, "application/fhir+json"): OpenApiTypes.BINARY},
    )
    def get(self, request: Request, id: UUID) -> HttpResponse:
        """Fetch the signed report with its PDF, as a FHIR R4 Bundle or an HL7 v2 ORU."""
        study, options = get_study(id), ResultSerializer(data=request.query_params)
        options.is_valid(raise_exception=True)
        return result_response(actor=self.actor, study=study, **options.validated_data)
