from django.db import models

from holtera.clinics.models import ClinicOwned
from holtera.patients.models import Patient


class Status(models.TextChoices):
    QUEUED = "queued"
    ANALYZING = "analyzing", "Analysing"
    READY = "ready", "Ready to review"
    FAILED = "failed"
    SIGNED = "signed"


class Worked(ClinicOwned):
    """What a job works on."""

    status = models.CharField(max_length=12, choices=Status, default=Status.QUEUED)
    version = models.PositiveIntegerField(default=1)
    uploader_id = models.UUIDField(null=True, help_text="A user or a gateway.")
    uploader_name = models.CharField(max_length=150)
    error = models.TextField(blank=True)

    class Meta:
        abstract = True

    @property
    def is_pending(self) -> bool:
        return self.status in {Status.QUEUED, Status.ANALYZING}

    def move_to(self, status: Status, **fields: object) -> None:
        """Change the state. The caller holds this row's lock, or its job's."""
        for name, value in {"status": status, "version": self.version + 1, **fields}.items():
            setattr(self, name, value)
        self.save(update_fields=["status", "version", *fields])


class Study(Worked):
    patient = models.ForeignKey(Patient, on_delete=models.PROTECT, related_name="studies")
    synthetic = models.BooleanField(default=False, help_text="Made by the simulator.")

    fingerprint = models.CharField(max_length=64, help_text="Equal for uploads of equal files.")
    warnings = models.JSONField(default=list, help_text="About the upload itself.")
    recording_name = models.TextField(blank=True, help_text="Which one, if its files hold several.")
    split_from = models.ForeignKey(
        "self", null=True, on_delete=models.PROTECT, related_name="other_studies"
    )
    asked = models.JSONField(null=True, help_text="What the file leaves open, with a preview.")
    answers = models.JSONField(default=dict)
    file_patient = models.JSONField(null=True, help_text="Whom the file names.")
    settled_conflicts = models.JSONField(default=list, help_text="With the chosen patient.")

    started_at = models.DateTimeField(null=True, help_text="When the recording began, if known.")
    result_folder = models.CharField(max_length=200, blank=True)
    summary = models.JSONField(null=True)
    headline = models.JSONField(null=True, help_text="The summary without its long lists.")
    summary_stale = models.BooleanField(
        default=False, db_default=False, help_text="Thresholds or patient changed after it."
    )

    class Meta:
        verbose_name_plural = "studies"
        indexes = [
            models.Index(fields=["clinic", "-created_at"]),
            models.Index(fields=["clinic", "status", "-created_at"]),
            models.Index(fields=["clinic", "fingerprint"]),
        ]

    @property
    def etag(self) -> str:
        """Changes with the patient too, since a signature covers both."""
        return f"{self.version}.{self.patient.version}"

    @property
    def folder(self) -> str:
        return f"{self.clinic_id}/{self.id}"

    @property
    def has_result(self) -> bool:
        return self.status in {Status.READY, Status.SIGNED}

    @property
    def may_be_analysed_again(self) -> bool:
        """A wrong answer makes every figure wrong, so answers can be taken back."""
        outdated = self.status == Status.READY and bool(self.predates_rhythms or self.answers)
        return outdated or self.status == Status.FAILED

    @property
    def predates_rhythms(self) -> bool:
        """It was analysed by a version that did not classify beats."""
        return bool(self.headline and self.headline["format_version"] < 2)


class OriginalFile(ClinicOwned):
    """An uploaded file, kept byte for byte."""

    study = models.ForeignKey(Study, on_delete=models.CASCADE, related_name="files")
    name = models.CharField(max_length=255)
    size = models.PositiveBigIntegerField()
    sha256 = models.CharField(max_length=64)
    path = models.CharField(max_length=200)

    class Meta:
        ordering = ("name",)


class JobState(models.TextChoices):
    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"


class Job(ClinicOwned):
    """The truth about work on a study or an upload. A message only makes a worker look here."""

    study = models.OneToOneField(Study, null=True, on_delete=models.CASCADE, related_name="job")
    upload = models.OneToOneField(
        "intake.Upload", null=True, on_delete=models.CASCADE, related_name="job"
    )
    state = models.CharField(max_length=10, choices=JobState, default=JobState.QUEUED)
    attempts = models.PositiveSmallIntegerField(default=0)
    lease = models.UUIDField(null=True, help_text="Only the holder of this may write results.")
    lease_expires_at = models.DateTimeField(null=True)
    stage = models.CharField(max_length=60, blank=True)
    percent = models.PositiveSmallIntegerField(default=0)
    fault = models.TextField(blank=True, help_text="Why the last attempt broke off, if known.")
    started_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)

    class Meta:
        indexes = [models.Index(fields=["state", "created_at"])]

    @property
    def subject(self) -> Worked:
        subject = self.study or self.upload
        assert subject, "A job is made for one or the other"
        return subject
