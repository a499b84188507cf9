from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models.functions import Lower
from django.utils import timezone
from django.utils.translation import gettext_lazy

from holtera.clinics.models import ClinicOwned, Credential, Membership, Practice
from holtera.core.model_fields import validated
from holtera.core.text import validate_line, validate_paragraphs
from holtera.patients.models import Patient
from holtera.studies.models import Status, Study
from holtera_analysis.core.messages import say, say_in
from holtera_devices.limits import MAX_DAYS

MAX_INDICATION, MAX_TEXT, MAX_SYMPTOM, MAX_PRACTICE_NUMBER = 500, 2000, 250, 56
MAX_HOURS, MAX_PLACER_SYSTEM = 24 * MAX_DAYS, 300
NO_INDICATION = say_in("indication", "Not given")
CANCELLED_BY_PLACER = say("Cancelled by the system that placed it")


def _from_one_to(most: int) -> list[MinValueValidator | MaxValueValidator]:
    return [MinValueValidator(1), MaxValueValidator(most)]


class OrderRules(ClinicOwned):
    """A clinic with no row has the defaults."""

    routine_hours = models.PositiveSmallIntegerField(
        gettext_lazy("Report a routine order within, in hours"),
        default=72,
        validators=_from_one_to(MAX_HOURS),
        help_text=say("Counted from when its recording arrives."),
    )
    urgent_hours = models.PositiveSmallIntegerField(
        gettext_lazy("Report an urgent order within, in hours"),
        default=24,
        validators=_from_one_to(MAX_HOURS),
    )
    return_days = models.PositiveSmallIntegerField(
        gettext_lazy("Expect a recording within, in days"),
        default=3,
        validators=_from_one_to(90),
        help_text=say("Counted from the end of the test."),
    )
    acknowledge_minutes = models.PositiveSmallIntegerField(
        gettext_lazy("Escalate a critical result after, in minutes"),
        default=30,
        validators=_from_one_to(1440),
    )
    patient_note = validated(
        models.TextField(
            gettext_lazy("Your note on every patient's page"),
            max_length=MAX_TEXT,
            blank=True,
            help_text=say("Such as whom to call, and how to return the recorder."),
        ),
        validate_paragraphs,
    )

    class Meta:
        constraints = [models.UniqueConstraint(fields=["clinic"], name="order_rules_once")]


class PracticePatient(ClinicOwned):
    """Makes a patient known to a practice. A merge can leave one patient with two of these."""

    practice = models.ForeignKey(Practice, on_delete=models.PROTECT, related_name="+")
    patient = models.ForeignKey(Patient, on_delete=models.CASCADE, related_name="practices")
    number = models.CharField(
        max_length=MAX_PRACTICE_NUMBER, blank=True, help_text="In the practice's own records."
    )

    class Meta:
        constraints = [
            models.UniqueConstraint(
                "practice", Lower("number"), condition=~models.Q(number=""), name="number_once"
            )
        ]


class OrderedTest(models.TextChoices):
    HOLTER = "holter", say("Holter or patch recording")
    EVENT = "event", say("Watch or event recorder")
    RESTING = "resting", say("Resting ECG")


DEFAULT_HOURS: dict[str, int] = {
    OrderedTest.HOLTER: 24,
    OrderedTest.EVENT: 14 * 24,
    OrderedTest.RESTING: 0,
}


class Priority(models.TextChoices):
    ROUTINE = "routine", say_in("order", "Routine")
    URGENT = "urgent", say_in("order", "Urgent")


class OrderStatus(models.TextChoices):
    ORDERED = "ordered", say_in("order", "Ordered")
    RECORDING = "recording", say_in("order", "Recording")
    RECEIVED = "received", say_in("order", "Received")
    REPORTED = "reported", say_in("order", "Reported")
    CANCELLED = "cancelled", say_in("order", "Cancelled")


class Order(ClinicOwned):
    patient = models.ForeignKey(Patient, on_delete=models.PROTECT, related_name="orders")
    practice = models.ForeignKey(Practice, null=True, on_delete=models.PROTECT, related_name="+")
    referrer = models.ForeignKey(Membership, null=True, on_delete=models.SET_NULL, related_name="+")
    referrer_name = models.CharField(max_length=150, blank=True)
    placer_number = models.CharField(max_length=200, blank=True, help_text="The sender's own.")
    placer_system = models.CharField(
        max_length=MAX_PLACER_SYSTEM, blank=True, help_text="Who gave that number."
    )
    indication = validated(models.CharField(max_length=MAX_INDICATION), validate_line)
    test = models.CharField(max_length=10, choices=OrderedTest, default=OrderedTest.HOLTER)
    duration_hours = models.PositiveSmallIntegerField(validators=[MaxValueValidator(MAX_HOURS)])
    priority = models.CharField(max_length=10, choices=Priority, default=Priority.ROUTINE)

    started_at = models.DateTimeField(null=True)
    expected_at = models.DateTimeField(help_text="When its recording should be back.")
    received_at = models.DateTimeField(null=True)
    due_at = models.DateTimeField(help_text="When it should be reported.")
    reported_at = models.DateTimeField(null=True)
    cancelled_at = models.DateTimeField(null=True)
    cancel_reason = models.CharField(max_length=MAX_INDICATION, blank=True)

    has_recording: bool
    """``with_progress`` adds it. Analysis can fail at any time, so it is not stored."""

    class Meta:
        indexes = [
            models.Index(fields=["clinic", "reported_at", "cancelled_at"]),
            models.Index(fields=["clinic", "-created_at"]),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["clinic", "placer_system", "placer_number"],
                condition=~models.Q(placer_number=""),
                name="placed_once",
            )
        ]

    @property
    def is_open(self) -> bool:
        return not (self.reported_at or self.cancelled_at)

    @property
    def shown_indication(self) -> str:
        return NO_INDICATION if self.indication == NO_INDICATION else self.indication

    @property
    def shown_cancel_reason(self) -> str:
        own = self.cancel_reason == CANCELLED_BY_PLACER
        return CANCELLED_BY_PLACER if own else self.cancel_reason

    @property
    def is_running(self) -> bool:
        """An event recorder's test goes on after its first recording has been reported."""
        goes_on = self.test == OrderedTest.EVENT and timezone.now() < self.expected_at
        return self.is_open or (goes_on and not self.cancelled_at)

    @property
    def status(self) -> OrderStatus:
        if not self.is_open:
            return OrderStatus.REPORTED if self.reported_at else OrderStatus.CANCELLED
        if self.has_recording:
            return OrderStatus.RECEIVED
        return OrderStatus.RECORDING if self.started_at else OrderStatus.ORDERED

    @property
    def overdue(self) -> bool:
        return self.status == OrderStatus.RECEIVED and self.due_at < timezone.now()

    @property
    def not_back(self) -> bool:
        return self.is_open and not self.has_recording and self.expected_at < timezone.now()

    @property
    def referred_by(self) -> str:
        practice = self.practice.name if self.practice else ""
        return ", ".join(filter(None, (self.referrer_name, practice)))


class OrderedStudy(ClinicOwned):
    """Joins a study to its order. It counts only while both have the same patient."""

    order = models.ForeignKey(Order, on_delete=models.CASCADE, related_name="+")
    study = models.OneToOneField(Study, on_delete=models.CASCADE, related_name="ordered")


SAME_PATIENT = models.Q(study__patient=models.F("order__patient"))
OPEN = models.Q(reported_at=None, cancelled_at=None)


def with_progress(orders: models.QuerySet[Order]) -> models.QuerySet[Order]:
    """A file that could not be read is no recording, unless an answer from staff would mend it."""
    usable = ~models.Q(study__status=Status.FAILED) | models.Q(study__asked__isnull=False)
    # This is ``SAME_PATIENT``, without joining each order to itself.
    own = {"order": models.OuterRef("id"), "study__patient": models.OuterRef("patient")}
    joined = OrderedStudy.objects.filter(usable, **own)
    return orders.annotate(has_recording=models.Exists(joined))  # type: ignore[no-redef]


class Message(ClinicOwned):
    """A referrer's question about an order, or the clinic's answer."""

    order = models.ForeignKey(Order, on_delete=models.CASCADE, related_name="messages")
    author_name = models.CharField(max_length=150)
    text = models.TextField()
    from_referrer = models.BooleanField()
    awaits_answer = models.BooleanField(db_index=True)

    class Meta:
        ordering = ("created_at",)


class NoticeKind(models.TextChoices):
    PRELIMINARY = "preliminary", say("Preliminary notice")
    SIGNED = "signed", say("Critical result")
    WITHDRAWN = "withdrawn", say("Critical result withdrawn")


class Notice(ClinicOwned):
    """A critical result, which somebody must acknowledge."""

    order = models.ForeignKey(Order, on_delete=models.CASCADE, related_name="notices")
    kind = models.CharField(max_length=12, choices=NoticeKind)
    # No foreign key here or in Release: a withdrawn report's study can move to another patient.
    report_id = models.UUIDField(null=True)
    text = models.TextField(blank=True, help_text="Of a preliminary notice.")
    author_name = models.CharField(max_length=150)
    escalate_at = models.DateTimeField(null=True, db_index=True)
    escalations = models.PositiveSmallIntegerField(default=0)
    alert_id = models.UUIDField(null=True, help_text="The alert that its escalation raised.")
    acknowledged_at = models.DateTimeField(null=True, db_index=True)
    acknowledged_by = models.CharField(max_length=150, blank=True)

    class Meta:
        ordering = ("created_at",)


class Means(models.TextChoices):
    SEEN = "seen", say("Saw it in Holtera")
    ACKNOWLEDGED = "acknowledged", say("Acknowledged it in Holtera")
    REACHED = "reached", say("Was told by telephone")
    NOT_REACHED = "not_reached", say("Could not be reached by telephone")


class Telling(ClinicOwned):
    """Who was told of a notice, and how. What was sent to them is in the outbox."""

    notice = models.ForeignKey(Notice, on_delete=models.CASCADE, related_name="tellings")
    whom = models.CharField(max_length=150)
    means = models.CharField(max_length=12, choices=Means)
    caller_name = models.CharField(max_length=150, blank=True)
    note = models.TextField(blank=True)

    class Meta:
        ordering = ("created_at",)


class PatientLink(Credential):
    order = models.OneToOneField(Order, on_delete=models.CASCADE, related_name="+")
    expires_at = models.DateTimeField()
    wrong_birth_dates = models.PositiveSmallIntegerField(default=0)


class Symptom(ClinicOwned):
    """An entry in the patient's own diary. It is tied to the clock, and so to any recording."""

    order = models.ForeignKey(Order, on_delete=models.CASCADE, related_name="symptoms")
    at = models.DateTimeField()
    text = models.CharField(max_length=MAX_SYMPTOM, blank=True)

    class Meta:
        ordering = ("at",)


class Release(ClinicOwned):
    """A physician's leave for the patient to read one signed report. The newest is in force."""

    order = models.ForeignKey(Order, on_delete=models.CASCADE, related_name="releases")
    report_id = models.UUIDField()
    summary = models.TextField(help_text="In plain words, as the physician approved it.")
    author_name = models.CharField(max_length=150)
    read_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ("created_at",)
