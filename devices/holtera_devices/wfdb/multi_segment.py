"""Join the segments of a multi-segment WFDB record. What a segment lacks stays missing."""

from bisect import bisect_right
from dataclasses import replace
from functools import partial

import numpy as np

from holtera_analysis import Channel, RecordingError
from holtera_analysis.core.arrays import Floats
from holtera_analysis.core.messages import say

from ..files import Files
from .header import Header, parse_header
from .segment import Signals, read_segment

GAP = "~"


def join_segments(header: Header, files: Files, fs: float, unit: str | None) -> Signals:
    joined = Signals([], [])
    segments: list[tuple[int, list[Channel]]] = []
    frames = 0
    for name, length in header.segments:
        if name != GAP:
            part = _segment_header(header, f"{name}.hea", length, files)
            signals = read_segment(part, files, fs, unit)
            segments.append((frames, signals.channels))
            joined.checksums.extend(signals.checksums)
        frames += length
    if not segments:
        raise RecordingError(say("{file_name} lists only gaps.", file_name=header.file_name))
    if header.frames not in {None, frames}:
        raise RecordingError(
            say(
                "{file_name} promises {frames:,} samples a signal, and its segments hold "
                "{frames2:,}.",
                file_name=header.file_name,
                frames=header.frames,
                frames2=frames,
            )
        )

    # A first segment of no length only lays out the signals, which are then matched by name.
    by_name = header.segments[0][1] == 0
    for number, model in enumerate(segments[0][1]):
        per_frame = round(model.fs / fs)
        parts = [
            (first * per_frame, channel)
            for first, channels in segments
            for position, channel in enumerate(channels)
            if channel.n and (channel.name == model.name if by_name else position == number)
        ]
        model = parts[0][1] if parts and parts[0][1].fs == model.fs else model
        if any((part.fs, part.unit) != (model.fs, model.unit) for _, part in parts):
            raise RecordingError(
                say("{name} changes its rate or its unit between segments.", name=model.name)
            )
        if len({first for first, _ in parts}) < len(parts):
            raise RecordingError(say("A segment has two signals named {name}.", name=model.name))
        read = partial(_read, parts)
        joined.channels.append(replace(model, n=frames * per_frame, read_samples=read))
    return joined


def _segment_header(record: Header, name: str, length: int, files: Files) -> Header:
    path = files.find(name)
    if path is None:
        raise RecordingError(
            say("{name} is missing. {file_name} needs it.", name=name, file_name=record.file_name)
        )
    part = parse_header(name, path)
    if part.segments or part.fs not in {None, record.fs} or part.frames not in {None, length}:
        raise RecordingError(
            say(
                "{name} is not the segment that {file_name} describes.",
                name=name,
                file_name=record.file_name,
            )
        )
    return replace(part, frames=length)


def _read(parts: list[tuple[int, Channel]], start: int, stop: int) -> Floats:
    samples = np.full(stop - start, np.nan)
    for first, part in parts[max(bisect_right(parts, start, key=lambda part: part[0]) - 1, 0) :]:
        if first >= stop:
            break
        values = part.read(start - first, stop - first)
        at = max(first - start, 0)
        samples[at : at + len(values)] = values
    return samples
