"""What a message to a person says.

It is not private, so it names no patient and no finding, beyond what the clinic allows a pager.
"""

from django.conf import settings
from django.urls import reverse

from holtera.orders.models import NoticeKind
from holtera_analysis.alarms.limits import Severity
from holtera_analysis.core.messages import Message, joined, say

from ..models import NOT_MONITORED, UNCONFIRMED_RESULT, UNIDENTIFIED, Alert, Delivery, Detail

ABOUT_KIND = {
    NOT_MONITORED: say("Live signal is not being analysed, so patients are not monitored."),
    UNIDENTIFIED: say("Data wait until someone settles whose they are."),
    UNCONFIRMED_RESULT: say("A referrer has not acknowledged a critical result."),
}


def message_of(delivery: Delivery) -> tuple[str, str]:
    """Return the subject and the body, in the spoken language."""
    clinic, event = delivery.clinic.name, delivery.event
    if event == "test":
        subject = say("A test from {clinic}", clinic=clinic)
        return str(subject), f"{say('Holtera can reach you in this way. Nothing is wrong.')}\n"
    if delivery.to_relative:
        subject, text = _to_relative(clinic) if delivery.alert_id else _to_patient(clinic)
        return str(subject), f"{text}\n"
    if delivery.alert:
        detail = delivery.pager.detail if delivery.pager else Detail.NONE
        return _about_alert(delivery.alert, detail, unanswered=event == "alert.escalated")
    if event == "notice.given" and delivery.notice and delivery.notice.kind == NoticeKind.WITHDRAWN:
        event = "notice.withdrawn"
    subject, text = _about_order(clinic)[event]
    path = reverse("order", args=[delivery.clinic_id, delivery.order_id])
    return str(subject), f"{text} {_where(path, say('See Orders in Holtera.'))}\n"


def _to_relative(clinic: str) -> tuple[Message, Message]:
    return say("{clinic}: please check on the person who named you", clinic=clinic), say(
        "Someone whom {clinic} monitors has asked that you be told when they may need attention. "
        "That is so now. Please check on them. If they are unwell or do not answer, call the "
        "emergency services. The clinic has been alerted too.",
        clinic=clinic,
    )


def _to_patient(clinic: str) -> tuple[Message, Message]:
    return say("A message from {clinic}", clinic=clinic), say(
        "Your result is ready. Open the link that you were given."
    )


def _about_order(clinic: str) -> dict[str, tuple[Message, Message]]:
    return {
        "order.reported": (
            say("A report from {clinic}", clinic=clinic),
            say("A test that you ordered has been reported."),
        ),
        "order.amended": (
            say("A corrected report from {clinic}", clinic=clinic),
            say("It replaces the earlier version."),
        ),
        "order.withdrawn": (
            say("{clinic} has withdrawn a report", clinic=clinic),
            say("Do not use your copy of it."),
        ),
        "order.asked": (
            say("A referrer has a question for {clinic}", clinic=clinic),
            say("It is about one of their orders."),
        ),
        "order.answered": (
            say("A message from {clinic}", clinic=clinic),
            say("It is about one of your orders."),
        ),
        "notice.given": (
            say("A critical result from {clinic}", clinic=clinic),
            say("Please read and acknowledge it now."),
        ),
        "notice.withdrawn": (
            say("{clinic} has withdrawn a critical result", clinic=clinic),
            say("Do not act on it. Please acknowledge this now."),
        ),
        "notice.escalated": (
            say("Unanswered: a critical result from {clinic}", clinic=clinic),
            say("Nobody at your practice has acknowledged it yet. Please do so now."),
        ),
    }


def _about_alert(alert: Alert, detail: str, *, unanswered: bool) -> tuple[str, str]:
    # No person is sent a notice.
    clinic, critical = alert.clinic.name, alert.severity == Severity.CRITICAL
    subject = (
        say("Critical alert at {clinic}", clinic=clinic)
        if critical
        else say("Urgent alert at {clinic}", clinic=clinic)
    )
    numbered = detail == Detail.NUMBER and not alert.clinic_wide
    sentences = [
        f"{alert.subject}." if detail != Detail.NONE else "",
        say("The record number is {mrn}.", mrn=alert.patient.mrn) if numbered else "",
        say("Nobody has answered it yet.") if unanswered else "",
        "" if alert.resolved_at else ABOUT_KIND.get(alert.kind, ""),
        say("It is about something that has passed.") if alert.past else "",
        _where(reverse("alert", args=[alert.clinic_id, alert.id]), say("See Alerts in Holtera.")),
    ]
    if unanswered:
        subject = say("Unanswered: {subject}", subject=subject)
    return str(subject), f"{joined(sentences)}\n"


def _where(path: str, with_no_address: str) -> str:
    return (
        say("Open it:\n\n{public_url}{path}", public_url=settings.PUBLIC_URL, path=path)
        if settings.PUBLIC_URL
        else with_no_address
    )
