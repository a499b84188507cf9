from django.db import models

from holtera.patients.models import Patient
from holtera.presentation.exports import KINDS, WHOLE_PATIENT_TITLE
from holtera.studies.models import JobSubject, Study

WHOLE_PATIENT = "patient"


class Export(JobSubject):
    """A file that a worker makes for the person who asked, its ``uploader``, and that expires."""

    patient = models.ForeignKey(Patient, on_delete=models.CASCADE, related_name="+")
    study = models.ForeignKey(Study, null=True, on_delete=models.CASCADE, related_name="+")
    kind = models.CharField(max_length=10)
    deidentified = models.BooleanField()
    holds = models.JSONField(default=list, help_text="The ids of the patients and studies in it.")
    path = models.CharField(max_length=200, blank=True)
    file_name = models.CharField(max_length=100, blank=True)
    size = models.PositiveBigIntegerField(null=True)
    rounded = models.BooleanField(default=False, help_text="Some samples did not fit 16 bits.")
    expires_at = models.DateTimeField()

    @property
    def folder(self) -> str:
        return f"{self.clinic_id}/exports/{self.id}"

    @property
    def title(self) -> str:
        return KINDS[self.kind] if self.study_id else WHOLE_PATIENT_TITLE
