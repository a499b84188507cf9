"""The Signal lab: what the published methods make of the strip in view."""

import base64
import io
from typing import Any

import numpy as np
from django.http import QueryDict
from PIL import Image

from holtera.core.exceptions import RefusalError
from holtera.presentation.case import Case
from holtera.studies.models import Study
from holtera.studies.serializers import WindowSerializer
from holtera_analysis.baselines.lab import cleaned, disagreements, marks
from holtera_analysis.baselines.scalogram import scalogram
from holtera_analysis.core.arrays import Floats, Singles, runs
from holtera_analysis.core.messages import figure, joined, say
from holtera_analysis.core.methods import DEFAULT, NAMES
from holtera_analysis.pipeline.scanning import MIN_FS

LEFT, WIDTH, TRACE_HEIGHT = 110, 880, 120
SCALOGRAM_TOP, SCALOGRAM_HEIGHT, MARKS_TOP, ROW = 256, 110, 388, 22
SHORTEST_S, LONGEST_S, MAX_POINTS = 1, 60, 4000
RANGE_DB = 35
SHADES = np.array([(255, 255, 255), (160, 205, 215), (11, 100, 119), (8, 25, 40)])
DEFAULT_METHOD_NAME = say("Holtera's own")


def lab(study: Study, case: Case, query: QueryDict) -> dict[str, Any]:
    leads = [each for each in case.recording.leads if each.fs >= MIN_FS]
    if not leads:
        return {}
    window, denoise = WindowSerializer(data=query), query.get("denoise", DEFAULT)
    if not window.is_valid() or denoise not in (DEFAULT, *NAMES["denoise"]):
        raise RefusalError(
            say("Give the strip's start and end as times, and a method from the list.")
        )
    lead = {str(at): each for at, each in enumerate(leads)}.get(query.get("lead", ""), leads[0])
    start_s = max(min(window.validated_data["start_s"], lead.duration_s - SHORTEST_S), 0)
    end_s = np.clip(window.validated_data["end_s"], start_s + SHORTEST_S, start_s + LONGEST_S)
    end_s = min(float(end_s), lead.duration_s)

    def x(at_s: float) -> str:
        return f"{LEFT + WIDTH * (at_s - start_s) / (end_s - start_s):.1f}"

    raw, clean = lead.window(start_s, end_s), cleaned(case.recording, lead, start_s, end_s, denoise)
    amplitude = max(_peak_to_peak(raw), _peak_to_peak(clean), 0.2)
    found = marks(case.recording, lead, start_s, end_s, denoise)
    differing = disagreements(found)
    frequencies_hz, magnitudes = scalogram(lead, start_s, end_s)
    octaves = np.log2(frequencies_hz)
    return {
        "leads": [(each.name, each is lead) for each in leads],
        "denoise": denoise,
        "cleanings": NAMES["denoise"],
        "period": say("{start} to {end}", start=case.moment(start_s), end=case.moment(end_s)),
        "amplitude": joined(
            [figure(amplitude, ".2g"), say("mV") if lead.unit == "mV" else lead.unit]
        ),
        "raw": _path(raw, amplitude, 0),
        "clean": _path(clean, amplitude, TRACE_HEIGHT + 6),
        "scalogram": _picture(magnitudes),
        "range_db": RANGE_DB,
        "frequencies": [
            (
                hz,
                round(
                    SCALOGRAM_TOP
                    + SCALOGRAM_HEIGHT * np.interp(np.log2(hz), octaves[[0, -1]], [1, 0])
                ),
            )
            for hz in (2, 5, 15, 40)
        ],
        "detectors": [
            {
                "name": _method_name(name),
                "y": MARKS_TOP + ROW * row,
                "marks": [x(at_s) for at_s in times_s],
                "misses": [x(each.time_s) for each in differing if name in each.missed_by],
            }
            for row, (name, times_s) in enumerate(found.items())
        ],
        "disagreements": [
            {
                "x": x(each.time_s),
                "at_s": each.time_s,
                "when": case.moment(each.time_s),
                "found_by": joined(map(_method_name, each.found_by), ", "),
                "missed_by": joined(map(_method_name, each.missed_by), ", "),
            }
            for each in differing
        ],
    }


def _method_name(name: str) -> str:
    return DEFAULT_METHOD_NAME if name == DEFAULT else name


def _peak_to_peak(samples: Floats) -> float:
    known = samples[np.isfinite(samples)]
    return float(np.ptp(known)) if len(known) else 0.0


def _path(samples: Floats, amplitude: float, top: int) -> str:
    """Both traces have one scale. A missing sample breaks the line."""
    xs = LEFT + WIDTH * np.arange(len(samples)) / max(len(samples), 1)
    known, step = np.isfinite(samples), len(samples) // MAX_POINTS + 1
    middle = (samples[known].max() + samples[known].min()) / 2 if known.any() else 0
    points = np.column_stack(
        [xs, top + TRACE_HEIGHT * (0.5 - 0.96 * (samples - middle) / amplitude)]
    )
    return "".join(
        "M" + " ".join(f"{x:.1f} {y:.1f}" for x, y in points[start:stop:step])
        for start, stop in runs(known)
    )


def _picture(magnitudes: Singles) -> str:
    known = np.nan_to_num(magnitudes[::-1]) + 1e-12
    strength = 1 + 20 * np.log10(known / max(known.max(initial=0), 1e-9)) / RANGE_DB
    steps = np.linspace(0, 1, len(SHADES))
    colours = np.stack([np.interp(strength, steps, each) for each in SHADES.T], axis=-1)
    file = io.BytesIO()
    Image.fromarray(colours.astype(np.uint8)).save(file, "PNG")
    return base64.b64encode(file.getvalue()).decode()
