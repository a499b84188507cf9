"""Where a time column runs back, tell rows that were sent again from a clock that was set."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from holtera_analysis import RecordingError
from holtera_analysis.core.messages import say

from ..samples import JOIN_S, Samples

Run = tuple[int, int, int]
"""Its first row, its number of rows, and the index that it belongs at."""
LEAST_RUN_S = 1.0
"""A shorter run has wild stamps, and no clock of its own."""
MOST_GAP_S = 3600.0
"""A longer step forwards is checked against the other clock."""
NEARBY_S, SEAMLESS_S = 3.0, 0.05
COMPARED_ROWS, SEARCHED_ROWS = 24, 1 << 16


@dataclass(frozen=True)
class Placing:
    runs: tuple[Run, ...]
    joins_s: tuple[float, ...] = ()
    warnings: tuple[str, ...] = ()

    def index_of(self, row: int) -> int:
        at = bisect_right(self.runs, row, key=lambda run: run[0])
        first, _, index = self.runs[at - 1] if at else (0, 0, 0)
        return index + row - first


def place_runs(
    runs: Sequence[Run], fs: float, signal: Samples, other_clock: Callable[[], Samples | None]
) -> Placing:
    """``other_clock`` gives the seconds of a second time column, such as the phone's."""
    placed, joins_s, warnings = list[Run](), list[float](), list[str]()
    shift = end = restarted = 0
    for row, count, index in runs:
        jump = index + shift - end
        set_back = jump < -JOIN_S * fs and not _is_repeat(signal, row, count, -jump, fs)
        if row and count >= LEAST_RUN_S * fs and (set_back or jump > MOST_GAP_S * fs):
            gap_s = _gap_s(other_clock(), row, fs)
            if gap_s is not None and abs(gap_s - jump / fs) > NEARBY_S / 3:
                shift += round(gap_s * fs) - jump
                warnings.append(
                    say(
                        "The sensor's clock steps by {jump:+.1f} s at {end:.1f} s. The file's "
                        "other clock was followed there.",
                        jump=jump / fs - gap_s,
                        end=end / fs,
                    )
                )
            elif set_back:
                shift, restarted = shift - jump, restarted + min(-jump, count)
                joins_s.append(end / fs)
        placed.append((row, count, index + shift))
        end = max(end, index + shift + count)
    if end - restarted < signal.n / 2:
        raise RecordingError(say("Its time column starts again, as if it held several recordings."))
    return Placing(tuple(placed), tuple(joins_s), tuple(warnings))


def _is_repeat(signal: Samples, row: int, count: int, overlap: int, fs: float) -> bool:
    opening = signal.read(row, row + min(count, overlap, COMPARED_ROWS))
    first = max(row - overlap - round(fs), 0)
    return first < row and opening.tobytes() in (
        signal.read(first, min(first + SEARCHED_ROWS, row)).tobytes()
    )


def _gap_s(clock: Samples | None, row: int, fs: float) -> float | None:
    """Rows reach a phone late but never early, so compare the least delay on either side."""
    if clock is None:
        return None
    nearby = max(round(NEARBY_S * fs), 1)
    first = max(row - nearby, 0)
    times_s = clock.read(first, min(row + nearby, clock.n))
    delays_s = times_s - np.arange(len(times_s)) / fs
    gap_s = float(np.fmin.reduce(delays_s[row - first :]) - np.fmin.reduce(delays_s[: row - first]))
    return gap_s if gap_s > SEAMLESS_S else 0.0 if gap_s > -SEAMLESS_S else None
