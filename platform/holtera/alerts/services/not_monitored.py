"""The one alert that a clinic gets while signal comes and is not analysed. No rule turns it off."""

import datetime as dt
from collections.abc import Mapping
from uuid import UUID

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from holtera.audit.models import Action
from holtera.audit.services.trail import record
from holtera.clinics.models import Clinic
from holtera.clinics.services.actors import Actor
from holtera.presentation.figures import duration
from holtera_analysis.alarms.limits import Severity
from holtera_analysis.core.messages import joined, say, say_n

from ..models import NOT_MONITORED, Alert, AlertStatus
from .outbox import announce
from .raising import RECURRENCE, escalation_time
from .rules import rules_for


def unresolved() -> QuerySet[Alert]:
    return Alert.objects.filter(
        kind=NOT_MONITORED, status__in=[AlertStatus.OPEN, AlertStatus.ACKNOWLEDGED]
    )


@transaction.atomic
def raise_alert(*, clinic: Clinic, waiting_since: Mapping[UUID, dt.datetime]) -> None:
    """``waiting_since`` tells, for each patient's id, since when their signal has waited."""
    _lock_clinic(clinic)
    now, began = timezone.now(), min(waiting_since.values())
    alerts = Alert.objects.filter(kind=NOT_MONITORED).select_for_update()
    alert = alerts.order_by("-created_at").first()
    notify = alert is None or _reopens(alert, max(waiting_since.values()))
    if alert is None or alert.status == AlertStatus.RESOLVED:
        if not notify:
            return
        alert = Alert(
            clinic=clinic,
            # Programs rely on every alert having a patient. This is the one who has waited longest.
            patient_id=min(waiting_since, key=waiting_since.__getitem__),
            kind=NOT_MONITORED,
            severity=Severity.URGENT,
            past=False,
            title=say("Live signal is not being analysed"),
            began_at=began,
            spans=[],
        )
    alert.ended_at = now
    stored = say_n(
        "The signal of {n} patient is stored, but nothing is watching it, so an arrhythmia would "
        "raise no alert.",
        "The signal of {n} patients is stored, but nothing is watching it, so an arrhythmia would "
        "raise no alert.",
        len(waiting_since),
    )
    advice = say(
        "Check on those whom the ward shows as not monitored, and tell whoever runs Holtera."
    )
    alert.evidence = joined([stored, advice])
    if notify:
        alert.status, alert.escalations, alert.told_at = AlertStatus.OPEN, 0, now
        alert.escalate_at = escalation_time(alert, rules_for(None))
    alert.save()
    if notify:
        record(Actor.system(clinic), Action.ALERT_RAISED, alert, detail=f"urgent {alert.kind}")
        announce(alert, "alert.raised")


@transaction.atomic
def clear_alert(*, clinic: Clinic) -> None:
    """What was missed is analysed now, and raises alerts of its own. So this resolves itself."""
    _lock_clinic(clinic)
    actor, now = Actor.system(clinic), timezone.now()
    for alert in unresolved().select_for_update():
        lasted = duration(round((alert.ended_at - alert.began_at).total_seconds()))
        alert.status, alert.escalate_at = AlertStatus.RESOLVED, None
        alert.resolved_by, alert.resolved_at = actor.name, now
        alert.title = say("Live signal was not analysed")
        alert.evidence = say(
            "For {lasted}, signal was stored and nothing was watching it.", lasted=lasted
        )
        alert.note = say("No open stream waits for analysis any more.")
        alert.save()
        record(actor, Action.ALERT_RESOLVED, alert)
        announce(alert, "alert.resolved")


def _lock_clinic(clinic: Clinic) -> None:
    """Several processes run this check. No live worker takes this lock, so none can block it."""
    Clinic.objects.select_for_update(no_key=True).get(id=clinic.id)


def _reopens(alert: Alert, latest_since: dt.datetime) -> bool:
    """An answer holds for a while, and only for the patients who were not monitored by then."""
    answered_at = alert.resolved_at or alert.acknowledged_at
    if alert.status == AlertStatus.OPEN or answered_at is None:
        return False
    overdue_at = latest_since + dt.timedelta(seconds=settings.NOT_MONITORED_S)
    return overdue_at > answered_at or timezone.now() - answered_at > RECURRENCE
