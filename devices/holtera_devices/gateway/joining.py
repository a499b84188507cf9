"""Join a stream's chunks into channels, in one way for a live window and for its study."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from holtera_analysis import Channel
from holtera_analysis.core.arrays import Floats, Ints, Mask, bridged, merge_spans, runs
from holtera_analysis.core.messages import Message, joined, say

from ..channels import make_channel
from ..samples import Samples, timing_warnings
from .chunks import Chunk
from .placing import Placed, place

LONGEST_BRIDGE_S = {"ecg": 0.05, "ppg": 0.1, "resp": 0.25, "other": 0}
"""A hole up to this long is too short to hide a beat or a breath."""
MARGIN_S = 1
"""A stretch is read with this much to each side, so that it does not matter where it is cut."""
LOBES, PHASES = 4, 64
TAPS = np.arange(-LOBES, LOBES + 1)
_DISTANCES = TAPS[:, None] - np.linspace(-0.5, 0.5, PHASES + 1)
_LANCZOS = np.sinc(_DISTANCES) * np.sinc(_DISTANCES / LOBES) * (np.abs(_DISTANCES) < LOBES)
WEIGHTS = _LANCZOS / _LANCZOS.sum(axis=0)
BLOCK = 1 << 18


class Stamp(NamedTuple):
    """What it takes to place a chunk."""

    number: int
    start_s: float
    counts: Sequence[int]
    """Of samples, by the channel's place."""


def counts_of(chunk: Chunk) -> list[int]:
    return [len(chunk.samples.get(at, ())) for at in range(max(chunk.samples, default=-1) + 1)]


@dataclass(frozen=True, eq=False)
class Joined:
    """One channel, at its declared rate."""

    described: Mapping[str, Any]
    place: int
    placed: Placed
    n: int
    load: Callable[[int], Chunk]

    def channel(self, skip_s: int) -> Channel:
        """Leave out the first seconds. The unit is mV where it can be."""
        each, skipped = self.described, round(skip_s * self.described["fs"])
        samples = Samples(self.n, self.read).part(skipped, max(self.n - skipped, 0))
        return make_channel(
            each["name"], each["unit"], each["fs"], samples, quantum=self.step, kind=each["kind"]
        )

    @property
    def step(self) -> float | None:
        return self.described.get("step")

    def read(self, start: int, stop: int) -> Floats:
        return self._read(start, stop)[0]

    def count_bridged(self) -> int:
        blocks = range(0, self.n, BLOCK)
        return sum(self._read(at, min(at + BLOCK, self.n))[1] for at in blocks)

    def _read(self, start: int, stop: int) -> tuple[Floats, int]:
        """Return the samples, and how many of them bridge a hole."""
        fs, kind = self.described["fs"], self.described["kind"]
        margin = math.ceil(MARGIN_S * fs)
        low = max(start - margin, 0)
        samples, in_steps = self._assemble(low, min(stop + margin, self.n))
        lost = np.isnan(samples)
        fill = _short_holes(lost, LONGEST_BRIDGE_S[kind] * fs)
        samples[fill] = bridged(samples, lost)[fill] if len(fill) else []
        if self.step and in_steps:
            # Values in the device's own steps can be stored as compactly as its samples.
            off = np.abs(samples / self.step - np.rint(samples / self.step)) > 1e-6
            samples[off] = np.rint(samples[off] / self.step) * self.step
        inside = (fill >= start - low) & (fill < stop - low)
        return samples[start - low : stop - low], int(inside.sum())

    def _assemble(self, start: int, stop: int) -> tuple[Floats, bool]:
        """Where chunks overlap, the lower number wins. Also tell if all values are whole steps."""
        placed, samples = self.placed, np.full(stop - start, np.nan)
        near = np.flatnonzero((placed.ends > start - 1) & (placed.firsts < stop + 1))
        if not len(near):
            return samples, False
        pieces: list[tuple[int, int, Floats]] = []
        in_steps = True
        for run in np.split(
            near, 1 + np.flatnonzero(~placed.joined[near[1:]] | (np.diff(near) > 1))
        ):
            numbers = placed.numbers[run].tolist()
            values = np.concatenate([self.load(each).samples[self.place] for each in numbers])
            if self.step:
                in_steps &= not np.any(np.abs((values / self.step + 0.5) % 1 - 0.5) > 1e-6)
            knots = np.maximum.accumulate(np.append(placed.firsts[run], placed.ends[run[-1]]))
            edges = np.clip(np.rint(knots), start, stop).astype(np.int64)
            samples_before = np.append(0, np.cumsum(placed.counts[run]))
            positions = np.interp(np.arange(edges[0], edges[-1]), knots, samples_before)
            resampled = _resampled(values, positions, smooth=self.described["kind"] != "other")
            parts = np.split(resampled, edges[1:-1] - edges[0])
            pieces += zip(numbers, (edges[:-1] - start).tolist(), parts, strict=True)
        for _, first, part in sorted(pieces, key=lambda piece: piece[0]):
            target = samples[first : first + len(part)]
            np.copyto(target, part, where=np.isnan(target))
        return samples, in_steps


def join(
    described: Sequence[Mapping[str, Any]],
    stamps: Iterable[Stamp],
    load: Callable[[int], Chunk],
    *,
    whole: bool = False,
) -> list[Joined]:
    """``load`` gives a chunk by its number. Unless these stamps are the ``whole`` stream's, they
    must reach ``placing.BEFORE`` and ``AFTER`` chunks beyond what will be read."""
    listed, joined = list(stamps), []
    numbers = np.array([each.number for each in listed], dtype=np.int64)
    starts_s = np.array([each.start_s for each in listed], dtype=np.float64)
    placements: dict[float, dict[bytes, Placed]] = defaultdict(dict)
    for at, each in enumerate(described):
        counts = np.array([x.counts[at] if at < len(x.counts) else 0 for x in listed], np.int64)
        fs, has, key = each["fs"], counts > 0, counts.tobytes()
        if key not in placements[fs]:
            placements[fs][key] = place(numbers[has], starts_s[has], counts[has], fs, whole=whole)
        placed = placements[fs][key]
        continues = each["n"] > (np.rint(starts_s * fs) + counts)[has].max(initial=0)
        joined.append(Joined(each, at, placed, each["n"] if continues else placed.n, load))
    return joined


def _and_at(first: Message, last: Message) -> Message:
    return say("{first} and at {last}", first=first, last=last)


def joining_warnings(channels: Sequence[Joined], skip_s: int, *, has_nulls: bool) -> list[str]:
    """Say what is missing, and which samples are not the device's own."""
    spans_s, rates, bridges = [], [], []
    for each in channels:
        placed, name, fs = each.placed, each.described["name"], each.described["fs"]
        spans_s.append(np.column_stack([placed.firsts, placed.ends]) / fs - skip_s)
        widths = placed.ends - placed.firsts
        if np.any(widths != placed.counts):
            rates.append(
                say(
                    "{fs:.5g} Hz where {fs2:g} Hz",
                    fs=fs * placed.counts.sum() / widths.sum(),
                    fs2=fs,
                )
            )
        unbroken = placed.joined[1:].all() and placed.firsts[:1].sum() == 0
        if (has_nulls or not unbroken) and (count := each.count_bridged()):
            bridges.append(say("{number:,} in {name}", number=count, name=name))
    covered_s = merge_spans(np.concatenate(spans_s), gap=LONGEST_BRIDGE_S["ecg"] + 1e-6)
    covered_s[covered_s < LONGEST_BRIDGE_S["ecg"]] = 0
    warnings = timing_warnings(
        [(start_s, end_s - start_s) for start_s, end_s in covered_s.tolist()]
    )
    if rates := list(dict.fromkeys(rates)):
        warnings.append(
            say(
                "By the times of its chunks, samples came at {rates} was declared. They were "
                "resampled to keep those times.",
                rates=reduce(_and_at, rates),
            )
        )
    if bridges:
        warnings.append(
            say(
                "Missing samples were bridged by straight lines, in holes too short to hide a "
                "beat: {bridges}.",
                bridges=joined(bridges, ", "),
            )
        )
    return warnings


def _resampled(values: Floats, positions: Floats, *, smooth: bool) -> Floats:
    """Use a Lanczos kernel, which keeps the height of a QRS. Beside a hole, take the nearest."""
    nearest = np.minimum(np.rint(positions), len(values) - 1).astype(np.int64)
    phases = np.rint((np.minimum(positions - nearest, 0.5) + 0.5) * PHASES).astype(np.int64)
    samples = values[nearest]
    if smooth and len(between := np.flatnonzero(phases != PHASES // 2)):
        padded = np.pad(values, LOBES, constant_values=np.nan)
        at, phases, centre = nearest[between] + LOBES, phases[between], samples[between]
        # Weighing differences keeps a flat line exactly flat, so that it is still known for one.
        change = np.zeros(len(between))
        for tap, weights in zip(TAPS, WEIGHTS, strict=True):
            change += weights[phases] * (padded[at + tap] - centre)
        samples[between] += np.nan_to_num(change)
    return samples


def _short_holes(lost: Mask, longest: float) -> Ints:
    """Return the samples to bridge. A hole needs as many real samples beside it as it lacks."""
    holes = runs(lost)
    lengths = holes[:, 1] - holes[:, 0]
    real = np.append(holes[:, 0], len(lost)) - np.append(0, holes[:, 1])
    short = (lengths <= longest + 1e-6) & (lengths <= real[:-1] + real[1:])
    return np.asarray(np.flatnonzero(lost)[np.repeat(short, lengths)])
