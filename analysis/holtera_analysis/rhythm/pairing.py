"""Pair each QRS with the P wave before it, and set aside the P waves that none follows."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from ..core.arrays import Floats, Ints, Mask, Singles, overlaps, union
from ..delineation.atrial import AtrialActivity

NONE = -1
PR_LIMITS_S = (0.045, 0.62)
"""From the middle of a P wave to the R peak. A pair this far apart need not be conducted."""
USUAL_PR_S = 0.3
"""Of two P waves before a QRS, one further off than this is less likely to be its own."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Beats:
    """The ventricles' side of a recording, with any edits applied. Arrays have a value a beat."""

    duration_s: float
    times_s: Floats
    labels: Ints
    paced: Mask
    af_log_odds: Singles
    qrs_likeness: Singles
    """To the patient's conducted beat: 1 is the same. See ``complexes.py``."""
    qrs_widening: Singles
    """The logarithm of its width over that beat's."""
    unreadable_s: Floats
    """Sorted, disjoint ``[start, end]`` rows, as is the next."""
    vf_s: Floats

    @property
    def inputs(self) -> list[object]:
        """All that it holds, by which to know a result that was worked out before."""
        return [getattr(self, each.name) for each in fields(self)]

    @cached_property
    def rr_s(self) -> Floats:
        """The interval that each beat ends. The first has none, and gets 0."""
        return np.diff(self.times_s, prepend=self.times_s[:1])

    @cached_property
    def measured(self) -> Mask:
        """For each beat: it ends an interval with no unreadable time or VF in it."""
        rr_s, left_out_s = self.rr_s, union(self.unreadable_s, self.vf_s)
        return (rr_s > 0) & ~overlaps(self.times_s - rr_s, self.times_s, left_out_s)


@dataclass(frozen=True, kw_only=True, eq=False)
class Pairing:
    """For each beat, places among the P waves, or ``NONE``."""

    own: Ints
    """The P wave that may have been conducted to it."""
    spare: Ints
    """The surest of the other P waves since the beat before."""
    spares: Floats
    """How many such others there are, each counted by its probability."""
    pr_s: Floats
    """From the middle of its own P wave to the R peak, or NaN. This is close to the PR interval."""


def pair(beats_s: Floats, atria: AtrialActivity) -> Pairing:
    before = atria.p_s[: np.searchsorted(atria.p_s, beats_s[-1] if len(beats_s) else -1)]
    beat, probability = np.searchsorted(beats_s, before), atria.probability[: len(before)]
    lead_s = beats_s[beat] - before
    near = (lead_s >= PR_LIMITS_S[0]) & (lead_s <= PR_LIMITS_S[1])
    own = _best(beat, near, probability / np.maximum(lead_s / USUAL_PR_S, 1) ** 2, len(beats_s))
    other = own[beat] != np.arange(len(before))
    return Pairing(
        own=own,
        spare=_best(beat, other, probability, len(beats_s)),
        spares=np.bincount(beat, probability * other, len(beats_s)).astype(np.float64),
        pr_s=beats_s - np.append(atria.p_s, np.nan)[own],
    )


def _best(beat: Ints, allowed: Mask, merit: Singles, beats: int) -> Ints:
    """Return for each beat the allowed P wave of the highest merit."""
    places = np.flatnonzero(allowed)
    highest = np.zeros(beats)
    np.maximum.at(highest, beat[places], merit[places].astype(np.float64))
    places = places[merit[places] == highest[beat[places]]]
    best = np.full(beats, NONE)
    best[beat[places]] = places
    return best
