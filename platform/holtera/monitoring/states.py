"""The state of each monitored patient, always with its reasons."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from uuid import UUID

from django.db.models import Q
from django.utils import timezone

from holtera.alerts.models import Alert, AlertStatus
from holtera.patients.models import Patient
from holtera.readout.figures import duration
from holtera_analysis import Thresholds
from holtera_analysis.live.limits import Limits, Severity
from holtera_analysis.rhythms.episode import KINDS
from holtera_analysis.scanning import MIN_FS
from holtera_devices.measures import MEASURES

from .models import Device, LatestValues, Stream
from .naming import assignments_at

STATES = {
    "unstable": "Unstable",
    "suspected": "Suspected arrhythmia",
    "no_data": "No data",
    "strained": "Strained",
    "normal": "Normal",
}
"""Worst first."""
USUAL = {
    "heart_rate": (Thresholds.bradycardia_bpm, Thresholds.tachycardia_bpm),
    "temperature": (Limits.low_temperature_c, Limits.high_temperature_c),
    "systolic": (90, 180),
}
"""A spot value outside these is not called normal, though it may wake nobody."""
SIGNAL_FRESH_S, VALUE_FRESH_S, UNREADABLE_S = 90, 900, 20
LINGERS, ON_THE_WARD = dt.timedelta(minutes=2), dt.timedelta(days=1)


@dataclass(frozen=True)
class Value:
    number: float
    age_s: float
    note: str = ""

    @property
    def stale(self) -> bool:
        return self.age_s > SIGNAL_FRESH_S

    @property
    def age(self) -> str:
        return duration(60 * round(self.age_s / 60))


@dataclass
class Watched:
    patient: Patient
    streams: list[Stream] = field(default_factory=list)
    devices: list[Device] = field(default_factory=list)
    alerts: list[Alert] = field(default_factory=list)
    values: dict[str, Value] = field(default_factory=dict)
    state: str = "no_data"
    reasons: list[str] = field(default_factory=list)
    trace: str = ""

    @property
    def title(self) -> str:
        return STATES[self.state]

    @property
    def unresolved(self) -> list[Alert]:
        return [each for each in self.alerts if each.status != AlertStatus.RESOLVED]

    @property
    def order(self) -> tuple[Any, ...]:
        worst = max((each.severity for each in self.unresolved), default=0)
        return list(STATES).index(self.state), -worst, self.patient.search_text


def watched_patients(only: Patient | None = None) -> list[Watched]:
    """Return those with an open stream, a device, recent values or a live alert, worst first."""
    now, whose = timezone.now(), Q(patient=only) if only else Q()
    found: dict[UUID, Watched] = {only.id: Watched(only)} if only else {}
    spots: dict[UUID, dict[str, Any]] = defaultdict(dict)

    def entry(row: Any) -> Watched:
        return found.setdefault(row.patient_id, Watched(row.patient))

    open_streams = Stream.objects.filter(whose, closed_at=None).select_related("patient")
    for stream in open_streams.order_by("-last_chunk_at"):
        entry(stream).streams.append(stream)
    for assignment in assignments_at(now).filter(whose):
        entry(assignment).devices.append(assignment.device)
    recent = LatestValues.objects.filter(whose, at__gt=now - ON_THE_WARD, patient__merged_into=None)
    for latest in recent.select_related("patient"):
        spots[entry(latest).patient.id] = latest.values
    current = ~Q(status=AlertStatus.RESOLVED) | Q(ended_at__gt=now - LINGERS)
    # One that came too late counts until somebody has seen it. A study's is for the worklist.
    unseen = Q(past=True, status=AlertStatus.OPEN, study=None, created_at__gt=now - ON_THE_WARD)
    alerts = Alert.objects.filter(whose, Q(current, past=False) | unseen).select_related("patient")
    for alert in alerts.defer("strips", "spans").order_by("-severity", "-created_at"):
        if (alert.status != AlertStatus.RESOLVED and not alert.past) or alert.patient_id in found:
            entry(alert).alerts.append(alert)
    for each in found.values():
        _judge(each, spots[each.patient.id], now.timestamp())
    return sorted(found.values(), key=lambda each: each.order)


def _judge(watched: Watched, spots: dict[str, Any], now_s: float) -> None:
    watched.values = {name: Value(value, now_s - at_s) for name, (value, at_s, _) in spots.items()}
    fresh = [s for s in watched.streams if now_s - s.live.get("at", 0) < SIGNAL_FRESH_S]
    for stream in reversed(fresh):
        _take_values(watched, stream.live["values"], now_s - stream.live["at"])
    traces = [stream.live["trace"] for stream in fresh if stream.live["trace"]]
    watched.trace = _path(traces[0]) if traces else ""

    ecgs = [stream for stream in fresh if stream.live["ecg"]]
    lost_s = [
        stream.head_s - (stream.live["unreadable_since_s"] or 0)
        for stream in ecgs
        if stream.live["unreadable_since_s"] is not None
    ]
    unreadable = bool(ecgs) and len(lost_s) == len(ecgs) and min(lost_s) >= UNREADABLE_S
    rhythms = [f"{name} in the last two minutes" for s in ecgs for name in s.live["rhythms"]]
    rhythms = rhythms or [each.title for each in watched.unresolved if each.kind in KINDS]
    wanted_ecg = any(c["kind"] == "ecg" for stream in watched.streams for c in stream.channels)
    ages_s = [value.age_s for value in watched.values.values()]
    missing = []
    if unreadable:
        missing = [f"The ECG has been unreadable for {duration(round(min(lost_s)))}"]
    elif wanted_ecg and not ecgs:
        last_s = max(stream.live.get("at", 0) for stream in watched.streams)
        missing = [
            f"No ECG for {duration(round(now_s - last_s))}"
            if last_s and not fresh
            else _why_no_ecg(watched.streams)
        ]
    elif not ecgs and min(ages_s, default=VALUE_FRESH_S) >= VALUE_FRESH_S:
        missing = [
            f"No value for {duration(round(min(ages_s)))}"
            if ages_s
            else "Nothing has been measured"
        ]
    strain = [reason for stream in fresh for reason in stream.live.get("strain", [])]
    strain += ["This measure of strain is not validated"] * bool(strain)
    recent = {name: spot for name, spot in spots.items() if now_s - spot[1] < VALUE_FRESH_S}
    strain = [*_unusual(recent, "temperature", "systolic"), *strain]
    rhythms = rhythms or list(_unusual({} if ecgs else recent, "heart_rate"))
    grave = [
        each.title + ", earlier" * each.past
        for each in watched.alerts
        if each.severity >= Severity.URGENT
    ] or [
        f"{alarm} at the last reading"
        for name, (_, _, alarm) in recent.items()
        if alarm and not (ecgs and name == "heart_rate")
    ]
    notices = [each.title for each in watched.unresolved if each.kind not in KINDS]
    calm = (
        "No arrhythmia found in the last two minutes"
        if ecgs
        else "No urgent value. The rhythm is not watched"
    )
    watched.state, watched.reasons = next(
        (state, list(dict.fromkeys(reasons)))
        for state, reasons in (
            ("unstable", grave and grave + missing),
            ("no_data", missing),
            ("suspected", rhythms),
            ("strained", strain),
            ("normal", [calm, *notices]),
        )
        if reasons
    )


def _why_no_ecg(streams: list[Stream]) -> str:
    fs = max(each["fs"] for stream in streams for each in stream.channels if each["kind"] == "ecg")
    if fs < MIN_FS:
        return f"The ECG comes at {fs:g} Hz, and analysis needs {MIN_FS:g} Hz or more"
    return "No ECG to read yet"


def _unusual(spots: dict[str, Any], *names: str) -> Iterator[str]:
    for name in names:
        if name in spots and not USUAL[name][0] <= spots[name][0] <= USUAL[name][1]:
            yield f"{MEASURES[name].title} of {spots[name][0]:g} {MEASURES[name].unit}"


def _take_values(watched: Watched, values: dict[str, Any], age_s: float) -> None:
    """A device's own value wins over one that is derived, unless it is old. The ECG's rate wins."""
    source = {"resp": "", "ppg": "from PPG", "ecg": "from ECG"}.get(
        values.get("respiration_source", ""), ""
    )
    for name, key, note in (
        ("heart_rate", "pulse", "from PPG"),
        ("heart_rate", "heart_rate", ""),
        ("spo2", "spo2", ""),
        ("respiration", "respiration", source),
    ):
        held = watched.values.get(name)
        if key in values and (held is None or held.stale or key == "heart_rate"):
            watched.values[name] = Value(values[key], age_s, note)


def _path(heights: list[int | None]) -> str:
    moves = (
        f"{'M' if before is None else 'L'}{at} {height}"
        for at, (before, height) in enumerate(zip([None, *heights], heights, strict=False))
        if height is not None
    )
    return "".join(moves)
