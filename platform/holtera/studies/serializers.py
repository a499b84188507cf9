import math
from typing import Any

from rest_framework import serializers

from holtera.patients.models import Patient
from holtera_analysis.labels import CLASSES
from holtera_analysis.scans import LEAD_FAULTS

from .models import OriginalFile, Study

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
    warnings = serializers.ListField(
        child=serializers.CharField(), help_text="About the upload, such as files seen before."
    )
    files = OriginalFileSerializer(many=True)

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
            "started_at",
            "synthetic",
            "files",
            "created_at",
        )

    def get_error(self, study: Study) -> str | None:
        return study.error or None


class UploadSerializer(serializers.Serializer[Any]):
    patient = serializers.UUIDField()
    files = serializers.ListField(
        child=serializers.FileField(allow_empty_file=True),
        help_text="A WFDB header and its signal files, or a zip of them.",
    )

    def validate_patient(self, patient_id: Any) -> Patient:
        patient = Patient.objects.filter(id=patient_id).first()
        if patient is None:
            raise serializers.ValidationError("This clinic has no such patient.")
        return patient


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
