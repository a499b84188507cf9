"""The heart-rate trend on paper."""

import math
from typing import Any

import numpy as np

from holtera.studies import figures, results
from holtera.studies.models import Study

from .drawing import ACCENT, AF, UNREADABLE, VF, WIDTH_MM, Drawing

LEFT_MM, TOP_MM, BOTTOM_MM, HEIGHT_MM = 8, 2, 34, 40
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


def draw_trend(study: Study) -> dict[str, Any] | None:
    trend, duration_s = results.trend_of(study), study.summary["duration_s"]
    if duration_s < figures.SHORTEST_TREND_S or np.isnan(trend.mean_bpm).all():
        return None
    step_bpm = 20 if np.nanmax(trend.max_bpm) - np.nanmin(trend.min_bpm) < 110 else 50
    low = step_bpm * math.floor((np.nanmin(trend.min_bpm) - 2) / step_bpm)
    high = step_bpm * math.ceil((np.nanmax(trend.max_bpm) + 2) / step_bpm)

    def x_mm(time_s: Any) -> Any:
        return LEFT_MM + np.minimum(time_s / duration_s, 1) * (WIDTH_MM - LEFT_MM)

    def y_mm(bpm: Any) -> Any:
        return BOTTOM_MM - (bpm - low) / (high - low) * (BOTTOM_MM - TOP_MM)

    drawing, reading = Drawing(HEIGHT_MM), results.reading_of(study)
    for start_s, end_s in reading.unreadable_s:
        drawing.box(x_mm(start_s), TOP_MM, x_mm(end_s), BOTTOM_MM, UNREADABLE)
    for spans_s, colour in ((reading.af_s[reading.af_counts], AF), (reading.vf_s, VF)):
        for left_mm, right_mm in x_mm(spans_s):
            drawing.box(left_mm, 0, max(right_mm, left_mm + 0.3), TOP_MM - 0.5, colour)
    edges_mm = x_mm(np.arange(len(trend.mean_bpm) + 1) * trend.bin_s)
    for at in np.flatnonzero(np.isfinite(trend.mean_bpm)):
        top_mm, bottom_mm = y_mm(trend.max_bpm[at]), y_mm(trend.min_bpm[at])
        drawing.box(edges_mm[at], top_mm, edges_mm[at + 1] + 0.05, bottom_mm, "#b9dbe2")

    rates, ticks = np.arange(low, high + 1, step_bpm), _time_ticks(study, duration_s)
    frame = (LEFT_MM, TOP_MM, WIDTH_MM, BOTTOM_MM)
    drawing.rules(x_mm(np.array([0, *ticks, duration_s])), y_mm(rates), frame, "#c4cad1", 0.1)
    for rate in rates:
        drawing.label(LEFT_MM - 1.5, y_mm(rate), str(rate), "right")
    for time_s, text in ticks.items():
        if x_mm(time_s) < WIDTH_MM - 5:
            drawing.label(x_mm(time_s), BOTTOM_MM + 3, text)
    drawing.line((edges_mm[:-1] + edges_mm[1:]) / 2, y_mm(trend.mean_bpm), ACCENT, 0.3)
    return drawing.to_json()


def _time_ticks(study: Study, duration_s: float) -> dict[float, str]:
    """Choose at most nine round times."""
    step_s = next((step for step in TICKS_S if duration_s / step <= 9), 4 * DAY_S)
    start = figures.clock_time(study, 0)
    first_s = -(start.hour * 3600 + start.minute * 60 + start.second) % step_s if start else 0
    form = "%H:%M:%S" if step_s < 60 else "%H:%M" if duration_s <= 1.5 * DAY_S else "%d %b %H:%M"
    ticks: dict[float, str] = {}
    for time_s in range(first_s, math.ceil(duration_s), step_s):
        time = figures.clock_time(study, time_s)
        ticks[time_s] = time.strftime(form) if time else figures.moment(study, time_s)
    return ticks
