"""The power of the NN series in the VLF, LF and HF bands, by Welch's method."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, interpolate, signal

from ..arrays import Floats, Mask, sums

RATE_HZ = 2
BANDS_HZ = {"vlf_ms2": (0.0033, 0.04), "lf_ms2": (0.04, 0.15), "hf_ms2": (0.15, 0.4)}
SEGMENTS_S = (290, 115)
"""Five minutes and, where the recording has none, two: each less the time around its end beats."""
LEAST_NN_SHARE = 0.85
"""Gaps are bridged by straight lines, which hold no HF power, so a segment must have few."""


def band_powers(times_s: Floats, rr_ms: Floats, normal: Mask) -> dict[str, float | None]:
    """``times_s`` are the ends of the intervals."""
    grid_s = np.arange(times_s[0], times_s[-1], 1 / RATE_HZ)
    for length_s in SEGMENTS_S:
        size = length_s * RATE_HZ
        if len(grid_s) < size:
            continue
        count = -(-2 * (len(grid_s) - size) // size) + 1
        starts = np.linspace(0, len(grid_s) - size, count).astype(np.int64)
        rows = np.searchsorted(times_s, grid_s[starts, None] + np.array([0, length_s]))
        starts = starts[sums(rr_ms * normal, rows) >= LEAST_NN_SHARE * length_s * 1000]
        if len(starts):
            break
    else:
        return {}

    bridged_ms = np.interp(times_s, times_s[normal], rr_ms[normal])
    even_ms = interpolate.CubicSpline(times_s, bridged_ms)(grid_s)
    # A spline swings far out in a long gap.
    even_ms = np.clip(even_ms, 0.9 * bridged_ms.min(), 1.1 * bridged_ms.max())
    segments = sliding_window_view(even_ms, size)[starts]
    window = signal.windows.hann(size, sym=False)
    spectra = fft.rfft((segments - segments.mean(axis=1, keepdims=True)) * window)
    power_ms2 = 2 * np.mean(np.abs(spectra) ** 2, axis=0) / (size * np.sum(window**2))
    frequencies_hz = fft.rfftfreq(size, 1 / RATE_HZ)
    bands = {
        name: float(power_ms2[(frequencies_hz >= low) & (frequencies_hz < high)].sum())
        for name, (low, high) in BANDS_HZ.items()
    }
    return {
        **bands,
        "vlf_ms2": bands["vlf_ms2"] if length_s == SEGMENTS_S[0] else None,
        "lf_hf": bands["lf_ms2"] / bands["hf_ms2"] if bands["hf_ms2"] >= 0.05 else None,
    }
