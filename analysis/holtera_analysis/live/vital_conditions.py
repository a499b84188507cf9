"""The vital signs that call for an alert, whether a device measured them or the engine did."""

import math
from collections.abc import Iterator

import numpy as np

from ..arrays import Floats, runs
from ..vitals.measuring import SOURCES, WINDOW_S, Vitals
from .limits import Condition, Limits, Severity

URGENT, NOTICE = Severity.URGENT, Severity.NOTICE


def _bounds(measure: str, limits: Limits) -> list[tuple[str, int, float, Severity, str]]:
    """Give each limit's kind, its side, its value, its severity, and words for a value past it."""
    return {
        "heart_rate": [
            ("bradycardia", -1, limits.slow_bpm, URGENT, "Pulse of {:.0f} bpm"),
            ("tachycardia", 1, limits.fast_bpm, URGENT, "Pulse of {:.0f} bpm"),
        ],
        "spo2": [("low_spo2", -1, limits.spo2_percent, URGENT, "SpO2 of {:g}%")],
        "respiration": [
            ("slow_breathing", -1, limits.slow_breathing, URGENT, "Breathing at {:.0f} a minute"),
            ("fast_breathing", 1, limits.fast_breathing, URGENT, "Breathing at {:.0f} a minute"),
        ],
        "temperature": [
            ("low_temperature", -1, limits.low_temperature_c, NOTICE, "Temperature of {:g} °C"),
            ("high_temperature", 1, limits.high_temperature_c, NOTICE, "Temperature of {:g} °C"),
        ],
    }.get(measure, [])


def alarming(measure: str, value: float, limits: Limits) -> str:
    """Put a value into words if it is past an urgent limit, however briefly."""
    past = (
        words.format(value)
        for _, side, limit, severity, words in _bounds(measure, limits)
        if side * (value - limit) > 0 and severity >= URGENT
    )
    return next(past, "")


def spot_conditions(
    measure: str, times_s: Floats, values: Floats, limits: Limits
) -> Iterator[Condition]:
    """A value counts once it has lasted, or at once if it is the only one for that long."""
    lasting_s = 0 if measure == "temperature" else limits.lasting_s
    alone = np.diff(times_s, prepend=-math.inf) > lasting_s
    for kind, side, limit, severity, words in _bounds(measure, limits):
        beyond = side * (values - limit) > 0
        # One better value among bad ones does not start the count again.
        beyond[1:-1] |= beyond[:-2] & beyond[2:] & (times_s[2:] - times_s[:-2] < lasting_s)
        for first, stop in runs(beyond):
            if times_s[stop - 1] - times_s[first] >= lasting_s or alone[first:stop].any():
                yield Condition(
                    kind=kind,
                    severity=severity,
                    start_s=float(times_s[first]),
                    end_s=float(times_s[stop - 1]),
                    title=words.format(round(side * (side * values[first:stop]).max(), 1)),
                    evidence=f"As the device measured it; the limit is {limit:g}",
                )


def measured_conditions(vitals: Vitals, limits: Limits, *, has_ecg: bool) -> Iterator[Condition]:
    """Breathing that is derived from the ECG errs too often to wake anyone."""
    trusted = vitals.respiration_source != SOURCES.index("ecg")
    series = {
        "spo2": vitals.spo2_percent,
        "respiration": np.where(trusted, vitals.respiration_per_min, np.nan),
        **({} if has_ecg else {"heart_rate": vitals.pulse_bpm}),
    }
    for measure, values in series.items():
        for kind, side, limit, severity, words in _bounds(measure, limits):
            for first, stop in runs(side * (values - limit) > 0):
                if (stop - first) * WINDOW_S >= limits.lasting_s:
                    yield Condition(
                        kind=kind,
                        severity=severity,
                        start_s=max(float(vitals.times_s[first]) - WINDOW_S / 2, 0),
                        end_s=float(vitals.times_s[stop - 1]) + WINDOW_S / 2,
                        title=words.format(round(float(np.median(values[first:stop])))),
                        evidence=f"Measured from the signal; the limit is {limit:g}",
                    )
    for start_s, end_s in vitals.apnoeas_s.tolist():
        if end_s - start_s >= limits.apnoea_s:
            yield Condition(
                kind="apnoea",
                severity=URGENT,
                start_s=start_s,
                end_s=end_s,
                title=f"No breathing for {end_s - start_s:.0f} s",
                evidence="The respiration channel is still. A loose belt looks the same",
            )
