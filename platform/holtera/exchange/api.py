from uuid import UUID

from django.db.models import QuerySet
from django.http import FileResponse, HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from holtera.api.base import ClinicApiView, ClinicViewSet
from holtera.audit.models import Action
from holtera.clinics.services.actors import Permission
from holtera.clinics.views import attachment
from holtera.core.exceptions import RefusalError
from holtera.patients.models import Patient
from holtera.review.services.cases import get_study
from holtera.studies.models import Study
from holtera_devices.hl7.messages import CONTENT_TYPE

from .models import Export
from .serializers import (
    BundleSerializer,
    ExportJobSerializer,
    ExportSerializer,
    NewExportSerializer,
    ResultSerializer,
)
from .services import export_jobs
from .services.exports import export_study
from .services.results import export_result
from .views import export_response

FILE_RESPONSES = {
    (200, "application/octet-stream"): OpenApiTypes.BINARY,
    (200, "application/zip"): OpenApiTypes.BINARY,
    (200, "application/json"): OpenApiTypes.OBJECT,
}


class ExportViewSet(ClinicViewSet):
    queryset = Export.objects.none()
    serializer_class = ExportJobSerializer

    def get_queryset(self) -> QuerySet[Export]:
        if getattr(self, "swagger_fake_view", False):
            return Export.objects.none()
        return export_jobs.exports_of(self.actor)

    def list(self, request: Request) -> Response:
        """List your exports that have not expired, newest first."""
        return self.listing(Action.EXPORTS_LISTED)

    def retrieve(self, request: Request, id: UUID) -> Response:
        """Fetch an export's progress."""
        return Response(ExportJobSerializer(self.get_object()).data)

    @extend_schema(request=NewExportSerializer)
    def create(self, request: Request) -> Response:
        """Have a worker export a study or, for an administrator, all of a patient's data."""
        self.actor.require(Permission.READ)
        given = NewExportSerializer(data=request.data)
        given.is_valid(raise_exception=True)
        wanted = given.validated_data
        field, model = ("study", Study) if "study" in wanted else ("patient", Patient)
        if not (found := model.objects.filter(id=wanted.pop(field)).first()):
            raise RefusalError(f"This clinic has no such {field}.", field=field)
        if isinstance(found, Study):
            export = export_jobs.queue_study_export(actor=self.actor, study=found, **wanted)
        else:
            export = export_jobs.queue_patient_export(actor=self.actor, patient=found)
        return Response(ExportJobSerializer(export).data, 201)

    @extend_schema(responses=FILE_RESPONSES)
    @action(detail=True)
    def file(self, request: Request, id: UUID) -> FileResponse:
        """Fetch the file of an export that is `ready`."""
        return export_response(export_jobs.open_export(actor=self.actor, export_id=id))


class ExportView(ClinicApiView):
    @extend_schema(
        operation_id="studies_export",
        parameters=[ExportSerializer],
        responses=FILE_RESPONSES,
    )
    def get(self, request: Request, id: UUID) -> FileResponse:
        """Fetch the signal with its annotations, or the beats, episodes and summary."""
        study, options = get_study(id), ExportSerializer(data=request.query_params)
        options.is_valid(raise_exception=True)
        return export_response(
            export_study(actor=self.actor, study=study, **options.validated_data)
        )


class ResultView(ClinicApiView):
    @extend_schema(
        operation_id="studies_result",
        parameters=[ResultSerializer],
        responses={
            (200, "application/fhir+json"): BundleSerializer,
            (200, CONTENT_TYPE): OpenApiTypes.STR,
        },
    )
    def get(self, request: Request, id: UUID) -> HttpResponse:
        """Fetch the signed report with its PDF, as a FHIR R4 Bundle or an HL7 v2 ORU."""
        study, options = get_study(id), ResultSerializer(data=request.query_params)
        options.is_valid(raise_exception=True)
        return attachment(*export_result(actor=self.actor, study=study, **options.validated_data))
