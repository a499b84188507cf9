from django.db import models

from holtera.accounts.models import User
from holtera.clinics.models import ClinicOwned
from holtera.core.summary_field import SummaryField
from holtera.patients.models import Patient
from holtera.studies.models import Study

MAX_CONCLUSION, MAX_INDICATION, MAX_REASON = 10_000, 500, 500
MAX_RECOMMENDATION, MAX_CREDENTIALS, MAX_PHRASES = 2000, 100, 10_000


class Report(ClinicOwned):
    """A signature, and the PDF that it froze. Neither ever changes."""

    study = models.ForeignKey(Study, on_delete=models.PROTECT, related_name="reports")
    patient = models.ForeignKey(
        Patient, on_delete=models.PROTECT, related_name="reports", help_text="Whom it names."
    )
    number = models.PositiveSmallIntegerField(default=1)
    conclusion = models.TextField()
    recommendation = models.TextField(blank=True, db_default="")
    reason = models.TextField(blank=True, help_text="Why it replaces the one before.")
    started_at = models.DateTimeField(null=True, help_text="Of the recording, as it was signed.")
    engine_version = models.CharField(max_length=40, default="")
    summary = SummaryField(help_text="The figures as they were signed.")
    signer = models.ForeignKey(User, on_delete=models.PROTECT, related_name="+")
    signer_name = models.CharField(max_length=150)
    signer_credentials = models.CharField(max_length=MAX_CREDENTIALS, blank=True, db_default="")
    signed_at = models.DateTimeField()
    pdf_path = models.CharField(max_length=200)
    pdf_sha256 = models.CharField(max_length=64)

    class Meta:
        ordering = ("number",)
        constraints = [models.UniqueConstraint(fields=["study", "number"], name="report_once")]


class Withdrawal(ClinicOwned):
    report = models.OneToOneField(Report, on_delete=models.PROTECT, related_name="withdrawal")
    reason = models.TextField()
    author = models.ForeignKey(User, on_delete=models.PROTECT, related_name="+")
    author_name = models.CharField(max_length=150)


class Stationery(ClinicOwned):
    """How the clinic's reports look."""

    paper = models.CharField(
        max_length=10, choices={"a4": "A4", "us-letter": "Letter"}, default="a4"
    )
    address = models.CharField(max_length=200, blank=True)
    logo = models.BinaryField(default=b"", help_text="A small PNG.")
    omit_appendix = models.BooleanField(default=False, db_default=False)
    phrases = models.TextField(
        blank=True, default="", db_default="", help_text="Stock phrases, one a line."
    )

    class Meta:
        constraints = [models.UniqueConstraint(fields=["clinic"], name="stationery_once")]
