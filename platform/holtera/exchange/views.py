from typing import Any
from uuid import UUID

from django.http import FileResponse, HttpRequest
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request

from holtera.api.base import ClinicApiView
from holtera.clinics.actors import Actor, Permission
from holtera.clinics.pages import clinic_page
from holtera.refusals import RefusalError
from holtera.studies.cases import get_study

from .services import KINDS, export_study


class ExportSerializer(serializers.Serializer[Any]):
    kind = serializers.ChoiceField(list(KINDS))
    deidentified = serializers.BooleanField(default=False)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        # A misspelt "de-identified" must not give out the patient's name.
        if unknown := [name for name in self.initial_data if name not in self.fields]:
            raise serializers.ValidationError(dict.fromkeys(unknown, "There is no such option."))
        return attrs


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
