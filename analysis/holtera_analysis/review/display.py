"""The signal as a reviewer may want to see it: filtered, or reduced to lines of a minute."""

from functools import lru_cache

import numpy as np
import scipy

from ..core.arrays import Floats, runs
from ..core.recording import Channel

FILTERS: dict[str, tuple[float, float | None]] = {"baseline": (0.5, None), "monitor": (0.5, 35.0)}
"""The band that each one passes, in Hz. ``monitor`` also has notches at 50 and 60 Hz."""
SETTLING_S = 8
NOTCH_Q = 15


def filtered(channel: Channel, start: int, stop: int, name: str) -> Floats:
    """Return samples ``[start, stop)``, with no shift in time. Missing ones stay missing."""
    first = max(start - round(SETTLING_S * channel.fs), 0)
    samples = channel.read(first, stop + round(SETTLING_S * channel.fs)).copy()
    if channel.fs > 4 * FILTERS[name][0]:
        sections = _sections(channel.fs, name)
        for a, b in runs(np.isfinite(samples)):
            padding = min(b - a - 1, round(2 * channel.fs))
            samples[a:b] = scipy.signal.sosfiltfilt(
                sections, samples[a:b], padtype="even", padlen=padding
            )
    return samples[start - first : stop - first]


@lru_cache(maxsize=16)
def _sections(fs: float, name: str) -> Floats:
    low_hz, high_hz = FILTERS[name]
    parts = [scipy.signal.butter(2, low_hz, "highpass", fs=fs, output="sos")]
    if high_hz and fs > 2 * high_hz:
        parts.append(scipy.signal.butter(2, high_hz, fs=fs, output="sos"))
        notches = (scipy.signal.iirnotch(hz, NOTCH_Q, fs) for hz in (50, 60) if fs > 2 * hz)
        parts += [scipy.signal.tf2sos(*notch) for notch in notches]
    return np.concatenate(parts)


def outline(channel: Channel, start_s: float, end_s: float, columns_per_s: int) -> Floats:
    """Return each column's lowest and highest value, without the drift, so no peak is lost."""
    start, stop = channel.index_at(start_s), channel.index_at(end_s)
    if start >= stop:
        return np.empty((0, 2))
    samples = filtered(channel, start, stop, "baseline")
    edges = np.arange(0, len(samples), channel.fs / columns_per_s).astype(np.int64)
    return np.column_stack([np.fmin.reduceat(samples, edges), np.fmax.reduceat(samples, edges)])
