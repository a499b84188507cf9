"""What the detectors share: a lead's polarity, the size of its usual QRS, and the R peak."""

import numpy as np
import scipy
from scipy import ndimage

from ...core.arrays import Floats, Ints

REFRACTORY_S = 0.2
T_WAVE_S = 0.36
"""A peak this soon after a beat, and under half as steep, is its T wave."""
BLOCK_S, BLOCKS = 2.0, 9
LEAST_LEVEL = 0.1
"""Of the larger beats of the whole window, so that the baseline of a long pause gives none."""
BASELINE_S = 0.2


def upright(samples: Floats, fs: float) -> Floats:
    """Turn over a lead whose QRS is mainly negative. One with R and S of a size is left."""
    size = min(round(BLOCK_S * fs), len(samples))
    # Against so short a mean, a tall T wave counts for little.
    sharp = samples - ndimage.uniform_filter1d(samples, round(0.12 * fs) | 1)
    blocks = sharp[: len(sharp) // size * size].reshape(-1, size)
    down, up = np.median(-blocks.min(axis=1)), np.median(blocks.max(axis=1))
    return -samples if down > 1.2 * up else samples


def candidates(energy: Floats, fs: float) -> Ints:
    """Return the maxima that have no larger one within the refractory time."""
    found, _ = scipy.signal.find_peaks(np.pad(energy, 1), distance=round(REFRACTORY_S * fs))
    return np.asarray(found, dtype=np.int64) - 1


def usual_level(energy: Floats, fs: float, at: Ints) -> Floats:
    """Return the height of the usual QRS near each index: the median of the highest in each 2 s."""
    size = round(BLOCK_S * fs)
    starts = np.arange(0, max(len(energy) - size // 2, 1), size)
    highest = np.maximum.reduceat(energy, starts)
    level = ndimage.median_filter(highest, BLOCKS, mode="reflect")
    level = np.maximum(level, LEAST_LEVEL * np.percentile(highest, 75))
    return np.asarray(np.interp(at, starts + size / 2, level))


def on_r(samples: Floats, fs: float, at: Ints, reach_s: float) -> Floats:
    """Return the time of the maximum near each index, to a fraction of a sample.

    A beat that points the other way, as an ectopic one may, is marked on its minimum.
    """

    def around(half_s: float) -> Ints:
        reach = round(half_s * fs)
        return np.asarray(at[:, None] + np.arange(-reach, reach + 1)).clip(0, len(samples) - 1)

    places, rows = around(reach_s), np.arange(len(at))
    near = samples[places] - np.median(samples[around(BASELINE_S)], axis=1, keepdims=True)
    near[-near.min(axis=1) > 3 * near.max(axis=1)] *= -1
    top = near.argmax(axis=1)
    inner = top.clip(1, near.shape[1] - 2)
    before, peak, after = (near[rows, inner + shift] for shift in (-1, 0, 1))
    vertex = (before - after) / np.minimum(2 * (before - 2 * peak + after), -1e-12)
    times_s = (places[rows, top] + np.where(top == inner, vertex, 0)).clip(0) / fs
    # Two marks on one wide complex may have come to the same peak.
    return np.asarray(times_s[np.diff(times_s, prepend=-1) > 0.75 * REFRACTORY_S])
