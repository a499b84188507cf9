"""Turn a lead at any rate and in any unit into the network's input.

Training calls the same functions, so a change here needs a new model.
"""

import math
from functools import cache, partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from ..core.arrays import Floats, Mask, Singles, bridged, runs

RATE = 120
"""Samples a second of everything that this module returns."""
CUTOFF_HZ = 38.0
"""The filter is closed by 48 Hz, so it removes mains hum as well as aliases."""
FILTER_S = 0.15
BLOCK = 32
BASELINE_S = 0.6
BRIDGED_S = 0.05
"""A dropout this short is interpolated, so that the beat under it is still found."""
SCALE_BLOCK_S = 2
SCALE_BLOCKS = 45
"""The scale follows 90 s of signal, so the quiet baseline of a pause is not amplified."""
CONTEXT_S = SCALE_BLOCK_S * (SCALE_BLOCKS // 2 + 2)
"""Signal needed on each side of a window for its result not to depend on where it was cut."""


def low_pass_kernel(cycles_a_sample: float, window: Floats) -> Floats:
    kernel = np.sinc(2 * cycles_a_sample * (np.arange(len(window)) - len(window) // 2)) * window
    return np.asarray(kernel / kernel.sum())


@cache
def _low_pass(fs: int) -> tuple[Singles, int, int]:
    """Return a matrix from a block of samples to a block at ``RATE``, its step, and its lead-in.

    This is ``scipy.signal.resample_poly`` as a matrix product, which runs several times as fast.
    """
    up, down = RATE // math.gcd(RATE, fs), fs // math.gcd(RATE, fs)
    taps = 2 * round(FILTER_S * fs * up / 2) + 1
    kernel = low_pass_kernel(CUTOFF_HZ / (fs * up), np.kaiser(taps, 5.0))
    # Each polyphase branch must pass a constant alike, or an offset comes out as a ripple.
    for phase in range(up):
        kernel[phase::up] /= kernel[phase::up].sum()
    cycles, lead_in = -(-BLOCK // up), taps // 2 // up + 1
    inputs, outputs = np.arange(-lead_in, cycles * down + lead_in), np.arange(cycles * up)
    tap = outputs * down - inputs[:, None] * up + taps // 2
    matrix = np.where((tap >= 0) & (tap < taps), kernel[tap.clip(0, taps - 1)], 0)
    return matrix.astype(np.float32), cycles * down, lead_in


def resample(samples: Floats, fs: float, *, first_s: float = 0.0) -> Singles:
    """Low-pass and resample each row. ``first_s`` is the first sample's delay after time zero."""
    *rows, count = samples.shape
    if fs != int(fs) or fs == RATE or first_s > 1e-6:
        fine = RATE * math.ceil(2 * fs / RATE)
        grid = np.arange(math.ceil(count / fs * fine)) / fine
        on_grid = partial(np.interp, grid, first_s + np.arange(count) / fs)
        samples, fs, count = np.apply_along_axis(on_grid, -1, samples), fine, len(grid)
    matrix, step, lead_in = _low_pass(int(fs))
    # The offset is removed first, to keep precision in float32. The end values are extended.
    padded = np.zeros((*rows, 2 * lead_in + count + -count % step), dtype=np.float32)
    np.subtract(samples, samples[..., :1], out=padded[..., lead_in : lead_in + count])
    padded[..., lead_in + count :] = samples[..., -1:] - samples[..., :1]
    blocks = np.ascontiguousarray(sliding_window_view(padded, len(matrix), -1)[..., ::step, :])
    return np.asarray((blocks @ matrix).reshape(*rows, -1)[..., : -(-count * RATE // int(fs))])


def remove_baseline(wave: Singles) -> Singles:
    width = round(BASELINE_S * RATE) | 1
    baseline = ndimage.uniform_filter1d(ndimage.uniform_filter1d(wave, width), width)
    return np.asarray(wave - baseline, dtype=np.float32)


def normalise(wave: Singles) -> tuple[Singles, Singles]:
    """Divide by the size of the usual beat nearby, and give that too. Zeros do not count."""
    size = SCALE_BLOCK_S * RATE
    starts = np.arange(0, len(wave), size)
    peaks = np.maximum.reduceat(np.abs(wave), starts)
    live = peaks > 0
    if not live.any():
        return wave, np.zeros_like(wave)
    scale = ndimage.median_filter(peaks[live], size=SCALE_BLOCKS, mode="reflect")
    scale = np.maximum(scale, np.percentile(peaks[live], 75) / 5)
    # A straight line from the middle of each block to that of the next.
    knots = np.interp(np.arange(-1, len(starts) + 1), np.flatnonzero(live), scale)
    ramps = np.stack([np.ones(size), np.arange(size) / size], dtype=np.float32)
    lines = np.stack([knots[:-1], np.diff(knots)], axis=1, dtype=np.float32) @ ramps
    by_sample = lines.ravel()[size // 2 :][: len(wave)]
    return wave / by_sample, by_sample


def at_fixed_gain(waves: Singles, scale: Singles, at_least: Floats | float = 0.0) -> Singles:
    """Undo the scale's changes over time, so that the small waves of asystole stay small."""
    usual = np.percentile(scale[:, ::RATE], 75, axis=1)
    return np.asarray(
        waves * scale / (np.maximum(usual, at_least)[:, None] + 1e-12), dtype=np.float32
    )


def prepare(
    samples: Floats,
    lost: Mask,
    fs: float,
    *,
    length: int,
    first_s: float = 0.0,
    level: Singles | None = None,
) -> tuple[Singles, Mask, Singles]:
    """Return ``length`` normalised samples at ``RATE``, which had no signal, and their scale.

    ``level`` is filled with the samples as they are before the baseline is taken away.
    """
    wave, absent = np.zeros(length, dtype=np.float32), np.ones(length, dtype=np.bool_)
    if lost.all():
        return wave, absent, np.zeros_like(wave)
    resampled = resample(bridged(samples, lost), fs, first_s=first_s)
    if level is not None:
        level[: len(resampled)] = resampled[:length]
    filtered = remove_baseline(resampled)[:length]
    wave[: len(filtered)], absent[: len(filtered)] = filtered, False
    for start_s, end_s in first_s + runs(lost) / fs:
        span = slice(math.floor(start_s * RATE), math.ceil(end_s * RATE))
        absent[span] = True
        if end_s - start_s > BRIDGED_S:
            wave[span] = 0
    wave, scale = normalise(wave)
    return wave, absent, scale
