"""The numbers behind the workstation's charts."""

import base64
from typing import Any

import numpy as np

from holtera.presentation import diary
from holtera.presentation.case import Case, rhythm_assessed
from holtera.studies.services.results import json_numbers
from holtera_analysis import Channel
from holtera_analysis.core.arrays import Floats, Ints, overlaps, without
from holtera_analysis.core.labels import CLASSES, F, S, V
from holtera_analysis.delineation.atrial import P_PROBABILITY
from holtera_analysis.review.display import outline
from holtera_analysis.review.reviewed import ReviewedEcg
from holtera_analysis.rhythm.kinds import AF_KINDS
from holtera_analysis.summary.heart_rate import trend
from holtera_analysis.summary.hrv.measures import normal_intervals
from holtera_analysis.summary.hrv.spectrum import BANDS_HZ, power_spectrum

from ..services.selections import intervals_s, of_class

SCATTER_COLUMNS, SCATTER_ROWS, SCATTER_S = 1200, 56, (0.25, 3.0)
LANE_KINDS = ("af", "vf", "v_run", "sv_run", "pause")
MAX_MARKS = 2000
LORENZ_CELLS, HISTOGRAM_MS = 160, 10
OUTLINE_PER_S = 40


def overview(case: Case) -> dict[str, Any]:
    annotated = case.annotated
    return {
        "started_at": case.start,
        "whole": detail(annotated, 0, case.recording.duration_s),
        "unreadable_s": annotated.unreadable_s.round(3).tolist(),
        "episodes": [
            (each["kind"], each["start_s"], each["end_s"])
            for each in case.summary["episodes"]
            if each["kind"] in LANE_KINDS
        ],
        "rhythms": [
            (each["kind"], each["start_s"], each["end_s"], each["uncertain"])
            for each in case.summary.get("rhythms", ())
        ]
        if rhythm_assessed(case.summary)
        else None,
        "diary": [(note.time_s, note.text) for note in diary.notes(case)[:MAX_MARKS]],
        "pins_s": [pin.time_s for pin in case.pins],
    }


def detail(annotated: ReviewedEcg, start_s: float, end_s: float) -> dict[str, Any]:
    """Return the parts of the overview that are binned, and so depend on how far it is zoomed."""
    rates = trend(annotated, start_s, end_s)
    inside, count = (
        slice(*np.searchsorted(annotated.beat_times_s, [start_s, end_s])),
        len(rates.mean_bpm),
    )
    bins = _cells((annotated.beat_times_s[inside] - start_s) / (count * rates.bin_s), count)
    return {
        "span_s": (start_s, end_s),
        "trend": {
            "bin_s": rates.bin_s,
            "min": json_numbers(rates.min_bpm, 1),
            "mean": json_numbers(rates.mean_bpm, 1),
            "max": json_numbers(rates.max_bpm, 1),
        },
        "ectopy": {
            CLASSES[label]: np.bincount(
                bins[annotated.labels[inside] == label], minlength=count
            ).tolist()
            for label in (V, S)
        },
        "scatter": _scatter(annotated, start_s, end_s),
    }


def _scatter(annotated: ReviewedEcg, start_s: float, end_s: float) -> dict[str, Any]:
    """Each cell holds the most serious class that falls in it: 1 for any, 2 for S and 3 for V."""
    ends_s = annotated.beat_times_s[1:]
    at = np.flatnonzero(annotated.valid & (ends_s >= start_s) & (ends_s <= end_s))
    low, high = np.log(SCATTER_S)
    rows = _cells((high - np.log(annotated.rr_s[at])) / (high - low), SCATTER_ROWS)
    columns = _cells((ends_s[at] - start_s) / (end_s - start_s), SCATTER_COLUMNS)
    cells, labels = (
        np.zeros((SCATTER_ROWS, SCATTER_COLUMNS), dtype=np.uint8),
        annotated.labels[at + 1],
    )
    for value, chosen in enumerate((slice(None), labels == S, np.isin(labels, (V, F))), start=1):
        cells[rows[chosen], columns[chosen]] = value
    return {"columns": SCATTER_COLUMNS, "range_s": SCATTER_S, "cells": _base64(cells)}


def plots(annotated: ReviewedEcg, pairs: str) -> dict[str, Any]:
    """Return the RR plots. Intervals beyond their range are counted at the edge, not dropped."""
    before_s, after_s = intervals_s(annotated)
    chosen = of_class(annotated, pairs) & np.isfinite(before_s)
    top_s = 2.0 if np.nanmax(before_s, initial=0) > 1.5 else 1.5
    both = chosen & np.isfinite(after_s)
    cells = _cells(1 - after_s[both] / top_s, LORENZ_CELLS) * LORENZ_CELLS
    cells += _cells(before_s[both] / top_s, LORENZ_CELLS)
    counts = np.bincount(cells, minlength=LORENZ_CELLS**2)
    shades = np.ceil(255 * np.log1p(counts) / np.log1p(max(counts.max(), 1))).clip(0, 255)
    bars = round(1000 * top_s / HISTOGRAM_MS)
    return {
        "top_ms": 1000 * top_s,
        "lorenz": {"side": LORENZ_CELLS, "cells": _base64(shades.astype(np.uint8))},
        "histogram": np.bincount(_cells(before_s[chosen] / top_s, bars), minlength=bars).tolist(),
        "spectrum": _spectrum(annotated),
    }


def _spectrum(annotated: ReviewedEcg) -> dict[str, Any] | None:
    normal = normal_intervals(annotated)
    found = normal.any() and power_spectrum(annotated, normal)
    if not found:
        return None
    frequencies_hz, power_ms2 = found
    shown, step_hz = frequencies_hz <= 0.5, float(frequencies_hz[1])
    return {
        "step_hz": step_hz,
        "density": json_numbers(power_ms2[shown] / step_hz, 2),
        "bands": {name.removesuffix("_ms2").upper(): hz for name, hz in BANDS_HZ.items()},
    }


def disclosure(lead: Channel, start_s: float, end_s: float) -> dict[str, Any]:
    columns = outline(lead, start_s, end_s, OUTLINE_PER_S)
    known = np.abs(columns[np.isfinite(columns)])
    scale = 1 if lead.unit == "mV" else 1 / (np.quantile(known, 0.99) + 1e-12 if len(known) else 1)
    return {"per_s": OUTLINE_PER_S, "outline": json_numbers(scale * columns.ravel(), 2)}


def marks(annotated: ReviewedEcg, start_s: float, end_s: float) -> dict[str, Any]:
    """What the full disclosure shows over the signal. Only this changes with a correction."""
    times_s = annotated.beat_times_s
    early = (times_s >= start_s) & (times_s < end_s) & np.isin(annotated.labels, (S, V, F))
    outside_s = np.array([[-1, start_s], [end_s, np.inf]])
    return {
        "ectopic": [(times_s[at], CLASSES[annotated.labels[at]]) for at in np.flatnonzero(early)],
        "unreadable_s": without(annotated.unreadable_s, outside_s).tolist(),
    }


def p_waves(annotated: ReviewedEcg, start_s: float, end_s: float) -> list[float]:
    """Return the times of the P waves, outside the rhythms and the noise that have none."""
    if not (atria := annotated.scan.atria):
        return []
    inside = slice(*np.searchsorted(atria.p_s, [start_s, end_s]))
    p_s = atria.p_s[inside][atria.probability[inside] >= P_PROBABILITY]
    hidden_s = annotated.timeline.spans_s(*AF_KINDS, "vf", "unreadable")
    return list(p_s[~overlaps(p_s, p_s, hidden_s)].tolist())


def _cells(shares: Floats, count: int) -> Ints:
    return np.asarray(np.clip(shares * count, 0, count - 1), dtype=np.int64)


def _base64(cells: Any) -> str:
    return base64.b64encode(cells.tobytes()).decode()
