"""The leads of a window as recorded, and the measures of sharpness that spikes are judged by."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..beats.shapes import levelled
from ..core.arrays import Floats, Ints, Singles
from ..qrs.segment import LeadSegment

FINEST_FS = 500
"""A faster lead is differenced over several samples, so that the limits mean the same in it."""


@dataclass(frozen=True, eq=False)
class RawLeads:
    """The leads that share the highest rate. Places are samples at that rate."""

    segments: Sequence[LeadSegment] = field(repr=False)

    @cached_property
    def fs(self) -> float:
        return max(each.fs for each in self.segments)

    @cached_property
    def fastest(self) -> list[LeadSegment]:
        same = [each for each in self.segments if each.fs == self.fs]
        longest = max(len(each.raw) for each in same)
        return [each for each in same if len(each.raw) == longest]

    @property
    def length(self) -> int:
        return len(self.fastest[0].raw)

    @property
    def step(self) -> int:
        return max(round(self.fs / FINEST_FS), 1)

    def samples_in(self, seconds: float) -> int:
        return round(seconds * self.fs)

    def times_s(self, places: Ints) -> Floats:
        return np.asarray(self.fastest[0].first_s + places / self.fs)

    def places(self, times_s: Floats) -> Ints:
        return np.asarray(np.rint((times_s - self.fastest[0].first_s) * self.fs), dtype=np.int64)

    def around(self, places: Ints, first: int, last: int) -> Singles:
        """Return ``(leads, places, samples)``, in which a lead that lacks a sample is level."""
        at = places[:, None] + np.arange(first, last + 1)
        cut = np.empty((len(self.fastest), *at.shape), dtype=np.float32)
        for row, each in zip(cut, self.fastest, strict=True):
            samples = each.raw.take(at, mode="clip")
            np.subtract(samples, samples[:, :1], out=row)
        cut[np.isnan(np.einsum("lps->lp", cut))] = 0
        return cut

    def between(self, places: Ints, from_s: float, to_s: float) -> Singles:
        return self.around(places, self.samples_in(from_s), self.samples_in(to_s))

    def bends(self, places: Ints, reach_s: float) -> Singles:
        """Return the second differences on both sides of each place, which is in the middle."""
        reach = self.samples_in(reach_s) + self.step
        return bend(self.around(places, -reach, reach), self.step)

    def swing(self, places: Ints, from_s: float, to_s: float, *, drift: bool = True) -> Singles:
        """Return how far the ECG moves in this time after each place, with its ripple removed."""
        width = max(self.samples_in(0.02), 1)
        so_far = np.cumsum(self.between(places, from_s - 0.01, to_s + 0.01), axis=2)
        smooth = (so_far[..., width:] - so_far[..., :-width]) / width
        return across_leads(np.ptp(smooth if drift else levelled(smooth), axis=2))


def bend(samples: Singles, step: int) -> Singles:
    slope = samples[..., step:] - samples[..., :-step]
    return slope[..., step:] - slope[..., :-step]


def across_leads(values: Singles) -> Singles:
    """Return the root mean square over the first axis."""
    return np.asarray(np.sqrt(np.einsum("l...,l...->...", values, values) / len(values)))
