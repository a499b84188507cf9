import datetime as dt
import zlib

from django.db import models
from django.db.models.functions import Lower

from holtera.clinics.models import ClinicOwned
from holtera.core.message_fields import MessagesField
from holtera.core.model_fields import validated
from holtera.core.text import validate_line
from holtera.patients.models import Doubt, Patient
from holtera.studies.models import Study
from holtera_analysis.core.messages import say


class Device(ClinicOwned):
    serial = validated(models.CharField("serial number", max_length=64), validate_line)
    name = validated(models.CharField("model", max_length=100, blank=True), validate_line)
    spo2_calibration = models.JSONField(default=list, help_text="A polynomial, constant first.")
    last_contact_at = models.DateTimeField(null=True)
    battery_percent = models.PositiveSmallIntegerField(null=True)
    battery_at = models.DateTimeField(null=True, help_text="When it last told its battery.")

    class Meta:
        constraints = [models.UniqueConstraint("clinic", Lower("serial"), name="serial_once")]


class Assignment(ClinicOwned):
    """A device's periods do not overlap, so its data always have one patient."""

    device = models.ForeignKey(Device, on_delete=models.PROTECT, related_name="assignments")
    patient = models.ForeignKey(Patient, on_delete=models.PROTECT, related_name="assignments")
    starts_at = models.DateTimeField()
    ends_at = models.DateTimeField(null=True)
    silence_told_at = models.DateTimeField(null=True)


class Stream(ClinicOwned):
    """Its senders write the fields down to ``due_at``, under its lock. Workers write the rest."""

    patient = models.ForeignKey(Patient, on_delete=models.PROTECT, related_name="streams")
    assignment = models.ForeignKey(
        Assignment, null=True, on_delete=models.PROTECT, related_name="+"
    )
    sender_id = models.UUIDField()
    sender_name = models.CharField(max_length=150)
    started_at = models.DateTimeField()
    channels = models.JSONField(help_text="Each with name, kind, fs, unit, and n so far.")
    spo2_calibration = models.JSONField(default=list)
    from_messages = models.BooleanField(default=False, help_text="Opened for HL7 or FHIR.")
    synthetic = models.BooleanField(default=False)
    first_s = models.FloatField(null=True, help_text="Where its earliest chunk begins.")
    head_s = models.FloatField(default=0, help_text="Where its latest chunk ends.")
    received = models.PositiveIntegerField(default=0)
    last_chunk_at = models.DateTimeField(help_text="Or when it was opened.")
    silence_told = models.BooleanField(default=False)
    clock_offset_s = models.FloatField(
        default=0, help_text="The server's time less the device's, or 0 if no error is noticed."
    )
    clock = models.JSONField(default=dict, help_text="The fields of an ArrivalLag.")
    closed_at = models.DateTimeField(null=True)
    abandoned = models.BooleanField(
        default=False, help_text="Closed for its silence, so its sender may still have more."
    )
    continues = models.UUIDField(
        null=True, unique=True, help_text="The abandoned stream whose late chunks this one holds."
    )
    study = models.OneToOneField(Study, null=True, on_delete=models.PROTECT, related_name="stream")
    due_at = models.DateTimeField(null=True, help_text="When a worker should look at it.")

    claimed_until = models.DateTimeField(null=True)
    noted = models.PositiveIntegerField(default=0, help_text="Chunks that the backlog knows of.")
    backlog_s = models.JSONField(default=list, help_text="Spans that wait for analysis.")
    failed_s = models.JSONField(default=list, help_text="Those of them whose analysis failed.")
    retry_at = models.DateTimeField(null=True, help_text="When those are tried again.")
    live = MessagesField(default=dict, help_text="What its newest window showed.")

    class Meta:
        indexes = [
            models.Index(fields=["clinic"], condition=models.Q(closed_at=None), name="streams_open")
        ]

    def time_at(self, at_s: float) -> dt.datetime:
        """By the server's clock, whereas ``started_at`` is by the device's."""
        return self.started_at + dt.timedelta(seconds=at_s + self.assumed_offset_s)

    @property
    def clock_in_doubt(self) -> bool:
        """Its chunks have not yet shown whether they are late or its clock is wrong."""
        return bool(self.clock) and not self.clock["known_from"]

    @property
    def assumed_offset_s(self) -> float:
        """While the clock is in doubt, an open stream's newest signal counts as the present."""
        if self.clock_in_doubt and not self.closed_at:
            return (self.last_chunk_at - self.started_at).total_seconds() - self.head_s
        return self.clock_offset_s


class StoredChunk(ClinicOwned):
    """Once its stream's study has it in a file, only the digest stays, to know a repeat by."""

    stream = models.ForeignKey(
        Stream, on_delete=models.CASCADE, related_name="chunks", db_index=False
    )
    number = models.BigIntegerField()
    arrival = models.PositiveIntegerField()
    start_s = models.FloatField()
    end_s = models.FloatField()
    counts = models.JSONField(null=True, help_text="How many samples it has of each channel.")
    digest = models.BinaryField(max_length=32)
    packed = models.BinaryField(help_text="Its binary form, compressed with zlib.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["stream", "number"], name="chunk_once")]
        indexes = [
            models.Index(fields=["stream", "end_s"]),
            models.Index(fields=["stream", "arrival"]),
        ]


class Minute(ClinicOwned):
    """What the live analysis found in one minute of a stream."""

    patient = models.ForeignKey(Patient, on_delete=models.PROTECT, related_name="+", db_index=False)
    stream = models.ForeignKey(
        Stream, on_delete=models.CASCADE, related_name="minutes", db_index=False
    )
    number = models.PositiveIntegerField()
    at = models.DateTimeField()
    beats = models.JSONField(default=list, help_text="Each with its time, label and RR, or null.")
    values = models.JSONField(default=dict)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["stream", "number"], name="minute_once")]
        indexes = [models.Index(fields=["patient", "at"])]


class Measurement(ClinicOwned):
    """A spot value, as a device measured it."""

    patient = models.ForeignKey(Patient, on_delete=models.PROTECT, related_name="+", db_index=False)
    name = models.CharField(max_length=20)
    at = models.DateTimeField()
    value = models.FloatField()
    comparator = models.CharField(max_length=2, default="", db_default="")
    sender_name = models.CharField(max_length=150)
    status = models.CharField(max_length=12, default="final", db_default="final")
    code = models.CharField(max_length=80, default="", db_default="", help_text="And its sub-ID.")
    reference = models.CharField(
        max_length=32, default="", db_default="", help_text="A digest of the sender's id for it."
    )
    stated_at = models.DateTimeField(null=True, help_text="If `at` replaces an impossible time.")
    offset_s = models.FloatField(
        default=0, db_default=0, help_text="What its alerts add to `at` for a wrong clock."
    )

    class Meta:
        indexes = [
            models.Index(fields=["patient", "at"]),
            models.Index(
                fields=["reference"], condition=~models.Q(reference=""), name="by_sender_id"
            ),
        ]

    @property
    def device_time(self) -> dt.datetime:
        return self.stated_at or self.at


class StruckValue(ClinicOwned):
    """A spot value that its sender corrected or withdrew. A late copy of it is not stored again."""

    patient = models.ForeignKey(Patient, on_delete=models.PROTECT, related_name="+", db_index=False)
    name = models.CharField(max_length=20)
    at = models.DateTimeField(help_text="By the device's clock.")
    value = models.FloatField(null=True, help_text="Null if only its withdrawal has come.")
    comparator = models.CharField(max_length=2, blank=True)
    code = models.CharField(max_length=80, blank=True)

    class Meta:
        indexes = [models.Index(fields=["patient", "at"])]


class LatestValues(ClinicOwned):
    """The newest measurement of each name, so that the ward's board need not search for them."""

    patient = models.OneToOneField(Patient, on_delete=models.CASCADE, related_name="+")
    values = MessagesField(default=dict, help_text="By name: value, Unix time, and any alarm.")
    at = models.DateTimeField(null=True, db_index=True)


BUTTON_PRESSED = say("The patient pressed the button")


class PatientEvent(ClinicOwned):
    patient = models.ForeignKey(Patient, on_delete=models.PROTECT, related_name="+")
    at = models.DateTimeField()
    text = models.CharField(max_length=300)

    @property
    def shown_text(self) -> str:
        return BUTTON_PRESSED if self.text == BUTTON_PRESSED else self.text


class Outcome(models.TextChoices):
    STORED = "stored", say("Stored")
    IN_PART = "in_part", say("Stored in part")
    TEST = "test", say("Test data")
    WAITING = "waiting", say("Waits to be settled")
    REFUSED = "refused", say("Refused")
    REJECTED = "rejected", say("Not taken")


class Message(ClinicOwned):
    """An HL7 message or FHIR document in the log. A repeat of it shares its row."""

    key = models.CharField(max_length=64, help_text="Of its sender and control id.")
    digest = models.CharField(max_length=64)
    format = models.CharField(max_length=4, default="", help_text="`hl7` or `fhir`.")
    kind = models.CharField(max_length=40, default="")
    control_id = models.CharField(max_length=200, default="")
    sender_id = models.UUIDField(null=True)
    sender_name = models.CharField(max_length=150, default="")
    via = models.CharField(max_length=10, default="")
    packed = models.BinaryField(default=b"", help_text="Its bytes, compressed with zlib.")
    outcome = models.CharField(max_length=10, choices=Outcome, default=Outcome.STORED)
    issues = MessagesField(default=list, help_text="Each with the fields of an Issue.")
    replay_due = models.BooleanField(default=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["key", "digest"], name="message_once")]
        indexes = [
            models.Index(fields=["created_at"]),
            models.Index(fields=["clinic"], condition=models.Q(replay_due=True), name="to_replay"),
        ]

    @property
    def body(self) -> bytes:
        return zlib.decompress(self.packed) if self.packed else b""

    @property
    def can_be_replayed(self) -> bool:
        return self.outcome not in {Outcome.STORED, Outcome.TEST}


class MessageSubject(ClinicOwned):
    """One of the patients that a message is about."""

    message = models.ForeignKey(Message, on_delete=models.CASCADE, related_name="subjects")
    part = models.PositiveIntegerField(null=True, help_text="Its place, once it has been stored.")
    patient = models.ForeignKey(Patient, null=True, on_delete=models.CASCADE, related_name="+")
    doubt = models.ForeignKey(Doubt, null=True, on_delete=models.PROTECT, related_name="waiting")
    numbers = models.TextField(
        blank=True, help_text="With no patient: its identifiers, a line each."
    )


class MessageRetention(ClinicOwned):
    days = models.PositiveSmallIntegerField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["clinic"], name="retention_once")]
