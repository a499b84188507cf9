from typing import Any
from uuid import UUID

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from holtera.api.base import IF_MATCH, ClinicApiView, if_match
from holtera.clinics.actors import Permission
from holtera.studies.pages import get_study
from holtera.text import validate_paragraphs

from . import services
from .models import MAX_CONCLUSION, Report


class SignSerializer(serializers.Serializer[Any]):
    conclusion = serializers.CharField(max_length=MAX_CONCLUSION, validators=[validate_paragraphs])
    password = serializers.CharField(trim_whitespace=False, help_text="The physician's own.")


class ReportSerializer(serializers.ModelSerializer[Report]):
    study = serializers.UUIDField(source="study_id")

    class Meta:
        model = Report
        fields = ("study", "conclusion", "signer_name", "signed_at", "pdf_sha256")


class SignView(ClinicApiView):
    @extend_schema(
        operation_id="studies_sign",
        request=SignSerializer,
        responses={201: ReportSerializer},
        parameters=[IF_MATCH],
    )
    def post(self, request: Request, id: UUID) -> Response:
        """Sign a `ready` study, as a physician. Its PDF is then final."""
        study = get_study(id)
        self.actor.require(Permission.SIGN)
        signature = SignSerializer(data=request.data)
        signature.is_valid(raise_exception=True)
        report = services.sign_study(
            actor=self.actor,
            study=study,
            expected_etag=if_match(request, study.etag),
            **signature.validated_data,
        )
        return Response(ReportSerializer(report).data, 201)


class ReportView(ClinicApiView):
    @extend_schema(
        operation_id="studies_report", responses={(200, "application/pdf"): OpenApiTypes.BINARY}
    )
    def get(self, request: Request, id: UUID) -> HttpResponse:
        """Fetch the signed PDF, or a draft if the study is not signed."""
        return services.report_response(actor=self.actor, study=get_study(id))
