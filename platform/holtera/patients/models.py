import datetime as dt

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models.functions import Lower
from django.utils import timezone

from holtera.clinics.models import ClinicOwned
from holtera.core.message_fields import MessageField
from holtera.core.model_fields import validated
from holtera.core.text import search_form, validate_line
from holtera_analysis.core.messages import say, say_in
from holtera_analysis.core.recording import PatientDetails
from holtera_analysis.core.thresholds import RANGES

IDENTITY_FIELDS = ("mrn", "family_name", "given_name", "birth_date", "sex")
CLINICAL_FIELDS = ("pacemaker", "height_cm", "bradycardia_bpm", "tachycardia_bpm")
PATIENT_FIELDS = (*IDENTITY_FIELDS, *CLINICAL_FIELDS)


def validate_birth_date(date: dt.date) -> None:
    if date > timezone.localdate():
        raise ValidationError(say("The birth date lies in the future."))
    if date.year < 1880:
        raise ValidationError(say("The birth date lies before 1880."))


def _rate_limit(name: str, side: str) -> "models.PositiveSmallIntegerField[int | None, int | None]":
    low, high = RANGES[f"{name}_bpm"]
    return models.PositiveSmallIntegerField(
        f"{name} limit",
        null=True,
        blank=True,
        validators=[MinValueValidator(low), MaxValueValidator(high)],
        help_text=f"{side} this many beats a minute. Empty: the clinic's, for adults.",
    )


class Sex(models.TextChoices):
    """FHIR's administrative gender."""

    FEMALE = "female", say_in("sex", "Female")
    MALE = "male", say_in("sex", "Male")
    OTHER = "other", say_in("sex", "Other")
    UNKNOWN = "unknown", say_in("sex", "Unknown")


class Patient(ClinicOwned):
    mrn = validated(models.CharField("record number", max_length=64), validate_line)
    mrn_authority = models.CharField(
        max_length=200,
        editable=False,
        default="",
        db_default="",
        help_text="Who gave the record number, if a message has said.",
    )
    family_name = validated(models.CharField(max_length=150), validate_line)
    given_name = validated(models.CharField(max_length=150, blank=True), validate_line)
    birth_date = validated(models.DateField(null=True, blank=True), validate_birth_date)
    sex = models.CharField(max_length=10, choices=Sex, default=Sex.UNKNOWN)
    pacemaker = models.BooleanField("pacemaker or ICD", default=False, db_default=False)
    height_cm = models.PositiveSmallIntegerField(
        "height",
        null=True,
        blank=True,
        validators=[MinValueValidator(30), MaxValueValidator(260)],
        help_text=say("In cm. It serves for the stiffness index of a PPG."),
    )
    bradycardia_bpm = _rate_limit("bradycardia", "Under")
    tachycardia_bpm = _rate_limit("tachycardia", "Over")
    merged_into = models.ForeignKey(
        "self", null=True, editable=False, on_delete=models.PROTECT, related_name="+"
    )
    search_text = models.TextField(editable=False)
    version = models.PositiveIntegerField(default=1, editable=False)

    class Meta:
        constraints = [models.UniqueConstraint("clinic", Lower("mrn"), name="mrn_once")]

    def __str__(self) -> str:
        return f"{self.family_name}, {self.given_name}" if self.given_name else self.family_name

    @property
    def etag(self) -> str:
        return str(self.version)

    @property
    def survivor(self) -> "Patient":
        """The record that data go to. Merges are kept one step deep."""
        return self.merged_into or self

    @property
    def further_identifiers(self) -> list["PatientIdentifier"]:
        return [each for each in self.identifiers.all() if each.authority]

    def age_on(self, day: dt.date) -> int | None:
        """Return the age on that day, or today's if a wrong clock puts the day before birth."""
        details = PatientDetails(birth_date=self.birth_date)
        age = details.age_on(day)
        return details.age_on(timezone.localdate()) if age is None else age


FIELD_NAMES = (
    say_in("patient", "record number"),
    say_in("patient", "family name"),
    say_in("patient", "given name"),
    say_in("patient", "birth date"),
    say_in("patient", "sex"),
    say_in("patient", "pacemaker or ICD"),
    say_in("patient", "height"),
    say_in("patient", "bradycardia limit"),
    say_in("patient", "tachycardia limit"),
)
"""The verbose names, which revisions store."""


class PatientRevision(ClinicOwned):
    """What a change replaced. It is kept here because the audit trail holds no identity."""

    patient = models.ForeignKey(Patient, on_delete=models.CASCADE, related_name="revisions")
    changed_by = models.CharField(max_length=150)
    field = models.CharField(max_length=30)
    before = models.TextField(blank=True)
    after = models.TextField(blank=True)

    @property
    def shown_field(self) -> str:
        return next((name for name in FIELD_NAMES if name == self.field), self.field)


class RecordAuthority(ClinicOwned):
    """A name under which messages give the authority that assigns the clinic's record numbers."""

    name = models.CharField(max_length=200)


class PatientIdentifier(ClinicOwned):
    """An identifier beside the record number, or with no authority, a former record number."""

    patient = models.ForeignKey(Patient, on_delete=models.CASCADE, related_name="identifiers")
    value = validated(models.CharField(max_length=200, db_index=True), validate_line)
    type = validated(models.CharField(max_length=20, blank=True), validate_line)
    authority = validated(models.CharField(max_length=200), validate_line)

    class Meta:
        ordering = ("created_at",)
        constraints = [
            models.UniqueConstraint(
                fields=["clinic", "value", "type", "authority"], name="identifier_once"
            )
        ]


class Doubt(ClinicOwned):
    """A question for a person: whom do the messages that say this mean?

    Its answer holds for later messages that say the same, while the same patients are in question.
    """

    fingerprint = models.CharField(max_length=64, db_index=True)
    claim = models.JSONField(help_text="The identifiers, names, birth date and sex, as sent.")
    cause = MessageField()
    candidates = models.TextField(help_text="The ids of the patients in question, with spaces.")
    answer = models.ForeignKey(Patient, null=True, on_delete=models.CASCADE, related_name="+")
    settled_at = models.DateTimeField(null=True)
    alert_id = models.UUIDField(null=True, help_text="The alert about grave values that wait.")

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["clinic", "fingerprint"],
                condition=models.Q(settled_at=None),
                name="doubt_open_once",
            )
        ]

    @property
    def birth_date(self) -> dt.date | None:
        return dt.date.fromisoformat(born) if (born := self.claim["birth_date"]) else None


class Merge(ClinicOwned):
    """What a merge changed, so that it can be undone."""

    patient = models.ForeignKey(Patient, on_delete=models.CASCADE, related_name="+")
    into = models.ForeignKey(Patient, on_delete=models.CASCADE, related_name="+")
    merged_by = models.CharField(max_length=150)
    moved = models.JSONField(help_text="The ids of the rows that moved, by model and field.")
    carried = models.JSONField(help_text="The settings that the survivor lacked, and was given.")


def search_filter(query: str) -> models.Q:
    """Match every word of the query in the name, record number or birth date."""
    words = search_form(query[:200]).replace(",", " ").replace("\0", " ").split()
    return models.Q(*(("search_text__contains", word) for word in words))
