"""Find ventricular tachycardia that arrives in pieces too short for the classifier.

The classifier goes by the intervals around a beat, and pieces under a second hold few. So these
runs are known by being fast, all alike, and much wider than the patient's usual beat.
"""

import numpy as np

from ..core.arrays import Floats, no_spans, overlaps, time_within, union
from ..qrs.prepare import RATE
from ..qrs.reference_beat import BEFORE, BLUNT, HALF_QRS, cut, sharpness
from ..qrs.window import Window
from ..quality.dropouts import arrived_s, gaps_between, lengths_s

SHORT_PIECE_S, BROKEN_SHARE = 1.0, 0.25
BEATS, SLOWEST_BPM = 8, 120
HOLE_MARGIN_S = 0.09
"""A beat this near a hole is not whole."""
MAX_SHARPNESS_RATIO, MIN_CORRELATION = 0.7, 0.9
"""The greatest sharpness, as a share of the reference beat's, and the beats' least correlation."""


def broken_runs(window: Window) -> Floats:
    holes_s, reference, times_s = window.holes_s, window.first_beat, window.times_s
    if reference is None or np.sum(lengths_s(gaps_between(holes_s)) < SHORT_PIECE_S) < BEATS:
        return no_spans()
    whole_s = times_s[~overlaps(times_s - HOLE_MARGIN_S, times_s + HOLE_MARGIN_S, holes_s)]
    shapes_mv = cut(window.waves * window.scale_mv, np.rint(whole_s * RATE).astype(np.int64))
    found = [no_spans()]
    for first in range(0, len(whole_s) - BEATS + 1, 2):
        span_s = whole_s[None, [first, first + BEATS - 1]] + np.array(
            [-HOLE_MARGIN_S, HOLE_MARGIN_S]
        )
        beats = np.diff(np.searchsorted(times_s, span_s[0]))[0]
        fast = 60 * beats > SLOWEST_BPM * arrived_s(span_s, holes_s)[0]
        if not fast or time_within(span_s, holes_s)[0] < BROKEN_SHARE * lengths_s(span_s)[0]:
            continue
        row_mv = shapes_mv[:, first : first + BEATS]
        qrs = row_mv[..., BEFORE - HALF_QRS : BEFORE + HALF_QRS + 1].transpose(1, 0, 2)
        with np.errstate(invalid="ignore"):  # A blank beat is like no other.
            alike = np.corrcoef(qrs.reshape(BEATS, -1)).min() > MIN_CORRELATION
        if alike and sharpness(row_mv.mean(axis=1)) < min(
            BLUNT, MAX_SHARPNESS_RATIO * sharpness(reference.shape_mv)
        ):
            found.append(span_s)
    return union(*found)
