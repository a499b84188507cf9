import datetime as dt

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models.functions import Lower
from django.utils import timezone

from holtera.clinics.models import ClinicOwned
from holtera.text import search_form, validate_line

IDENTITY_FIELDS = ("mrn", "family_name", "given_name", "birth_date", "sex")


def validate_birth_date(date: dt.date) -> None:
    if date > timezone.localdate():
        raise ValidationError("The birth date lies in the future.")
    if date.year < 1880:
        raise ValidationError("The birth date lies before 1880.")


class Sex(models.TextChoices):
    """FHIR's administrative gender."""

    FEMALE = "female"
    MALE = "male"
    OTHER = "other"
    UNKNOWN = "unknown"


class Patient(ClinicOwned):
    mrn = models.CharField("record number", max_length=64, validators=[validate_line])
    family_name = models.CharField(max_length=150, validators=[validate_line])
    given_name = models.CharField(max_length=150, blank=True, validators=[validate_line])
    birth_date = models.DateField(null=True, blank=True, validators=[validate_birth_date])
    sex = models.CharField(max_length=10, choices=Sex, default=Sex.UNKNOWN)
    search_text = models.TextField(editable=False)
    version = models.PositiveIntegerField(default=1, editable=False)

    class Meta:
        constraints = [models.UniqueConstraint("clinic", Lower("mrn"), name="mrn_once")]

    def __str__(self) -> str:
        return f"{self.family_name}, {self.given_name}" if self.given_name else self.family_name

    @property
    def etag(self) -> str:
        return str(self.version)


class PatientRevision(ClinicOwned):
    """What a change replaced. It is kept here because the audit trail holds no identity."""

    patient = models.ForeignKey(Patient, on_delete=models.CASCADE, related_name="revisions")
    changed_by = models.CharField(max_length=150)
    field = models.CharField(max_length=30)
    before = models.TextField(blank=True)
    after = models.TextField(blank=True)


def matching(query: str, *, through: str = "") -> models.Q:
    """Match every word of the query in the name, record number or birth date."""
    words = search_form(query[:200]).replace(",", " ").replace("\0", " ").split()
    return models.Q(*((f"{through}search_text__contains", word) for word in words))
