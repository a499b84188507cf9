from django.db import models

from holtera.accounts.models import User
from holtera.clinics.models import ClinicOwned
from holtera.studies.models import Study

MAX_CONCLUSION = 10_000


class Report(ClinicOwned):
    """A signature, and the PDF that it froze. Neither ever changes."""

    study = models.ForeignKey(Study, on_delete=models.PROTECT, related_name="reports")
    number = models.PositiveSmallIntegerField(default=1)
    conclusion = models.TextField()
    summary = models.JSONField(help_text="The figures as they were signed.")
    signer = models.ForeignKey(User, on_delete=models.PROTECT, related_name="+")
    signer_name = models.CharField(max_length=150)
    signed_at = models.DateTimeField()
    pdf_path = models.CharField(max_length=200)
    pdf_sha256 = models.CharField(max_length=64)

    class Meta:
        ordering = ("number",)
        constraints = [models.UniqueConstraint(fields=["study", "number"], name="report_once")]
