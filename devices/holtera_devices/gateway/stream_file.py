"""A closed stream as one file: its description, and its chunks as they were received."""

import datetime as dt
import json
import struct
import zlib
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache, partial
from pathlib import Path
from typing import IO, Any

import numpy as np

from holtera_analysis import Channel, Recording, RecordingError
from holtera_analysis.arrays import Floats, merge_spans
from holtera_analysis.recording import Device, EventMark

from ..channels import make_channel
from ..samples import Samples, quantum_of, timing_warnings
from ..source import Source
from .chunks import Chunk, assemble, decode

MAGIC = b"HOLTERA-STREAM 1\n"
RECORD = struct.Struct("<QddI")
"""A chunk's number, start and end, and the size of its compressed bytes."""
LONGEST_HEADER, LARGEST_CHUNK = 16 * 1024**2, 128 * 1024**2
Between = Callable[[float, float], Iterable[Chunk]]


def write_stream(
    file: IO[bytes], header: dict[str, Any], records: Iterable[tuple[int, float, float, bytes]]
) -> None:
    file.write(MAGIC + json.dumps(header).encode() + b"\n")
    for number, start_s, end_s, packed in records:
        file.write(RECORD.pack(number, start_s, end_s, len(packed)) + packed)


def unpack(packed: bytes) -> Chunk:
    try:
        return decode(zlib.decompressobj().decompress(packed, LARGEST_CHUNK))
    except zlib.error as error:
        raise RecordingError("A chunk of the stream is damaged.") from error


def channels_of(
    described: Sequence[dict[str, Any]], between: Between, skip_s: int = 0
) -> tuple[Channel, ...]:
    """Make channels in mV where they can be. ``between`` gives the chunks of a stretch."""

    def read(place: int, fs: float, start: int, stop: int) -> Floats:
        start, stop = start + round(skip_s * fs), stop + round(skip_s * fs)
        return assemble(between((start - 1) / fs, (stop + 1) / fs), place, fs, start, stop)

    return tuple(
        make_channel(
            each["name"],
            each["unit"],
            each["fs"],
            Samples(
                max(each["n"] - round(skip_s * each["fs"]), 0), partial(read, place, each["fs"])
            ),
            quantum=each.get("step"),
            kind=each["kind"],
        )
        for place, each in enumerate(described)
    )


def read(source: Source) -> Recording:
    try:
        return _read(source.path)
    except RecordingError:
        raise
    except (
        LookupError,
        TypeError,
        ValueError,
        ArithmeticError,
        AttributeError,
        struct.error,
    ) as error:
        raise RecordingError("The stream's file is damaged or cut short.") from error


def _read(path: Path) -> Recording:
    rows = []
    with path.open("rb") as file:
        file.seek(len(MAGIC))
        header = json.loads(file.readline(LONGEST_HEADER))
        while head := file.read(RECORD.size):
            *facts, size = RECORD.unpack(head)
            rows.append((*facts, file.tell(), size))
            if file.seek(size, 1) > path.stat().st_size:
                raise RecordingError("The stream's file is cut short.")
    rows.sort()
    starts_s, ends_s = (np.array([row[column] for row in rows]) for column in (1, 2))

    @lru_cache(maxsize=8)
    def load(at: int) -> Chunk:
        with path.open("rb") as file:
            file.seek(rows[at][3])
            return unpack(file.read(rows[at][4]))

    def between(start_s: float, end_s: float) -> Iterable[Chunk]:
        return map(load, np.flatnonzero((starts_s < end_s) & (ends_s > start_s)).tolist())

    skip_s, first = int(header["skip_s"]), load(0).samples
    described = [
        {**each, "n": int(each["n"]), "step": quantum_of(first[place]) if place in first else None}
        for place, each in enumerate(header["channels"])
    ]
    if any(each["kind"] not in {"ecg", "ppg", "resp", "other"} for each in described):
        raise RecordingError("A channel of the stream is of no known kind.")
    start = dt.datetime.fromisoformat(header["started_at"]) + dt.timedelta(seconds=skip_s)
    covered_s = _covered(starts_s - skip_s, ends_s - skip_s)
    return Recording(
        channels=tuple(each for each in channels_of(described, between, skip_s) if each.n),
        format="holtera-stream",
        start_time=start,
        warnings=tuple(timing_warnings([(a, b - a) for a, b in covered_s])),
        device=Device(model=str(header["device"]["model"]), serial=str(header["device"]["serial"])),
        spo2_calibration=tuple(map(float, header["spo2_calibration"])),
        marks=tuple(
            EventMark(time_s=at_s - skip_s, text=str(text)) for at_s, text in header["marks"]
        ),
    )


def _covered(starts_s: Floats, ends_s: Floats) -> list[list[float]]:
    spans_s: list[list[float]] = merge_spans(np.column_stack([starts_s, ends_s]), gap=0.02).tolist()
    return spans_s
