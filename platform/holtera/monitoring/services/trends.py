"""A monitored patient's values over the last hours, ready to draw."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from django.utils import timezone

from holtera.patients.models import Patient
from holtera_analysis.core.messages import figure, say

from ..models import Measurement, Minute

WIDTH, HEIGHT, BINS = 1000, 100, 360
TRENDS = {
    "heart_rate": (say("Heart rate"), say("bpm"), 20),
    "pulse": (say("Pulse, from PPG"), say("bpm"), 20),
    "spo2": ("SpO2", "%", 6),
    "respiration": (say("Breathing"), say("/min"), 8),
    "temperature": (say("Temperature"), "°C", 1.5),
    "systolic": (say("Systolic"), say("mmHg"), 20),
    "diastolic": (say("Diastolic"), say("mmHg"), 20),
    "rmssd": ("RMSSD", say("ms"), 20),
    "pulse_amplitude": (say("Pulse amplitude"), "", 0),
    "rise_time": (say("Rise time"), say("ms"), 40),
    "arrival_time": (say("Arrival time"), say("ms"), 40),
    "stiffness_index": (say("Stiffness index"), say("m/s"), 2),
    "pulse_quality": (say("PPG quality"), say("out of 1"), 0.2),
}
"""Each one's title, its unit, and the least that its chart spans, so that noise looks small."""


@dataclass(frozen=True)
class Trend:
    title: str
    unit: str
    low: str
    high: str
    path: str


def trends(patient: Patient, hours: int) -> list[Trend]:
    now = timezone.now()
    period = (now - dt.timedelta(hours=hours), now)
    series: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for at, values in Minute.objects.filter(patient=patient, at__range=period).values_list(
        "at", "values"
    ):
        for name in values.keys() & TRENDS.keys():
            series[name].append((at.timestamp(), values[name]))
    # A bound, such as <40, is no point on a curve.
    spots = Measurement.objects.filter(patient=patient, at__range=period, comparator="")
    for name, at, value in spots.values_list("name", "at", "value"):
        series[name].append((at.timestamp(), value))
    return [
        _trend(name, series[name], period[0].timestamp(), 3600 * hours)
        for name in TRENDS
        if series[name]
    ]


def _trend(name: str, points: list[tuple[float, float]], from_s: float, span_s: float) -> Trend:
    """Each bin is a bar from its lowest value to its highest, so no extreme is averaged away."""
    title, unit, least = TRENDS[name]
    times_s, values = np.transpose(points)
    middle, reach = (values.max() + values.min()) / 2, max(np.ptp(values), least, 1e-9) / 2
    bins = np.minimum((times_s - from_s) / span_s * BINS, BINS - 1).astype(np.int64)
    heights = HEIGHT / 2 - 0.42 * HEIGHT * (values - middle) / reach
    moves, before = [], None
    for at in np.unique(bins).tolist():
        own = heights[bins == at]
        continues = before is not None and (at - before) * span_s / BINS <= max(150, span_s / BINS)
        moves.append(
            f"{'L' if continues else 'M'}{at * WIDTH / BINS:.1f} {own.max():.0f}V{own.min():.0f}"
        )
        before = at
    return Trend(
        title, unit, figure(values.min(), ".3g"), figure(values.max(), ".3g"), "".join(moves)
    )
