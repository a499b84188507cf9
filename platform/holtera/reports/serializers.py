from rest_framework import serializers

from .models import Report


class ReportSerializer(serializers.ModelSerializer[Report]):
    study = serializers.UUIDField(source="study_id")
    version = serializers.IntegerField(source="number")
    withdrawn = serializers.SerializerMethodField(help_text="The reason, if it was withdrawn.")

    class Meta:
        model = Report
        fields = (
            "study",
            "version",
            "conclusion",
            "reason",
            "signer_name",
            "signed_at",
            "engine_version",
            "pdf_sha256",
            "withdrawn",
        )

    def get_withdrawn(self, report: Report) -> str | None:
        return report.withdrawal.reason if hasattr(report, "withdrawal") else None
