"""Put a message's doubt in the queue, and alert the clinic if what waits there is grave."""

import datetime as dt
from collections.abc import Sequence

from django.db.models import QuerySet
from django.utils import timezone

from holtera.alerts.models import UNIDENTIFIED, Alert, AlertStatus
from holtera.alerts.services.outbox import announce
from holtera.alerts.services.raising import RECURRENCE, escalation_time
from holtera.alerts.services.rules import rules_for
from holtera.audit.models import Action
from holtera.audit.services.trail import record
from holtera.clinics.services.actors import Actor
from holtera.patients.models import Doubt, Patient
from holtera.patients.services.matching import DoubtError
from holtera_analysis.alarms.limits import Severity
from holtera_analysis.core.messages import say
from holtera_devices.hl7.observations import Status

from ..value_alerts import conditions_of
from .parts import Arrival, Part


def open_doubt(arrival: Arrival, error: DoubtError, held: Sequence[Part]) -> Doubt:
    """Messages that say the same of their patient share one entry. ``held`` waits because of it."""
    claim = error.claim
    sent = {
        "identifiers": [str(each) for each in claim.identifiers] or list(claim.references),
        "names": claim.names or [(claim.display, "")] * bool(claim.display),
        "birth_date": claim.birth_date and claim.birth_date.isoformat(),
        "sex": claim.sex,
    }
    doubt, _ = Doubt.objects.select_for_update().update_or_create(
        clinic=arrival.actor.clinic,
        fingerprint=error.fingerprint,
        settled_at=None,
        defaults={"claim": sent, "cause": str(error), "candidates": " ".join(error.candidates)},
    )
    candidates = list(Patient.objects.filter(id__in=error.candidates).order_by("created_at"))
    # Every alert has a patient, though one about the whole clinic is not shown as theirs.
    anyone = candidates[:1] or list(Patient.objects.order_by("created_at")[:1])
    if anyone and (grave := max(_grave(held, candidates), default=None)):
        _alert(doubt, anyone[0], *grave, arrival.at)
    return doubt


def close_doubt(actor: Actor, doubt: Doubt, answer: Patient | None) -> None:
    """Values that are then stored raise their own alerts, so the doubt's resolves itself."""
    doubt.answer, doubt.settled_at = answer, timezone.now()
    doubt.save()
    for alert in _alerts_of(doubt).exclude(status=AlertStatus.RESOLVED):
        alert.status, alert.escalate_at = AlertStatus.RESOLVED, None
        alert.resolved_by, alert.resolved_at = actor.name, doubt.settled_at
        alert.note = say("Its messages no longer wait.")
        alert.save()
        record(actor, Action.ALERT_RESOLVED, alert)
        announce(alert, "alert.resolved")


def _alerts_of(doubt: Doubt) -> QuerySet[Alert]:
    return Alert.objects.select_for_update().filter(
        id__in=[doubt.alert_id] if doubt.alert_id else []
    )


def _grave(held: Sequence[Part], candidates: list[Patient]) -> list[tuple[Severity, str]]:
    """It may be any of the candidates' or nobody's, so all of their limits count."""
    found: list[tuple[Severity, str]] = [
        (Severity.URGENT, say("Live signal is not analysed"))
    ] * any(p.has_signal for p in held)
    for limits in [rules_for(each).limits for each in (None, *candidates)]:
        found += [
            (condition.severity, condition.title)
            for part in held
            for each in part.readings
            if each.value is not None and each.status != Status.WITHDRAWN
            for condition in conditions_of(each.name, 0, each.value, each.comparator, limits)
            if condition.severity >= Severity.URGENT
        ]
    return found


def _alert(doubt: Doubt, patient: Patient, severity: Severity, title: str, at: dt.datetime) -> None:
    now, alert = timezone.now(), _alerts_of(doubt).first()
    if alert is None or alert.status == AlertStatus.RESOLVED:
        alert = Alert(
            clinic_id=doubt.clinic_id,
            patient=patient,
            kind=UNIDENTIFIED,
            severity=0,
            past=False,
            evidence=say("It is stored on nobody until someone settles who is meant."),
            began_at=at,
            ended_at=at,
            spans=[],
        )
    answered_at = alert.acknowledged_at if alert.status == AlertStatus.ACKNOWLEDGED else None
    notify = severity > alert.severity or bool(answered_at and now - answered_at > RECURRENCE)
    if severity >= alert.severity:
        alert.severity, alert.title = severity, say("{title}, of a patient in doubt", title=title)
    alert.ended_at = max(alert.ended_at, at)
    if notify:
        alert.status, alert.escalations, alert.told_at = AlertStatus.OPEN, 0, now
        alert.escalate_at = escalation_time(alert, rules_for(None))
    alert.save()
    if notify:
        doubt.alert_id = alert.id
        doubt.save(update_fields=["alert_id"])
        detail = f"{alert.level} {alert.kind}"
        record(Actor.system(doubt.clinic), Action.ALERT_RAISED, alert, detail=detail)
        announce(alert, "alert.raised")
