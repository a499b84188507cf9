"""The channels of an ordinary, single-segment WFDB record."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from holtera_analysis import Channel, RecordingError
from holtera_analysis.core.arrays import Floats
from holtera_analysis.core.messages import say

from ..channels import UNCALIBRATED, channel_kind, to_millivolts
from ..files import Files, base_name
from .header import Header, SignalLine
from .signal_files import BLOCK_FRAMES, SignalFile, open_signal_file

DEFAULT_GAIN = 200.0
NULL_FORMAT = 0


@dataclass(frozen=True)
class Signals:
    channels: list[Channel]
    checksums: list[tuple[str, Callable[[], bool]]]
    """A signal's name, and a test that reads all of it and compares it with its header."""


def read_segment(header: Header, files: Files, fs: float, unit: str | None) -> Signals:
    """Open the signal files, and check that they hold what the header promises."""
    groups: dict[str, list[int]] = {}
    for number, line in enumerate(header.signals):
        if line.format != NULL_FORMAT:
            groups.setdefault(line.file_name, []).append(number)
    opened = {}
    for name, numbers in groups.items():
        path = files.find(name)
        if path is None:
            raise RecordingError(
                say(
                    "{name} is missing. {file_name} needs it.",
                    name=base_name(name),
                    file_name=header.file_name,
                )
            )
        opened[name] = open_signal_file(path, [header.signals[number] for number in numbers])

    frames = header.frames or min((file.frames for file in opened.values()), default=0)
    for name, file in opened.items():
        if file.frames < frames:
            raise RecordingError(
                say(
                    "{name} is cut short: {file_name} promises {frames:,} samples a signal, and "
                    "it holds {frames2:,}.",
                    name=base_name(name),
                    file_name=header.file_name,
                    frames=frames,
                    frames2=file.frames,
                )
            )

    signals = Signals([], [])
    for number, line in enumerate(header.signals):
        # The format defines a missing unit as mV, and a missing gain as uncalibrated.
        shown_unit, factor = to_millivolts(line.unit or unit or "mV")
        step = factor / line.gain if line.gain else 1 / DEFAULT_GAIN
        shown_unit = shown_unit if line.gain else UNCALIBRATED
        read: Callable[[int, int], Floats] = _missing_samples
        if line.format != NULL_FORMAT:
            file, position = opened[line.file_name], groups[line.file_name].index(number)
            read = partial(_read, file, position, line, step)
            # Many writers put 0 where they have no checksum.
            if header.frames and line.checksum:
                test = partial(_checksum_matches, file, position, frames, line.checksum)
                signals.checksums.append((line.name, test))
        signals.channels.append(
            Channel(
                name=line.name,
                kind=channel_kind(line.name, shown_unit),
                fs=fs * line.per_frame,
                unit=shown_unit,
                n=frames * line.per_frame,
                step=abs(step),
                read_samples=read,
            )
        )
    return signals


def _checksum_matches(file: SignalFile, position: int, frames: int, checksum: int) -> bool:
    size = 4 * BLOCK_FRAMES
    total = sum(
        int(file.counts(position, start, min(start + size, frames)).sum(dtype=np.int64))
        for start in range(0, frames, size)
    )
    return (total - checksum) % (1 << 16) == 0


def _missing_samples(start: int, stop: int) -> Floats:
    return np.full(stop - start, np.nan)


def _read(
    file: SignalFile, position: int, line: SignalLine, step: float, start: int, stop: int
) -> Floats:
    first, skipped = divmod(start, line.per_frame)
    first, last = first + line.skew, min(-(-stop // line.per_frame) + line.skew, file.frames)
    # A skewed signal ends early, and its last samples stay missing.
    samples, values = np.empty(stop - start), np.empty(0)
    if first < last:
        counts = file.counts(position, first, last)[skipped : skipped + stop - start]
        values = samples[: len(counts)]
        np.subtract(counts, float(line.baseline), out=values)
        values *= step
        if file.invalid is not None:
            values[counts == file.invalid] = np.nan
    samples[len(values) :] = np.nan
    return samples
