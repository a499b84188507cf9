"""Time-domain heart-rate variability.

The measures are those of the ESC and NASPE Task Force (1996). Departure: beats carry no class,
so normal-to-normal (NN) intervals are chosen by their timing alone.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from .arrays import Mask
from .intervals import Intervals

NEIGHBOURS = 11
MAX_DEVIATION = 0.2
"""An interval further than this share from its neighbours' median is not NN."""
IRREGULAR_NEIGHBOURS, IRREGULAR_SHARE = 31, 0.25
"""Where this share of intervals deviates, as in AF, the rest are regular only by chance."""
MIN_NN_SHARE = 0.5
MIN_DIFFERENCES = 20
SEGMENT_S = 300
MIN_SEGMENTS = 3


@dataclass(frozen=True, kw_only=True)
class Hrv:
    nn_count: int
    mean_nn_ms: float | None = None
    sdnn_ms: float | None = None
    sdann_ms: float | None = None
    rmssd_ms: float | None = None
    pnn50: float | None = None
    """In per cent."""
    reason: str | None = None
    """Why figures are missing."""


def normal_intervals(intervals: Intervals) -> Mask:
    rr_s = intervals.rr_s[intervals.valid]
    normal = np.zeros(len(intervals.valid), dtype=np.bool_)
    if not len(rr_s):
        return normal
    deviation = rr_s / ndimage.median_filter(rr_s, NEIGHBOURS, mode="mirror") - 1
    odd = np.abs(deviation) > MAX_DEVIATION
    irregular = ndimage.uniform_filter1d(odd.astype(float), IRREGULAR_NEIGHBOURS) > IRREGULAR_SHARE
    irregular = ndimage.maximum_filter1d(irregular, IRREGULAR_NEIGHBOURS)
    # An early beat ends one interval and begins the next, and either may be the one that shows.
    dropped = odd | irregular
    dropped[1:] |= deviation[:-1] < -MAX_DEVIATION
    dropped[:-1] |= deviation[1:] > MAX_DEVIATION
    normal[intervals.valid] = ~dropped
    return normal


def time_domain(intervals: Intervals) -> Hrv:
    normal = normal_intervals(intervals)
    rr_ms = intervals.rr_s * 1000
    nn_ms = rr_ms[normal]
    differences_ms = np.diff(rr_ms)[normal[1:] & normal[:-1]]
    valid = int(intervals.valid.sum())
    if valid > MIN_DIFFERENCES and len(nn_ms) < MIN_NN_SHARE * valid:
        reason = "The rhythm is too irregular: under half of the intervals are regular."
        return Hrv(nn_count=len(nn_ms), reason=reason)
    if len(differences_ms) < MIN_DIFFERENCES:
        reason = f"Too few regular intervals: HRV needs more than {MIN_DIFFERENCES}."
        return Hrv(nn_count=len(nn_ms), reason=reason)

    segments = (intervals.beat_times_s[1:][normal] // SEGMENT_S).astype(np.int64)
    total_ms, counts = np.bincount(segments, nn_ms), np.bincount(segments)
    filled = total_ms >= SEGMENT_S * 1000 / 2
    enough = filled.sum() >= MIN_SEGMENTS
    means_ms = total_ms[filled] / counts[filled]
    return Hrv(
        nn_count=len(nn_ms),
        mean_nn_ms=round(float(nn_ms.mean()), 1),
        sdnn_ms=round(float(nn_ms.std(ddof=1)), 1),
        sdann_ms=round(float(means_ms.std(ddof=1)), 1) if enough else None,
        rmssd_ms=round(float(np.sqrt(np.mean(differences_ms**2))), 1),
        pnn50=round(float(100 * np.mean(np.abs(differences_ms) > 50)), 1),
        reason=None if enough else f"SDANN needs {MIN_SEGMENTS} readable five-minute segments.",
    )
