"""Weigh the rhythms an hour at a time, so that a correction costs only the hours that it touches.

An hour is cut by the clock, not by counting beats, so a deleted beat moves no other hour.
"""

import math
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
from scipy import ndimage

from ..core.arrays import Floats, Singles
from ..core.remembering import remembered
from ..delineation.atrial import AtrialActivity
from .likelihood import probability_by_beat
from .pairing import Beats, pair
from .sequence import REACH, USUAL_BEATS

HOUR_S = 3600


@dataclass(frozen=True, eq=False)
class Weighed:
    """Each has a row a beat."""

    probability: Singles
    """With a column for each decoded kind."""
    weights: Singles


def weigh_rhythms(beats: Beats, atria: AtrialActivity | None) -> Weighed:
    """There must be a beat."""
    times_s = beats.times_s
    hours = np.searchsorted(times_s, np.arange(HOUR_S, times_s[-1], HOUR_S)).tolist()
    if not (atria and hours):
        return _weighed(beats, atria)
    parts = []
    for hour, (first, stop) in enumerate(pairwise([0, *hours, len(times_s)])):
        if first < stop:
            near = slice(max(first - REACH, 0), stop + REACH)
            from_s = math.floor(times_s[near.start]) if near.start else 0
            to_s = times_s[near.stop] if near.stop < len(times_s) else beats.duration_s
            cut = _cut(beats, near, from_s, to_s)
            inputs = (from_s, *cut.inputs)
            whole = remembered(atria, hour, inputs, partial(_weighed_from, from_s, cut, atria))
            own = slice(first - near.start, stop - near.start)
            parts.append((whole.probability[own], whole.weights[own]))
    return Weighed(*map(np.concatenate, zip(*parts, strict=True)))


def _cut(beats: Beats, rows: slice, from_s: float, to_s: float) -> Beats:
    """Keep these beats, and count time from ``from_s``."""

    def within(spans_s: Floats) -> Floats:
        return np.asarray(spans_s[(spans_s[:, 1] >= from_s) & (spans_s[:, 0] <= to_s)] - from_s)

    return Beats(
        duration_s=to_s - from_s,
        times_s=beats.times_s[rows] - from_s,
        labels=beats.labels[rows],
        paced=beats.paced[rows],
        af_log_odds=beats.af_log_odds[rows],
        qrs_likeness=beats.qrs_likeness[rows],
        qrs_widening=beats.qrs_widening[rows],
        unreadable_s=within(beats.unreadable_s),
        vf_s=within(beats.vf_s),
    )


def _weighed_from(from_s: float, beats: Beats, atria: AtrialActivity) -> Weighed:
    return _weighed(beats, atria.between(from_s, from_s + beats.duration_s + 1))


def _weighed(beats: Beats, atria: AtrialActivity | None) -> Weighed:
    probability = probability_by_beat(beats, atria, pair(beats.times_s, atria) if atria else None)
    # An interval counts for each beat that it could have held, or one dropped beat would be lost.
    usual_s = ndimage.median_filter(beats.rr_s, USUAL_BEATS, mode="reflect").clip(0.2)
    weights = (beats.measured * (beats.rr_s / usual_s).clip(1, 2) ** 2)[:, None].astype(np.float32)
    return Weighed(probability, weights)
