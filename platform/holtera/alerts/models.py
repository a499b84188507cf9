from django.db import models

from holtera.clinics.models import ClinicOwned, Membership
from holtera.core.encryption import EncryptedField
from holtera.core.message_fields import MessageField, MessagesField
from holtera.orders.models import Notice, Order
from holtera.patients.models import Patient
from holtera.reports.models import Report
from holtera.studies.models import Study
from holtera_analysis.alarms.limits import Severity
from holtera_analysis.core.messages import say, say_in

KINDS = {
    "vf": say("VF or flutter"),
    "v_run": say("VT"),
    "st_elevation": say("ST elevation"),
    "pause": say("Pause or asystole"),
    "av_block": say("Mobitz II, high-grade or complete block"),
    "flat_line": say("Asystole or lead off"),
    "af": say("AF"),
    "sv_run": say("Fast supraventricular run"),
    "bradycardia": say("Low rate"),
    "tachycardia": say("High rate"),
    "low_spo2": say("Low SpO2"),
    "slow_breathing": say("Slow breathing"),
    "fast_breathing": say("Fast breathing"),
    "apnoea": say("Apnoea"),
    "low_pressure": say("Low blood pressure"),
    "high_pressure": say("High blood pressure"),
    "low_temperature": say("Low temperature"),
    "high_temperature": say("High temperature"),
    "lead_off": say("Lead off"),
    "device_silent": say("Device silent"),
    "patient_event": say("Patient's event"),
}
"""Those about one patient, which a rule can turn off."""
NOT_MONITORED, UNIDENTIFIED = "not_monitored", "unidentified"
CLINIC_KINDS = {NOT_MONITORED: say("Patients not monitored"), UNIDENTIFIED: say("Patient in doubt")}
UNCONFIRMED_RESULT = "unconfirmed_result"
"""It is about one patient's order, and says nothing of how they are now."""
ALL_KINDS = KINDS | CLINIC_KINDS | {UNCONFIRMED_RESULT: say("Unacknowledged result")}


class AlertStatus(models.TextChoices):
    OPEN = "open", say_in("alert", "Open")
    ACKNOWLEDGED = "acknowledged", say_in("alert", "Acknowledged")
    RESOLVED = "resolved", say_in("alert", "Resolved")


class AlertRules(ClinicOwned):
    """What differs from the defaults for a clinic, or from the clinic's for a patient."""

    patient = models.OneToOneField(Patient, null=True, on_delete=models.CASCADE, related_name="+")
    limits = models.JSONField(default=dict)
    off = models.JSONField(default=list, help_text="Kinds that raise no alert.")
    set_by = models.CharField(max_length=150)
    version = models.PositiveIntegerField(default=0)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["clinic"], condition=models.Q(patient=None), name="rules_once"
            )
        ]


class Alert(ClinicOwned):
    """One condition. While it is not resolved, a recurrence joins it."""

    patient = models.ForeignKey(Patient, on_delete=models.PROTECT, related_name="+")
    study = models.ForeignKey(Study, null=True, on_delete=models.PROTECT, related_name="alerts")
    stream_id = models.UUIDField(null=True, help_text="The stream whose signal raised it.")
    kind = models.CharField(max_length=20)
    severity = models.PositiveSmallIntegerField()
    status = models.CharField(max_length=12, choices=AlertStatus, default=AlertStatus.OPEN)
    past = models.BooleanField(help_text="It was over before Holtera had the data.")
    timed = models.BooleanField(
        default=True, help_text="False if the recording's start is unknown."
    )
    title = MessageField()
    evidence = MessageField(blank=True)
    began_at = models.DateTimeField()
    ended_at = models.DateTimeField(help_text="When it was last seen.")
    occurrences = models.PositiveIntegerField(default=1)
    spans = models.JSONField(help_text="Each occurrence: its Unix start and end, and its severity.")
    repeats = MessagesField(default=dict, help_text="What other streams saw of it, by their ids.")
    strips = MessagesField(null=True, help_text="Of the worst occurrence. See docs/storage.md.")
    told_at = models.DateTimeField(null=True, db_index=True, help_text="When it was last news.")
    data_at = models.DateTimeField(null=True, help_text="Since when its live data had waited then.")
    escalate_at = models.DateTimeField(null=True, db_index=True)
    escalations = models.PositiveSmallIntegerField(default=0)
    acknowledged_by = models.CharField(max_length=150, blank=True)
    acknowledged_at = models.DateTimeField(null=True)
    resolved_by = models.CharField(max_length=150, blank=True)
    resolved_at = models.DateTimeField(null=True)
    rejected = models.BooleanField(
        default=False, db_default=False, help_text="A correction of its study resolved it."
    )
    note = MessageField(blank=True)

    class Meta:
        indexes = [models.Index(fields=["clinic", "status", "-severity"])]

    @property
    def level(self) -> str:
        return Severity(self.severity).name.lower()

    @property
    def subject(self) -> str:
        return ALL_KINDS[self.kind]

    @property
    def clinic_wide(self) -> bool:
        """Then its patient is only the first of those whom it concerns."""
        return self.kind in CLINIC_KINDS


class Duty(ClinicOwned):
    """A member who gets e-mail: at once, or only when nobody has answered."""

    membership = models.OneToOneField(Membership, on_delete=models.CASCADE, related_name="+")
    first = models.BooleanField()


class Relative(ClinicOwned):
    """A patient's contact: someone whom they have named to be told of alerts, or themselves."""

    patient = models.ForeignKey(Patient, on_delete=models.CASCADE, related_name="relatives")
    name = models.CharField(max_length=150)
    email = models.EmailField(blank=True)
    phone = models.CharField(max_length=16, blank=True, db_default="")
    is_patient = models.BooleanField(default=False, db_default=False)
    consent = models.CharField(
        max_length=300, blank=True, db_default="", help_text="How the patient agreed."
    )
    consent_recorded_by = models.CharField(max_length=150, blank=True, db_default="")
    consent_recorded_at = models.DateTimeField(null=True)


class Shift(ClinicOwned):
    """A time on call. A backup is told only if nobody answers."""

    membership = models.ForeignKey(Membership, on_delete=models.CASCADE, related_name="+")
    starts_at = models.DateTimeField()
    ends_at = models.DateTimeField(db_index=True)
    backup = models.BooleanField()


class Phone(ClinicOwned):
    membership = models.OneToOneField(Membership, on_delete=models.CASCADE, related_name="+")
    number = models.CharField(max_length=16)


class Detail(models.TextChoices):
    NONE = "none", say("No patient details")
    FINDING = "finding", say("The kind of alert")
    NUMBER = "number", say("The kind of alert and the record number")


class Pager(ClinicOwned):
    """An Apprise service: the clinic's for SMS, a member's own, or one that gets every alert."""

    url = EncryptedField()
    host = models.CharField(max_length=255)
    sms = models.BooleanField()
    membership = models.ForeignKey(
        Membership, null=True, on_delete=models.SET_NULL, related_name="+"
    )
    shared = models.BooleanField(help_text="It gets every alert. A leaver's own never becomes so.")
    detail = models.CharField(max_length=10, choices=Detail)
    removed_at = models.DateTimeField(null=True)


class Topic(models.TextChoices):
    ALERTS = "alerts", say("Alerts")
    FHIR = "fhir", say("Signed reports, as FHIR")
    HL7 = "hl7", say("Signed reports, as HL7 v2")


class Webhook(ClinicOwned):
    url = models.URLField(max_length=500)
    topic = models.CharField(max_length=10, choices=Topic)
    secret = EncryptedField()
    trusted_pem = models.TextField(
        blank=True, db_default="", help_text="Certificates to trust instead of the public ones."
    )
    removed_at = models.DateTimeField(null=True)


class Delivery(ClinicOwned):
    """The outbox. A row is written with its cause, and marked only once it has been delivered."""

    alert = models.ForeignKey(Alert, null=True, on_delete=models.CASCADE, related_name="deliveries")
    report = models.ForeignKey(Report, null=True, on_delete=models.CASCADE, related_name="+")
    order = models.ForeignKey(Order, null=True, on_delete=models.CASCADE, related_name="+")
    notice = models.ForeignKey(
        Notice, null=True, on_delete=models.CASCADE, related_name="deliveries"
    )
    event = models.CharField(max_length=30)
    webhook = models.ForeignKey(Webhook, null=True, on_delete=models.PROTECT, related_name="+")
    email = models.EmailField(blank=True)
    pager = models.ForeignKey(Pager, null=True, on_delete=models.PROTECT, related_name="+")
    phone = models.CharField(max_length=16, blank=True, db_default="")
    recipient_name = models.CharField(max_length=150, blank=True, db_default="")
    to_relative = models.BooleanField(default=False)
    attempts = models.PositiveSmallIntegerField(default=0)
    due_at = models.DateTimeField(null=True, db_index=True, help_text="Null once sent or given up.")
    sent_at = models.DateTimeField(null=True, db_index=True)
    error = MessageField(blank=True)
