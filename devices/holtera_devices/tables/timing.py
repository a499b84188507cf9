"""Measure the rate from a time stamp on each row, and find where rows are missing or repeated.

Stamps may be rounded, jitter, drift, or be the same for a packet of rows. None of that is a gap.
Everything here is in the stamps' own unit.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from holtera_analysis import RecordingError
from holtera_analysis.core.arrays import Floats, Ints
from holtera_analysis.core.messages import say

from ..limits import check_gap_count
from ..samples import Samples

BLOCK_ROWS = 1 << 16
STRETCH_ROWS = 2048
MAX_RATE_CHANGE = 0.02
MAX_JITTER_TICKS = 5
RARE = 0.002
"""A share of steps. Packets of up to some hundred rows make more odd steps than this."""


@dataclass(frozen=True, kw_only=True)
class Cadence:
    step: float
    """A first estimate of the time from row to row."""
    tick: float
    """What the stamp usually moves by, when it moves."""
    tolerance: float
    noise: float
    standstill: float | None
    """Set if rows share time stamps. A smaller change than this counts as no change."""


@dataclass(frozen=True, kw_only=True)
class Timing:
    first: float
    step: float
    error: float
    """How far off the step may be, as a share of it."""
    drift: float
    """The most by which the stamps leave an even pace."""
    runs: tuple[tuple[int, int, int], ...]
    """The first row of each unbroken run, its number of rows, and the index that it belongs at."""


def estimate_cadence(stamps: Floats) -> Cadence | None:
    """Return nothing for values that do not advance as a clock does."""
    rows = np.flatnonzero(np.isfinite(stamps))
    times = stamps[rows]
    steps = np.diff(times) / np.diff(rows)
    if not (steps > 0).any():
        return None
    lag = min(len(rows) // 8 + 1, 500)
    step = float(np.median((times[lag:] - times[:-lag]) / (rows[lag:] - rows[:-lag])))
    standstill = 0.0 if (steps == 0).mean() > 0.01 else None
    # The stamps of one packet may creep on, or be rounded up and down.
    slight = np.abs(steps[steps != 0]) < step / 2
    if np.median(steps[steps > 0]) < step / 4 or (standstill == 0 and slight.mean() > 0.1):
        standstill = step / 2
    real = steps[np.abs(steps) > (standstill or 0)]
    if not (real > 0).any() or (real < 0).mean() > 0.2:
        return None
    moves = steps if standstill is None else steps[steps > standstill]
    tick = float(np.median(moves[moves > 0]))
    low, high = (
        np.quantile(moves, RARE, method="higher"),
        np.quantile(moves, 1 - RARE, method="lower"),
    )
    # Jitter goes both ways, where gaps only lengthen steps and overlaps only shorten them.
    jitter = min(tick - low, high - tick, MAX_JITTER_TICKS * tick)
    rounding = min(np.quantile(moves, 0.9, method="lower") - tick, tick)
    tolerance = float(max(tick / 2, 4 * jitter, 1.5 * rounding))
    usual = moves[np.abs(moves - tick) <= tolerance]
    noise = float(np.ptp(usual)) if len(usual) else 0.0
    if standstill is None:
        step = float(usual.mean()) if len(usual) and usual.mean() > 0 else tick
    else:
        step = float((times[-1] - times[0]) / (rows[-1] - rows[0]))
        step = min(step, tick) if step > 0 else tick
        noise += step
    return Cadence(step=step, tick=tick, tolerance=tolerance, noise=noise, standstill=standstill)


def measure(stamps: Samples) -> Timing:
    pace = estimate_cadence(stamps.read(0, min(stamps.n, BLOCK_ROWS)))
    if pace is None:
        raise RecordingError(say("Its time column does not run forwards."))
    stretches = np.zeros((2, stamps.n // STRETCH_ROWS + 1))
    breaks: list[tuple[int, int, float]] = []
    first = None
    for rows, times in _moves(stamps, pace):
        first = float(times[0] - rows[0] * pace.step) if first is None else first
        moves, counts = np.diff(times), np.diff(rows)
        expected = pace.tick if pace.standstill is not None else counts * pace.step
        broken = np.abs(moves - expected) > pace.tolerance + (counts > 1) * expected * 0.1
        if pace.standstill is not None:
            # Several packets may come at once.
            several = counts * pace.step > 1.5 * pace.tick
            broken &= ~several | (
                np.abs(moves - counts * pace.step) > pace.tolerance + moves * 0.05
            )
        breaks += zip(
            rows[1:][broken].tolist(), counts[broken].tolist(), moves[broken].tolist(), strict=True
        )
        check_gap_count(len(breaks))
        usable = ~broken
        if pace.standstill is not None:
            # A run may begin anywhere within a tick.
            usable &= ~np.append(rows[0] == 0, broken[:-1])
        for sums, values in zip(stretches, (counts, moves), strict=True):
            np.add.at(sums, rows[1:][usable] // STRETCH_ROWS, values[usable])

    counted, elapsed = stretches
    if first is None or not elapsed.sum() > 0:
        raise RecordingError(say("Its time column is too coarse or too uneven to give a rate."))
    step = float(elapsed.sum() / counted.sum())
    off = elapsed - counted * step
    if np.any(uneven := np.abs(off) > MAX_RATE_CHANGE * np.abs(elapsed) + 2 * pace.tolerance):
        raise RecordingError(
            say(
                "Its rows are not evenly spaced in time: the rate near row {argmax:,} is not that "
                "of the whole.",
                argmax=uneven.argmax() * STRETCH_ROWS + 1,
            )
        )
    return Timing(
        first=first,
        step=step,
        error=float(pace.noise * np.sqrt(len(breaks) + 1) / elapsed.sum()),
        drift=float(np.abs(np.cumsum(off)).max()),
        runs=_runs(breaks, step, stamps.n),
    )


def _moves(stamps: Samples, pace: Cadence) -> Iterator[tuple[Ints, Floats]]:
    """Yield the rows that have a new stamp, and the stamps. Blocks overlap by one."""
    last_row, last_time, last_stamp = np.empty(0, dtype=np.int64), np.empty(0), -np.inf
    for start in range(0, stamps.n, BLOCK_ROWS):
        block = stamps.read(start, min(start + BLOCK_ROWS, stamps.n))
        rows = np.flatnonzero(np.isfinite(block))
        if len(rows) and pace.standstill is not None:
            moved = np.abs(np.diff(block[rows], prepend=last_stamp)) > pace.standstill
            rows, last_stamp = rows[moved], block[rows[-1]]
        if len(rows):
            rows, times = np.append(last_row, rows + start), np.append(last_time, block[rows])
            last_row, last_time = rows[-1:], times[-1:]
            if len(rows) > 1:
                yield rows, times


def _runs(
    breaks: list[tuple[int, int, float]], step: float, n: int
) -> tuple[tuple[int, int, int], ...]:
    """Place each run by the jump before it, so that drift never adds up to a gap."""
    starts, shift = [(0, 0)], 0.0
    for row, rows_since, move in breaks:
        shift += move / step - rows_since
        starts.append((row, row + round(min(max(shift, -1e15), 1e15))))
    runs = [
        (row, next_row - row, index)
        for (row, index), (next_row, next_index) in pairwise([*starts, (n, 2**62)])
        # One wild stamp in the future would make all that follows an overlap.
        if next_row - row > 1 or next_index > index
    ]
    return tuple(runs)


def round_rate(fs: float, error: float) -> float:
    """Return the shortest number that the stamps cannot tell from the measured rate."""
    allowed = fs * min(max(error, 1e-9), 1e-3)
    return next((round(fs, d) for d in range(12) if abs(round(fs, d) - fs) <= allowed), fs)
