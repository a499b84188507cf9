"""An ECG strip on paper: 25 mm a second and 10 mm a millivolt, never rescaled."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from holtera_analysis import Channel
from holtera_analysis.core.arrays import Floats
from holtera_analysis.core.messages import say, say_in, say_n

from .drawing import ACCENT, INK, UNREADABLE, WIDTH_MM, Drawing

MM_PER_S, MM_PER_MV = 25, 10
LEFT_MM = 10
"""Room for the calibration pulse."""
TOP_MM = 5
"""Room for the beat marks."""
STRIP_S = (WIDTH_MM - LEFT_MM) / MM_PER_S
SCALE = say("{speed} mm/s, {gain} mm/mV", speed=MM_PER_S, gain=MM_PER_MV)
MAX_LEADS = 3
LABELLED_RR_MS = 280
"""A shorter interval has no room for its number."""
MIN_ROW_MM, MAX_ROW_MM = 20, 70


def draw_strip(
    leads: Sequence[Channel],
    beats: list[dict[str, Any]],
    unreadable_s: Floats,
    start_s: float,
    most_leads: int = MAX_LEADS,
    spikes: Sequence[tuple[float, str]] = (),
) -> tuple[dict[str, Any], list[str]]:
    """Return the drawing, and notes on its scale and on what it leaves out."""

    def x_mm(time_s: Any) -> Any:
        return LEFT_MM + (time_s - start_s) * MM_PER_S

    windows = [(lead, lead.window(start_s, start_s + STRIP_S)) for lead in leads]
    # Leads with something in them come first.
    windows.sort(key=lambda window: np.unique(window[1]).size < 3)
    rows = [(lead, *_fit(lead, samples)) for lead, samples in windows[:most_leads]]
    drawing = Drawing(TOP_MM + sum(height_mm for _, _, height_mm in rows))

    for from_s, to_s in np.clip(unreadable_s, start_s, start_s + STRIP_S):
        if to_s > from_s:
            drawing.box(x_mm(from_s), 0, x_mm(to_s), drawing.height_mm, UNREADABLE)
            if to_s - from_s > 0.8:
                drawing.label(
                    x_mm((from_s + to_s) / 2),
                    drawing.height_mm - 2.5,
                    say_in("strip", "unreadable"),
                )
    drawing.paper(0, TOP_MM, WIDTH_MM, drawing.height_mm)

    notes: list[str] = [SCALE]
    top_mm = TOP_MM
    for lead, trace_mm, height_mm in rows:
        bottom_mm = top_mm + height_mm
        times_s = (lead.index_at(start_s) + np.arange(len(trace_mm))) / lead.fs
        inside = (trace_mm >= 0) & (trace_mm <= height_mm)
        drawing.line(x_mm(times_s), np.where(inside, bottom_mm - trace_mm, np.nan), INK, 0.22)
        if np.any(~inside & np.isfinite(trace_mm)):
            notes.append(say("{lead} runs off the paper", lead=lead.name))
        if lead.unit == "mV":
            drawing.pulse(bottom_mm - 5)
        else:
            notes.append(say("{lead} is uncalibrated", lead=lead.name))
        drawing.label(1, top_mm + 2.5, lead.name, "left")
        top_mm = bottom_mm
    if len(leads) > most_leads:
        notes.append(
            say_n("{shown} of {n} lead", "{shown} of {n} leads", len(leads), shown=most_leads)
        )

    for beat in beats:
        at_mm = x_mm(beat["time_s"])
        letter = "P" if beat["paced"] else beat["label"] or ("|" if beat["counted"] else "?")
        drawing.label(at_mm, 2.8, letter, bold=letter in "SVF")
        rr_ms = beat["rr_ms"]
        if (rr_ms or 0) >= LABELLED_RR_MS and (
            middle_mm := at_mm - rr_ms / 2000 * MM_PER_S
        ) > LEFT_MM:
            drawing.label(middle_mm, 2.8, str(rr_ms))
    for time_s, mark in spikes:
        foot_mm = drawing.height_mm
        drawing.line(np.full(2, x_mm(time_s)), np.array([foot_mm - 3, foot_mm]), ACCENT, 0.3)
        drawing.label(x_mm(time_s) + 0.6, foot_mm - 1.5, mark, "left")
    if spikes:
        notes.append(say("pacing spikes: a atrial, v ventricular, ? no QRS"))
    return drawing.to_json(), notes


def _fit(lead: Channel, samples: Floats) -> tuple[Floats, int]:
    """Return the trace in mm above its row's foot, and a row that is tall enough for it."""
    known = samples[np.isfinite(samples)]
    if not len(known):
        return samples, MIN_ROW_MM
    scale = mm_per_unit(lead, known)
    height_mm = min(max(5 * math.ceil((np.ptp(known) * scale + 3) / 5), MIN_ROW_MM), MAX_ROW_MM)
    fits = np.ptp(known) * scale <= height_mm
    middle = (known.min() + known.max()) / 2 if fits else np.median(known)
    return (samples - middle) * scale + height_mm / 2, height_mm


def mm_per_unit(lead: Channel, known: Floats) -> float:
    """A channel that is not in mV is sized to fit."""
    return MM_PER_MV if lead.unit == "mV" else 15 / float(np.ptp(known) or 1)
