"""The clinic's work in figures: by week, by practice and by reader."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
from django.db.models import F, Q
from django.utils import timezone

from holtera.alerts.models import Alert
from holtera.orders.models import Notice, Order, OrderedStudy, with_progress
from holtera.reports.models import Report
from holtera.studies.models import Study
from holtera_analysis.alarms.limits import Severity
from holtera_analysis.core.messages import say

NO_PRACTICE, NO_READER = say("No practice"), say("Not signed yet")
Key = tuple[str, str]
"""A name to show and to sort by, and an id, since two can have one name."""


@dataclass(kw_only=True)
class Tally:
    orders: int = 0
    studies: int = 0
    overdue: int = 0
    turnarounds_h: list[float] = field(default_factory=list)
    alert_answers_min: list[float] = field(default_factory=list)
    unanswered_alerts: int = 0
    acknowledgements_min: list[float] = field(default_factory=list)
    unacknowledged: int = 0

    def figures(self) -> dict[str, float | None]:
        return {
            "orders": self.orders,
            "studies": self.studies,
            "reports": len(self.turnarounds_h),
            "turnaround_median_h": _percentile(self.turnarounds_h, 50),
            "turnaround_90th_h": _percentile(self.turnarounds_h, 90),
            "overdue_orders": self.overdue,
            "alerts": len(self.alert_answers_min) + self.unanswered_alerts,
            "answer_median_min": _percentile(self.alert_answers_min, 50),
            "answer_90th_min": _percentile(self.alert_answers_min, 90),
            "unanswered_alerts": self.unanswered_alerts,
            "critical_results": len(self.acknowledgements_min) + self.unacknowledged,
            "acknowledgement_median_min": _percentile(self.acknowledgements_min, 50),
            "unacknowledged": self.unacknowledged,
        }


@dataclass(frozen=True, kw_only=True)
class Workload:
    by_week: dict[dt.date, Tally]
    by_practice: dict[Key, Tally]
    by_reader: dict[Key, Tally]

    def tallies(self, at: dt.datetime, practice: Key, reader: Key | None = None) -> list[Tally]:
        found = [self.week_of(at), self.by_practice[practice]]
        return [*found, self.by_reader[reader]] if reader else found

    def week_of(self, at: dt.datetime) -> Tally:
        return self.by_week.setdefault(_monday(timezone.localdate(at)), Tally())


def _percentile(values: list[float], share: int) -> float | None:
    return round(float(np.percentile(values, share)), 1) if values else None


def _monday(day: dt.date) -> dt.date:
    return day - dt.timedelta(days=day.weekday())


def _practice(name: str | None, practice_id: object) -> Key:
    return name or NO_PRACTICE, str(practice_id)


def workload(weeks: int) -> Workload:
    """Each thing counts in the clinic's week in which it happened. This week is the last."""
    mondays = [_monday(timezone.localdate()) - dt.timedelta(weeks=n) for n in range(weeks)][::-1]
    since = timezone.make_aware(dt.datetime.combine(mondays[0], dt.time()))
    found = Workload(
        by_week={monday: Tally() for monday in mondays},
        by_practice=defaultdict(Tally),
        by_reader=defaultdict(Tally),
    )
    _count_work(found, since)
    _count_overdue(found, since)
    _count_answers(found, since)
    return found


def _count_work(found: Workload, since: dt.datetime) -> None:
    orders = Order.objects.filter(created_at__gte=since, cancelled_at=None)
    for at, name, practice_id in orders.values_list("created_at", "practice__name", "practice"):
        for tally in found.tallies(at, _practice(name, practice_id)):
            tally.orders += 1
    studies = Study.objects.filter(created_at__gte=since).values_list(
        "created_at", "ordered__order__practice__name", "ordered__order__practice"
    )
    for at, name, practice_id in studies:
        for tally in found.tallies(at, _practice(name, practice_id)):
            tally.studies += 1
    reports = Report.objects.filter(signed_at__gte=since, number=1).values_list(
        "signed_at",
        "study__created_at",
        "study__ordered__order__practice__name",
        "study__ordered__order__practice",
        "signer__name",
        "signer",
    )
    for at, uploaded_at, name, practice_id, signer, signer_id in reports:
        for tally in found.tallies(at, _practice(name, practice_id), (signer, str(signer_id))):
            tally.turnarounds_h.append((at - uploaded_at).total_seconds() / 3600)


def _count_overdue(found: Workload, since: dt.datetime) -> None:
    """An order that was reported late counts, as does one that still waits, in its due week."""
    late = with_progress(Order.objects.filter(due_at__range=(since, timezone.now()))).filter(
        Q(reported_at=None) | Q(reported_at__gt=F("due_at")), Q(has_recording=True)
    )
    signed = OrderedStudy.objects.filter(
        order__in=late.values("id"), study__reports__signed_at=F("order__reported_at")
    ).values_list("order", "study__reports__signer__name", "study__reports__signer")
    readers = {order_id: (name, str(signer_id)) for order_id, name, signer_id in signed}
    for order_id, at, name, practice_id in late.values_list(
        "id", "due_at", "practice__name", "practice"
    ):
        reader = readers.get(order_id, (NO_READER, ""))
        for tally in found.tallies(at, _practice(name, practice_id), reader):
            tally.overdue += 1


def _count_answers(found: Workload, since: dt.datetime) -> None:
    """An alert that came back counts once, from when it was last news. Notices do not count."""
    alerts = Alert.objects.filter(told_at__gte=since, severity__gte=Severity.URGENT)
    for told_at, answered_at in alerts.values_list("told_at", "acknowledged_at"):
        assert told_at, "They were chosen by it"
        if answered_at and answered_at >= told_at:
            minutes = (answered_at - told_at).total_seconds() / 60
            found.week_of(told_at).alert_answers_min.append(minutes)
        else:
            found.week_of(told_at).unanswered_alerts += 1
    notices = Notice.objects.filter(created_at__gte=since).values_list(
        "created_at", "acknowledged_at", "order__practice__name", "order__practice"
    )
    for at, answered_at, name, practice_id in notices:
        for tally in found.tallies(at, _practice(name, practice_id)):
            if answered_at:
                tally.acknowledgements_min.append((answered_at - at).total_seconds() / 60)
            else:
                tally.unacknowledged += 1
