"""The vital signs that call for an alert, whether a device measured them or the engine did."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats, Mask, runs
from ..core.messages import coded, facts
from ..vitals.measuring import SOURCES, WINDOW_S, Vitals
from .limits import Condition, Limits, Severity

CRITICAL, URGENT, NOTICE = Severity.CRITICAL, Severity.URGENT, Severity.NOTICE
UNDER, OVER = -1, 1
NO_BREATHING_PER_MIN = 1
TITLES = {
    "heart_rate": "pulse_of",
    "spo2": "spo2_of",
    "respiration": "breathing_at",
    "temperature": "temperature_of",
    "systolic": "systolic_of",
}
MUST_PERSIST = {"heart_rate", "spo2", "respiration"}
"""These pass an urgent limit for moments in anyone, so they alert only if they stay past it."""


@dataclass(frozen=True)
class Bound:
    measure: str
    kind: str
    side: int
    limit: float
    severity: Severity

    def passed_by(self, values: Floats) -> Mask:
        return self.side * (values - self.limit) > 0

    def condition(self, start_s: float, end_s: float, value: float, source: str) -> Condition:
        stopped = self.measure == "respiration" and value < NO_BREATHING_PER_MIN
        return Condition(
            kind=self.kind,
            severity=self.severity,
            start_s=start_s,
            end_s=end_s,
            title=coded("no_breathing")
            if stopped
            else coded(TITLES[self.measure], value=round(value, 1)),
            evidence=facts(source, coded("limit_is", limit=self.limit)),
            extent=self.side * value,
        )


def _bounds(limits: Limits) -> Iterator[Bound]:
    """Yield every limit. One of higher severity is moved out to a milder one that lies beyond."""
    limits_by_severity: dict[tuple[str, str, int], dict[Severity, float]] = {
        ("heart_rate", "bradycardia", UNDER): {
            URGENT: limits.slow_bpm,
            CRITICAL: limits.critical_slow_bpm,
        },
        ("heart_rate", "tachycardia", OVER): {
            URGENT: limits.fast_bpm,
            CRITICAL: limits.critical_fast_bpm,
        },
        ("spo2", "low_spo2", UNDER): {
            URGENT: limits.spo2_percent,
            CRITICAL: limits.critical_spo2_percent,
        },
        ("respiration", "slow_breathing", UNDER): {
            URGENT: limits.slow_breathing,
            CRITICAL: NO_BREATHING_PER_MIN,
        },
        ("respiration", "fast_breathing", OVER): {URGENT: limits.fast_breathing},
        ("temperature", "low_temperature", UNDER): {
            NOTICE: limits.low_temperature_c,
            URGENT: limits.urgent_low_temperature_c,
        },
        ("temperature", "high_temperature", OVER): {
            NOTICE: limits.high_temperature_c,
            URGENT: limits.urgent_high_temperature_c,
        },
        ("systolic", "low_pressure", UNDER): {
            URGENT: limits.low_systolic_mmhg,
            CRITICAL: limits.critical_systolic_mmhg,
        },
        ("systolic", "high_pressure", OVER): {URGENT: limits.high_systolic_mmhg},
    }
    for (measure, kind, side), by_severity in limits_by_severity.items():
        farthest = -math.inf
        for severity, limit in by_severity.items():
            farthest = max(farthest, side * limit)
            yield Bound(measure, kind, side, side * farthest, severity)


MEASURE_OF_KIND = {bound.kind: bound.measure for bound in _bounds(Limits())}


def alarm_text(measure: str, value: float, limits: Limits) -> str:
    """Put a value into words if it is past an urgent limit, however briefly."""
    alone = spot_conditions(measure, np.zeros(1), np.array([value]), limits)
    return next((each.title for each in alone if each.severity >= URGENT), "")


def spot_conditions(
    measure: str, times_s: Floats, values: Floats, limits: Limits
) -> Iterator[Condition]:
    """A value counts once it has lasted, or at once if it is critical or the only one that long."""
    moments_s, moment = np.unique(times_s, return_inverse=True)
    since_last_s = np.diff(moments_s, prepend=-math.inf)[moment]
    for bound in (each for each in _bounds(limits) if each.measure == measure):
        lasting_s = limits.lasting_s if measure in MUST_PERSIST and bound.severity < CRITICAL else 0
        beyond, alone = bound.passed_by(values), since_last_s > lasting_s
        # One better value among bad ones does not start the count again.
        beyond[1:-1] |= beyond[:-2] & beyond[2:] & (times_s[2:] - times_s[:-2] < lasting_s)
        for first, stop in runs(beyond):
            start_s, end_s = float(times_s[first]), float(times_s[stop - 1])
            if end_s - start_s >= lasting_s or alone[first:stop].any():
                worst = bound.side * float((bound.side * values[first:stop]).max())
                yield bound.condition(start_s, end_s, worst, coded("by_device"))


def measured_conditions(vitals: Vitals, limits: Limits, *, has_ecg: bool) -> Iterator[Condition]:
    """Yield the conditions in vital signs that the engine measured.

    Breathing that is derived from the ECG is too often wrong to raise an alert.
    Each value sums up a window of sound signal, so one past a critical limit has already lasted.
    A still belt stays urgent, since a loose one looks the same.
    """
    trusted = vitals.respiration_source != SOURCES.index("ecg")
    series = {
        "spo2": vitals.spo2_percent,
        "respiration": np.where(trusted, vitals.respiration_per_min, np.nan),
        **({} if has_ecg else {"heart_rate": vitals.pulse_bpm}),
    }
    for bound in (each for each in _bounds(limits) if each.measure in series):
        values = series[bound.measure]
        lasting_s = limits.critical_lasting_s if bound.severity == CRITICAL else limits.lasting_s
        for first, stop in runs(bound.passed_by(values)):
            if (stop - first) * WINDOW_S >= lasting_s:
                yield bound.condition(
                    max(float(vitals.times_s[first]) - WINDOW_S / 2, 0),
                    float(vitals.times_s[stop - 1]) + WINDOW_S / 2,
                    round(float(np.median(values[first:stop]))),
                    coded("from_signal"),
                )
    for start_s, end_s in vitals.apnoeas_s.tolist():
        if end_s - start_s >= limits.apnoea_s:
            yield Condition(
                kind="apnoea",
                severity=URGENT,
                start_s=start_s,
                end_s=end_s,
                title=coded("no_breathing_for", s=end_s - start_s),
                evidence=coded("still_belt"),
                extent=end_s - start_s,
            )
