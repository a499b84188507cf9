"""Read any stretch of a WFDB signal file as converter counts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import soundfile
from numpy.typing import NDArray

from holtera_analysis import RecordingError
from holtera_analysis.core.messages import say

from ..files import base_name
from .header import SignalLine

Counts = NDArray[np.signedinteger[Any]]
Octets = NDArray[np.uint8]
FLAC_BITS = {508: 8, 516: 16, 524: 24}
DIFFERENCES = 8
BLOCK_FRAMES = 1 << 16


def _signed(values: NDArray[Any], bits: int) -> Counts:
    return (values.astype(np.int32) << (32 - bits)) >> (32 - bits)


def _unpack_212(data: Octets) -> Counts:
    first, shared, second = data.reshape(-1, 3).astype(np.int16).T
    return _signed(np.column_stack([first | (shared & 15) << 8, second | (shared >> 4) << 8]), 12)


def _unpack_310(data: Octets) -> Counts:
    first, second = data.view("<u2").reshape(-1, 2).T
    return _signed(np.column_stack([first >> 1, second >> 1, first >> 11 | second >> 11 << 5]), 10)


def _unpack_311(data: Octets) -> Counts:
    return _signed(data.view("<u4")[:, None] >> np.array([0, 10, 20]) & 1023, 10)


def _unpack_24(data: Octets) -> Counts:
    low, middle, high = data.reshape(-1, 3).astype(np.int32).T
    return _signed(low | middle << 8 | high << 16, 24)


@dataclass(frozen=True)
class Packing:
    bits: int
    bytes_needed: tuple[int, ...]
    """The bytes that hold the first one, two, … samples of a group."""
    unpack: Callable[[Octets], Counts]


PACKINGS = {
    DIFFERENCES: Packing(8, (1,), lambda data: data.view("i1")),
    16: Packing(16, (2,), lambda data: data.view("<i2")),
    24: Packing(24, (3,), _unpack_24),
    32: Packing(32, (4,), lambda data: data.view("<i4")),
    61: Packing(16, (2,), lambda data: data.view(">i2")),
    80: Packing(8, (1,), lambda data: data.astype(np.int16) - 128),
    160: Packing(16, (2,), lambda data: data.view("<u2").astype(np.int32) - 32768),
    212: Packing(12, (2, 3), _unpack_212),
    310: Packing(10, (2, 4, 4), _unpack_310),
    311: Packing(10, (2, 3, 4), _unpack_311),
}


class SignalFile(Protocol):
    frames: int
    """How many whole frames the file holds."""
    invalid: int | None
    """The count that stands for a missing sample."""

    def counts(self, signal: int, start: int, stop: int) -> Counts:
        """Return one signal's samples in frames ``[start, stop)``."""


def open_signal_file(path: Path, lines: Sequence[SignalLine]) -> SignalFile:
    """Open the file that these signals share."""
    name, sample_format = base_name(lines[0].file_name), lines[0].format
    if any(line.format != sample_format for line in lines):
        raise RecordingError(
            say("The header gives more than one sample format for {name}.", name=name)
        )
    if sample_format in FLAC_BITS:
        return FlacFile(path, lines)
    if sample_format not in PACKINGS:
        raise RecordingError(
            say(
                "The header gives format {sample_format} for {name}: not a WFDB one.",
                sample_format=sample_format,
                name=name,
            )
        )
    return DifferenceFile(path, lines) if sample_format == DIFFERENCES else PackedFile(path, lines)


class PackedFile:
    def __init__(self, path: Path, lines: Sequence[SignalLine]) -> None:
        self.path, self.lines = path, lines
        self.packing = PACKINGS[lines[0].format]
        self.invalid: int | None = -(1 << self.packing.bits - 1)
        self.columns = np.cumsum([0, *(line.per_frame for line in lines)]).tolist()
        needed = self.packing.bytes_needed
        groups, spare = divmod(max(path.stat().st_size - lines[0].byte_offset, 0), needed[-1])
        samples = groups * len(needed) + sum(size <= spare for size in needed)
        self.frames: int = samples // self.columns[-1]

    def counts(self, signal: int, start: int, stop: int) -> Counts:
        width, needed = self.columns[-1], self.packing.bytes_needed
        first_group, skipped = divmod(start * width, len(needed))
        wanted = (stop - start) * width
        data = np.zeros(-(-(skipped + wanted) // len(needed)) * needed[-1], dtype=np.uint8)
        with self.path.open("rb") as file:
            file.seek(self.lines[0].byte_offset + first_group * needed[-1])
            file.readinto(data.data)
        frames = self.packing.unpack(data).ravel()[skipped : skipped + wanted].reshape(-1, width)
        return frames[:, self.columns[signal] : self.columns[signal + 1]].ravel()


class DifferenceFile(PackedFile):
    """Format 8 stores steps, so a window needs the level at the start of its block."""

    def __init__(self, path: Path, lines: Sequence[SignalLine]) -> None:
        super().__init__(path, lines)
        self.invalid = None

    @cached_property
    def _levels(self) -> list[list[int]]:
        levels = [[line.initial] for line in self.lines]
        for start in range(0, self.frames - BLOCK_FRAMES, BLOCK_FRAMES):
            for signal, level in enumerate(levels):
                steps = super().counts(signal, start, start + BLOCK_FRAMES)
                level.append(level[-1] + int(steps.sum(dtype=np.int64)))
        return levels

    def counts(self, signal: int, start: int, stop: int) -> Counts:
        block, skipped = divmod(start, BLOCK_FRAMES)
        steps = super().counts(signal, start - skipped, stop)
        values = self._levels[signal][block] + np.cumsum(steps, dtype=np.int64)
        return values[skipped * self.lines[signal].per_frame :]


class FlacFile:
    def __init__(self, path: Path, lines: Sequence[SignalLine]) -> None:
        self.path, self.name = path, base_name(lines[0].file_name)
        # For FLAC, the offset counts samples instead of bytes.
        self.per_frame, self.offset = lines[0].per_frame, lines[0].byte_offset
        self.invalid: int | None = -(1 << FLAC_BITS[lines[0].format] - 1)
        with path.open("rb") as file:
            is_flac = file.read(4) == b"fLaC"
        try:
            info = soundfile.info(path) if is_flac else None
        except soundfile.SoundFileError:
            info = None
        if not info:
            raise RecordingError(
                say("{name} is not the FLAC file that the header describes.", name=self.name)
            )
        if info.channels != len(lines) or any(line.per_frame != self.per_frame for line in lines):
            raise RecordingError(
                say("The signals in {name} are not those that the header lists.", name=self.name)
            )
        self.bits = {"PCM_S8": 8, "PCM_16": 16}.get(info.subtype, 24)
        self.frames: int = max(info.frames - self.offset, 0) // self.per_frame

    def counts(self, signal: int, start: int, stop: int) -> Counts:
        wanted = (stop - start) * self.per_frame
        first = self.offset + start * self.per_frame
        damaged = RecordingError(say("{name} is damaged or cut short.", name=self.name))
        try:
            block, _ = soundfile.read(self.path, wanted, first, dtype="int32", always_2d=True)
        except soundfile.SoundFileError as error:
            raise damaged from error
        if len(block) < wanted:
            raise damaged
        return np.asarray(block[:, signal] >> (32 - self.bits))
