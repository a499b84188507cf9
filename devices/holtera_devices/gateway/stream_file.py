"""A closed stream as one file: its description, and its chunks as they were received."""

import datetime as dt
import json
import struct
import zlib
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import IO, Any

import numpy as np

from holtera_analysis import Recording, RecordingError
from holtera_analysis.core.messages import Message, say
from holtera_analysis.core.recording import Device, EventMark

from ..json_limits import JsonLimits, load_json
from ..limits import MAX_DAYS
from ..samples import quantum_of
from ..source import Source
from .chunks import Chunk, decode
from .joining import Stamp, counts_of, join, joining_warnings

MAGIC = b"HOLTERA-STREAM 1\n"
RECORD = struct.Struct("<QddI")
"""A chunk's number, start and end, and the size of its compressed bytes."""
LONGEST_HEADER, LARGEST_CHUNK = 16 * 1024**2, 128 * 1024**2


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
        raise RecordingError(say("A chunk of the stream is damaged.")) from error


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
        raise RecordingError(say("The stream's file is damaged or cut short.")) from error


def _read(path: Path) -> Recording:
    stamps, where, has_nulls = [], {}, False
    with path.open("rb") as file:
        size = file.seek(0, 2)
        file.seek(len(MAGIC))
        header = load_json(file.readline(LONGEST_HEADER).decode(), JsonLimits())
        while head := file.read(RECORD.size):
            number, _, _, length = RECORD.unpack(head)
            if file.tell() + length > size:
                raise RecordingError(say("The stream's file is cut short."))
            where[number] = file.tell(), length
            chunk = unpack(file.read(length))
            if not 0 <= chunk.start_s < MAX_DAYS * 86_400:
                raise RecordingError(say("A chunk of the stream has an impossible time."))
            stamps.append(Stamp(number, chunk.start_s, counts_of(chunk)))
            has_nulls = has_nulls or any(np.isnan(x).any() for x in chunk.samples.values())

    @lru_cache(maxsize=8)
    def load(number: int) -> Chunk:
        with path.open("rb") as file:
            file.seek(where[number][0])
            return unpack(file.read(where[number][1]))

    skip_s, first = int(header["skip_s"]), load(min(where)).samples
    described = [
        {**each, "n": int(each["n"]), "step": quantum_of(first[place]) if place in first else None}
        for place, each in enumerate(header["channels"])
    ]
    if any(each["kind"] not in {"ecg", "ppg", "resp", "other"} for each in described):
        raise RecordingError(say("A channel of the stream is of no known kind."))
    offset_s = float(header.get("clock_offset_s", 0))
    start = dt.datetime.fromisoformat(header["started_at"])
    start += dt.timedelta(seconds=skip_s + offset_s)
    joined = join(described, stamps, load, whole=True)
    channels = (each.channel(skip_s) for each in joined)
    warnings = joining_warnings(joined, skip_s, has_nulls=has_nulls)
    return Recording(
        channels=tuple(each for each in channels if each.n),
        format="holtera-stream",
        start_time=start,
        warnings=(*warnings, *(Message(str(each)) for each in header.get("warnings", ()))),
        device=Device(model=str(header["device"]["model"]), serial=str(header["device"]["serial"])),
        spo2_calibration=tuple(map(float, header["spo2_calibration"])),
        marks=tuple(
            EventMark(time_s=at_s - skip_s, text=str(text)) for at_s, text in header["marks"]
        ),
    )
