"""Array types, and the few array operations that several stages share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]


def runs(mask: Mask) -> Ints:
    """Return one ``[start, stop)`` row for each run of true values."""
    padded = np.zeros(len(mask) + 2, dtype=np.bool_)
    padded[1:-1] = mask
    edges = np.flatnonzero(padded[1:] != padded[:-1])
    return edges.astype(np.int64).reshape(-1, 2)


def merge_spans(spans: Floats, *, gap: float = 0.0) -> Floats:
    """Sort ``[start, end]`` rows and join those that overlap or lie within ``gap``."""
    if not len(spans):
        return np.empty((0, 2))
    spans = spans[np.argsort(spans[:, 0])]
    ends = np.maximum.accumulate(spans[:, 1])
    opens = np.concatenate([[True], spans[1:, 0] > ends[:-1] + gap])
    return np.column_stack([spans[opens, 0], ends[np.roll(opens, -1)]])


def overlaps(starts: Floats, ends: Floats, spans: Floats) -> Mask:
    """Tell which of the ``[start, end]`` intervals meet any of the sorted, disjoint spans."""
    following = np.searchsorted(spans[:, 1], starts, side="right")
    return np.append(spans[:, 0], np.inf)[following] <= ends


def no_spans() -> Floats:
    return np.empty((0, 2))


def union(*spans: Floats, gap: float = 0.0) -> Floats:
    return merge_spans(np.concatenate(spans), gap=gap)


def without(spans: Floats, removed: Floats) -> Floats:
    """Return the parts of the spans that lie outside ``removed``. Both are sorted and disjoint."""
    edges = np.unique(np.concatenate([spans.ravel(), removed.ravel()]))
    middles = (edges[:-1] + edges[1:]) / 2
    kept = overlaps(middles, middles, spans) & ~overlaps(middles, middles, removed)
    return np.asarray(edges[runs(kept)])


def time_within(intervals: Floats, spans: Floats) -> Floats:
    """Return how much of each ``[start, end]`` interval the sorted, disjoint spans cover."""
    if not len(spans):
        return np.zeros(len(intervals))
    so_far = np.repeat(np.concatenate([[0], np.cumsum(spans[:, 1] - spans[:, 0])]), 2)[1:-1]
    return np.asarray(np.diff(np.interp(intervals, spans.ravel(), so_far))[:, 0])


def total(spans: Floats) -> float:
    return float(np.sum(spans[:, 1] - spans[:, 0]))


def sums(values: Floats | Singles | Mask, bounds: Ints) -> Floats:
    """Add up the values in each ``[start, stop)`` row."""
    if values.dtype == np.bool_:
        ends = np.searchsorted(np.flatnonzero(values), bounds).astype(np.float64)
        return np.asarray(ends[:, 1] - ends[:, 0])
    totals = np.add.reduceat(np.concatenate([values, [0]], dtype=np.float64), bounds.ravel())
    return np.where(bounds[:, 0] < bounds[:, 1], totals[::2], 0)


def bridged(samples: Floats, lost: Mask) -> Floats:
    """Draw a line across each lost stretch, so that a filter can run on. Not all may be lost."""
    if not lost.any():
        return samples
    samples = samples.copy()
    samples[lost] = np.interp(np.flatnonzero(lost), np.flatnonzero(~lost), samples[~lost])
    return samples


def evenly_sampled(values: NDArray[Any], most: int) -> NDArray[Any]:
    """Pick at most this many, evenly from first to last."""
    return values[np.linspace(0, len(values) - 1, min(most, len(values))).astype(np.int64)]
