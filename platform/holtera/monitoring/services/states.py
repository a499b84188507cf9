"""Decide a monitored patient's state, always with its reasons."""

import datetime as dt
import math
from collections.abc import Iterator
from typing import NamedTuple

from django.conf import settings
from django.db import models

from holtera.alerts.models import Alert, AlertStatus
from holtera.presentation.figures import duration
from holtera_analysis import Thresholds
from holtera_analysis.alarms.limits import Limits, Severity
from holtera_analysis.core.messages import say, say_in
from holtera_analysis.pipeline.scanning import MIN_FS
from holtera_analysis.rhythm.episode import KINDS
from holtera_devices.measures import MEASURES

from ..models import Stream
from .unanalysed import waited_s


class State(models.TextChoices):
    """In the ward's order. The API gives these keys, so they cannot change."""

    UNSTABLE = "unstable", say("Unstable")
    NOT_MONITORED = "not_monitored", say_in("state", "Not monitored")
    SUSPECTED_ARRHYTHMIA = "suspected_arrhythmia", say("Suspected arrhythmia")
    NO_DATA = "no_data", say("No data")
    NOT_ASSESSED = "not_assessed", say("Not assessed")
    VITALS_CHANGED = "vitals_changed", say("Vital signs changed")
    VITALS_ONLY = "vitals_only", say("Vital signs only")
    NORMAL = "normal", say_in("state", "Normal")


NORMAL_RANGES = {
    "heart_rate": (Thresholds.bradycardia_bpm or 0, Thresholds.tachycardia_bpm or math.inf),
    "temperature": (Limits.low_temperature_c, Limits.high_temperature_c),
    "systolic": (90, 180),
}
"""A spot value outside these is not called normal, even if it raises no alert."""
SIGNAL_FRESH_S, VALUE_FRESH_S, UNREADABLE_S = 90, 900, 20


class Spot(NamedTuple):
    """An entry of ``LatestValues.values``."""

    number: float
    at_s: float
    alarm: str
    clock_note: str = ""
    comparator: str = ""


class Assessment(NamedTuple):
    state: State
    reasons: list[str]
    has_urgent_finding: bool
    """If so, the patient sorts with the unstable, even while not monitored."""


def assess(
    streams: list[Stream],
    alerts: list[Alert],
    spots: dict[str, Spot],
    newest_value_age_s: float | None,
    now: dt.datetime,
) -> Assessment:
    """Return the first state that has a reason. ``streams`` are the patient's open ones."""
    unresolved = [each for each in alerts if each.status != AlertStatus.RESOLVED]
    now_s = now.timestamp()
    fresh = [s for s in streams if now_s - s.live.get("at", 0) < SIGNAL_FRESH_S]
    ecgs = [stream for stream in fresh if stream.live["ecg"]]
    recent = {name: spot for name, spot in spots.items() if now_s - spot.at_s < VALUE_FRESH_S}

    unanalysed_s = max((waited_s(stream, now) for stream in streams), default=0)
    unanalysed: list[str] = [
        say(
            "Signal has waited {unanalysed_s} for analysis, and raises no alert",
            unanalysed_s=duration(round(unanalysed_s)),
        )
    ] * (unanalysed_s >= settings.NOT_MONITORED_S)
    missing = _why_no_data(streams, fresh, newest_value_age_s, now_s)
    not_assessed = [] if missing else _why_not_assessed(fresh)
    urgent = [
        say("{title}, earlier", title=each.title) if each.past else each.title
        for each in alerts
        if each.severity >= Severity.URGENT
    ] or [
        say("{alarm} at the last reading", alarm=spot.alarm)
        for name, spot in recent.items()
        if spot.alarm and not (ecgs and name == "heart_rate")
    ]
    rhythms: list[str] = [
        say("{name} in the last two minutes", name=name) for s in ecgs for name in s.live["rhythms"]
    ]
    rhythms = rhythms or [each.title for each in unresolved if each.kind in KINDS]
    rhythms = rhythms or list(_out_of_range({} if ecgs else recent, "heart_rate"))
    trends = [reason for stream in fresh for reason in stream.live.get("strain", [])]
    trends += [say("This measure of change is not validated")] * bool(trends)
    changes = [*_out_of_range(recent, "temperature", "systolic"), *trends]
    notices = [each.title for each in unresolved if each.kind not in KINDS]
    default = (
        (State.NORMAL, [say("No arrhythmia found in the last two minutes"), *notices])
        if ecgs
        else (State.VITALS_ONLY, [say("No urgent value. The rhythm is not watched"), *notices])
    )
    return next(
        Assessment(state, list(dict.fromkeys(reasons)), bool(urgent))
        for state, reasons in (
            (State.NOT_MONITORED, unanalysed and unanalysed + urgent),
            (State.UNSTABLE, urgent and urgent + missing + not_assessed),
            (State.NO_DATA, missing),
            (State.NOT_ASSESSED, not_assessed and not_assessed + rhythms + changes),
            (State.SUSPECTED_ARRHYTHMIA, rhythms),
            (State.VITALS_CHANGED, changes),
            default,
        )
        if reasons
    )


def _ecg_rates(stream: Stream) -> list[float]:
    return [each["fs"] for each in stream.channels if each["kind"] == "ecg"]


def _why_no_data(
    streams: list[Stream], fresh: list[Stream], age_s: float | None, now_s: float
) -> list[str]:
    if with_ecg := [stream for stream in streams if _ecg_rates(stream)]:
        if any(stream in fresh for stream in with_ecg):
            return []
        last_s = max(stream.live.get("at", 0) for stream in with_ecg)
        return [
            say("No ECG for {now_s}", now_s=duration(round(now_s - last_s)))
            if last_s
            else say("No ECG to read yet")
        ]
    if age_s is None:
        return [say("Nothing has been measured")]
    return [say("No value for {age_s}", age_s=duration(round(age_s)))] * (age_s >= VALUE_FRESH_S)


def _why_not_assessed(fresh: list[Stream]) -> list[str]:
    """One stream whose ECG can be judged is enough."""
    reasons = [_why_stream_not_assessed(stream) for stream in fresh if _ecg_rates(stream)]
    return reasons if all(reasons) else []


def _why_stream_not_assessed(stream: Stream) -> str:
    """Return why a stream's newest ECG supports no verdict, or nothing if it does."""
    if (fs := max(_ecg_rates(stream))) < MIN_FS:
        return say(
            "The ECG comes at {fs:g} Hz, and analysis needs {min_fs:g} Hz or more",
            fs=fs,
            min_fs=MIN_FS,
        )
    since_s = stream.live["unreadable_since_s"]
    unreadable_s = 0 if since_s is None else stream.head_s - since_s
    if unreadable_s >= UNREADABLE_S:
        return say(
            "The ECG has been unreadable for {unreadable_s}",
            unreadable_s=duration(round(unreadable_s)),
        )
    if reason := stream.live.get("not_assessed"):
        return str(reason).rstrip(".")
    readable_s = stream.head_s - (stream.first_s or 0) - unreadable_s
    return say("No ECG to read yet") if not stream.live["ecg"] or readable_s < unreadable_s else ""


def _out_of_range(spots: dict[str, Spot], *names: str) -> Iterator[str]:
    for name in names:
        spot, (low, high) = spots.get(name), NORMAL_RANGES[name]
        if spot and not low <= spot.number <= high:
            measure = MEASURES[name]
            yield say(
                "{title} of {comparator}{number:g} {unit}",
                title=measure.title,
                comparator=spot.comparator,
                number=spot.number,
                unit=measure.unit,
            )
