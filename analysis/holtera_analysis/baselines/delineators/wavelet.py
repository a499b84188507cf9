"""Find Q and S beside R, cut the QRS out, and search what is left for P and T.

The published method locates peaks. The rules for the ends of each wave are ours, and their
limits were chosen on the training side of ludb. Lengths are in samples at ``FS``.
"""

from dataclasses import dataclass

import numpy as np
import pywt
import scipy
from scipy import ndimage

from ...core.arrays import Floats, Ints, Singles
from ...delineation.network import NONE, OUTPUT_RATE, QRS, P, T

FS = OUTPUT_RATE
QRS_REACH, STEEPEST_REACH = 31, 14
QUIET, QUIET_SHARE, QUIET_NOISE = 5, 0.08, 2.0
"""A lead is at rest if its slope stays this long under a share of the steepest, or its noise."""
LONGEST_PR, SHORTEST_ST, SHORTEST_SEARCH = 84, 16, 8
T_CYCLE, LONGEST_QTC_S, LONGEST_CYCLE_S = 0.78, 0.55, 1.5
"""A T wave ends within this share of its cycle, and within this QT by Bazett's formula."""
LEAST_SHARE = 0.01
"""Of the QRS: a lower hump is no wave."""
DOWNWARD = 0.8
"""A dip counts for less than a hump, since the valley between two waves looks like one."""


@dataclass(frozen=True, kw_only=True)
class Shape:
    level: int
    """Of the wavelet approximation in which the wave is looked for."""
    base: int
    """Its height is taken against the lead this far on each side."""
    reach: int
    """Its ends lie within this of its peak."""


P_SHAPE, T_SHAPE = Shape(level=2, base=18, reach=14), Shape(level=3, base=28, reach=30)


def mark(level_mv: Singles, beats_s: Floats, context: int) -> Singles:
    """Return ``(class, time)``, with 1 for the class of each sample."""
    wave = ndimage.map_coordinates(
        level_mv, [np.arange(2 * len(level_mv)) / 2], np.float64, order=3, mode="nearest"
    )
    labels = np.full(len(wave), NONE)
    beats = np.unique(np.round(beats_s * FS).astype(np.int64).clip(0, len(wave) - 1))
    if len(beats):
        complexes = _complexes(wave, beats)
        for start, stop in complexes:
            labels[start:stop] = QRS
        _mark_p_and_t(wave, complexes, labels)
    kept = labels[2 * context : len(labels) - 2 * context]
    return np.asarray(kept == np.arange(4)[:, None], dtype=np.float32)


def _complexes(wave: Floats, beats: Ints) -> Ints:
    """Go outward from the steepest slope, past Q and S, to where the lead comes to rest."""
    away = np.arange(-2 * QRS_REACH, 2 * QRS_REACH + 1)
    slopes = np.pad(np.abs(np.gradient(wave)), away[-1])[beats[:, None] + away - away[0]]
    steepest = np.where(np.abs(away) <= STEEPEST_REACH, slopes, -1).argmax(axis=1)[:, None]
    limit = np.maximum(
        QUIET_SHARE * np.take_along_axis(slopes, steepest, 1),
        QUIET_NOISE * np.median(slopes, axis=1, keepdims=True),
    )
    # The slope passes through zero at Q and at S too, but does not stay there.
    quiet = ndimage.maximum_filter1d(slopes, QUIET, axis=1) <= limit
    quiet |= np.abs(away) >= QRS_REACH
    onsets = np.where(quiet & (away < away[steepest]), away, away[0]).max(axis=1) + 1
    ends = np.where(quiet & (away > away[steepest]), away, away[-1]).min(axis=1) - 1
    return np.asarray((beats[:, None] + np.column_stack([onsets, ends])).clip(0, len(wave) - 1))


def _approximation(wave: Floats, level: int) -> Floats:
    """Smooth with bior2.2, undecimated: the result is the same wherever the lead was cut."""
    kernel, low_pass = np.ones(1), np.trim_zeros(pywt.Wavelet("bior2.2").rec_lo)
    for depth in range(level):
        kernel = np.convolve(kernel, scipy.signal.upfirdn([1], low_pass, 2**depth))
    return np.asarray(ndimage.convolve1d(wave, kernel / kernel.sum(), mode="nearest"))


def _mark_p_and_t(wave: Floats, complexes: Ints, labels: Ints) -> None:
    index, outside = np.arange(len(wave)), labels != QRS
    rest = np.interp(index, index[outside], wave[outside])
    for_p, for_t = (_approximation(rest, shape.level) for shape in (P_SHAPE, T_SHAPE))
    cycles_s = np.diff(complexes[:, 0]) / FS
    cycles_s = np.append(cycles_s, cycles_s[-1] if len(cycles_s) else 1).clip(0, LONGEST_CYCLE_S)
    longest_qt = FS * np.minimum(T_CYCLE * cycles_s, LONGEST_QTC_S * np.sqrt(cycles_s))
    free = 0
    for (onset, end), qt in zip(complexes.tolist(), longest_qt.tolist(), strict=True):
        least = LEAST_SHARE * float(np.ptp(wave[onset : max(end, onset) + 1]))
        if p := _hump(for_p, max(onset - LONGEST_PR, free), onset, P_SHAPE, least):
            labels[p] = P
        if t := _hump(for_t, end + SHORTEST_ST, onset + round(qt), T_SHAPE, least):
            labels[t] = T
        free = t.stop if t else end


def _hump(wave: Floats, first: int, last: int, shape: Shape, least: float) -> slice | None:
    """Return the largest wave of either sign in a range, if it is large enough."""
    piece = wave[first:last]
    if len(piece) < SHORTEST_SEARCH:
        return None
    steps = np.arange(len(piece))
    before, after = np.maximum(steps - shape.base, 0), np.minimum(steps + shape.base, steps[-1])
    height = piece - (piece[before] + piece[after]) / 2
    peak = 2 + int(np.maximum(height, -DOWNWARD * height)[2:-2].argmax())
    if abs(height[peak]) <= least:
        return None
    piece = piece * np.sign(height[peak])
    rise, fall = piece[peak::-1][: shape.reach + 1], piece[peak:][: shape.reach + 1]
    return slice(first + peak - _foot(rise), first + peak + _foot(fall) + 1)


def _foot(flank: Floats) -> int:
    """Return where a falling flank levels out: the corner of the largest trapezium over it."""
    steepest = int(np.diff(flank).argmin())
    sides = 2 * len(flank) - steepest - np.arange(steepest, len(flank))
    return steepest + int(((flank[steepest] - flank[steepest:]) * sides).argmax())
