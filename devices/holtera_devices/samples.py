"""Runs of samples that are read by window: in memory, in a file, or pieced together."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from holtera_analysis.core.arrays import Floats
from holtera_analysis.core.messages import say, say_n

from .text import LARGEST, listed

BLOCK_BYTES = 1 << 22
JOIN_S = 0.2
"""Blanked at a splice. The analysis bridges a much shorter dropout, and would measure across it."""


@dataclass(frozen=True)
class Samples:
    n: int
    read: Callable[[int, int], Floats]
    """Return a new array of the samples ``[start, stop)``, where ``0 <= start < stop <= n``."""

    def part(self, first: int, count: int) -> "Samples":
        return Samples(count, lambda start, stop: self.read(first + start, first + stop))


def _as_floats(stored: NDArray[Any], missing: float | None) -> Floats:
    with np.errstate(invalid="ignore"):
        values = stored.astype(np.float64)
    if stored.dtype.kind == "f":
        values[np.abs(values) >= LARGEST] = np.nan
    if missing is not None:
        values[stored == missing] = np.nan
    return values


def in_memory(stored: NDArray[Any], missing: float | None = None) -> Samples:
    return Samples(len(stored), lambda start, stop: _as_floats(stored[start:stop], missing))


@dataclass(frozen=True, kw_only=True)
class Rows:
    """Rows of equal size in a file. A memory map would count whatever was read as memory in use."""

    path: Path
    offset: int
    row_bytes: int
    count: int

    def cut(self, at: int, size: int, start: int, stop: int) -> NDArray[np.uint8]:
        """Return the same bytes of each of the rows ``[start, stop)``."""
        taken = np.empty((stop - start, size), dtype=np.uint8)
        per_block = max(BLOCK_BYTES // self.row_bytes, 1)
        with self.path.open("rb") as file:
            file.seek(self.offset + start * self.row_bytes)
            for first in range(0, len(taken), per_block):
                rows = taken[first : first + per_block]
                block = np.frombuffer(file.read(len(rows) * self.row_bytes), dtype=np.uint8)
                rows[:] = block.reshape(len(rows), self.row_bytes)[:, at : at + size]
        return taken

    def column(self, number: int, dtype: str, missing: float | None = None) -> Samples:
        size = np.dtype(dtype).itemsize

        def read(start: int, stop: int) -> Floats:
            stored = self.cut(number * size, size, start, stop).view(dtype).ravel()
            return _as_floats(stored, missing)

        return Samples(self.count, read)


def pieced(pieces: Iterable[tuple[int, Samples]]) -> Samples:
    """Lay each piece at its index. Gaps are missing, and overlaps are dropped."""
    firsts: list[int] = []
    parts: list[Samples] = []
    end = 0
    for first, part in pieces:
        if (overlap := max(end - first, 0)) < part.n:
            firsts.append(first + overlap)
            parts.append(part.part(overlap, part.n - overlap) if overlap else part)
            end = first + part.n
    if firsts == [0]:
        return parts[0]

    def read(start: int, stop: int) -> Floats:
        values = np.full(stop - start, np.nan)
        for number in range(max(bisect_right(firsts, start) - 1, 0), bisect_right(firsts, stop)):
            first, part = firsts[number], parts[number]
            low, high = max(start, first), min(stop, first + part.n)
            if low < high:
                values[low - start : high - start] = part.read(low - first, high - first)
        return values

    return Samples(end, read)


def blanked(samples: Samples, spans: Sequence[tuple[int, int]]) -> Samples:
    """Make the samples ``[start, stop)`` of each span missing. The spans are in order."""
    ends = [end for _, end in spans]

    def read(start: int, stop: int) -> Floats:
        values = samples.read(start, stop)
        for number in range(bisect_right(ends, start), len(spans)):
            first, end = spans[number]
            if first >= stop:
                break
            values[max(first - start, 0) : end - start] = np.nan
        return values

    return Samples(samples.n, read) if spans else samples


def cut_at_joins(samples: Samples, fs: float, joins_s: Sequence[float]) -> Samples:
    """Blank each splice, so that no interval is measured across it."""
    firsts = [round((join_s - JOIN_S / 2) * fs) for join_s in sorted(joins_s)]
    return blanked(samples, [(first, first + round(JOIN_S * fs)) for first in firsts])


def join_warnings(joins_s: Sequence[float]) -> list[str]:
    times = listed([say("{join_s:g} s", join_s=round(join_s, 1)) for join_s in joins_s])
    warning = say(
        "The recording is spliced at {times}, and the file does not say how much time passed. "
        "{join_s:g} s are left out at each splice, and later times of day may be wrong.",
        times=times,
        join_s=JOIN_S,
    )
    return [warning] if joins_s else []


def timing_warnings(spans_s: Sequence[tuple[float, float]]) -> list[str]:
    """Say what was lost between pieces, from the start and the length of each."""
    gaps_s, overlaps_s, end_s = [], [], 0.0
    for start_s, length_s in spans_s:
        if start_s > end_s + 1e-6:
            gaps_s.append(start_s - end_s)
        elif start_s < end_s - 1e-6:
            overlaps_s.append(min(end_s - start_s, length_s))
        end_s = max(end_s, start_s + length_s)
    warnings: list[str] = []
    if gaps_s:
        count = say_n("{n} gap", "{n} gaps", len(gaps_s))
        warnings.append(
            say(
                "The recording has {number}, {gaps_s:g} s in all.",
                number=count,
                gaps_s=round(sum(gaps_s), 3),
            )
        )
    if overlaps_s:
        warnings.append(
            say(
                "The file's time runs back over itself, so {overlaps_s:g} s of samples were "
                "dropped.",
                overlaps_s=round(sum(overlaps_s), 3),
            )
        )
    return warnings


def quantum_of(values: Floats) -> float | None:
    """Return the last decimal place that these values use, if they are round at all."""
    some = values[:: len(values) // 10_000 + 1]
    known = some[np.abs(some) < 1e9]
    for places in range(7):
        scaled = known * 10**places
        if np.all(np.abs(scaled - np.rint(scaled)) < 1e-6):
            return 10.0**-places
    return None
