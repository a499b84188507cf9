import uuid
from typing import TYPE_CHECKING, ClassVar, Self, TypeVar
from zoneinfo import ZoneInfo

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy
from django_scopes import ScopedManager

from holtera.accounts.models import User
from holtera.core.model_fields import validated
from holtera.core.text import validate_line
from holtera_analysis.core.messages import say

GATEWAY_PREFIX = "hlg"
M = TypeVar("M", bound=models.Model)

# django-scopes makes its manager's class at run time, where no type checker can see it.
if TYPE_CHECKING:
    ScopedBase = models.Manager
else:
    ScopedBase = type(ScopedManager(clinic="clinic"))


class ClinicManager(ScopedBase[M]):
    pass


class Clinic(models.Model):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    name = validated(models.CharField(max_length=150), validate_line)
    time_zone = models.CharField(max_length=64, default="UTC")
    report_language = models.CharField(max_length=10, default="en")
    requires_totp = models.BooleanField(
        gettext_lazy("Require a second factor"),
        default=False,
        help_text=say("Members without one must set it up."),
    )
    retention_years = models.PositiveSmallIntegerField(
        gettext_lazy("Keep signed reports for, in years"),
        default=10,
        validators=[MaxValueValidator(150)],
        help_text=say("Until then, their patient cannot be erased. Your law sets this."),
    )
    abandoned_stream_hours = models.PositiveSmallIntegerField(
        gettext_lazy("Close a silent stream after, in hours"),
        default=24,
        validators=[MinValueValidator(1), MaxValueValidator(720)],
        help_text=say("It then becomes a study. What its device sends later becomes another."),
    )
    created_at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return self.name

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)


class ClinicOwned(models.Model):
    """A row of one clinic. Queries raise outside ``clinic_scope``, and are filtered within it."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    clinic = models.ForeignKey(Clinic, on_delete=models.PROTECT, related_name="+", editable=False)
    created_at = models.DateTimeField(auto_now_add=True)

    objects: ClassVar[ClinicManager[Self]] = ClinicManager()

    class Meta:
        abstract = True


class ConfirmedThresholds(ClinicOwned):
    """The newest row is in force. Earlier rows stay, as the record of who set what."""

    values = models.JSONField(help_text="The fields of holtera_analysis.Thresholds.")
    confirmed_by = models.CharField(max_length=150)

    class Meta:
        ordering = ("created_at",)


class Role(models.TextChoices):
    ADMINISTRATOR = "administrator", say("Administrator")
    PHYSICIAN = "physician", say("Physician")
    TECHNICIAN = "technician", say("Technician")
    VIEWER = "viewer", say("Viewer")
    REFERRER = "referrer", say("Referrer")


WORKING_ROLES = (Role.ADMINISTRATOR, Role.PHYSICIAN, Role.TECHNICIAN)
"""Those who review studies and answer alerts."""
STAFF_ROLES = (*WORKING_ROLES, Role.VIEWER)


class Practice(ClinicOwned):
    """Doctors outside the clinic who refer patients to it."""

    name = validated(models.CharField(max_length=150), validate_line)
    phone = validated(
        models.CharField(
            "telephone", max_length=40, blank=True, help_text=say("To call with a critical result.")
        ),
        validate_line,
    )

    class Meta:
        ordering = ("name",)

    def __str__(self) -> str:
        return self.name


class Membership(ClinicOwned):
    user = models.ForeignKey(User, on_delete=models.PROTECT, related_name="+")
    role = models.CharField(max_length=20, choices=Role)
    practice = models.ForeignKey(
        Practice, null=True, on_delete=models.PROTECT, related_name="referrers"
    )

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["clinic", "user"], name="member_once"),
            models.CheckConstraint(
                condition=models.Q(role=Role.REFERRER, practice__isnull=False)
                | (~models.Q(role=Role.REFERRER) & models.Q(practice__isnull=True)),
                name="only_referrers_have_a_practice",
            ),
        ]


class Credential(ClinicOwned):
    """A secret that is shown once. Only its digest is kept."""

    digest = models.CharField(max_length=64, unique=True, editable=False)

    class Meta:
        abstract = True


class Invitation(Credential):
    email = models.EmailField()
    role = models.CharField(max_length=20, choices=Role)
    practice = models.ForeignKey(
        Practice, null=True, on_delete=models.CASCADE, related_name="invitations"
    )
    expires_at = models.DateTimeField()


class ApiToken(Credential):
    """Acts as its member, with the role that the member has at the time of each request."""

    membership = models.ForeignKey(Membership, on_delete=models.CASCADE, related_name="+")
    name = validated(models.CharField(max_length=100), validate_line)
    last_used_at = models.DateTimeField(null=True)
    expires_at = models.DateTimeField(null=True, help_text="Null for the demo's, and old ones.")

    @property
    def expired(self) -> bool:
        return self.expires_at is not None and self.expires_at <= timezone.now()


class Gateway(Credential):
    """A machine that sends data to its clinic. It can read only its uploads' status and alerts."""

    name = validated(models.CharField(max_length=100), validate_line)
    manages_patients = models.BooleanField(default=False, help_text="It may send HL7 ADT.")
    last_used_at = models.DateTimeField(null=True)
    revoked_at = models.DateTimeField(null=True)
