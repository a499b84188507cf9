"""Write WFDB records."""

import datetime as dt
import math
import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from holtera_analysis import Channel, Recording

from ..exporting import Extent, Frames, extent_of, frames_of
from ..moments import Start
from ..patients import deidentify
from ..text import tidy

BLOCK_SAMPLES = 1 << 19
FINEST_GAIN = 1e9


def write_record(
    recording: Recording,
    folder: Path,
    name: str,
    *,
    deidentified: bool = False,
    comments: Iterable[str] = (),
) -> list[Path]:
    """Write the recorded channels, by window. Return the header and the signal file.

    Whole converter counts that fit go in format 16, and all else in format 32. A channel that ends
    early is filled up with missing samples.
    """
    recording = deidentify(recording) if deidentified else recording
    frames = frames_of(recording)
    extents = [extent_of(channel) for channel in frames.channels]
    bits = 16 if all(_fits(extent, 16) for extent in extents) else 32
    gains = [_gain(extent, bits) for extent in extents]
    header, signals = folder / f"{name}.hea", folder / f"{name}.dat"
    initials, sums = _write_samples(signals, frames, gains, bits)

    lines = [f"{name} {len(gains)} {frames.fs:.12g} {frames.count}{_start(recording.start_time)}"]
    for channel, size, gain, initial, total in zip(
        frames.channels, frames.sizes, gains, initials, sums, strict=True
    ):
        checksum = (total + 2**15) % 2**16 - 2**15
        lines.append(
            f"{signals.name} {bits}{f'x{size}' * (size > 1)} {gain:.12g}(0)/{_unit(channel)} "
            f"{bits} 0 {initial} {checksum} 0 {tidy(channel.name)}"
        )
    lines += [f"# {tidy(comment)}" for comment in comments]
    header.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return [header, signals]


def _fits(extent: Extent, bits: int) -> bool:
    if not extent.step:
        return False
    lowest = extent.low / extent.step
    return (
        abs(lowest - round(lowest)) < 1e-3 and extent.largest / extent.step < 2 ** (bits - 1) - 0.5
    )


def _gain(extent: Extent, bits: int) -> float:
    if extent.step and _fits(extent, bits):
        return 1 / extent.step
    return min(10.0 ** math.floor(math.log10(2e9 / max(extent.largest, 1))), FINEST_GAIN)


def _write_samples(
    path: Path, frames: Frames, gains: list[float], bits: int
) -> tuple[list[int], list[int]]:
    """Return each signal's first count, and the sum of its counts."""
    initials, sums = [0] * len(gains), [0] * len(gains)
    per_block = max(BLOCK_SAMPLES // sum(frames.sizes), 1)
    with path.open("wb") as file:
        for start in range(0, frames.count, per_block):
            block = []
            for number, values in enumerate(
                frames.read(start, min(start + per_block, frames.count))
            ):
                counts = np.nan_to_num(np.rint(values * gains[number]), nan=-(2 ** (bits - 1)))
                block.append(counts.astype(f"<i{bits // 8}"))
                initials[number] = initials[number] if start else int(counts[0, 0])
                sums[number] += int(block[-1].sum(dtype=np.int64))
            file.write(np.hstack(block).tobytes())
    return initials, sums


def _start(start: Start) -> str:
    if start is None:
        return ""
    clock = f" {start:%H:%M:%S}" + f".{start.microsecond:06}" * bool(start.microsecond)
    return clock + (f" {start:%d/%m}/{start.year:04}" if isinstance(start, dt.datetime) else "")


def _unit(channel: Channel) -> str:
    """Other readers take no point or space in a unit, and take a missing one as mV."""
    return (
        re.sub(r"[^A-Za-z0-9%/^-]", "", channel.unit.replace("°", "deg").replace("µ", "u")) or "au"
    )
