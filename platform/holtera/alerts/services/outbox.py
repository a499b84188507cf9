"""Queue e-mails, pages and webhook calls, and deliver each at least once."""

import datetime as dt
import logging
import os
import threading
from functools import cache

from django.conf import settings
from django.db import DatabaseError, connection, transaction
from django.db.models import Exists, F, OuterRef, QuerySet
from django.utils import timezone
from django_scopes import scopes_disabled

from holtera.clinics.services.scoping import clinic_scope
from holtera.core.exceptions import RefusalError
from holtera.core.waking import wake_delivery
from holtera.reports.models import Report
from holtera_analysis.alarms.limits import Severity

from ..models import KINDS, Alert, Delivery, Topic, Webhook
from .mail import send_to_person
from .reaching import deliveries_to, deliveries_to_contacts, pagers, staff_to_tell
from .webhooks import call_webhook

RETRY_DELAYS_S = (2, 5, 15, 60, 300, 900, *[3600] * 24)
"""After the last retry, about a day later, a delivery is given up and shown as failed."""
MAX_SENDERS = 8
log = logging.getLogger(__name__)


def announce(alert: Alert, event: str) -> None:
    """Call this in the transaction that changes the alert. No person is sent a notice."""
    rows = [Delivery(webhook=each) for each in _webhooks(Topic.ALERTS)]
    if event in {"alert.raised", "alert.escalated"} and alert.severity >= Severity.URGENT:
        rows += deliveries_to(staff_to_tell(alert.escalations))
        rows += [Delivery(pager=each) for each in pagers().filter(shared=True)]
        if event == "alert.raised" and not alert.past and alert.kind in KINDS:
            rows += deliveries_to_contacts(alert.patient.relatives.filter(is_patient=False))
    queue(rows, clinic_id=alert.clinic_id, alert_id=alert.id, event=event)


def announce_report(report: Report, event: str) -> None:
    rows = [Delivery(webhook=each) for each in _webhooks(Topic.FHIR, Topic.HL7)]
    queue(rows, clinic_id=report.clinic_id, report_id=report.id, event=event)


def _webhooks(*topics: Topic) -> QuerySet[Webhook]:
    return Webhook.objects.filter(topic__in=topics, removed_at=None)


def queue(rows: list[Delivery], **facts: object) -> None:
    for row in rows:
        vars(row).update(facts, due_at=timezone.now())
    if rows:
        Delivery.objects.bulk_create(rows)
        transaction.on_commit(wake_delivery)


def _due() -> QuerySet[Delivery]:
    """A version of a report waits while the same receiver is still to get an earlier one."""
    earlier = Delivery.objects.filter(
        webhook=OuterRef("webhook"),
        report__study=OuterRef("report__study"),
        created_at__lt=OuterRef("created_at"),
        due_at__isnull=False,
    )
    return Delivery.objects.filter(~Exists(earlier), due_at__lte=timezone.now())


def _drop_earlier_versions(row: Delivery) -> None:
    """Those that were given up must not be tried again once a later one is on its way."""
    if row.report:
        Delivery.objects.filter(
            webhook=row.webhook_id,
            report__study=row.report.study_id,
            created_at__lt=row.created_at,
            sent_at=None,
        ).delete()


@cache
def _free_senders(_process_id: int) -> threading.Semaphore:
    return threading.Semaphore(MAX_SENDERS)


def deliver_in_background() -> None:
    """Each delivery has a thread, so a slow receiver holds up neither the rest nor analysis."""
    free = _free_senders(os.getpid())

    def send_while_due() -> None:
        try:
            while deliver_one():
                pass
        except DatabaseError:
            log.exception("Deliveries failed")
        finally:
            connection.close()
            free.release()

    with scopes_disabled():
        waiting = _due()[:MAX_SENDERS].count()
    for _ in range(waiting):
        if free.acquire(blocking=False):
            threading.Thread(target=send_while_due, daemon=True).start()


def _cause_of(error: Exception) -> str:
    """A receiver's own words can be of any length, and hold any character."""
    cause = str(error) or type(error).__name__
    return cause if cause.isprintable() and len(cause) <= 300 else repr(cause)[1:-1][:300]


def deliver_one() -> bool:
    """Try one delivery, if any is due. It is leased first, so it is retried if its worker dies."""
    # First tries go first, so that a dead receiver's backlog does not delay a new alert.
    with scopes_disabled():
        row = _due().select_related("clinic").order_by("attempts", "due_at").first()
    if row is None:
        return False
    lease = timezone.now() + dt.timedelta(seconds=settings.JOB_LEASE_S)
    with clinic_scope(row.clinic):
        # With no join in it, the update checks again that the row is due once it has the lock.
        free = Delivery.objects.filter(id=row.id, due_at__lte=timezone.now())
        if not free.update(due_at=lease, attempts=F("attempts") + 1):
            return True
        _drop_earlier_versions(row)
        unsent = Delivery.objects.filter(id=row.id, sent_at=None)
        try:
            (call_webhook if row.webhook_id else send_to_person)(row)
        except Exception as error:
            if not isinstance(error, OSError | RefusalError):
                log.exception("Delivery %s failed", row.id)
            delays_s = RETRY_DELAYS_S[row.attempts :][:1]
            due_at = timezone.now() + dt.timedelta(seconds=delays_s[0]) if delays_s else None
            unsent.update(due_at=due_at, error=_cause_of(error))
        else:
            unsent.update(due_at=None, sent_at=timezone.now(), error="")
    return True
