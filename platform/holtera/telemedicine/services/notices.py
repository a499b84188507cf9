"""Tell the referrer of a critical result, and keep at it until somebody has acknowledged it."""

import datetime as dt
from collections.abc import Iterable
from uuid import UUID

from django.db import transaction
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django_scopes import scopes_disabled

from holtera.alerts.models import UNCONFIRMED_RESULT, Alert, AlertStatus
from holtera.alerts.services.answering import answer_alert
from holtera.alerts.services.order_messages import tell_referrers
from holtera.alerts.services.outbox import announce
from holtera.alerts.services.raising import escalation_time
from holtera.alerts.services.rules import rules_for
from holtera.audit.models import Action
from holtera.audit.services.trail import record
from holtera.clinics.services.actors import Actor, Permission
from holtera.clinics.services.scoping import clinic_scope
from holtera.core.exceptions import ConflictError
from holtera.core.failures import log_and_continue
from holtera.orders.models import Means, Notice, NoticeKind, Order, Telling
from holtera.orders.services.access import locked
from holtera.orders.services.placing import order_rules
from holtera_analysis.alarms.limits import Severity
from holtera_analysis.core.messages import say

MAX_REMINDERS = 3


def give_notice(
    actor: Actor, order: Order, kind: NoticeKind, *, report_id: UUID | None = None, text: str = ""
) -> Notice:
    """The caller holds the order's lock. With no referrer to answer, it escalates at once."""
    answerable = order.practice is not None and order.practice.referrers.exists()
    notice = order.notices.create(
        clinic=order.clinic,
        kind=kind,
        report_id=report_id,
        text=text,
        author_name=actor.name,
        escalate_at=_next_escalation() if answerable else timezone.now(),
    )
    record(actor, Action.NOTICE_SENT, order, detail=kind)
    tell_referrers(order, "notice.given", notice)
    return notice


@transaction.atomic
def send_preliminary(*, actor: Actor, order: Order, text: str) -> Notice:
    actor.require(Permission.SIGN)
    if (order := locked(order)).cancelled_at:
        raise ConflictError(say("This order has been cancelled."))
    return give_notice(actor, order, NoticeKind.PRELIMINARY, text=text)


def note_seen(actor: Actor, notices: Iterable[Notice]) -> None:
    if actor.practice_id and (waiting := [each for each in notices if not each.acknowledged_at]):
        seen = {"clinic": actor.clinic, "whom": actor.name, "means": Means.SEEN}
        told = Telling.objects.filter(notice__in=waiting, **seen)
        noted = set(told.values_list("notice", flat=True))
        Telling.objects.bulk_create(
            Telling(notice=each, **seen) for each in waiting if each.id not in noted
        )


@transaction.atomic
def acknowledge(*, actor: Actor, order: Order, notice_id: UUID) -> None:
    """Staff cannot acknowledge for a referrer. They record their call instead."""
    actor.require(Permission.REFER)
    notice = get_object_or_404(locked(order).notices, id=notice_id)
    if not notice.acknowledged_at:
        notice.tellings.create(clinic=actor.clinic, whom=actor.name, means=Means.ACKNOWLEDGED)
        record(actor, Action.NOTICE_ACKNOWLEDGED, order)
        _close(notice, actor.name)


@transaction.atomic
def record_call(
    *, actor: Actor, order: Order, notice_id: UUID, whom: str, reached: bool, note: str = ""
) -> None:
    """A call that reached nobody is kept too, and the escalation goes on."""
    actor.require(Permission.EDIT)
    notice = get_object_or_404(locked(order).notices, id=notice_id)
    means = Means.REACHED if reached else Means.NOT_REACHED
    notice.tellings.create(
        clinic=actor.clinic, whom=whom, means=means, caller_name=actor.name, note=note
    )
    record(actor, Action.CALL_RECORDED, order, detail=means)
    if reached and not notice.acknowledged_at:
        _close(notice, whom)


def _close(notice: Notice, by: str) -> None:
    notice.acknowledged_at, notice.acknowledged_by, notice.escalate_at = timezone.now(), by, None
    notice.save()
    if alert := _unresolved_alert(notice):
        note = say("{by} has acknowledged the result.", by=by)
        answer_alert(actor=Actor.system(notice.clinic), alert_id=alert.id, resolve=True, note=note)


def _unresolved_alert(notice: Notice) -> Alert | None:
    alerts = Alert.objects.select_for_update().exclude(status=AlertStatus.RESOLVED)
    return alerts.filter(id=notice.alert_id).first() if notice.alert_id else None


def _next_escalation() -> dt.datetime:
    return timezone.now() + dt.timedelta(minutes=order_rules().acknowledge_minutes)


def escalate_notices() -> None:
    with scopes_disabled():
        due = Notice.objects.filter(escalate_at__lte=timezone.now())
        found = list(due.select_related("clinic", "order"))
    for each in found:
        with (
            log_and_continue(f"Escalating the notice {each.id}"),
            clinic_scope(each.clinic),
            transaction.atomic(),
        ):
            order = locked(each.order)
            if notice := due.filter(id=each.id).first():
                _escalate(order, notice)


def _escalate(order: Order, notice: Notice) -> None:
    """Remind the whole practice, and alert the clinic. Resolving that alert settles nothing."""
    actor = Actor.system(notice.clinic)
    if notice.escalations < MAX_REMINDERS:
        notice.escalations += 1
        record(actor, Action.NOTICE_ESCALATED, order)
        tell_referrers(order, "notice.escalated", notice)
    if not _unresolved_alert(notice):
        notice.alert_id = _raise_alert(actor, order, notice).id
    notice.escalate_at = _next_escalation()
    notice.save()


def _raise_alert(actor: Actor, order: Order, notice: Notice) -> Alert:
    now = timezone.now()
    alert = Alert(
        clinic=actor.clinic,
        patient=order.patient,
        kind=UNCONFIRMED_RESULT,
        severity=Severity.CRITICAL,
        past=False,
        title=say("A critical result has not been acknowledged"),
        evidence=say("Telephone the referrer, and record the call on the order."),
        began_at=notice.created_at,
        ended_at=now,
        spans=[[notice.created_at.timestamp(), now.timestamp(), int(Severity.CRITICAL)]],
        told_at=now,
    )
    alert.escalate_at = escalation_time(alert, rules_for(None))
    alert.save()
    record(actor, Action.ALERT_RAISED, alert, detail=f"{alert.level} {alert.kind}")
    announce(alert, "alert.raised")
    return alert
