from django.db import models

from holtera.clinics.models import ClinicOwned
from holtera_analysis.core.messages import say, say_in


class Action(models.TextChoices):
    PATIENTS_LISTED = "patient.listed", say("Listed patients")
    PATIENT_READ = "patient.read", say("Opened patient")
    PATIENT_CREATED = "patient.created", say("Added patient")
    PATIENT_CHANGED = "patient.changed", say("Changed patient")
    STUDIES_LISTED = "study.listed", say("Listed studies")
    STUDY_READ = "study.read", say("Opened study")
    SIGNAL_READ = "study.signal_read", say("Viewed signal")
    ORIGINAL_READ = "study.original_read", say("Downloaded original")
    STUDY_UPLOADED = "study.uploaded", say("Uploaded study")
    STUDY_ANALYSED = "study.analysed", say("Analysed study")
    STUDY_FAILED = "study.failed", say("Could not analyse study")
    STUDY_RETRIED = "study.retried", say("Queued study again")
    STUDY_EXPORTED = "study.exported", say("Exported study")
    STUDY_MOVED = "study.moved", say("Moved study to another patient")
    IDENTITY_CONFIRMED = "study.identity", say("Confirmed the patient against the file")
    UPLOAD_BEGUN = "upload.begun", say("Began upload")
    UPLOAD_READ = "upload.read", say("Opened upload")
    STUDY_RECOUNTED = "study.recounted", say("Applied new thresholds or patient details")
    STUDY_CORRECTED = "study.corrected", say("Corrected findings")
    CORRECTION_UNDONE = "study.undone", say("Undid a correction")
    CORRECTION_REDONE = "study.redone", say("Redid a correction")
    STUDY_CHANGED = "study.changed", say("Changed study")
    STUDY_ASSIGNED = "study.assigned", say("Assigned study")
    STUDY_HANDED_OVER = "study.handed_over", say("Handed study over")
    TEXT_WRITTEN = "report.written", say("Wrote in the report")
    AMENDMENT_OPENED = "report.amending", say("Opened an amendment")
    AMENDMENT_DROPPED = "report.not_amended", say("Dropped an amendment")
    REPORT_WITHDRAWN = "report.withdrawn", say("Withdrew report")
    STATIONERY_CHANGED = "clinic.stationery", say("Changed the report's letterhead")
    THRESHOLDS_CONFIRMED = "clinic.thresholds", say("Confirmed thresholds")
    REPORT_READ = "report.read", say("Downloaded report")
    REPORT_SIGNED = "report.signed", say_in("action", "Signed report")
    WRONG_PASSWORD = "report.wrong_password", say("Gave a wrong password to confirm")
    MEMBER_INVITED = "member.invited", say_in("action", "Invited")
    INVITATION_CANCELLED = "member.uninvited", say("Cancelled invitation")
    MEMBER_JOINED = "member.joined", say_in("action", "Joined")
    ROLE_CHANGED = "member.role_changed", say("Changed role")
    MEMBER_REMOVED = "member.removed", say("Removed member")
    TOKEN_CREATED = "token.created", say("Made API token")
    TOKEN_REVOKED = "token.revoked", say("Revoked API token")
    GATEWAY_CREATED = "gateway.created", say("Made gateway key")
    GATEWAY_ROTATED = "gateway.rotated", say("Replaced gateway key")
    GATEWAY_REVOKED = "gateway.revoked", say("Revoked gateway key")
    DEVICE_SAVED = "device.saved", say("Registered or changed device")
    DEVICE_ASSIGNED = "device.assigned", say("Assigned device")
    DEVICE_RETURNED = "device.returned", say("Ended device's assignment")
    PATIENT_MERGED = "patient.merged", say("Merged patient")
    MERGE_UNDONE = "patient.unmerged", say("Undid a merge")
    AUTHORITIES_SET = "clinic.authorities", say("Set who gives record numbers")
    DOUBT_SETTLED = "message.settled", say("Settled whom messages are about")
    MESSAGES_LISTED = "message.listed", say("Listed messages")
    MESSAGE_READ = "message.read", say("Opened message")
    MESSAGE_REPLAYED = "message.replayed", say("Replayed message")
    VALUE_STRUCK = "measurement.struck", say("Corrected or withdrew a value")
    STREAM_OPENED = "stream.opened", say("Opened stream")
    STREAM_CLOSED = "stream.closed", say("Closed stream")
    MONITORING_LISTED = "monitoring.listed", say("Listed monitored patients or their data")
    MONITOR_READ = "monitoring.read", say("Viewed monitor")
    ALERTS_LISTED = "alert.listed", say("Listed alerts")
    ALERT_READ = "alert.read", say("Opened alert")
    ALERT_RAISED = "alert.raised", say("Raised alert")
    ALERT_ESCALATED = "alert.escalated", say("Escalated alert")
    ALERT_ACKNOWLEDGED = "alert.acknowledged", say("Acknowledged alert")
    ALERT_RESOLVED = "alert.resolved", say("Resolved alert")
    ALERT_RULES_SET = "alert.rules", say("Set alert rules")
    RECIPIENTS_CHANGED = "alert.recipients", say("Changed who is told")
    PRACTICE_SAVED = "practice.saved", say("Added or changed practice")
    ORDER_RULES_SET = "order.rules", say("Set the turnaround times")
    ORDERS_LISTED = "order.listed", say("Listed orders")
    ORDER_READ = "order.read", say("Opened order")
    ORDER_PLACED = "order.placed", say("Placed order")
    ORDER_CHANGED = "order.changed", say("Changed order")
    ORDER_CANCELLED = "order.cancelled", say("Cancelled order")
    MESSAGE_WRITTEN = "order.message", say("Wrote a message on the order")
    NOTICE_SENT = "notice.sent", say("Gave notice of a critical result")
    NOTICE_ESCALATED = "notice.escalated", say("Escalated a critical result")
    NOTICE_ACKNOWLEDGED = "notice.acknowledged", say("Acknowledged a critical result")
    CALL_RECORDED = "notice.call", say("Recorded a call about a critical result")
    LINK_MADE = "link.made", say("Made a patient's link")
    LINK_REVOKED = "link.revoked", say("Revoked a patient's link")
    WRONG_BIRTH_DATE = "link.wrong_birth_date", say("Gave a wrong birth date")
    SYMPTOM_NOTED = "link.symptom", say("Noted a symptom")
    RESULT_RELEASED = "result.released", say("Released the result to the patient")
    RESULT_READ = "result.read", say("Read the released result")
    FIGURES_READ = "clinic.figures", say("Read the clinic's figures")
    AUDIT_READ = "audit.read", say("Read audit trail")
    AUDIT_EXPORTED = "audit.exported", say("Exported audit trail")
    PATIENT_EXPORTED = "patient.exported", say("Exported all of a patient's data")
    EXPORT_REQUESTED = "export.requested", say("Requested an export")
    EXPORT_FAILED = "export.failed", say("Could not make an export")
    EXPORTS_LISTED = "export.listed", say("Listed exports")
    PATIENT_ERASED = "patient.erased", say("Erased patient")
    POLICY_SET = "clinic.policy", say("Set the policy")
    SIGNED_IN = "account.signed_in", say_in("action", "Signed in")
    SIGN_IN_FAILED = "account.sign_in_failed", say("Gave a wrong password or code")
    PASSWORD_CHANGED = "account.password", say("Changed password")
    SECOND_FACTOR_ADDED = "account.factor_added", say("Added a second factor")
    SECOND_FACTOR_REMOVED = "account.factor_removed", say("Removed a second factor")


WAYS = {
    "portal": say_in("via", "portal"),
    "api": say_in("via", "api"),
    "link": say_in("via", "link"),
    "gateway": say_in("via", "gateway"),
    "system": say_in("via", "system"),
}


class AuditEvent(ClinicOwned):
    """Database triggers refuse every update and delete.

    A row names its patient only by id, so that the trail can outlive the patient's identity.
    """

    actor_id = models.UUIDField(null=True)
    actor_name = models.CharField(max_length=150)
    via = models.CharField(max_length=10)
    # No choices here: on SQLite a change to them could rebuild the table without its triggers.
    action = models.CharField(max_length=40)
    target_type = models.CharField(max_length=30, blank=True)
    target_id = models.UUIDField(null=True)
    patient_id = models.UUIDField(null=True)
    detail = models.TextField(blank=True)

    class Meta:
        indexes = [
            models.Index(fields=["clinic", "-created_at"]),
            models.Index(fields=["actor_id", "action", "-created_at"]),
            models.Index(fields=["patient_id"]),
        ]

    @property
    def description(self) -> str:
        return str(Action(self.action).label)

    @property
    def shown_via(self) -> str:
        return WAYS.get(self.via, self.via)
