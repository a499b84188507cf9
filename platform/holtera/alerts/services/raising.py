"""Turn conditions into alerts, so that one condition is one alert however often it is seen."""

import datetime as dt
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from holtera.audit.models import Action
from holtera.audit.services.trail import record
from holtera.clinics.services.actors import Actor
from holtera.patients.models import Patient
from holtera.presentation.beats import beats_between
from holtera.presentation.drawings.strips import STRIP_S, draw_strip
from holtera.studies.models import Study
from holtera_analysis import Recording
from holtera_analysis.alarms.limits import Condition, Severity
from holtera_analysis.core.messages import joined
from holtera_analysis.review.reviewed import ReviewedEcg

from ..models import Alert, AlertStatus
from .device_clocks import SourceStream, applied_offset_s, correct_times, was_in_doubt, with_remark
from .outbox import announce
from .repeats import record_repeat
from .rules import Rules

PAST_S = 120
SAME_OCCURRENCE_S, LENGTH_TOLERANCE_S = 10, 0.5
KNOWN_FOR_S = {
    "af": 86_400,
    "low_temperature": 21_600,
    "high_temperature": 21_600,
    "patient_event": 0,
}
"""A notice of these kinds is not raised again for this long after it was last seen."""
CHANNEL_KIND_SHOWN = dict.fromkeys(("apnoea", "slow_breathing", "fast_breathing"), "resp") | {
    "low_spo2": "ppg"
}
RECURRENCE = dt.timedelta(minutes=15)
MAX_SPANS, MAX_PER_KIND, STRIPS_FORMAT, LEAD_IN_S = 500, 200, 2, 3


@dataclass(frozen=True, kw_only=True)
class Origin:
    """Where conditions were found."""

    patient: Patient
    start: dt.datetime
    """The moment that the conditions' times count from."""
    stream: SourceStream | None = None
    """The stream that the alerts belong to. ``start`` then comes from its ``time_at``."""
    study: Study | None = None
    """The uploaded study that the alerts belong to."""
    past: bool = False
    """Every condition counts as over, whatever its times say."""
    arrived_at: dt.datetime | None = None
    """Since when a stream's data have waited for this analysis."""


def raise_alerts(
    origin: Origin,
    conditions: Iterable[Condition],
    rules: Rules,
    recording: Recording | None = None,
    annotated: ReviewedEcg | None = None,
) -> None:
    wanted = [each for each in conditions if each.kind not in rules.off]
    wanted.sort(key=lambda each: (-each.severity, -(each.extent or 0), each.start_s - each.end_s))
    if not wanted:
        return
    with transaction.atomic():
        Patient.objects.select_for_update(no_key=True).only("id").get(id=origin.patient.id)
        for kind in dict.fromkeys(each.kind for each in wanted):
            for condition in [each for each in wanted if each.kind == kind][:MAX_PER_KIND]:
                _raise_one(origin, condition, rules, recording, annotated)


def _raise_one(
    origin: Origin,
    condition: Condition,
    rules: Rules,
    recording: Recording | None,
    annotated: ReviewedEcg | None,
) -> None:
    stream = origin.stream
    start = origin.start - dt.timedelta(seconds=stream.assumed_offset_s if stream else 0)
    began, ended = (start + dt.timedelta(seconds=s) for s in (condition.start_s, condition.end_s))
    span = [began.timestamp(), ended.timestamp(), int(condition.severity)]
    past = _is_past(origin, condition)
    alert, known = _find_existing(origin, condition, span, past)
    may_repeat = condition.severity == Severity.NOTICE and condition.kind != "patient_event"
    if (
        alert is None
        and stream
        and may_repeat
        and record_repeat(stream, condition, span, _known_for_s(condition), past=past)
    ):
        return
    # A condition that seemed to be over can turn out to be going on.
    now_live = alert is not None and alert.past and not past
    if alert and known and not (now_live and alert.status == AlertStatus.RESOLVED):
        known[:2] = min(known[0], span[0]), max(known[1], span[1])
        notify = now_live
    elif alert and alert.status != AlertStatus.RESOLVED:
        notify = condition.severity > alert.severity or _reopens(alert, condition)
        alert.occurrences += not any(
            _overlap(each, span, SAME_OCCURRENCE_S) for each in alert.spans
        )
        alert.spans = [*alert.spans[-MAX_SPANS:], span]
    else:
        facts: dict[str, Any] = {
            "clinic": origin.patient.clinic,
            "patient": origin.patient,
            "kind": condition.kind,
        }
        alert = Alert(
            **facts,
            study=origin.study,
            stream_id=stream.id if stream else None,
            severity=0,
            past=past,
            began_at=began,
            ended_at=ended,
            spans=[span],
        )
        alert.timed, notify = origin.study is None or origin.study.started_at is not None, True
    offset = dt.timedelta(seconds=applied_offset_s(alert))
    alert.began_at = min(alert.began_at, began + offset)
    alert.ended_at = max(alert.ended_at, ended + offset)
    alert.past &= past
    _show_worst(alert, condition, span, recording, annotated)
    if notify:
        alert.status, alert.escalations = AlertStatus.OPEN, 0
        alert.escalate_at = escalation_time(alert, rules)
        alert.told_at, alert.data_at = timezone.now(), origin.arrived_at
    if stream:
        _apply_clock(alert, stream)
    alert.save()
    if notify:
        record(
            Actor.system(alert.clinic),
            Action.ALERT_RAISED,
            alert,
            detail=f"{alert.level} {alert.kind}",
        )
        announce(alert, "alert.raised")


def settle_clock(stream: SourceStream) -> None:
    """Correct the alerts that were raised while the stream's clock was in doubt."""
    with transaction.atomic():
        Patient.objects.select_for_update(no_key=True).only("id").get(id=stream.patient_id)
        own = Alert.objects.filter(patient_id=stream.patient_id, stream_id=stream.id)
        for alert in filter(was_in_doubt, own.select_for_update()):
            _apply_clock(alert, stream)
            alert.save()


def _apply_clock(alert: Alert, stream: SourceStream) -> None:
    if stream.clock_in_doubt and stream.closed_at:
        return
    settled = was_in_doubt(alert) and not stream.clock_in_doubt
    correct_times(alert, stream)
    if settled and alert.told_at:
        alert.past |= (alert.told_at - alert.ended_at).total_seconds() > PAST_S


def _is_past(origin: Origin, condition: Condition) -> bool:
    age_s = (timezone.now() - origin.start).total_seconds() - condition.end_s
    if origin.stream and origin.stream.clock_in_doubt:
        # One chunk with a time far ahead must not make the others past.
        age_s += min(origin.stream.assumed_offset_s, 0)
    return origin.past or age_s > PAST_S


def _find_existing(
    origin: Origin, condition: Condition, span: list[float], past: bool
) -> tuple[Alert | None, list[float] | None]:
    """Return the alert and span that already hold this occurrence, or else an alert to join."""
    within_s = _known_for_s(condition)
    since, until = (
        dt.datetime.fromtimestamp(s, dt.UTC) for s in (span[0] - within_s, span[1] + within_s)
    )
    near = ~Q(status=AlertStatus.RESOLVED) | Q(ended_at__gte=since, began_at__lte=until)
    stream_id = origin.stream.id if origin.stream else None
    own_or_unowned = (
        Q(near, stream_id=None) | Q(stream_id=stream_id) if stream_id else Q(near, stream_id=None)
    )
    rows = Alert.objects.filter(
        own_or_unowned, patient=origin.patient, kind=condition.kind, study=origin.study
    )
    # An alert moves with its stream, so other streams' alerts are left to ``record_repeat``. One
    # with strips and no stream is from an earlier version, and may hold the occurrence already.
    alerts = [
        each
        for each in rows.select_for_update().order_by("-created_at")
        if each.stream_id == stream_id or (each.strips and each.strips["drawn"])
    ]
    for alert in alerts:
        for each in alert.spans:
            if _overlap(each, span, within_s) and each[2] >= span[2]:
                return alert, each
    # A patient's event joins no other, since each has its own text and strip.
    joinable = [
        each
        for each in alerts
        if each.status != AlertStatus.RESOLVED and (each.past, each.stream_id) == (past, stream_id)
    ]
    return (joinable[0] if joinable and condition.kind != "patient_event" else None), None


def _known_for_s(condition: Condition) -> float:
    notice = condition.severity == Severity.NOTICE
    return KNOWN_FOR_S.get(condition.kind, SAME_OCCURRENCE_S) if notice else SAME_OCCURRENCE_S


def _overlap(one: list[float], other: list[float], within_s: float) -> bool:
    return one[0] - within_s <= other[1] and other[0] <= one[1] + within_s


def _reopens(alert: Alert, condition: Condition) -> bool:
    """Tell whether a recurrence reopens an acknowledged alert, so that someone sees it."""
    if alert.acknowledged_at is None or alert.status != AlertStatus.ACKNOWLEDGED or alert.study_id:
        return False
    long_ago = timezone.now() - alert.acknowledged_at > RECURRENCE
    return condition.severity == Severity.CRITICAL or (
        condition.severity == Severity.URGENT and long_ago
    )


def escalation_time(alert: Alert, rules: Rules) -> dt.datetime | None:
    if alert.severity == Severity.NOTICE:
        return None
    critical, limits = alert.severity == Severity.CRITICAL, rules.limits
    wait_min = limits.escalate_critical_min if critical else limits.escalate_urgent_min
    return timezone.now() + dt.timedelta(minutes=wait_min)


def _show_worst(
    alert: Alert,
    condition: Condition,
    span: list[float],
    recording: Recording | None,
    annotated: ReviewedEcg | None,
) -> None:
    shown: dict[str, Any] = alert.strips or {"length_s": -1, "span": span, "whole": False}
    length_s, same = span[1] - span[0], _overlap(shown["span"], span, 0)
    # A later window has seen more of the same occurrence, even if it finds it a little shorter.
    rank = _rank(condition.severity, condition.extent, length_s + LENGTH_TOLERANCE_S * same)
    if rank < _rank(alert.severity, shown.get("extent"), shown["length_s"]):
        return
    worsened, alert.severity = condition.severity > alert.severity, condition.severity
    alert.title, alert.evidence = condition.title, with_remark(alert, condition.evidence)
    shown |= {"length_s": length_s, "extent": condition.extent, "evidence": condition.evidence}
    if same and shown["whole"] and not worsened:
        alert.strips = shown | {"span": [shown["span"][0], span[1]]}
        return
    drawn, whole = _draw_strips(condition, recording, annotated)
    origin_s = span[0] - condition.start_s + applied_offset_s(alert)
    alert.strips = shown | {
        "format_version": STRIPS_FORMAT,
        "span": span[:2],
        "whole": whole,
        "drawn": [{"at": origin_s + each.pop("start_s"), **each} for each in drawn],
    }


def _rank(severity: int, extent: float | None, length_s: float) -> tuple[float, ...]:
    return severity, -math.inf if extent is None else extent, length_s


def _draw_strips(
    condition: Condition, recording: Recording | None, annotated: ReviewedEcg | None
) -> tuple[list[dict[str, Any]], bool]:
    """Return two strips from just before its onset, and whether the signal reached to their end."""
    if recording is None or not recording.channels:
        return [], True
    named = [lead for lead in recording.leads if lead.name in condition.leads][:3]
    vital = [
        each for each in recording.channels if each.kind == CHANNEL_KIND_SHOWN.get(condition.kind)
    ][:1]
    channels = (
        named or [*recording.recorded_leads[: 2 - len(vital)], *vital] or recording.channels[:2]
    )
    lead_in_s = STRIP_S if condition.kind == "patient_event" else LEAD_IN_S
    first_s, drawn = max(condition.start_s - lead_in_s, 0), []
    for start_s in (first_s, first_s + STRIP_S):
        if start_s < recording.duration_s - 1:
            beats = list(beats_between(annotated, start_s, start_s + STRIP_S)) if annotated else []
            unreadable_s = annotated.unreadable_s if annotated else np.empty((0, 2))
            drawing, notes = draw_strip(channels, beats, unreadable_s, start_s)
            del drawing["svg"]
            drawn.append({"start_s": start_s, "drawing": drawing, "note": joined(notes, " · ")})
    return drawn, first_s + 2 * STRIP_S <= recording.duration_s
