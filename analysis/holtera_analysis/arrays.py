"""Array types, and the few array operations that several stages share."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]


def runs(mask: Mask) -> Ints:
    """Return one ``[start, stop)`` row for each run of true values."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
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
