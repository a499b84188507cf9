"""Choose one state a step, paying for each change (Viterbi, 1967)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..core.arrays import Ints, Singles

BLOCK, MARGIN = 256, 48
"""Blocks of steps are decoded side by side, each seeing this far into its neighbours."""


def best_path(scores: Singles, change_cost: float) -> Ints:
    """``scores`` has a row a step, and a column a state."""
    steps = len(scores)
    block = min(BLOCK, steps)
    margin = MARGIN * (steps > block)
    padded = np.pad(scores.T, ((0, 0), (margin, margin + -steps % block)))
    blocks = sliding_window_view(padded, block + 2 * margin, axis=1)[:, ::block]
    # Where the scores are all 0, the first state is as good as any.
    scored = np.flatnonzero((blocks != 0).any(axis=(0, 2)))
    paths = np.zeros(blocks.shape[1:], dtype=np.int64)
    if len(scored):
        chosen = blocks if len(scored) == len(paths) else blocks[:, scored]
        paths[scored] = _paths(chosen.transpose(2, 0, 1).copy(), change_cost)
    return paths[:, margin : margin + block].ravel()[:steps]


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
