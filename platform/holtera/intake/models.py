import datetime as dt

from django.db import models
from django.utils import timezone

from holtera.clinics.models import ClinicOwned
from holtera.core.message_fields import MessagesField
from holtera.patients.models import Patient
from holtera.studies.models import JobSubject, Status


class Upload(JobSubject):
    """Once its last byte is here, a job sorts it into recordings. Each then needs a patient."""

    patient = models.ForeignKey(Patient, null=True, on_delete=models.PROTECT, related_name="+")
    asks = models.BooleanField(help_text="A person is there to say whose recordings they are.")
    resume_key = models.CharField(max_length=64, help_text="Equal when the same files are chosen.")
    complete = models.BooleanField(default=False)
    touched_at = models.DateTimeField(auto_now_add=True)
    originals = models.JSONField(default=list, help_text="The files as sent, put together.")
    recordings = MessagesField(default=list, help_text="Each with name, files and patient.")
    left_out = models.JSONField(default=list, help_text="Files that belong to no recording.")
    study_ids = models.JSONField(null=True)

    @property
    def folder(self) -> str:
        return f"{self.clinic_id}/uploads/{self.id}"


class UploadFile(ClinicOwned):
    upload = models.ForeignKey(Upload, on_delete=models.CASCADE, related_name="files")
    number = models.PositiveSmallIntegerField()
    name = models.CharField(max_length=255)
    size = models.PositiveBigIntegerField()
    sha256 = models.CharField(max_length=64, blank=True, help_text="If the sender gave it.")
    received = models.PositiveBigIntegerField(default=0)
    pieces = models.JSONField(default=list, help_text="Their names in storage, in order.")

    class Meta:
        ordering = ("number",)


def waiting_uploads() -> models.QuerySet[Upload]:
    """Those that wait for a person to say whose they are, and those that failed in the last day."""
    lately = timezone.now() - dt.timedelta(days=1)
    waiting = Upload.objects.filter(
        models.Q(status=Status.READY, study_ids__isnull=True)
        | models.Q(status=Status.FAILED, touched_at__gt=lately)
    )
    return waiting.only("created_at", "uploader_name", "status").order_by("created_at")
