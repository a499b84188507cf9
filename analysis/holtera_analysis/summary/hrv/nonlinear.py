"""Geometric and non-linear measures of the NN series."""

import numpy as np

from ...core.arrays import Floats

BIN_MS = 1000 / 128
BLOCK, BLOCKS = 300, 24
TOLERANCE = 0.2
"""Intervals match within this share of their block's standard deviation."""
SHORT_BOXES = tuple(range(4, 17))
LONG_BOXES = (16, 20, 24, 29, 35, 43, 52, 64)


def histogram_measures(nn_ms: Floats) -> dict[str, float]:
    counts = np.bincount((nn_ms.round(6) // BIN_MS).astype(np.int64))
    shares = counts[counts > 0] / len(nn_ms)
    return {
        "triangular_index": float(1 / shares.max()),
        "shannon_entropy": float(shares @ np.log2(1 / shares)),
    }


def entropies(nn_ms: Floats) -> dict[str, float]:
    """Approximate (Pincus, 1991) and sample entropy (Richman and Moorman, 2000), with m = 2.

    Departure: both grow with the square of the length, and the first depends on it. So each is the
    median over up to 24 blocks of 300 intervals, spread evenly through the recording.
    """
    count = min(max(len(nn_ms) // BLOCK, 1), BLOCKS)
    starts = np.linspace(0, max(len(nn_ms) - BLOCK, 0), count).astype(np.int64)
    approximate, sample = np.median([_block(nn_ms[at : at + BLOCK]) for at in starts], axis=0)
    return {"approximate_entropy": float(approximate), "sample_entropy": float(sample)}


def _block(nn_ms: Floats) -> tuple[float, float]:
    apart_ms = nn_ms[:, None] - nn_ms
    near = np.abs(apart_ms, out=apart_ms) <= TOLERANCE * nn_ms.std(ddof=1)
    two = near[:-1, :-1] & near[1:, 1:]
    three = two[:-1, :-1] & near[2:, 2:]
    of_two, of_three = (each.view(np.uint8).sum(axis=0, dtype=np.uint16) for each in (two, three))
    approximate = np.log(of_two / len(two)).mean() - np.log(of_three / len(three)).mean()
    # Sample entropy leaves out each pattern's match with itself.
    shorter, longer = (np.count_nonzero(each) - len(three) for each in (two[:-1, :-1], three))
    return abs(approximate), np.log(shorter / longer) if longer else np.inf


def dfa(nn_ms: Floats, boxes: tuple[int, ...]) -> float:
    """Detrended fluctuation analysis (Peng et al., 1995), in boxes that do not overlap."""
    walk = np.cumsum(nn_ms - nn_ms.mean())
    fluctuations = []
    for size in boxes:
        rows = walk[: len(walk) // size * size].reshape(-1, size)
        line, _ = np.linalg.qr(np.vander(np.arange(size), 2).astype(np.float64))
        rest = (rows @ (np.eye(size) - line @ line.T)).ravel()
        fluctuations.append(np.sqrt(rest @ rest / len(rest)) + 1e-9)
    return float(np.polyfit(np.log(boxes), np.log(fluctuations), 1)[0])
