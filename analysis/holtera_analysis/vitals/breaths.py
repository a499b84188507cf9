"""Count the breaths in a respiration channel."""

from dataclasses import dataclass

import numpy as np
import scipy

from ..core.arrays import Floats, sums
from .traces import Trace

FS = 10.0
FLAT_S = 5.0
"""Monitors clip the signal, and so hold it still for seconds in ordinary breathing."""
LOW_HZ, HIGH_HZ = 0.05, 1.0
RATES_PER_MIN = (4.0, 52.0)
SHALLOWEST = 0.3
"""Against the deeper breaths of the window. Less is the heart's ripple."""
LIKE_INTERVAL = 1.5
REGULAR_SHARE = 0.5
CLEAR, FAIR, FAINT = 7.0, 3.0, 1.3
"""Rhythms that are believed: alone, twice running, and after like breaths that were believed."""


@dataclass(frozen=True, kw_only=True)
class Breathing:
    per_min: float = np.nan
    depth: float = np.nan
    """Of the usual breath. It is also given where a clear row of breaths fills too little time."""
    level: float = np.nan
    rhythm: float = 0.0

    def resembles(self, other: "Breathing") -> bool:
        return 0.7 < self.per_min / other.per_min < 1.4 and 0.4 < self.depth / other.depth < 2.5


def breathing(trace: Trace, duration_s: float) -> Breathing:
    if np.count_nonzero(~trace.lost) < 6 * trace.fs:
        return Breathing()
    wave = trace.band(LOW_HZ, HIGH_HZ)
    # Breathing rests when breathed out, so the narrow extremes are the breaths, either way up.
    centred = wave - np.median(wave)
    wave = wave if np.percentile(centred, [10, 90]).sum() >= 0 else -wave
    peaks, found = scipy.signal.find_peaks(wave, prominence=0)
    if len(peaks) < 3:
        return Breathing()
    depths = found["prominences"]
    deep = depths >= SHALLOWEST * _deeper(depths)
    peaks, depths = peaks[deep], depths[deep]
    cycles = np.column_stack([peaks[:-1], peaks[1:]])
    cycles = cycles[sums(trace.lost, cycles) == 0]
    if len(cycles) < 2:
        return Breathing()

    intervals_s = np.diff(cycles)[:, 0] / trace.fs
    usual_s = float(np.median(intervals_s))
    regular = np.abs(np.log(intervals_s / usual_s)) < np.log(LIKE_INTERVAL)
    per_min = 60 / float(intervals_s.mean())
    if not RATES_PER_MIN[0] <= per_min <= RATES_PER_MIN[1]:
        return Breathing()
    if usual_s > 60 / RATES_PER_MIN[0] or (rhythm := _rhythm(trace, usual_s)) < FAINT:
        return Breathing()
    filled = intervals_s[regular].sum() >= REGULAR_SHARE * (duration_s - usual_s)
    return Breathing(
        per_min=per_min if filled else np.nan,
        depth=float(np.median(depths)),
        level=float(np.median(trace.values[cycles[0, 0] : cycles[-1, 1]])),
        rhythm=rhythm,
    )


def _deeper(depths: Floats) -> float:
    """The median weighted by depth, which many ripples do not lower, nor one sigh raise."""
    ordered = np.sort(depths)
    so_far = np.cumsum(np.minimum(ordered, ordered[-3]))
    return float(min(ordered[np.searchsorted(so_far, so_far[-1] / 2)], ordered[-2]))


def _rhythm(trace: Trace, interval_s: float) -> float:
    """Tell how far the power at the counted rate stands over that below it and that above it.

    Noise has peaks too. But whatever its colour, it is no weaker on one side of them.
    """
    flow = np.diff(trace.band(0, 1.5))
    limit = 2 * np.percentile(np.abs(flow), 90)
    power = np.abs(np.fft.rfft(np.clip(flow - flow.mean(), -limit, limit), 1024)) ** 2
    hz = np.fft.rfftfreq(1024, 1 / trace.fs)
    offsets, reach = hz - 1 / interval_s, max(0.04, 0.1 / interval_s)
    below, above = offsets < -reach, (offsets > reach) & (offsets < 0.6)
    floor = max(np.median(power[below]), np.median(power[above]), 1e-300)
    return float(power[np.abs(offsets) <= reach].mean() / floor)
