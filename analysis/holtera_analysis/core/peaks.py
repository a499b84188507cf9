"""Find peaks as ``scipy.signal.find_peaks`` does.

Importing ``scipy.signal`` would add a tenth to the analysis of a day. And here only the samples
above the height are searched, which are few.
"""

import math
from functools import partial
from itertools import count, takewhile

import numpy as np

from .arrays import Floats, Ints, Mask, Singles


def find_peaks(
    values: Floats | Singles, *, height: float = -np.inf, distance: float = 1, prominence: float = 0
) -> Ints:
    """A flat top is marked in its middle. Of two equal peaks that are too near, the later stays."""
    at = 1 + np.flatnonzero(values[1:-1] >= height)
    tops = values[at]
    before, after = values[at - 1], values[at + 1]
    firsts, lasts = np.flatnonzero(before != tops), np.flatnonzero(after != tops)
    # A flat stretch that touches an end of the values has only one edge.
    if len(at) and before[0] == tops[0]:
        lasts = lasts[1:]
    firsts = firsts[: len(lasts)]
    summit = (before[firsts] < tops[firsts]) & (after[lasts] < tops[lasts])
    peaks = (at[firsts[summit]] + at[lasts[summit]]) // 2
    peaks = highest_apart(peaks, values[peaks], math.ceil(distance))
    if prominence:
        peaks = peaks[[_prominence(values, peak) >= prominence for peak in peaks]]
    return peaks


def highest_apart(places: Ints, heights: Floats | Singles, distance: int) -> Ints:
    """Keep the highest, drop those nearer to it than ``distance``, and so on down."""
    kept = [places[:0]]
    while len(places):
        pairs = list(takewhile(np.any, map(partial(_near, places, distance), count(1))))
        highest = np.ones(len(places), dtype=np.bool_)
        for lag, near in enumerate(pairs, 1):
            later = heights[lag:] >= heights[:-lag]
            highest[:-lag] &= ~(near & later)
            highest[lag:] &= ~near | later
        settled = highest.copy()
        for lag, near in enumerate(pairs, 1):
            settled[:-lag] |= near & highest[lag:]
            settled[lag:] |= near & highest[:-lag]
        kept.append(places[highest])
        places, heights = places[~settled], heights[~settled]
    return np.sort(np.concatenate(kept))


def _near(places: Ints, distance: int, lag: int) -> Mask:
    return places[lag:] - places[:-lag] < distance


def _prominence(values: Floats | Singles, peak: int) -> float:
    """Return how far the values fall, on the side where they fall less, before they pass it."""
    bases = []
    for side in (values[peak::-1], values[peak:]):
        bases.append(side[: np.append(side > values[peak], True).argmax()].min())
    return float(values[peak] - max(bases))
