"""Rate, ectopy and HRV for sleep and for waking. Sleep is not detected from the signal.

The HRV measures are those of the Task Force (Circulation 1996; 93: 1043).
"""

import datetime as dt
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..core.arrays import Floats, Mask, merge_spans, overlaps, total, without
from ..core.labels import S, V
from ..core.messages import coded
from ..review.reviewed import ReviewedEcg
from .heart_rate import HeartRate, heart_rate
from .hrv.measures import MIN_DIFFERENCES, time_domain
from .periods import QUARTER_S, clock_at

BEDTIME_HOUR, RISING_HOUR = 23, 7
SHORTEST_S = 600


@dataclass(frozen=True, kw_only=True)
class State:
    analyzable_s: float
    heart_rate: HeartRate
    beats: int
    S: int
    V: int
    s_per_hour: float
    v_per_hour: float
    sdnn_ms: float | None = None
    rmssd_ms: float | None = None
    pnn50: float | None = None


@dataclass(frozen=True, kw_only=True)
class SleepAndWaking:
    source: Literal["diary", "clock"] | None = None
    sleep_s: tuple[tuple[float, float], ...] = ()
    sleep: State | None = None
    waking: State | None = None
    reason: str | None = None


def sleep_and_waking(
    annotated: ReviewedEcg, normal: Mask, start: dt.datetime | None, diary_s: Floats | None
) -> SleepAndWaking:
    """``diary_s`` are the spans of sleep that the diary gives. ``normal`` marks NN intervals."""
    duration_s = annotated.scan.duration_s
    source: Literal["diary", "clock"]
    if diary_s is not None and len(diary_s):
        source, spans_s = "diary", merge_spans(diary_s.clip(0, duration_s))
    elif start:
        source, spans_s = "clock", _nights_s(start, duration_s)
    else:
        return SleepAndWaking(reason=coded("sleep_unknown"))
    spans_s = spans_s[spans_s[:, 1] > spans_s[:, 0]]
    sleep = _state(annotated, normal, spans_s)
    waking = _state(annotated, normal, without(np.array([[0, duration_s]]), spans_s))
    lacking = "little_waking" if sleep else "little_sleep" if waking else "little_of_either"
    reason = coded(lacking, minutes=SHORTEST_S // 60)
    return SleepAndWaking(
        source=source,
        sleep_s=tuple((from_s, to_s) for from_s, to_s in spans_s.round(3).tolist()),
        sleep=sleep,
        waking=waking,
        reason=None if sleep and waking else reason,
    )


def _nights_s(start: dt.datetime, duration_s: float) -> Floats:
    into_s = (start.minute * 60 + start.second + start.microsecond / 1e6) % QUARTER_S
    quarters_s = np.arange(-into_s, duration_s, QUARTER_S)
    hours = np.array([clock_at(start, at_s + 1).hour for at_s in quarters_s.tolist()])
    night_s = quarters_s[(hours >= BEDTIME_HOUR) | (hours < RISING_HOUR)]
    return merge_spans(night_s[:, None] + np.array([0, QUARTER_S]), gap=1).clip(0, duration_s)


def _state(annotated: ReviewedEcg, normal: Mask, spans_s: Floats) -> State | None:
    analyzable_s = total(without(spans_s, annotated.unreadable_s))
    if analyzable_s < SHORTEST_S:
        return None
    inside = overlaps(annotated.beat_times_s, annotated.beat_times_s, spans_s)
    among, labels = inside[:-1] & inside[1:], annotated.labels[inside]
    s, v = int(np.sum(labels == S)), int(np.sum(labels == V))
    normal = normal & among
    enough = np.sum(normal[1:] & normal[:-1]) >= MIN_DIFFERENCES
    hrv = time_domain(1000 * annotated.rr_s, normal) if enough else {}
    return State(
        analyzable_s=round(analyzable_s, 3),
        heart_rate=heart_rate(annotated, annotated.valid & among),
        beats=int(annotated.counted[inside].sum()),
        S=s,
        V=v,
        s_per_hour=round(3600 * s / analyzable_s, 2),
        v_per_hour=round(3600 * v / analyzable_s, 2),
        **{name: round(value, 1) for name, value in hrv.items()},
    )
