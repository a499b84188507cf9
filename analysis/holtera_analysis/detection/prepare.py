"""Turn a lead at any rate and in any unit into the network's input.

Training calls the same functions, so a change here needs a new model.
"""

import math
from functools import cache

import numpy as np
from scipy import ndimage, signal

from ..arrays import Floats, Mask, Singles, runs

RATE = 120
"""Samples a second of everything that this module returns."""
CUTOFF_HZ = 38.0
"""The filter is closed by 48 Hz, so it removes mains hum as well as aliases."""
FILTER_S = 0.15
BASELINE_S = 0.6
BRIDGED_S = 0.05
"""A dropout this short is drawn over, so that the beat under it is still found."""
SCALE_BLOCK_S = 2
SCALE_BLOCKS = 45
"""The scale follows 90 s of signal, so the quiet baseline of a pause is not amplified."""
CONTEXT_S = SCALE_BLOCK_S * (SCALE_BLOCKS // 2 + 2)
"""Signal needed on each side of a window for its result not to depend on where it was cut."""


@cache
def _low_pass(fs: int, up: int) -> Singles:
    taps = 2 * round(FILTER_S * fs * up / 2) + 1
    kernel = signal.firwin(taps, CUTOFF_HZ, window=("kaiser", 5.0), fs=fs * up)
    # Each polyphase branch must pass a constant alike, or an offset comes out as a buzz.
    for phase in range(up):
        kernel[phase::up] /= kernel[phase::up].sum() * up
    return np.asarray(kernel, dtype=np.float32)


def resample(samples: Floats, fs: float, *, first_s: float = 0.0) -> Singles:
    """Low-pass and resample. ``first_s`` is the first sample's delay after output time zero."""
    samples = samples - samples[0]
    if fs != int(fs) or fs == RATE or first_s > 1e-6:
        fine = RATE * math.ceil(2 * fs / RATE)
        grid = np.arange(math.ceil(len(samples) / fs * fine)) / fine
        samples, fs = np.interp(grid, first_s + np.arange(len(samples)) / fs, samples), fine
    common = math.gcd(RATE, int(fs))
    up, down = RATE // common, int(fs) // common
    result = signal.resample_poly(
        samples.astype(np.float32), up, down, window=_low_pass(int(fs), up), padtype="edge"
    )
    return np.asarray(result, dtype=np.float32)


def remove_baseline(wave: Singles) -> Singles:
    width = round(BASELINE_S * RATE) | 1
    baseline = ndimage.uniform_filter1d(ndimage.uniform_filter1d(wave, width), width)
    return np.asarray(wave - baseline, dtype=np.float32)


def normalise(wave: Singles) -> Singles:
    """Divide by the size of the usual beat nearby. Zeroed stretches do not count."""
    size = SCALE_BLOCK_S * RATE
    starts = np.arange(0, len(wave), size)
    peaks = np.maximum.reduceat(np.abs(wave), starts)
    live = peaks > 0
    if not live.any():
        return wave
    scale = ndimage.median_filter(peaks[live], size=SCALE_BLOCKS, mode="reflect")
    scale = np.maximum(scale, np.percentile(peaks[live], 75) / 5)
    by_sample = np.interp(np.arange(len(wave)), starts[live] + size / 2, scale)
    return np.asarray(wave / by_sample, dtype=np.float32)


def prepare(
    samples: Floats, lost: Mask, fs: float, *, length: int, first_s: float = 0.0
) -> tuple[Singles, Mask]:
    """Return ``length`` normalised samples at ``RATE``, and which of them had no signal."""
    wave, absent = np.zeros(length, dtype=np.float32), np.ones(length, dtype=np.bool_)
    if lost.all():
        return wave, absent
    if lost.any():
        samples = samples.copy()
        samples[lost] = np.interp(np.flatnonzero(lost), np.flatnonzero(~lost), samples[~lost])
    filtered = remove_baseline(resample(samples, fs, first_s=first_s))[:length]
    wave[: len(filtered)], absent[: len(filtered)] = filtered, False
    for start_s, end_s in first_s + runs(lost) / fs:
        span = slice(math.floor(start_s * RATE), math.ceil(end_s * RATE))
        absent[span] = True
        if end_s - start_s > BRIDGED_S:
            wave[span] = 0
    return normalise(wave), absent
