"""The alerts of single spot values: those given only as a bound, and those that are struck."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from django.utils import timezone

from holtera.alerts.models import Alert, AlertStatus
from holtera.alerts.services.outbox import announce
from holtera.alerts.services.raising import STRIPS_FORMAT
from holtera.alerts.services.rules import rules_for
from holtera.audit.models import Action
from holtera.audit.services.trail import record
from holtera.clinics.services.actors import Actor
from holtera_analysis.alarms.limits import Condition, Limits, Severity
from holtera_analysis.alarms.vital_conditions import MEASURE_OF_KIND, alarm_text, spot_conditions
from holtera_analysis.core.messages import figure, joined, say
from holtera_devices.measures import COMPARATORS, MEASURES

from ..models import Measurement
from .spot_clocks import DAY

SAME_MOMENT_S = 0.002


def conditions_of(
    name: str, at_s: float, value: float, comparator: str, limits: Limits
) -> list[Condition]:
    """Judge one value by itself. A bound alerts if the value can lie past a limit.

    It is critical only if the value must lie past a critical one.
    """

    def judged(number: float) -> list[Condition]:
        return list(spot_conditions(name, np.array([at_s]), np.array([number]), limits))

    if not comparator:
        return judged(value)
    measure, below = MEASURES[name], comparator.startswith("<")
    farthest = measure.possible[0 if below else 1]
    nearest = value if comparator.endswith("=") else math.nextafter(value, farthest)
    near, far = ({(c.kind, c.severity): c for c in judged(each)} for each in (nearest, farthest))
    title = joined([measure.title, COMPARATORS[comparator], figure(value, "g"), measure.unit])
    doubt = say("The device gave only this bound, so the value may be past the limit")
    return [
        replace(near[key], title=title)
        if key in near and key in far
        else replace(each, title=title, evidence=doubt, extent=None)
        for key, each in (near | far).items()
        if each.severity <= Severity.URGENT or (key in near and key in far)
    ]


def alarm_of(row: Measurement, limits: Limits) -> str:
    """Put a value into words if it is past an urgent limit, however briefly."""
    if not row.comparator:
        return alarm_text(row.name, row.value, limits)
    found = conditions_of(row.name, 0, row.value, row.comparator, limits)
    return next((each.title for each in found if each.severity >= Severity.URGENT), "")


def review_alerts(actor: Actor, struck: Iterable[Measurement]) -> None:
    """Resolve the alerts that rested on these values alone, and restate the others."""
    for row in struck:
        kinds = [kind for kind, name in MEASURE_OF_KIND.items() if name == row.name]
        alerts = Alert.objects.filter(
            patient_id=row.patient_id, kind__in=kinds, stream_id=None, study=None
        )
        for alert in alerts.select_for_update():
            from_signal = alert.strips and alert.strips["drawn"]
            if not from_signal and any(_within(row, span) for span in alert.spans):
                _review(actor, alert, row.name)


def _moment_s(row: Measurement) -> float:
    return row.at.timestamp() + row.offset_s


def _within(row: Measurement, span: list[float]) -> bool:
    return span[0] - SAME_MOMENT_S <= _moment_s(row) <= span[1] + SAME_MOMENT_S


def _review(actor: Actor, alert: Alert, name: str) -> None:
    limits, rows = rules_for(alert.patient).limits, Measurement.objects.filter(name=name)
    rows = rows.filter(patient_id=alert.patient_id)
    # A value with a wrong clock can have any time of its own, but came when its alert began.
    near = rows.filter(at__range=(alert.began_at - DAY, alert.ended_at + DAY)) | rows.filter(
        created_at__gte=alert.began_at - DAY
    ).exclude(offset_s=0)
    left = [
        each
        for row in near.iterator()
        if any(_within(row, span) for span in alert.spans)
        for each in conditions_of(name, _moment_s(row), row.value, row.comparator, limits)
        if each.kind == alert.kind
    ]
    spans = [
        [min(c.start_s for c in own), max(c.end_s for c in own), int(max(c.severity for c in own))]
        for start_s, end_s, _ in alert.spans
        if (
            own := [
                c for c in left if start_s - SAME_MOMENT_S <= c.start_s <= end_s + SAME_MOMENT_S
            ]
        )
    ]
    alert.spans, alert.strips = spans, None
    resolving = not left and alert.status != AlertStatus.RESOLVED
    if left:
        worst = max(left, key=lambda c: (c.severity, -math.inf if c.extent is None else c.extent))
        alert.severity, alert.title, alert.evidence = worst.severity, worst.title, worst.evidence
        span = [worst.start_s, worst.end_s]
        alert.strips = {"format_version": STRIPS_FORMAT, "span": span, "length_s": 0, "drawn": []}
        alert.strips |= {"extent": worst.extent, "evidence": worst.evidence, "whole": True}
    else:
        alert.title, alert.evidence = (
            say("Struck: {title}", title=alert.title),
            say("Its sender has said that it was wrong"),
        )
    if resolving:
        alert.status, alert.escalate_at = AlertStatus.RESOLVED, None
        alert.resolved_by, alert.resolved_at = actor.name, timezone.now()
        alert.note = say("The value was corrected or withdrawn.")
    alert.save()
    if resolving:
        record(actor, Action.ALERT_RESOLVED, alert, detail="its value was struck")
        announce(alert, "alert.resolved")
