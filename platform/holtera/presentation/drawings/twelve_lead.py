"""The standard 12-lead sheet: four columns of 2.5 s in three rows, over a rhythm strip."""

from typing import Any

import numpy as np

from holtera_analysis import Channel
from holtera_analysis.core.messages import joined, say
from holtera_analysis.delineation.leads import TWELVE

from ..beats import beats_between
from ..case import Case
from ..dates import date_time
from .drawing import INK, Drawing
from .strips import LEFT_MM, MM_PER_S, SCALE, mm_per_unit

SHEET_S, COLUMN_S, ROW_MM, MARGIN_MM = 10, 2.5, 35, 5
WIDTH_MM, HEIGHT_MM = LEFT_MM + SHEET_S * MM_PER_S, 4 * ROW_MM + 2 * MARGIN_MM


def draw_sheet(case: Case) -> dict[str, Any]:
    """A long recording shows the ten seconds from which its median beat begins."""
    leads = {lead.name: lead for lead in case.recording.leads}
    start_s = (case.summary.get("median_beat") or {}).get("start_s", 0)
    start_s = max(min(start_s, case.recording.duration_s - SHEET_S), 0)
    drawing, cut = Drawing(HEIGHT_MM, WIDTH_MM), set()
    drawing.paper(0, 0, WIDTH_MM, HEIGHT_MM)
    pieces = [(name, at % 3, at // 3 * COLUMN_S, COLUMN_S) for at, name in enumerate(TWELVE)]
    flat = {name for name, lead in leads.items() if _is_flat(lead, start_s)}
    rhythm = next((name for name in ("II", "V1", *TWELVE) if name in leads.keys() - flat), "II")
    for name, row, from_s, length_s in [*pieces, (rhythm, 3, 0, SHEET_S)]:
        left_mm, level_mm = LEFT_MM + from_s * MM_PER_S, MARGIN_MM + row * ROW_MM + 20
        lead = leads.get(name)
        samples = (
            lead.window(start_s + from_s, start_s + from_s + length_s) if lead else np.empty(0)
        )
        known = samples[np.isfinite(samples)]
        title: str = name
        if not len(known) or name in flat:
            title = say("{lead} (no signal)", lead=name)
        elif lead and lead.unit != "mV":
            title = say("{lead} (uncalibrated)", lead=name)
        drawing.label(left_mm + 1, level_mm - 12, title, "left")
        if from_s:
            drawing.line(np.full(2, left_mm), level_mm + np.array([-3, 3.0]), INK, 0.15)
        if lead is None or not len(known):
            continue
        scale = mm_per_unit(lead, known)
        y_mm = level_mm - (samples - np.median(known)) * scale
        outside = (y_mm < 0) | (y_mm > HEIGHT_MM)
        cut |= {name} if outside.any() else set()
        drawing.line(
            left_mm + np.arange(len(samples)) / lead.fs * MM_PER_S,
            np.where(outside, np.nan, y_mm),
            INK,
            0.22,
        )
        if not from_s and lead.unit == "mV":
            drawing.pulse(level_mm)
    for beat in beats_between(case.annotated, start_s, start_s + SHEET_S):
        if (letter := "P" if beat["paced"] else beat["label"]) not in {"N", None}:
            drawing.label(
                LEFT_MM + (beat["time_s"] - start_s) * MM_PER_S, HEIGHT_MM - 3, letter, bold=True
            )
    when = case.clock_time(start_s)
    notes = [
        date_time(when, "%H:%M:%S") if when else say("from {when}", when=case.moment(start_s)),
        say("{scale}, as recorded", scale=SCALE),
        *(say("{lead} runs off the paper", lead=name) for name in sorted(cut)),
    ]
    return {"drawing": drawing.to_json(), "note": joined(notes, " · ")}


def _is_flat(lead: Channel, start_s: float) -> bool:
    samples = lead.window(start_s, start_s + SHEET_S)
    return len(np.unique(samples[np.isfinite(samples)])) < 2
