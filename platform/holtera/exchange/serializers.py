from typing import Any

from rest_framework import serializers

from holtera.api.fields import ClosedSerializer
from holtera.presentation.exports import KINDS
from holtera.studies.models import Status

from .models import Export
from .services.results import CONTENT_TYPES


class ExportSerializer(ClosedSerializer):
    kind = serializers.ChoiceField(list(KINDS))
    deidentified = serializers.BooleanField(default=False)


class NewExportSerializer(ClosedSerializer):
    """Give either a `study` and a `kind`, or a `patient` alone."""

    study = serializers.UUIDField(required=False)
    kind = serializers.ChoiceField(list(KINDS), required=False)
    deidentified = serializers.BooleanField(default=False)
    patient = serializers.UUIDField(required=False, help_text="For all of their data.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if {name for name in attrs if attrs[name]} not in (
            {"study", "kind"},
            {"study", "kind", "deidentified"},
            {"patient"},
        ):
            raise serializers.ValidationError("Give a study and a kind, or a patient alone.")
        return attrs


class ExportJobSerializer(serializers.ModelSerializer[Export]):
    patient = serializers.UUIDField(source="patient_id")
    study = serializers.UUIDField(source="study_id", allow_null=True)
    kind = serializers.CharField(help_text="As it was asked for, or `patient`.")
    status = serializers.SerializerMethodField(
        help_text="`queued`, `running`, `ready` or `failed`."
    )
    percent = serializers.IntegerField(source="job.percent")

    class Meta:
        model = Export
        fields = (
            *("id", "patient", "study", "kind", "deidentified", "status", "percent", "error"),
            *("size", "created_at", "expires_at"),
        )

    def get_status(self, export: Export) -> str:
        return "running" if export.status == Status.ANALYZING else export.status


class ResultSerializer(ClosedSerializer):
    kind = serializers.ChoiceField(list(CONTENT_TYPES), default="fhir")


class BundleEntrySerializer(serializers.Serializer[Any]):
    fullUrl = serializers.CharField()  # noqa: N815
    resource = serializers.DictField()


class BundleSerializer(serializers.Serializer[Any]):
    """A FHIR R4 Bundle. Its first entry is the DiagnosticReport."""

    resourceType = serializers.CharField(help_text="`Bundle`.")  # noqa: N815
    id = serializers.CharField(help_text="Each version of the report has its own.")
    identifier = serializers.DictField()
    type = serializers.CharField(help_text="`collection`.")
    timestamp = serializers.DateTimeField(help_text="When it was signed or withdrawn.")
    entry = BundleEntrySerializer(many=True)
