"""The recording at a glance: its heart rate, ectopy and rhythms."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from holtera_analysis.core.labels import CLASSES, S, V
from holtera_analysis.summary import heart_rate

from .. import figures
from ..case import Case
from ..dates import day_time
from .drawing import ACCENT, UNREADABLE, VF, WIDTH_MM, Drawing
from .rhythm_lane import BAND_MM, draw_rhythms

LEFT_MM, TOP_MM, BOTTOM_MM, LANE_MM = 12, 2, 22, 3.5
BAND_TOP_MM = BOTTOM_MM + 2 * (LANE_MM + 0.5) + 1
TICKS_S = (
    1,
    2,
    5,
    10,
    30,
    60,
    120,
    300,
    600,
    900,
    1800,
    3600,
    7200,
    10_800,
    21_600,
    43_200,
    86_400,
)
DAY_S = 86_400


def draw_trend(case: Case) -> dict[str, Any] | None:
    trend, duration_s = heart_rate.trend(case.annotated), case.summary["duration_s"]
    if duration_s < figures.SHORTEST_TREND_S or np.isnan(trend.mean_bpm).all():
        return None
    step_bpm = 20 if np.nanmax(trend.max_bpm) - np.nanmin(trend.min_bpm) < 90 else 50
    low = step_bpm * math.floor((np.nanmin(trend.min_bpm) - 2) / step_bpm)
    high = step_bpm * math.ceil((np.nanmax(trend.max_bpm) + 2) / step_bpm)

    x_mm = partial(across_mm, duration_s)

    def y_mm(bpm: Any) -> Any:
        return BOTTOM_MM - (bpm - low) / (high - low) * (BOTTOM_MM - TOP_MM)

    drawing, annotated = Drawing(BOTTOM_MM), case.annotated
    for start_s, end_s in annotated.unreadable_s:
        drawing.box(x_mm(start_s), TOP_MM, x_mm(end_s), BOTTOM_MM, UNREADABLE)
    edges_mm = x_mm(np.arange(len(trend.mean_bpm) + 1) * trend.bin_s)
    for at in np.flatnonzero(np.isfinite(trend.mean_bpm)):
        top_mm, bottom_mm = y_mm(trend.max_bpm[at]), y_mm(trend.min_bpm[at])
        drawing.box(edges_mm[at], top_mm, edges_mm[at + 1] + 0.05, bottom_mm, "#b9dbe2")

    rates, ticks = np.arange(low, high + 1, step_bpm), time_ticks(case, duration_s)
    frame = (LEFT_MM, TOP_MM, WIDTH_MM, BOTTOM_MM)
    drawing.rules(x_mm(np.array([0, *ticks, duration_s])), y_mm(rates), frame, "#c4cad1", 0.1)
    for rate in rates:
        drawing.label(LEFT_MM - 1.5, y_mm(rate), str(rate), "right")
    for time_s, text in ticks.items():
        if x_mm(time_s) < WIDTH_MM - 5:
            drawing.label(x_mm(time_s), BAND_TOP_MM + BAND_MM + 2.4, text)
    drawing.line((edges_mm[:-1] + edges_mm[1:]) / 2, y_mm(trend.mean_bpm), ACCENT, 0.3)
    _lanes(drawing, case, x_mm, trend.bin_s)
    drawing.height_mm = draw_rhythms(drawing, case, x_mm, BAND_TOP_MM)
    return drawing.to_json()


def _lanes(drawing: Drawing, case: Case, x_mm: Callable[[Any], Any], bin_s: float) -> None:
    """Under the trend, on its time axis: ectopic beats."""
    annotated, foot_mm = case.annotated, float(BOTTOM_MM)
    for label, colour in ((V, VF), (S, ACCENT)):
        foot_mm += LANE_MM + 0.5
        bins = (annotated.beat_times_s[annotated.labels == label] // bin_s).astype(np.int64)
        counts = np.bincount(bins)
        for at in np.flatnonzero(counts):
            left_mm, tall_mm = x_mm(at * bin_s), max(LANE_MM * counts[at] / counts.max(), 0.5)
            right_mm = max(x_mm((at + 1) * bin_s), left_mm + 0.2)
            drawing.box(left_mm, foot_mm - tall_mm, right_mm, foot_mm, colour)
        _lane(drawing, foot_mm, CLASSES[label])


def _lane(drawing: Drawing, foot_mm: float, name: str) -> None:
    drawing.line(np.array([LEFT_MM, WIDTH_MM]), np.full(2, foot_mm), "#c4cad1", 0.1)
    drawing.label(LEFT_MM - 1.5, foot_mm - 1.3, name, "right")


def across_mm(duration_s: float, time_s: Any) -> Any:
    return LEFT_MM + np.minimum(time_s / duration_s, 1) * (WIDTH_MM - LEFT_MM)


def time_ticks(case: Case, duration_s: float) -> dict[float, str]:
    """Choose at most nine round times."""
    step_s = next((step for step in TICKS_S if duration_s / step <= 9), 4 * DAY_S)
    start = case.clock_time(0)
    first_s = -(start.hour * 3600 + start.minute * 60 + start.second) % step_s if start else 0
    form = "%H:%M:%S" if step_s < 60 else "%H:%M"
    ticks: dict[float, str] = {}
    for time_s in range(first_s, math.ceil(duration_s), step_s):
        if time := case.clock_time(time_s):
            ticks[time_s] = day_time(time, form) if duration_s > 1.5 * DAY_S else f"{time:{form}}"
        else:
            ticks[time_s] = case.moment(time_s)
    return ticks
