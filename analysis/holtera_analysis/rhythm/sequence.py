"""How much each beat looks like each rhythm. See ``models/rhythm_sequence.md``."""

import numpy as np
from scipy import ndimage

from ..core.arrays import Floats, Ints, Mask, Singles
from ..core.labels import F, Q, V
from ..core.networks import run_network
from ..delineation.atrial import AtrialActivity
from .pairing import NONE, Beats, Pairing

RHYTHMS = (
    "sinus",
    "ectopic_atrial",
    "junctional",
    "svt",
    "af",
    "flutter",
    "mobitz_1",
    "mobitz_2",
    "high_grade_block",
    "complete_block",
    "ventricular",
)
FEATURES = 38
USUAL_BEATS = 15
PIECE, REACH = 8192, 40
"""In beats. No output depends on input further away than the second."""


def beat_features(beats: Beats, atria: AtrialActivity, pairing: Pairing) -> Singles:
    """Describe the interval before each beat, a column a beat. Training uses this too."""
    times_s, measured = beats.times_s, beats.measured
    rr_s = beats.rr_s.clip(0.2, 6)
    level = np.log(rr_s / 0.8)
    has_own, has_spare = pairing.own != NONE, pairing.spare != NONE

    def of(places: Ints, values: Singles | Floats) -> Floats:
        return np.append(values, 0)[places]

    def change(values: Floats, lag: int, known: Mask, unit: float) -> Singles:
        """Small changes matter as much as large ones, so the scale is logarithmic."""
        changes = np.zeros(len(values), dtype=np.float32)
        changes[lag:] = (values[lag:] - values[:-lag]) / unit * (known[lag:] & known[:-lag])
        return np.asarray(np.arcsinh(changes) / 2)

    frames = atria.frames_at(times_s)

    def since_last_beat(values: Singles) -> Floats:
        so_far = np.append(0, np.cumsum(values, dtype=np.float64))
        first = np.append(frames[:1], frames[:-1])
        return np.asarray((so_far[frames + 1] - so_far[first]) / (frames + 1 - first))

    # A lone P wave that keeps the sinus node's time is blocked. An early one may be harmless.
    pp_s = np.diff(atria.p_s, prepend=-9, append=beats.duration_s + 9).clip(0.15, 4)
    pp_before, pp_after = np.log(pp_s[:-1] / 0.8), np.log(pp_s[1:] / 0.8)
    pr_s = np.nan_to_num(pairing.pr_s)
    usual_pr_s = ndimage.median_filter(pr_s, USUAL_BEATS, mode="reflect")
    polarity = atria.polarity * atria.sinus_p_upright
    pp_change = np.arcsinh((pp_after - pp_before) / 0.05, dtype=np.float32) / 2
    size = np.log(atria.size / 0.08 + 0.1)
    rows = [
        np.ones(len(times_s)),
        2 * level,
        *(change(level, lag, measured, 0.03) for lag in (1, 2, 3)),
        np.abs(change(level, 1, measured, 0.02)),
        (beats.labels == V) + 0.5 * (beats.labels == F),
        beats.labels == Q,
        2 * (1 - beats.qrs_likeness).clip(0) ** 0.5,
        3 * beats.qrs_widening,
        np.clip(beats.af_log_odds, -8, 8) / 4,
        2 * since_last_beat(atria.flutter),
        2 * since_last_beat(atria.fibrillation),
        4 * atria.organisation[frames],
        (atria.cycle_s[frames] > 0) * np.tanh((atria.cycle_s[frames] - 0.16) / 0.04),
        np.log(since_last_beat(atria.noise) / 0.01 + 0.1),
        2 * of(pairing.own, atria.probability),
        2 * np.log(np.maximum(pr_s, 0.04) / 0.16) * has_own,
        *(change(pr_s, lag, has_own, 0.015) for lag in (1, 2)),
        np.abs(change(pr_s, 1, has_own, 0.015)),
        np.arcsinh((pr_s - usual_pr_s) / 0.015) / 2 * has_own,
        2 * (level - ndimage.median_filter(level, USUAL_BEATS, mode="reflect")),
        of(pairing.own, polarity),
        of(pairing.own, atria.likeness),
        of(pairing.own, size),
        2 * of(pairing.own, pp_before),
        of(pairing.own, pp_change),
        np.minimum(pairing.spares, 3),
        2 * of(pairing.spare, atria.probability),
        np.log((of(pairing.spare, atria.p_s) - times_s + rr_s).clip(0.05, 3) / 0.4) * has_spare,
        (times_s - of(pairing.spare, atria.p_s) < 0.1) * has_spare,
        of(pairing.spare, polarity),
        of(pairing.spare, atria.likeness),
        2 * of(pairing.spare, pp_before),
        of(pairing.spare, pp_change),
        of(pairing.spare, size),
        np.full(len(times_s), atria.sinus_p_upright),
    ]
    return np.asarray(np.array(rows, dtype=np.float32) * measured)


def rhythm_probability(features: Singles) -> Singles:
    """Return a row a beat, with a column for each of ``RHYTHMS``."""
    padded, pieces = np.pad(features, ((0, 0), (REACH, REACH))), []
    for start in range(0, features.shape[1], PIECE):
        piece = np.ascontiguousarray(padded[None, :, None, start : start + PIECE + 2 * REACH])
        pieces.append(run_network("rhythm_sequence", beats=piece)[0][REACH:-REACH])
    return np.concatenate(pieces)
