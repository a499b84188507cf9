from typing import Any
from uuid import UUID

from django.db.models import QuerySet
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from holtera.api.base import ClinicApiView, ClinicViewSet
from holtera.audit.models import Action
from holtera.clinics.actors import Permission
from holtera.monitoring.naming import UploadNamingSerializer
from holtera.studies.models import Status
from holtera_devices.limits import MAX_FILES

from . import services
from .models import Upload


class AnnouncedFileSerializer(serializers.Serializer[Any]):
    name = serializers.CharField(max_length=255)
    size = serializers.IntegerField(min_value=0)
    sha256 = serializers.RegexField(
        r"^[0-9a-fA-F]{64}$", required=False, write_only=True, help_text="Checked if given."
    )
    received = serializers.IntegerField(read_only=True, help_text="The offset to go on from.")


class NewUploadSerializer(UploadNamingSerializer):
    files = serializers.ListField(
        child=AnnouncedFileSerializer(), min_length=1, max_length=MAX_FILES
    )


class UploadSerializer(serializers.ModelSerializer[Upload]):
    patient = serializers.UUIDField(source="patient_id", allow_null=True)
    status = serializers.SerializerMethodField(
        help_text="`receiving`, `sorting`, `done`, `failed`, or from the portal `waiting`."
    )
    files = AnnouncedFileSerializer(many=True)
    studies = serializers.ListField(
        source="study_ids", child=serializers.UUIDField(), allow_null=True
    )
    left_out = serializers.ListField(
        child=serializers.CharField(), help_text="Files that belong to no recording."
    )

    class Meta:
        model = Upload
        fields = ("id", "patient", "status", "files", "studies", "left_out", "error", "created_at")

    def get_status(self, upload: Upload) -> str:
        if upload.is_pending:
            return "sorting" if upload.complete else "receiving"
        if upload.status == Status.FAILED:
            return "failed"
        return "waiting" if upload.study_ids is None else "done"


class UploadViewSet(ClinicViewSet):
    queryset = Upload.objects.none()
    serializer_class = UploadSerializer

    def get_queryset(self) -> QuerySet[Upload]:
        return Upload.objects.prefetch_related("files")

    def list(self, request: Request) -> Response:
        """List the clinic's uploads that came in pieces, newest first."""
        return self.listing(Action.STUDIES_LISTED)

    def retrieve(self, request: Request, id: UUID) -> Response:
        """See how much of each file has arrived, and at last which studies it became."""
        upload = self.get_object()
        if upload.uploader_id != self.actor.id:
            self.actor.require(Permission.READ)
        return Response(UploadSerializer(upload).data)

    @extend_schema(request=NewUploadSerializer)
    def create(self, request: Request) -> Response:
        """Announce files that will come in pieces, so that a dropped connection costs little."""
        self.actor.require(Permission.UPLOAD)
        new = NewUploadSerializer(data=request.data)
        new.is_valid(raise_exception=True)
        upload = services.begin_upload(actor=self.actor, asks=False, **new.validated_data)
        return Response(UploadSerializer(upload).data, 201)


class PieceView(ClinicApiView):
    @extend_schema(
        operation_id="uploads_piece",
        request={"application/octet-stream": OpenApiTypes.BINARY},
        responses=UploadSerializer,
        parameters=[OpenApiParameter("offset", int, required=True)],
    )
    def put(self, request: Request, id: UUID, number: int) -> Response:
        """Send the next 64 KB to 16 MB of a file, counted from 0. Another offset gets 409."""
        upload = services.receive_piece(
            actor=self.actor, upload_id=id, number=number, request=request._request
        )
        return Response(UploadSerializer(upload).data)
