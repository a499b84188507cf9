"""Median beats with their boundaries, at 25 mm/s and 10 mm/mV."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from holtera_analysis.core.arrays import Floats
from holtera_analysis.core.messages import joined, say
from holtera_analysis.delineation.measures import measure_beat
from holtera_analysis.delineation.results import MEDIAN_FS

from ..case import Case, SummaryJson
from ..waves import in_order
from .drawing import ACCENT, INK, Drawing
from .strips import MM_PER_MV, MM_PER_S

FROM_S, TO_S, PER_ROW, CELL_MM = 0.15, 1.31, 6, 30
TALLEST_MM, EARLIER = 60, "#8d98a3"
PARTS = {
    "P": ("p_on", "p_off"),
    "QRS": ("qrs_on", "qrs_off"),
    "ST": ("qrs_off", "t_on"),
    "T": ("t_on", "t_off"),
}


def median_waves(case: Case) -> dict[str, Floats]:
    """Return each lead's median beat with its PR segment at zero. An uncalibrated one is 1 high."""
    if (beat := case.annotated.scan.median_beat) is None:
        return {}
    waves = measure_beat(beat).waves_mv
    for name, samples in zip(beat.leads, beat.samples_mv.astype(np.float64), strict=True):
        if name not in waves and np.isfinite(samples).all():
            waves[say("{lead} (uncalibrated)", lead=name)] = (samples - np.median(samples)) / (
                np.ptp(samples) or 1
            )
    return {name: waves[name] for name in in_order(list(waves))}


def draw_medians(
    case: Case,
    previous: Case | None = None,
    leads: Sequence[str] = (),
    weights: Sequence[SummaryJson] = (),
) -> dict[str, Any] | None:
    """``weights`` are the parts that a model relied on, which are shaded and named."""
    waves, earlier = median_waves(case), median_waves(previous) if previous else {}
    names = [name for name in waves if not leads or name in leads]
    if not names:
        return None
    shown, at_s = (
        slice(round(FROM_S * MEDIAN_FS), round(TO_S * MEDIAN_FS), 2),
        case.summary["median_beat"]["boundaries_s"],
    )
    rows = [names[first : first + PER_ROW] for first in range(0, len(names), PER_ROW)]
    reaches = [
        _vertical_extent(
            [each[name][shown] for name in row for each in (waves, earlier) if name in each]
        )
        for row in rows
    ]
    drawing = Drawing(sum(map(sum, reaches)), CELL_MM * len(rows[0]))
    drawing.paper(0, 0, drawing.width_mm, drawing.height_mm)
    top_mm = 0
    for row, (up_mm, down_mm) in zip(rows, reaches, strict=True):
        level_mm, bottom_mm = top_mm + up_mm, top_mm + up_mm + down_mm
        for place, name in enumerate(row):
            x_mm = {
                k: place * CELL_MM + (s - FROM_S) * MM_PER_S
                for k, s in at_s.items()
                if s and FROM_S < s < TO_S
            }
            parts = [each["part"] for each in weights if each["lead"] == name]
            for first, last in (PARTS[part] for part in parts):
                if first in x_mm and last in x_mm:
                    drawing.box(x_mm[first], top_mm + 5, x_mm[last], bottom_mm, "#f2c94c66")
            marks = np.array([x for key, x in x_mm.items() if key != "t_on"])
            drawing.rules(marks, np.empty(0), (0, level_mm - 4, 0, level_mm + 4), ACCENT, 0.18)
            for source, colour in ((earlier, EARLIER), (waves, INK)):
                if name in source:
                    y_mm = level_mm - source[name][shown] * MM_PER_MV
                    y_mm[(y_mm < top_mm) | (y_mm > bottom_mm)] = np.nan
                    drawing.line(
                        place * CELL_MM + np.arange(len(y_mm)) * 2 * MM_PER_S / MEDIAN_FS,
                        y_mm,
                        colour,
                        0.22,
                    )
            drawing.label(
                place * CELL_MM + 1,
                top_mm + 2.5,
                joined([name, ", ".join(parts)], ": "),
                "left",
            )
        top_mm = bottom_mm
    return drawing.to_json()


def _vertical_extent(waves: list[Floats]) -> tuple[int, int]:
    """Return the whole large squares that these need above their baseline, and below it."""
    up_mm, down_mm = (max(MM_PER_MV * (side * wave).max() for wave in waves) for side in (1, -1))
    return min(5 * math.ceil(max(up_mm + 4, 10) / 5), TALLEST_MM), min(
        5 * math.ceil(max(down_mm + 1, 5) / 5), TALLEST_MM
    )
