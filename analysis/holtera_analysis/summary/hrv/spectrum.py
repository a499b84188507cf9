"""The power of the NN series in the VLF, LF and HF bands, by Welch's method."""

import math
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, interpolate

from ...core.arrays import Floats, Ints, Mask, sums
from ...core.remembering import remembered
from ...review.reviewed import ReviewedEcg

RATE_HZ = 2
BATCH_SAMPLES = 4 * 3600 * RATE_HZ
"""The series is resampled some hours at a time, so that memory does not grow with it, and
a correction leaves the other hours as they were."""
BANDS_HZ = {"vlf_ms2": (0.0033, 0.04), "lf_ms2": (0.04, 0.15), "hf_ms2": (0.15, 0.4)}
SEGMENTS_S = (290, 115)
"""Five minutes and, where the recording has none, two: each less the time around its end beats."""
LEAST_NN_SHARE = 0.85
"""Gaps are bridged by straight lines, which hold no HF power, so a segment must have few."""


def power_spectrum(annotated: ReviewedEcg, normal: Mask) -> tuple[Floats, Floats] | None:
    """Return frequencies in Hz, and the ms² in the bin of each."""
    times_s, rr_ms = annotated.beat_times_s[1:], 1000 * annotated.rr_s
    samples = math.ceil((times_s[-1] - times_s[0]) * RATE_HZ)
    for length_s in SEGMENTS_S:
        size = length_s * RATE_HZ
        if samples < size:
            continue
        starts = np.linspace(0, samples - size, -(-2 * (samples - size) // size) + 1).astype(int)
        rows = np.searchsorted(times_s, times_s[0] + starts[:, None] / RATE_HZ + [0, length_s])
        starts = starts[sums(rr_ms * normal, rows) >= LEAST_NN_SHARE * length_s * 1000]
        if len(starts):
            break
    else:
        return None

    bridged_ms = np.interp(times_s, times_s[normal], rr_ms[normal])
    powers_ms2 = []
    for at, batch in enumerate(
        np.split(starts, np.flatnonzero(np.diff(starts // BATCH_SAMPLES)) + 1)
    ):
        grid_s = times_s[0] + np.arange(batch[0], batch[-1] + size) / RATE_HZ
        first, last = np.searchsorted(times_s, grid_s[[0, -1]])
        near = slice(max(first - 4, 0), last + 4)
        inputs = (times_s[near], bridged_ms[near], grid_s, batch - batch[0], size)
        power = partial(_summed_power, *inputs)
        powers_ms2.append(remembered(annotated.original, ("spectrum", at), inputs, power))
    return fft.rfftfreq(size, 1 / RATE_HZ), np.sum(powers_ms2, axis=0) / len(starts)


def band_powers(annotated: ReviewedEcg, normal: Mask) -> dict[str, float | None]:
    if (spectrum := power_spectrum(annotated, normal)) is None:
        return {}
    frequencies_hz, power_ms2 = spectrum
    length_s = round(1 / frequencies_hz[1])
    bands = {
        name: float(power_ms2[(frequencies_hz >= low) & (frequencies_hz < high)].sum())
        for name, (low, high) in BANDS_HZ.items()
    }
    return {
        **bands,
        "vlf_ms2": bands["vlf_ms2"] if length_s == SEGMENTS_S[0] else None,
        "lf_hf": bands["lf_ms2"] / bands["hf_ms2"] if bands["hf_ms2"] >= 0.05 else None,
    }


def _summed_power(
    times_s: Floats, rr_ms: Floats, grid_s: Floats, starts: Ints, size: int
) -> Floats:
    """Add up the spectra of the segments that begin at these samples of the even series."""
    even_ms = interpolate.CubicSpline(times_s, rr_ms)(grid_s)
    # A spline swings far out in a long gap.
    even_ms = np.clip(even_ms, 0.9 * rr_ms.min(), 1.1 * rr_ms.max())
    segments = sliding_window_view(even_ms, size)[starts]
    window = np.hanning(size + 1)[:-1]
    spectra = fft.rfft((segments - segments.mean(axis=1, keepdims=True)) * window)
    return np.asarray(2 * np.sum(np.abs(spectra) ** 2, axis=0) / (size * np.sum(window**2)))
