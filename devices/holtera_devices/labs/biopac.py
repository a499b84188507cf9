"""Read Biopac's AcqKnowledge files. bioread finds the parts, and their samples go to scratch."""

import io
import logging
import math
import zlib
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from bioread.reader import Reader

from holtera_analysis import Channel, Recording, RecordingError
from holtera_analysis.core.messages import say, say_in
from holtera_analysis.core.recording import Device, EventMark

from ..archive import inflate, unpacked_limit
from ..channels import make_channel, only_named_leads
from ..limits import MAX_DOCUMENT_BYTES
from ..samples import Rows, blanked, cut_at_joins, join_warnings
from ..source import Source
from ..text import number, positive, tidy

MAX_HEADER_READS = 50_000
"""A marker takes two."""
MAX_PATTERN_SAMPLES = 1 << 20
"""Channels at different rates repeat their order in the file within this many samples."""
SOUND_ENDS_FROM = 45
"""Before this revision, the last samples of channels at different rates may be out of order."""
NEW_SEGMENT = "apnd"
NOTES = {None, "defl", "flag", "star", "bprs", "stim", "resp", "dose", "ansh", "anmd", "anlg"} | {
    f"usr{number}" for number in range(1, 10)
}
"""The kinds of marker that a person sets. The rest are the program's own measurements."""

# bioread would write each fault of a file to standard error. The refusal names it.
logging.getLogger("bioread").setLevel(logging.CRITICAL)


class _BoundedReader(io.BufferedReader):
    """bioread reads as much, and as often, as the file's own numbers say."""

    reads_left: float = MAX_HEADER_READS

    def read(self, size: int | None = -1, /) -> bytes:
        self.reads_left -= 1
        if self.reads_left < 0 or size is None or not 0 <= size <= MAX_DOCUMENT_BYTES:
            raise ValueError(say("its headers are over the limit"))
        return super().read(size)


def read(source: Source) -> Recording:
    warnings, size = list[str](), source.path.stat().st_size
    with _BoundedReader(io.FileIO(source.path)) as file:
        try:
            reader = Reader.read_headers(file)
            if reader.datafile is None:
                raise ValueError(say("its channels are not described"))
            file.reads_left = math.inf
            paths = (
                _inflated(source, reader, file) if reader.is_compressed else _parted(source, reader)
            )
        except (ValueError, ArithmeticError, LookupError, TypeError, zlib.error) as error:
            cause = tidy(str(error))
            raise RecordingError(
                say("It is a damaged or incomplete AcqKnowledge file ({cause}).", cause=cause)
            ) from error
    if reader.event_markers is None:
        warnings.append(say("Its markers are damaged, cut short or too many, and were not read."))
    elif (last := reader.marker_reader.all_headers[-1]).offset + last.effective_len_bytes > size:
        warnings.append(say("The file is cut short after its samples."))

    markers, signals = reader.event_markers or [], reader.datafile.channels
    duration_s = max(
        s.point_count / positive(s.samples_per_second, say_in("field", "a rate")) for s in signals
    )
    if stray := sum(not 0 <= marker.time_index <= duration_s for marker in markers):
        warnings.append(
            say(
                "{stray:,} of its markers lie outside the recording, and were left out.",
                stray=stray,
            )
        )
    markers = [marker for marker in markers if 0 <= marker.time_index <= duration_s]
    # Before version 4 a marker has no kind, and a new segment is known by its text alone.
    segments = [
        marker
        for marker in markers
        if marker.type_code == NEW_SEGMENT
        or (marker.type_code is None and marker.text.startswith("Segment "))
    ]
    joins_s = [marker.time_index for marker in segments if 0 < marker.time_index < duration_s]
    channels = [
        _channel(source, reader, signal, path, joins_s)
        for signal, path in zip(signals, paths, strict=True)
    ]
    starts = [marker.date_created_utc for marker in segments if not marker.time_index]
    return Recording(
        channels=only_named_leads(channels),
        format="acqknowledge",
        start_time=next((start for start in starts if start and start.timestamp() > 0), None),
        warnings=(*warnings, *join_warnings(joins_s)),
        device=Device(maker="Biopac"),
        marks=tuple(
            EventMark(time_s=marker.time_index, text=tidy(marker.text) or "Marker")
            for marker in markers
            if marker.type_code in NOTES and not any(marker is each for each in segments[:1000])
        ),
    )


def _parted(source: Source, reader: Any) -> list[Path]:
    """Part the interleaved samples into a file for each channel."""
    signals = reader.datafile.channels
    dividers = [signal.frequency_divider for signal in signals]
    if min(dividers) < 1 or math.lcm(*dividers) * len(signals) > MAX_PATTERN_SAMPLES:
        raise ValueError(say("its channels' rates do not fit one another"))
    if min(signal.point_count for signal in signals) < 0:
        raise ValueError(say("a channel has no length"))
    if reader.data_start_offset + reader.data_length > source.path.stat().st_size:
        raise ValueError(say("it is cut short"))
    paths = [source.scratch / str(place) for place in range(len(signals))]
    with ExitStack() as stack:
        copies = [stack.enter_context(path.open("wb")) for path in paths]
        for chunks in reader.stream():
            for copy, chunk in zip(copies, chunks, strict=True):
                copy.write(chunk.buffer.tobytes())
    return paths


def _inflated(source: Source, reader: Any, file: _BoundedReader) -> list[Path]:
    room_bytes, paths = unpacked_limit(source.path.stat().st_size), list[Path]()
    if len(reader.channel_compression_headers) != len(reader.datafile.channels):
        raise ValueError(say("it is cut short, or has too many markers"))
    for place, header in enumerate(reader.channel_compression_headers):
        paths.append(source.scratch / str(place))
        file.seek(max(header.compressed_data_offset, 0))
        room_bytes -= inflate(file, header.compressed_data_len, paths[-1], room_bytes)
    return paths


def _channel(source: Source, reader: Any, signal: Any, path: Path, joins_s: list[float]) -> Channel:
    size, fs = signal.dtype.itemsize, round(signal.samples_per_second, 9)
    rows = Rows(path=path, offset=0, row_bytes=size, count=path.stat().st_size // size)
    samples = rows.column(0, signal.dtype.str)
    dividers = [each.frequency_divider for each in reader.datafile.channels]
    if reader.file_revision < SOUND_ENDS_FROM and min(dividers) > 0:
        loose = samples.n % (math.lcm(*dividers) // signal.frequency_divider)
        samples = blanked(samples, [(samples.n - loose, samples.n)])
    return make_channel(
        signal.name,
        source.unit(signal.units),
        fs,
        cut_at_joins(samples, fs, joins_s),
        scale=number(signal.raw_scale_factor, say("a channel's scale")),
        offset=number(signal.raw_offset, say("a channel's offset")),
        quantum=None if signal.dtype.kind == "f" else 1,
    )
