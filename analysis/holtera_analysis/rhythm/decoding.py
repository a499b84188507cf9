"""Choose one state a step, paying for each change (Viterbi, 1967)."""

from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..core.arrays import Ints, Singles
from ..core.remembering import remembered

BLOCK, MARGIN = 256, 48
"""Blocks of steps are decoded side by side, each seeing this far into its neighbours."""
TOGETHER = 160
"""So many blocks still fit in the processor's cache."""


def best_path(scores: Singles, change_cost: float, owner: object = None) -> Ints:
    """``scores`` has a row a step, and a column a state. The work is kept while ``owner`` lives."""
    steps = len(scores)
    block = min(BLOCK, steps)
    margin = MARGIN * (steps > block)
    path = np.zeros(steps + -steps % block, dtype=np.int64)
    for first in range(0, len(path), TOGETHER * block):
        own = path[first : first + TOGETHER * block].reshape(-1, block)
        start, stop = first - margin, first + own.size + margin
        padded = np.pad(
            scores[max(start, 0) : stop].T, ((0, 0), (max(-start, 0), max(stop - steps, 0)))
        )
        inputs = (padded, block, margin, change_cost)
        decode = partial(_piece, *inputs)
        place = ("path", len(padded), first)
        own[:] = remembered(owner, place, inputs, decode) if owner and margin else decode()
    return path[:steps]


def _piece(padded: Singles, block: int, margin: int, change_cost: float) -> Ints:
    """Return a row for each block. ``padded`` has a row a state."""
    blocks = sliding_window_view(padded, block + 2 * margin, axis=1)[:, ::block]
    paths = np.zeros((blocks.shape[1], block), dtype=np.int64)
    # Where the scores are all 0, the first state is as good as any.
    if len(scored := np.flatnonzero((blocks != 0).any(axis=(0, 2)))):
        totals = blocks[:, scored].transpose(2, 0, 1).copy()
        paths[scored] = _paths(totals, change_cost)[:, margin : margin + block]
    return paths


def _paths(totals: Singles, change_cost: float) -> Ints:
    """Return a row for each block. ``totals`` holds the scores by step, state and block."""
    steps, _, blocks = totals.shape
    after_change = np.empty((steps, blocks), dtype=totals.dtype)
    for before, total, least in zip(totals, totals[1:], after_change, strict=False):
        np.subtract(np.maximum.reduce(before), change_cost, out=least)
        total += np.maximum(before, least)
    after_change[-1] = np.inf
    changes = totals < after_change[:, None]

    # Go back from change to change, which are far fewer than the steps.
    last_states = np.full((blocks, steps), -1)
    columns, ends = np.arange(blocks), np.full(blocks, steps - 1)
    while len(columns):
        last_states[columns, ends] = states = totals[ends, :, columns].argmax(axis=1)
        earlier = changes[:, states, columns].T & (np.arange(steps) < ends[:, None])
        more = earlier.any(axis=1)
        columns, ends = columns[more], steps - 1 - earlier[more, ::-1].argmax(axis=1)
    ends = np.flatnonzero(last_states >= 0)
    return np.repeat(last_states.ravel()[ends], np.diff(ends, prepend=-1)).reshape(blocks, steps)
