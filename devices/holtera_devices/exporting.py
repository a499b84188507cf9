"""What the writers share: a channel's range, and frames that hold channels of several rates."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from holtera_analysis import Channel, Recording, RecordingError
from holtera_analysis.core.arrays import Floats
from holtera_analysis.core.messages import say

BLOCK_SAMPLES = 1 << 19
MAX_PER_FRAME = 9999
USUAL_STEP = 0.001
"""Tried for a channel that states none: whole microvolts."""


@dataclass(frozen=True, kw_only=True)
class Extent:
    low: float
    high: float
    step: float | None
    """Set if all the samples lie whole steps apart."""

    @property
    def largest(self) -> float:
        return max(abs(self.low), abs(self.high))


def extent_of(channel: Channel) -> Extent:
    low, high, anchor = math.inf, -math.inf, None
    step: float | None = channel.step or USUAL_STEP
    for start in range(0, channel.n, BLOCK_SAMPLES):
        values = channel.read(start, start + BLOCK_SAMPLES)
        if len(known := values[np.isfinite(values)]):
            low, high = min(low, float(known.min())), max(high, float(known.max()))
            anchor = known[0] if anchor is None else anchor
            if step:
                counts = (known - anchor) / step
                step = step if np.abs(counts - np.rint(counts)).max() < 1e-3 else None
    return Extent(low=low, high=high, step=step) if low <= high else Extent(low=0, high=0, step=1)


@dataclass(frozen=True, kw_only=True)
class Frames:
    """A frame is the shortest time in which every channel has a whole number of samples."""

    channels: tuple[Channel, ...]
    sizes: tuple[int, ...]
    fs: float
    count: int

    def read(self, start: int, stop: int) -> list[Floats]:
        """Return an array for each channel, a row a frame. What lies past its end is missing."""
        arrays = []
        for channel, size in zip(self.channels, self.sizes, strict=True):
            values, padded = (
                channel.read(start * size, stop * size),
                np.full((stop - start) * size, np.nan),
            )
            np.copyto(padded[: len(values)], values, where=np.isfinite(values))
            arrays.append(padded.reshape(-1, size))
        return arrays


def frames_of(recording: Recording) -> Frames:
    """Derived leads are left out: in a file they would pass for recorded ones."""
    channels = tuple(channel for channel in recording.channels if not channel.derived)
    if not any(channel.n for channel in channels):
        raise RecordingError(say("The recording holds no samples."))
    fastest = max(channel.fs for channel in channels)
    shares = [Fraction(c.fs / fastest).limit_denominator(MAX_PER_FRAME) for c in channels]
    largest = math.lcm(*(share.denominator for share in shares))
    exact = all(
        math.isclose(share * fastest, channel.fs, rel_tol=1e-10)
        for share, channel in zip(shares, channels, strict=True)
    )
    if largest > MAX_PER_FRAME or not exact:
        rates = ", ".join(f"{fs:.9g}" for fs in dict.fromkeys(c.fs for c in channels))
        raise RecordingError(
            say("Channels at {rates} Hz share no frame, so one file cannot hold them.", rates=rates)
        )
    sizes = tuple(int(share * largest) for share in shares)
    count = max(-(-channel.n // size) for channel, size in zip(channels, sizes, strict=True))
    return Frames(channels=channels, sizes=sizes, fs=fastest / largest, count=count)
