"""A window's worth of one lead, at its own rate. Cleaning maps one to another."""

from dataclasses import dataclass
from typing import Self

from ..arrays import Floats, Mask
from ..quality import lost_samples
from ..recording import Channel


@dataclass(frozen=True, kw_only=True, eq=False)
class Stretch:
    raw: Floats
    """As recorded. Faults and ST levels are judged on these."""
    samples: Floats
    """What beats are found and classified in: ``raw`` itself, unless it has been cleaned."""
    lost: Mask
    fs: float
    first_s: float
    """The first sample's delay after the window's start."""

    @classmethod
    def read(cls, lead: Channel, from_s: float, to_s: float) -> Self:
        raw = lead.window(from_s, to_s)
        first_s = lead.index_at(from_s) / lead.fs - from_s
        lost = lost_samples(raw, lead.fs)
        return cls(raw=raw, samples=raw, lost=lost, fs=lead.fs, first_s=first_s)
