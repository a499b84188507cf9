"""PR, QTc, ST and the vital signs over a long recording, on one time axis."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from holtera_analysis.core.arrays import Floats
from holtera_analysis.core.messages import figure, say

from ..case import Case
from .drawing import ACCENT, WIDTH_MM, Drawing
from .heart_rate import LEFT_MM, across_mm, time_ticks

ROW_MM, GAP_MM, MAX_POINTS = 11, 5, 720
MAX_ROWS = 14
"""As many as a page holds: all twelve leads, with PR and QTc."""
VITALS = (
    (say("Pulse, bpm"), "pulse_bpm", 20),
    (say("Breathing, a minute"), "respiration_per_min", 10),
    ("SpO2, %", "spo2_percent", 6),
)
Series = tuple[str, Floats, Floats, float]
"""Its title, times, values, and the least that its axis spans, so that noise looks small."""


def _series(case: Case) -> Iterator[Series]:
    if trends := case.summary.get("trends"):
        times_s = (np.arange(len(trends["pr_ms"])) + 0.5) * trends["bin_s"]
        yield say("PR, ms"), times_s, np.array(trends["pr_ms"], dtype=np.float64), 60
        yield (
            say("QTc (Fridericia), ms"),
            times_s,
            np.array(trends["qtc_fridericia_ms"], dtype=np.float64),
            80,
        )
        for each in trends["st"]:
            yield (
                say("ST at J+60 ms in {lead}, mV", lead=each["lead"]),
                times_s,
                np.array(each["st_60_mv"], dtype=np.float64),
                0.3,
            )
    if vitals := case.annotated.scan.vitals:
        step = len(vitals.times_s) // MAX_POINTS + 1
        for title, name, least in VITALS:
            yield title, vitals.times_s[::step], getattr(vitals, name)[::step], least


def draw_wave_trends(case: Case) -> dict[str, Any] | None:
    series, duration_s = (
        [each for each in _series(case) if np.isfinite(each[2]).sum() > 1],
        case.summary["duration_s"],
    )
    if not series:
        return None

    x_mm = partial(across_mm, duration_s)
    series = series[:MAX_ROWS]
    drawing, ticks = Drawing(len(series) * (ROW_MM + GAP_MM) + GAP_MM), time_ticks(case, duration_s)
    for row, (title, times_s, values, least) in enumerate(series):
        top_mm = GAP_MM + row * (ROW_MM + GAP_MM)
        low, high, step = np.nanmin(values), np.nanmax(values), least / 2 if least > 1 else 0.05
        spare = max(least - (high - low), 0) / 2
        low, high = step * np.floor((low - spare) / step), step * np.ceil((high + spare) / step)
        frame = (LEFT_MM, top_mm, WIDTH_MM, top_mm + ROW_MM)
        drawing.rules(
            x_mm(np.array([0, *ticks, duration_s])),
            top_mm + np.array([0.0, ROW_MM]),
            frame,
            "#c4cad1",
            0.1,
        )
        drawing.line(x_mm(times_s), top_mm + ROW_MM * (high - values) / (high - low), ACCENT, 0.3)
        drawing.label(LEFT_MM, top_mm - 2, title, "left")
        for value, y_mm in ((high, top_mm + 1), (low, top_mm + ROW_MM - 1)):
            drawing.label(LEFT_MM - 1.5, y_mm, figure(round(value, 2) + 0, "g"), "right")
    for time_s, text in ticks.items():
        if x_mm(time_s) < WIDTH_MM - 5:
            drawing.label(x_mm(time_s), drawing.height_mm - 2.5, text)
    return drawing.to_json()
