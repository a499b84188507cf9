"""The Morlet scalogram: how much of each frequency a lead holds at each moment."""

import math
from functools import lru_cache

import numpy as np
import scipy
from numpy.typing import NDArray
from scipy import fft, ndimage

from ..core.arrays import Floats, Singles, bridged
from ..core.recording import Channel

FS = 125
FREQUENCIES_HZ = np.geomspace(1, 50, 62)
FREQUENCIES_HZ.setflags(write=False)
OMEGA = 5.0
"""The wavelet turns by this many radians in one standard deviation of its envelope."""
CONTEXT_S = 3
"""By this far from its middle, the longest wavelet has fallen to a thousandth."""


@lru_cache(maxsize=2)
def _bank(size: int) -> Singles:
    ratio = fft.rfftfreq(size, 1 / FS) / FREQUENCIES_HZ[:, None]
    # The limit keeps out numbers so small that the processor is slow with them.
    return np.asarray(2 * np.exp(-np.minimum((OMEGA * (ratio - 1)) ** 2 / 2, 30)), np.float32)


def morlet(waves: Singles) -> NDArray[np.complex64]:
    """Map ``(..., time)`` at ``FS`` to ``(..., scales, time)``. Beyond the ends lie zeros.

    A sinusoid comes out with its own amplitude, at every scale.
    """
    length = waves.shape[-1]
    size = fft.next_fast_len(length + CONTEXT_S * FS)
    spectrum = fft.rfft(waves.astype(np.float32), size)[..., None, :]
    return np.asarray(fft.ifft(spectrum * _bank(size), size)[..., :length], dtype=np.complex64)


def scalogram(lead: Channel, start_s: float, end_s: float) -> tuple[Floats, Singles]:
    """Return the rising frequencies in Hz, and ``(scales, time)`` magnitudes in the lead's unit.

    Column ``k`` is at ``start_s + k / FS``. It is NaN where the lead has no sample.
    """
    if not (math.isfinite(start_s) and math.isfinite(end_s) and start_s <= end_s):
        raise ValueError("A scalogram needs a start, and an end that is not before it.")
    length, margin = round((end_s - start_s) * FS), CONTEXT_S * FS
    samples = lead.window(start_s - CONTEXT_S, end_s + CONTEXT_S)
    known = np.isfinite(samples)
    if not known.any():
        return FREQUENCIES_HZ, np.full((len(FREQUENCIES_HZ), length), np.nan, dtype=np.float32)
    samples = bridged(samples, ~known)
    if lead.fs > FS:
        sos = scipy.signal.butter(8, 0.46 * FS, fs=lead.fs, output="sos")
        samples = scipy.signal.sosfiltfilt(sos, samples, padlen=0)
    times_s = start_s + np.arange(-margin, length + margin) / FS
    position = times_s * lead.fs - lead.index_at(start_s - CONTEXT_S)
    wave = ndimage.map_coordinates(samples, [position], order=3, mode="nearest")
    shown = slice(margin, margin + length)
    magnitudes = np.abs(morlet(wave - np.median(wave))[:, shown])
    nearest = np.floor(position[shown] + 1e-6).astype(np.int64) + 1
    magnitudes[:, ~np.pad(known, 1)[nearest.clip(0, len(known) + 1)]] = np.nan
    return FREQUENCIES_HZ, magnitudes
