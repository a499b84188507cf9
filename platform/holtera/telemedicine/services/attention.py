"""The orders that somebody must do something about."""

from django.db.models import Count, Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from holtera.clinics.services.actors import Actor
from holtera.orders.models import OPEN, Message, Notice, Order
from holtera.orders.services.access import visible_orders


def _unacknowledged() -> QuerySet[Notice]:
    return Notice.objects.filter(acknowledged_at=None)


def _unanswered() -> QuerySet[Message]:
    return Message.objects.filter(awaits_answer=True)


def conditions() -> dict[str, Q]:
    now = timezone.now()
    return {
        "critical": Q(id__in=_unacknowledged().values("order")),
        "overdue": OPEN & Q(has_recording=True, due_at__lt=now),
        "not_back": OPEN & Q(has_recording=False, expected_at__lt=now),
        "questions": Q(id__in=_unanswered().values("order")),
    }


def counts(actor: Actor) -> dict[str, int]:
    """Each query is one that an index narrows to the open orders, or to fewer."""
    orders, now, wanted = visible_orders(actor), timezone.now(), conditions()
    past_due, expected = Q(due_at__lt=now), Q(expected_at__lt=now)
    # Looking for their recordings is what takes time, so it is done once for both counts.
    lacking = orders.filter(OPEN, past_due | expected, Q(has_recording=False)).aggregate(
        past_due=Count("id", filter=past_due), expected=Count("id", filter=expected)
    )
    return {
        "critical": orders.filter(wanted["critical"]).count(),
        "overdue": max(orders.filter(OPEN, past_due).count() - lacking["past_due"], 0),
        "not_back": lacking["expected"],
        "questions": orders.filter(wanted["questions"]).count(),
    }


def marked(orders: QuerySet[Order]) -> QuerySet[Order]:
    return orders.annotate(
        critical=Exists(_unacknowledged().filter(order=OuterRef("id"))),
        asked=Exists(_unanswered().filter(order=OuterRef("id"))),
    )
