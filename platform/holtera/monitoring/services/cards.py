"""Gather what the ward shows of each monitored patient: values, trace, devices and state."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any
from uuid import UUID

from django.conf import settings
from django.db.models import Q
from django.utils import timezone

from holtera.alerts.models import KINDS, Alert, AlertStatus
from holtera.alerts.services.device_clocks import clock_error_text
from holtera.patients.models import Patient
from holtera.presentation.figures import duration
from holtera_analysis.core.messages import say

from ..models import Device, LatestValues, Stream
from .naming import assignments_at
from .states import SIGNAL_FRESH_S, Spot, State, assess

BATTERY_FRESH_S = 120
RESOLVED_SHOWN_FOR, ON_THE_WARD = dt.timedelta(minutes=2), dt.timedelta(days=1)


@dataclass(frozen=True)
class Timed:
    """Something on a card, which shows its age once it is no longer fresh."""

    age_s: float

    @property
    def stale(self) -> bool:
        return bool(self.age_s > settings.NOT_MONITORED_S)

    @property
    def age(self) -> str:
        return duration(round(self.age_s) if self.age_s < 60 else 60 * round(self.age_s / 60))


@dataclass(frozen=True)
class Value(Timed):
    number: float
    note: str = ""
    comparator: str = ""


@dataclass(frozen=True)
class Trace(Timed):
    path: str


@dataclass(frozen=True)
class AssignedDevice(Timed):
    """A device, with the age of its last battery level."""

    device: Device

    @property
    def stale(self) -> bool:
        return self.device.battery_percent is not None and self.age_s > BATTERY_FRESH_S


@dataclass
class Card:
    """One patient on the ward's board."""

    patient: Patient
    streams: list[Stream] = field(default_factory=list)
    devices: list[AssignedDevice] = field(default_factory=list)
    alerts: list[Alert] = field(default_factory=list)
    values: dict[str, Value] = field(default_factory=dict)
    state: State = State.NO_DATA
    reasons: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    trace: Trace | None = None
    analysis_age_s: float | None = None
    has_urgent_finding: bool = False

    @property
    def reason(self) -> str:
        return ". ".join(map(str, self.reasons)) + "."

    @property
    def unresolved(self) -> list[Alert]:
        return [each for each in self.alerts if each.status != AlertStatus.RESOLVED]

    @property
    def older_pressure(self) -> Value | None:
        """The two pressures are shown as one value, which is as old as the older."""
        both = [self.values[name] for name in ("systolic", "diastolic") if name in self.values]
        return max(both, key=lambda each: each.age_s, default=None)

    @property
    def order(self) -> tuple[Any, ...]:
        worst = max((each.severity for each in self.unresolved), default=0)
        return (
            not self.has_urgent_finding,
            list(State).index(self.state),
            -worst,
            self.patient.search_text,
        )


def ward_cards(only: Patient | None = None) -> list[Card]:
    """Return a card for each patient with a stream, device, value or live alert, worst first."""
    now, of_patient = timezone.now(), Q(patient=only) if only else Q()
    found: dict[UUID, Card] = {only.id: Card(only)} if only else {}
    spots: dict[UUID, dict[str, Spot]] = defaultdict(dict)

    def entry(row: Any) -> Card:
        return found.setdefault(row.patient_id, Card(row.patient))

    open_streams = Stream.objects.filter(of_patient, closed_at=None).select_related("patient")
    for stream in open_streams.order_by("-last_chunk_at"):
        entry(stream).streams.append(stream)
    for assignment in assignments_at(now).filter(of_patient):
        device = assignment.device
        reported_at = device.battery_at or device.last_contact_at or now
        entry(assignment).devices.append(
            AssignedDevice((now - reported_at).total_seconds(), device)
        )
    recent = LatestValues.objects.filter(
        of_patient, at__gt=now - ON_THE_WARD, patient__merged_into=None
    )
    for latest in recent.select_related("patient"):
        spots[entry(latest).patient.id] = {k: Spot(*each) for k, each in latest.values.items()}
    current = ~Q(status=AlertStatus.RESOLVED) | Q(ended_at__gt=now - RESOLVED_SHOWN_FOR)
    # A past alert counts until somebody has seen it. An upload's alerts are for the worklist.
    unseen = Q(past=True, status=AlertStatus.OPEN, study=None, created_at__gt=now - ON_THE_WARD)
    alerts = Alert.objects.filter(of_patient, Q(current, past=False) | unseen).select_related(
        "patient"
    )
    alerts = alerts.filter(kind__in=KINDS).defer("strips", "spans")
    # One that is resolved and has no occurrence left rested on values that were struck.
    alerts = alerts.exclude(status=AlertStatus.RESOLVED, spans=[])
    for alert in alerts.order_by("past", "-severity", "-created_at"):
        if (alert.status != AlertStatus.RESOLVED and not alert.past) or alert.patient_id in found:
            entry(alert).alerts.append(alert)
    for each in found.values():
        _fill_card(each, spots[each.patient.id], now.timestamp())
        ages_s = [value.age_s for value in each.values.values()]
        each.state, each.reasons, each.has_urgent_finding = assess(
            each.streams, each.alerts, spots[each.patient.id], min(ages_s, default=None), now
        )
    return sorted(found.values(), key=lambda each: each.order)


def _fill_card(card: Card, spots: dict[str, Spot], now_s: float) -> None:
    card.values = {
        name: Value(now_s - each.at_s, each.number, comparator=each.comparator)
        for name, each in spots.items()
    }
    analysed = sorted((s for s in card.streams if "at" in s.live), key=lambda s: s.live["at"])
    for stream in analysed:
        age_s = max(now_s - stream.live["at"], 0)
        card.analysis_age_s = round(age_s, 1)
        _merge_live_values(card, stream.live["values"], age_s)
        if stream.live["trace"]:
            card.trace = Trace(age_s, _svg_path(stream.live["trace"]))
    offsets_s = [stream.clock_offset_s for stream in card.streams if stream.clock_offset_s]
    notes: list[str] = [
        say("The device's clock seems to be {each}", each=clock_error_text(each))
        for each in offsets_s
    ]
    notes += [str(each.clock_note).rstrip(".") for each in spots.values() if each.clock_note]
    notes += [say("Some earlier signal could not be analysed") for s in card.streams if s.failed_s]
    card.notes = list(dict.fromkeys(notes))


def _merge_live_values(card: Card, values: dict[str, Any], age_s: float) -> None:
    """A device's own value wins over one that is derived, unless it is old. The ECG's rate wins."""
    source = {"resp": "", "ppg": say("from PPG"), "ecg": say("from ECG")}.get(
        values.get("respiration_source", ""), ""
    )
    for name, key, note in (
        ("heart_rate", "pulse", say("from PPG")),
        ("heart_rate", "heart_rate", ""),
        ("spo2", "spo2", ""),
        ("respiration", "respiration", source),
    ):
        held = card.values.get(name)
        replaces = held is None or held.age_s > max(age_s, SIGNAL_FRESH_S)
        if key in values and (replaces or (key == "heart_rate" and age_s < SIGNAL_FRESH_S)):
            card.values[name] = Value(age_s, values[key], note)


def _svg_path(heights: list[int | None]) -> str:
    moves = (
        f"{'M' if before is None else 'L'}{at} {height}"
        for at, (before, height) in enumerate(zip([None, *heights], heights, strict=False))
        if height is not None
    )
    return "".join(moves)
