"""Acknowledge and resolve alerts, and escalate those that nobody answers."""

from uuid import UUID

from django.db import transaction
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django_scopes import scopes_disabled

from holtera.audit.models import Action
from holtera.audit.services.trail import record
from holtera.clinics.services.actors import Actor, Permission
from holtera.clinics.services.compiled import compiled
from holtera.clinics.services.scoping import clinic_scope
from holtera.core.exceptions import ConflictError, check_version
from holtera.core.failures import log_and_continue
from holtera_analysis.alarms.limits import Severity
from holtera_analysis.core.messages import joined, say

from ..models import KINDS, Alert, AlertStatus
from .outbox import announce
from .raising import escalation_time
from .rules import rules_for

MAX_ESCALATIONS = 3


def active_alerts(patient_id: UUID) -> list[dict[str, str]]:
    return [
        {"id": str(id), "kind": kind, "severity": Severity(severity).name.lower(), "status": status}
        for id, kind, severity, status in _active(patient_id)
    ]


@compiled
def _active(patient_id: UUID) -> QuerySet[Alert, tuple[UUID, str, int, str]]:
    rows = Alert.objects.filter(patient_id=patient_id, past=False, kind__in=KINDS)
    rows = rows.exclude(status=AlertStatus.RESOLVED).order_by("-severity")
    return rows.values_list("id", "kind", "severity", "status")


def etag_of(alert: Alert) -> str:
    """The ETag changes when the alert recurs or worsens, so that it is not resolved unseen."""
    return f"{alert.severity}.{alert.occurrences}.{alert.past:d}"


@transaction.atomic
def answer_alert(
    *, actor: Actor, alert_id: UUID, resolve: bool, note: str = "", expected_etag: str | None = None
) -> Alert:
    actor.require(Permission.EDIT)
    alert, now = get_object_or_404(Alert.objects.select_for_update(), id=alert_id), timezone.now()
    if alert.status == AlertStatus.RESOLVED:
        raise ConflictError(
            say("{resolved_by} has already resolved this alert.", resolved_by=alert.resolved_by)
        )
    if alert.status == AlertStatus.ACKNOWLEDGED and not resolve:
        return alert
    # An alert that has worsened unseen may be acknowledged, but not resolved.
    check_version(etag_of(alert), expected_etag if resolve else None, "alert")
    if alert.status == AlertStatus.OPEN:
        alert.acknowledged_by, alert.acknowledged_at = actor.name, now
    if resolve:
        # Made a message's value, a user's own words are never looked up in a catalogue.
        alert.resolved_by, alert.resolved_at, alert.note = actor.name, now, note and joined([note])
    alert.status = AlertStatus.RESOLVED if resolve else AlertStatus.ACKNOWLEDGED
    alert.escalate_at = None
    alert.save()
    record(actor, Action.ALERT_RESOLVED if resolve else Action.ALERT_ACKNOWLEDGED, alert)
    announce(alert, f"alert.{alert.status}")
    return alert


def escalate_due() -> None:
    with scopes_disabled():
        due = Alert.objects.filter(escalate_at__lte=timezone.now())
        found = list(due.select_related("clinic").only("clinic"))
    for each in found:
        with (
            log_and_continue(f"Escalating {each.id}"),
            clinic_scope(each.clinic),
            transaction.atomic(),
        ):
            if alert := due.select_for_update().filter(id=each.id).first():
                alert.escalations += 1
                again = alert.escalations < MAX_ESCALATIONS
                rules = rules_for(None if alert.clinic_wide else alert.patient)
                alert.escalate_at = escalation_time(alert, rules) if again else None
                alert.save()
                record(Actor.system(each.clinic), Action.ALERT_ESCALATED, alert)
                announce(alert, "alert.escalated")
