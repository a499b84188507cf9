import datetime as dt
from typing import Any

from django.db import models
from django.utils import timezone

from holtera.clinics.models import ClinicOwned, Membership
from holtera.clinics.services.actors import THE_PATIENT
from holtera.core.message_fields import MessageField, MessagesField
from holtera.core.summary_field import SummaryField
from holtera.patients.models import Patient
from holtera.presentation.case import has_rhythms
from holtera.presentation.urgency import Urgency
from holtera_analysis.core.messages import Message, say, say_in


class Status(models.TextChoices):
    QUEUED = "queued", say("Uploaded")
    ANALYZING = "analyzing", say("Analysing")
    READY = "ready", say("Ready to review")
    FAILED = "failed", say_in("study", "Failed")
    SIGNED = "signed", say_in("study", "Signed")


class Stage(models.TextChoices):
    """How far the review of a ``ready`` study has come."""

    NEW = "new", say("To review")
    STARTED = "started", say("In review")
    HANDED_OVER = "handed_over", say("For the physician")


class JobSubject(ClinicOwned):
    """A study, an upload or an export, on which a job works."""

    status = models.CharField(max_length=12, choices=Status, default=Status.QUEUED)
    version = models.PositiveIntegerField(default=1)
    uploader_id = models.UUIDField(null=True, help_text="A user or a gateway.")
    uploader_name = models.CharField(max_length=150)
    error = MessageField(blank=True)

    class Meta:
        abstract = True

    @property
    def shown_uploader(self) -> str:
        return THE_PATIENT if self.uploader_name == THE_PATIENT else self.uploader_name

    @property
    def is_pending(self) -> bool:
        return self.status in {Status.QUEUED, Status.ANALYZING}

    def move_to(self, status: Status, **fields: object) -> None:
        """Change the state. The caller holds this row's lock, or its job's."""
        for name, value in {"status": status, "version": self.version + 1, **fields}.items():
            setattr(self, name, value)
        self.save(update_fields=["status", "version", *fields])


REPORT_TEXTS = ("indication", "conclusion", "conclusion_basis", "recommendation")
LISTED_BY = ("status", "stage", "found", "assignee", "patient")


class Study(JobSubject):
    patient = models.ForeignKey(Patient, on_delete=models.PROTECT, related_name="studies")
    synthetic = models.BooleanField(default=False, help_text="Made by the simulator.")

    fingerprint = models.CharField(max_length=64, help_text="Equal for uploads of equal files.")
    warnings = MessagesField(default=list, help_text="About the upload itself.")
    recording_name = models.TextField(blank=True, help_text="Which one, if its files hold several.")
    split_from = models.ForeignKey(
        "self", null=True, on_delete=models.PROTECT, related_name="other_studies"
    )
    asked = MessagesField(null=True, help_text="What the file leaves open, with a preview.")
    answers = models.JSONField(default=dict)
    methods = models.JSONField(default=dict, help_text="For its next analysis, by stage.")
    file_patient = models.JSONField(null=True, help_text="Whom the file names.")
    settled_conflicts = models.JSONField(default=list, help_text="With the chosen patient.")

    started_at = models.DateTimeField(null=True, help_text="When the recording began, if known.")
    result_folder = models.CharField(max_length=200, blank=True)
    summary = SummaryField(null=True)
    headline = SummaryField(null=True, help_text="The summary without its long lists.")
    summary_stale = models.BooleanField(
        default=False, db_default=False, help_text="Thresholds or patient changed after it."
    )
    alerts_due = models.BooleanField(
        default=False, db_index=True, help_text="A recount calls for an alert."
    )
    applied = models.JSONField(default=list, help_text="The numbers of the corrections in it.")
    start_set_by = models.CharField(max_length=150, blank=True, help_text="If not by the file.")

    stage = models.CharField(max_length=12, choices=Stage, default=Stage.NEW)
    assignee = models.ForeignKey(Membership, null=True, on_delete=models.SET_NULL, related_name="+")
    hand_over = models.JSONField(null=True, help_text="By whom, when, and their note.")
    flagged = models.BooleanField(default=False, help_text="As urgent, by staff.")
    urgency = models.PositiveSmallIntegerField(default=0, help_text="From the findings.")
    found = models.PositiveSmallIntegerField(default=0, help_text="The flags of headlines.Found.")
    rank = models.GeneratedField(
        expression=models.Case(
            models.When(status=Status.SIGNED, then=-1),
            models.When(flagged=True, urgency__lt=int(Urgency.URGENT), then=int(Urgency.URGENT)),
            default="urgency",
            output_field=models.SmallIntegerField(),
        ),
        output_field=models.SmallIntegerField(),
        db_persist=True,
        help_text="The worklist's order, highest first.",
    )

    indication = models.TextField(blank=True)
    conclusion = models.TextField(blank=True, help_text="Not signed yet.")
    conclusion_basis = models.TextField(blank=True, help_text="The draft that it was made from.")
    recommendation = models.TextField(blank=True, db_default="", help_text="By a physician.")
    text_version = models.PositiveIntegerField(default=0, help_text="Of the texts above.")
    reopened = models.JSONField(null=True, help_text="Why a study with a report is not signed.")

    class Meta:
        verbose_name_plural = "studies"
        indexes = [
            models.Index(fields=["clinic", "-created_at"]),
            models.Index(fields=["clinic", "status", "-created_at"]),
            models.Index(fields=["clinic", "fingerprint"]),
            # The worklist counts and chooses its rows from these alone, since the rows are wide.
            models.Index(
                fields=["clinic", "-rank", "-created_at", *LISTED_BY, "id"], name="worklist"
            ),
            models.Index(fields=["clinic", *LISTED_BY, "rank"], name="worklist_tabs"),
            models.Index(fields=["status"], condition=models.Q(summary_stale=True), name="stale"),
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
    def local_start(self) -> dt.datetime | None:
        return self.started_at and self.started_at.astimezone(self.clinic.zone)

    @property
    def state(self) -> tuple[str, str]:
        """Return the study's state as a CSS class and a label."""
        if self.asked:
            return "found", say("Needs an answer")
        if self.status != Status.READY:
            return self.status, self.get_status_display()
        if self.reopened and self.stage != Stage.HANDED_OVER:
            return "found", say("Report withdrawn") if self.reopened["withdrawn"] else say(
                "Being amended"
            )
        return self.stage, self.get_stage_display()

    def set(self, **fields: Any) -> None:
        """Save fields that no report shows, without changing the study's version."""
        for name, value in fields.items():
            setattr(self, name, value)
        self.save(update_fields=list(fields))

    @property
    def predates_rhythms(self) -> bool:
        """It was analysed by a version that did not classify beats."""
        return bool(self.headline and not has_rhythms(self.headline))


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
    """The state of work on its subject. A Celery message only wakes a worker."""

    study = models.OneToOneField(Study, null=True, on_delete=models.CASCADE, related_name="job")
    upload = models.OneToOneField(
        "intake.Upload", null=True, on_delete=models.CASCADE, related_name="job"
    )
    export = models.OneToOneField(
        "exchange.Export", null=True, on_delete=models.CASCADE, related_name="job"
    )
    state = models.CharField(max_length=10, choices=JobState, default=JobState.QUEUED)
    attempts = models.PositiveSmallIntegerField(default=0)
    lease = models.UUIDField(null=True, help_text="Only the holder of this may write results.")
    lease_expires_at = models.DateTimeField(null=True)
    stage = MessageField(blank=True)
    percent = models.PositiveSmallIntegerField(default=0)
    fault = MessageField(blank=True, help_text="Why the last attempt broke off, if known.")
    queued_at = models.DateTimeField(default=timezone.now)
    started_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)

    class Meta:
        indexes = [
            models.Index(fields=["state", "created_at"]),
            models.Index(fields=["clinic", "-started_at"]),
            models.Index(fields=["finished_at"]),
        ]

    @property
    def doing(self) -> str:
        """Each stage is a message with no values, so its English finds its translation."""
        return Message(self.stage)

    @property
    def subject(self) -> JobSubject:
        subject = self.study or self.upload or self.export
        assert subject, "A job is made for one of these"
        return subject
