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
from holtera.studies.cases import get_study
from holtera.text import validate_line, validate_paragraphs

from . import amendments, services
from .models import MAX_CONCLUSION, MAX_INDICATION, MAX_REASON
from .serializers import ReportSerializer


class SignSerializer(serializers.Serializer[Any]):
    indication = serializers.CharField(
        required=False, allow_blank=True, max_length=MAX_INDICATION, validators=[validate_line]
    )
    conclusion = serializers.CharField(max_length=MAX_CONCLUSION, validators=[validate_paragraphs])
    password = serializers.CharField(trim_whitespace=False, help_text="The physician's own.")


class AmendSerializer(serializers.Serializer[Any]):
    reason = serializers.CharField(max_length=MAX_REASON, validators=[validate_line])


class WithdrawSerializer(AmendSerializer):
    password = serializers.CharField(trim_whitespace=False, help_text="The physician's own.")


class VersionSerializer(serializers.Serializer[Any]):
    version = serializers.IntegerField(
        required=False, min_value=1, max_value=9999, help_text="One of the study's `reports`."
    )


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


class AmendView(ClinicApiView):
    @extend_schema(operation_id="studies_amend", request=AmendSerializer, responses={204: None})
    def post(self, request: Request, id: UUID) -> Response:
        """Make a signed study `ready` again. Its report stands until the next one is signed."""
        study, given = get_study(id), AmendSerializer(data=request.data)
        self.actor.require(Permission.SIGN)
        given.is_valid(raise_exception=True)
        amendments.open_amendment(actor=self.actor, study_id=study.id, **given.validated_data)
        return Response(status=204)


class WithdrawView(ClinicApiView):
    @extend_schema(
        operation_id="studies_withdraw", request=WithdrawSerializer, responses={204: None}
    )
    def post(self, request: Request, id: UUID) -> Response:
        """Withdraw the signed report, and make the study `ready` again."""
        study, given = get_study(id), WithdrawSerializer(data=request.data)
        self.actor.require(Permission.SIGN)
        given.is_valid(raise_exception=True)
        amendments.withdraw_report(actor=self.actor, study=study, **given.validated_data)
        return Response(status=204)


class ReportView(ClinicApiView):
    @extend_schema(
        operation_id="studies_report",
        parameters=[VersionSerializer],
        responses={(200, "application/pdf"): OpenApiTypes.BINARY},
    )
    def get(self, request: Request, id: UUID) -> HttpResponse:
        """Fetch the signed PDF, or a draft if the study is not signed."""
        study, asked = get_study(id), VersionSerializer(data=request.query_params)
        asked.is_valid(raise_exception=True)
        return services.report_response(actor=self.actor, study=study, **asked.validated_data)
