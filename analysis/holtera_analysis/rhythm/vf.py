"""Find ventricular flutter and fibrillation in the signal. See ``models/vf_detector.md``."""

import numpy as np
from scipy import ndimage

from ..core.arrays import Floats, Mask, Singles, merge_spans, runs, union, without
from ..core.messages import coded
from ..core.networks import run_network
from ..core.thresholds import SURE_PROBABILITY
from ..qrs.prepare import RATE, at_fixed_gain
from ..qrs.window import Window
from ..quality.dropouts import arrived_s
from .wide_runs import periodic_spans

STRIDE = 24
"""The network gives one probability for this many samples."""
STEP_S = STRIDE / RATE
MARGIN_S = 6.0
"""No output depends on input further away than this."""
ORGANISED_RR_S = (0.36, 1.6)
DISTINCT_RR_S, DISTINCT_BEATS = (0.26, 1.6), 8
SLOWEST_FLUTTER_BPM = 160
SMOOTHING_S = 1.8
ONSET_PROBABILITY, SUSTAIN_PROBABILITY = 0.88, 0.45
"""VF must reach the first probability somewhere, and lasts while it stays over the second."""
SHORTEST_S = 1.6
JOINED_S = 2.0
LONG_GAP_S = 3.0
USUAL_VF_RMS, LEAST_VF_RMS = 0.35, 0.035
"""These amplitudes are shares of the patient's usual beat."""
FINE_VF = coded("fine_vf")


def vf_probability(window: Window, usual_mv: Floats) -> Singles:
    """Return a probability for each ``STEP_S``. Time with sure, evenly paced beats is not read.

    ``usual_mv``, the size of each lead's beats, serves in a window that holds few or none.
    """
    return probability_in("vf_detector", window, usual_mv, disorganised_spans(window))


def probability_in(model: str, window: Window, usual_mv: Floats, spans_s: Floats) -> Singles:
    """Run the VF or the VT detector on these spans and their margins. Elsewhere, return 0."""
    steps = window.waves.shape[1] // STRIDE
    probability = np.zeros(steps, dtype=np.float32)
    suspect_s = merge_spans(spans_s + np.array([-1, 1]) * MARGIN_S)
    waves = (
        at_fixed_gain(window.waves, window.scale_mv, usual_mv) if len(suspect_s) else window.waves
    )
    arrived = np.ones(waves.shape[1], dtype=np.bool_)
    for start, stop in np.rint(window.holes_s * RATE).astype(np.int64):
        arrived[start:stop] = False
    for start_s, end_s in suspect_s:
        first, last = max(int(start_s / STEP_S), 0), min(int(end_s / STEP_S) + 1, steps)
        if last > first:
            piece = slice(first * STRIDE, last * STRIDE)
            probability[first:last] = _across_holes(model, waves[:, piece], arrived[piece])
    return probability


def _across_holes(model: str, waves: Singles, arrived: Mask) -> Singles:
    """Close up the holes for the network, which would take them for a quiet baseline."""
    at = np.flatnonzero(arrived)
    at = at[len(at) % STRIDE :]
    if not len(at):
        return np.zeros(len(arrived) // STRIDE, dtype=np.float32)
    found = run_network(model, leads=np.ascontiguousarray(waves[:, None, None, at]))[0]
    middles = np.arange(STRIDE // 2, len(arrived), STRIDE)
    return np.interp(middles, at[STRIDE // 2 :: STRIDE], found).astype(np.float32)


def vf_spans(window: Window, probability: Singles) -> Floats:
    """Leave out what is better called VT: distinct beats, or a steady wave that is too slow."""
    spans_s = _likely_spans(probability)
    distinct_s = _organised_spans(window, DISTINCT_RR_S, DISTINCT_BEATS)
    slow_s = periodic_spans(window, spans_s, SLOWEST_FLUTTER_BPM)
    spans_s = without(spans_s, union(distinct_s, slow_s, window.blank_s, gap=JOINED_S))
    return spans_s[arrived_s(spans_s, window.holes_s) >= SHORTEST_S]


def possible_fine_vf(window: Window, usual_mv: Floats) -> Floats:
    """Return the long gaps between beats that would be VF if their waves were larger.

    They stay pauses, since the waves of atrial flutter in heart block look much the same.
    """
    edges_s = np.concatenate([[0], window.times_s, [window.duration_s]])
    gaps_s = np.column_stack([edges_s[:-1] + 0.6, edges_s[1:] - 0.2])
    gaps_s = without(gaps_s[np.diff(gaps_s)[:, 0] >= LONG_GAP_S], window.obscured_s)
    gaps_s = gaps_s[np.diff(gaps_s)[:, 0] >= LONG_GAP_S]
    waves = at_fixed_gain(window.waves, window.scale_mv, usual_mv) if len(gaps_s) else window.waves
    fibrillating = []
    for start, stop in np.rint(gaps_s * RATE).astype(np.int64):
        leads = waves[:, None, None, start:stop]
        magnified = leads * np.float32(USUAL_VF_RMS / max(leads.std(), LEAST_VF_RMS))
        fibrillating.append(
            run_network("vf_detector", leads=magnified)[0].mean() > SUSTAIN_PROBABILITY
        )
    return gaps_s[np.array(fibrillating, dtype=np.bool_)]


def _likely_spans(probability: Singles) -> Floats:
    smooth = ndimage.uniform_filter1d(probability, round(SMOOTHING_S / STEP_S), mode="nearest")
    spans_s = merge_spans(
        runs(smooth > SUSTAIN_PROBABILITY).astype(np.float64) * STEP_S, gap=JOINED_S
    )
    sure = [
        smooth[round(start_s / STEP_S) : round(end_s / STEP_S)].max() >= ONSET_PROBABILITY
        for start_s, end_s in spans_s
    ]
    return spans_s[np.array(sure, dtype=np.bool_)]


def disorganised_spans(window: Window) -> Floats:
    """Return the stretches that hold no organised interval."""
    gaps_s = without(
        np.array([[0, window.duration_s]]), _organised_spans(window, ORGANISED_RR_S, 2)
    )
    return gaps_s[gaps_s[:, 1] - gaps_s[:, 0] >= SHORTEST_S]


def _organised_spans(window: Window, within_s: tuple[float, float], beats: int) -> Floats:
    """Return the rows of this many sure beats or more whose intervals lie within these limits."""
    rr_s, sure = np.diff(window.times_s), window.probability >= SURE_PROBABILITY
    fitting = (rr_s > within_s[0]) & (rr_s < within_s[1]) & window.readable[1:]
    rows = runs(fitting & sure[1:] & sure[:-1])
    return window.times_s[rows[rows[:, 1] - rows[:, 0] >= beats - 1]]
