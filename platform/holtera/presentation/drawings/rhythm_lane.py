"""The rhythm over the whole recording as a coloured band, with its key."""

from collections.abc import Callable
from typing import Any

import numpy as np

from holtera_analysis.core.arrays import merge_spans
from holtera_analysis.core.messages import say

from ..case import Case, rhythm_assessed
from ..episodes import RHYTHM_NAMES
from .drawing import ACCENT, AF, INK, VF, WIDTH_MM, Drawing

COLOURS = {
    "sinus": "#bfe0cc",
    "undetermined": "#c4cad1",
    "paced": "#9fd0db",
    "ectopic_atrial": "#7fa8e0",
    "junctional": ACCENT,
    "svt": "#1d5fb8",
    "af": AF,
    "flutter": "#b03a9c",
    "bigeminy": "#e3a5a0",
    "trigeminy": "#f0cdc4",
    "mobitz_1": "#e0a43c",
    "mobitz_2": "#d97706",
    "high_grade_block": "#b45309",
    "complete_block": "#713f12",
    "idioventricular": "#d0665c",
    "vt": VF,
    "asystole": INK,
    "vf": "#e11d74",
}
"""The most serious come last, so that they are drawn over the others."""
BAND_MM, KEY_ROW_MM, LETTER_MM, THINNEST_MM = 4.0, 3.6, 1.4, 0.25


def draw_rhythms(drawing: Drawing, case: Case, x_mm: Callable[[Any], Any], top_mm: float) -> float:
    """An uncertain stretch has half the height. Return the foot of the key."""
    stretches = case.stretches if rhythm_assessed(case.summary) else case.episodes
    left_mm, foot_mm = float(x_mm(0)), top_mm + BAND_MM
    drawing.label(left_mm - 1.5, top_mm + BAND_MM / 2, say("Rhythm"), "right")
    at_mm, row_mm = left_mm, foot_mm + 6.5
    for kind, colour in COLOURS.items():
        if not (own := stretches.get(kind)):
            continue
        for uncertain in (True, False):
            rows = [
                (each["start_s"], each["end_s"])
                for each in own
                if each.get("uncertain", False) == uncertain
            ]
            for from_mm, to_mm in merge_spans(x_mm(np.reshape(rows, (-1, 2))), gap=0.02):
                right_mm = max(to_mm, from_mm + THINNEST_MM)
                drawing.box(from_mm, top_mm + uncertain * BAND_MM / 2, right_mm, foot_mm, colour)
        name = RHYTHM_NAMES[kind]
        width_mm = 7 + LETTER_MM * len(str(name))
        if at_mm + width_mm > WIDTH_MM:
            at_mm, row_mm = left_mm, row_mm + KEY_ROW_MM
        drawing.box(at_mm, row_mm - 1.1, at_mm + 3, row_mm + 1.1, colour)
        drawing.label(at_mm + 4, row_mm, name, "left")
        at_mm += width_mm
    return row_mm + KEY_ROW_MM / 2
