"""Run the beat detector wherever a small network leaves any doubt.

See ``models/beat_detector.md`` and ``models/beat_screen.md``.
"""

import numpy as np
from scipy import ndimage

from ..core.arrays import Ints, Singles, union
from ..core.networks import run_network
from ..core.peaks import find_peaks
from .peaks import REFRACTORY_S
from .prepare import RATE

STRIDE = 8
"""Both networks take a multiple of this many samples."""
REACH = 36 * STRIDE
"""No output depends on input further away than this."""
PIECE = 260 * RATE
"""Pieces this long keep the layers in the processor's cache."""
SCREENED_FROM_S = 90
"""A strip is read whole by the detector."""
NO_BEAT, PLAIN_BEAT = 0.06, 0.9
"""A peak of the screen between these probabilities is in doubt."""
PLAIN_RR_S, LONGEST_RR_SHARE, USUAL_BEATS = (0.36, 1.6), 1.7, 9
"""Other intervals may hide a beat, or be part of an arrest."""
MARGIN = RATE // 2


def beat_probability(waves: Singles) -> Singles:
    """Map prepared leads, one a row, to the probability of a beat at each sample."""
    length = waves.shape[1]
    if length < SCREENED_FROM_S * RATE:
        return detector_probability(waves)
    padded = _padded(waves)
    probability = _run("beat_screen", padded)
    if len(spans := _doubtful(probability[:length], len(probability))):
        # End to end, each with all that it depends on, they are read in few calls.
        pieces = [padded[:, start : stop + 2 * REACH] for start, stop in spans.tolist()]
        found, at = _run("beat_detector", np.concatenate(pieces, axis=1)), 0
        for start, stop in spans.tolist():
            probability[start:stop] = found[at : at + stop - start]
            at += stop - start + 2 * REACH
    return probability[:length]


def detector_probability(waves: Singles) -> Singles:
    return _run("beat_detector", _padded(waves))[: waves.shape[1]]


def _padded(waves: Singles) -> Singles:
    return np.pad(waves, ((0, 0), (REACH, REACH + -waves.shape[1] % STRIDE)))


def _run(network: str, padded: Singles) -> Singles:
    pieces = []
    for start in range(0, padded.shape[1] - 2 * REACH, PIECE):
        piece = np.ascontiguousarray(padded[:, None, None, start : start + PIECE + 2 * REACH])
        pieces.append(run_network(network, leads=piece)[0][REACH:-REACH])
    return np.concatenate(pieces)


def _doubtful(screened: Singles, end: int) -> Ints:
    """Return all but the plain beats at plain intervals, as ``[start, stop)`` in whole strides."""
    peaks = find_peaks(screened, height=NO_BEAT, distance=round(REFRACTORY_S * RATE))
    plain = screened[peaks] >= PLAIN_BEAT
    edges = np.concatenate([[0], peaks[plain], [end]])
    rr_s = np.diff(edges) / RATE
    usual_s = ndimage.median_filter(rr_s, USUAL_BEATS)
    odd = (rr_s < PLAIN_RR_S[0]) | (rr_s > np.minimum(PLAIN_RR_S[1], LONGEST_RR_SHARE * usual_s))
    odd[[0, -1]] = True
    intervals = np.column_stack([edges[:-1], edges[1:]])[odd]
    spans = union(intervals, np.repeat(peaks[~plain, None], 2, axis=1), gap=2 * (REACH + MARGIN))
    widened = np.add(spans, [-MARGIN, MARGIN]) // STRIDE * STRIDE
    return np.asarray(widened.clip(0, end), dtype=np.int64)
