import math
from typing import Any

from rest_framework import serializers

from holtera.monitoring.naming import UploadNamingSerializer
from holtera.patients.models import Patient
from holtera.reports.serializers import ReportSerializer
from holtera.text import validate_line
from holtera_analysis.labels import CLASSES
from holtera_analysis.scans import LEAD_FAULTS
from holtera_devices.limits import MAX_CHANNELS, MAX_FS
from holtera_devices.questions import UNIT

from .identity import conflicts
from .models import OriginalFile, Study
from .warnings import upload_warnings

DEFAULT_WINDOW_S = 10


class OriginalFileSerializer(serializers.ModelSerializer[OriginalFile]):
    class Meta:
        model = OriginalFile
        fields = ("name", "size", "sha256")


class StudySerializer(serializers.ModelSerializer[Study]):
    patient = serializers.UUIDField(source="patient_id")
    progress = serializers.IntegerField(source="job.percent", help_text="Of the analysis, in %.")
    summary = serializers.JSONField(allow_null=True, help_text="See docs/analysis.md.")
    error = serializers.SerializerMethodField(help_text="Why a failed study failed.")
    warnings = serializers.SerializerMethodField(help_text="About the files and the patient.")
    identity_conflicts = serializers.SerializerMethodField(help_text="Any of these stops signing.")
    asked = serializers.JSONField(
        allow_null=True, help_text="For a failed study that answers would help: the questions."
    )
    other_studies: Any = serializers.PrimaryKeyRelatedField(
        many=True, read_only=True, help_text="Of the other recordings that its files held."
    )
    files = OriginalFileSerializer(many=True)
    reports = ReportSerializer(many=True, help_text="Every version that was signed.")

    class Meta:
        model = Study
        fields = (
            "id",
            "patient",
            "status",
            "progress",
            "summary",
            "error",
            "warnings",
            "identity_conflicts",
            "asked",
            "other_studies",
            "started_at",
            "synthetic",
            "files",
            "reports",
            "created_at",
        )

    def get_error(self, study: Study) -> str | None:
        return study.error or None

    def get_warnings(self, study: Study) -> list[str]:
        return upload_warnings(study)

    def get_identity_conflicts(self, study: Study) -> list[str]:
        return conflicts(study)


class AnswersSerializer(serializers.Serializer[Any]):
    """Each serves only where the file states nothing."""

    fs = serializers.FloatField(required=False, min_value=1, max_value=MAX_FS, help_text="In Hz.")
    unit = serializers.ChoiceField(UNIT.choices, required=False)
    columns = serializers.ListField(
        child=serializers.CharField(max_length=200, validators=[validate_line]),
        required=False,
        max_length=MAX_CHANNELS,
        help_text="Those of a table that hold ECG.",
    )
    decimal = serializers.ChoiceField([".", ","], required=False)

    def validate_fs(self, fs: float) -> float:
        if not math.isfinite(fs):
            raise serializers.ValidationError("Give a number.")
        return fs


class OfPatientSerializer(serializers.Serializer[Any]):
    patient = serializers.UUIDField()

    def validate_patient(self, patient_id: Any) -> Patient:
        patient = Patient.objects.filter(id=patient_id).first()
        if patient is None:
            raise serializers.ValidationError("This clinic has no such patient.")
        return patient


class NewStudySerializer(UploadNamingSerializer, AnswersSerializer):
    files = serializers.ListField(
        child=serializers.FileField(allow_empty_file=True),
        help_text="A recording's files, or a zip. Several recordings become several studies.",
    )


class WindowSerializer(serializers.Serializer[Any]):
    start_s = serializers.FloatField(min_value=0, max_value=1e9, default=0.0)
    end_s = serializers.FloatField(
        max_value=1e9, required=False, help_text=f"Default: {DEFAULT_WINDOW_S} s after the start."
    )

    def validate(self, attrs: dict[str, float]) -> dict[str, float]:
        attrs.setdefault("end_s", attrs["start_s"] + DEFAULT_WINDOW_S)
        if not attrs["start_s"] < attrs["end_s"] < math.inf:
            raise serializers.ValidationError({"end_s": "Give a time after start_s."})
        return attrs


class ChannelSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    kind = serializers.ChoiceField(["ecg", "ppg", "resp", "other"])
    fs = serializers.FloatField()
    unit = serializers.CharField()
    derived = serializers.BooleanField(help_text="A limb lead computed from two others.")
    start_s = serializers.FloatField(help_text="The time of the first sample.")
    samples = serializers.ListField(
        child=serializers.FloatField(allow_null=True), help_text="A missing sample is null."
    )


class SignalSerializer(serializers.Serializer[Any]):
    channels = ChannelSerializer(many=True)


class BeatSerializer(serializers.Serializer[Any]):
    time_s = serializers.FloatField()
    counted = serializers.BooleanField(help_text="False in unreadable time and in VF.")
    rr_ms = serializers.IntegerField(allow_null=True, help_text="From the beat before.")
    label = serializers.ChoiceField(CLASSES, allow_null=True)  # type: ignore[assignment]
    confidence = serializers.FloatField(allow_null=True, help_text="In the label, from 0 to 1.")
    paced = serializers.BooleanField()
    corrected = serializers.BooleanField(help_text="A reviewer gave it its label.")
    bundle_branch = serializers.BooleanField(help_text="An N beat with that shape.")
    template = serializers.IntegerField(allow_null=True, help_text="An id in the summary.")


class FaultSerializer(serializers.Serializer[Any]):
    lead = serializers.IntegerField(help_text="Its place among the ECG channels, from 0.")
    name = serializers.CharField()
    fault = serializers.ChoiceField(LEAD_FAULTS)
    start_s = serializers.FloatField()
    end_s = serializers.FloatField()


class AnnotationsSerializer(serializers.Serializer[Any]):
    beats = BeatSerializer(many=True)
    faults = FaultSerializer(many=True)
