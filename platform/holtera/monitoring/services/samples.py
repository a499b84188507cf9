"""A stream's samples: read while it is open, and packed into its study's file once it is closed."""

import datetime as dt
import operator
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial, reduce
from typing import IO, Any
from uuid import UUID

from django.conf import settings
from django.core.files import File
from django.db import transaction
from django.db.models import Q, QuerySet

from holtera.clinics.services.compiled import compiled
from holtera.studies.models import OriginalFile, Study
from holtera.studies.services.originals import store_original
from holtera_analysis import Recording
from holtera_analysis.core.arrays import Floats
from holtera_analysis.core.messages import say
from holtera_devices.gateway.chunks import Chunk
from holtera_devices.gateway.joining import MARGIN_S, Stamp, counts_of, join
from holtera_devices.gateway.placing import AFTER, BEFORE
from holtera_devices.gateway.stream_file import unpack, write_stream
from holtera_devices.leads import standard_name

from ..models import PatientEvent, StoredChunk, Stream
from .stream_clocks import clock_warnings
from .streams import LONGEST_CHUNK_S, skipped_s

LATE = say(
    "This signal came after its stream had been closed as abandoned. The rest is another study."
)


def window_of(stream: Stream, start_s: int, end_s: float) -> Recording:
    """Return this stretch as a recording of its own. A gap is missing samples."""
    low_s, high_s = start_s - 2.0 * MARGIN_S, float(end_s) + 2 * MARGIN_S
    inside = _inside(stream.id, low_s, high_s, high_s + LONGEST_CHUNK_S)
    chunks = {number: unpack(bytes(packed)) for number, packed in inside}
    # Channels that come in chunks of their own each need their share of the neighbours.
    together = bool(chunks) and all(
        sum(map(bool, counts_of(x))) == len(stream.channels) for x in chunks.values()
    )
    before, after = _neighbours(1 if together else len(stream.channels))
    neighbours = before(stream.id, low_s)
    if high_s < stream.head_s:
        neighbours += after(stream.id, high_s)
    return _recording(stream, chunks, list(map(Stamp._make, neighbours)), start_s, end_s)


def newest_windows(streams: Sequence[Stream], starts_s: Sequence[int]) -> list[Recording]:
    """Return each stream from its start time to its end, with one query.

    The chunks before are not read, so a jitter in the stamps can show as a gap.
    """
    chunks: dict[UUID, dict[int, Chunk]] = {each.id: {} for each in streams}
    if streams:
        ends_s = [float(each.head_s) for each in streams]
        for stream_id, number, packed in _newest(list(chunks), list(map(float, starts_s)), ends_s):
            chunks[stream_id][number] = unpack(bytes(packed))
    return [
        _recording(stream, chunks[stream.id], [], start_s, stream.head_s)
        for stream, start_s in zip(streams, starts_s, strict=True)
    ]


def _recording(
    stream: Stream, chunks: dict[int, Chunk], neighbours: list[Stamp], start_s: int, end_s: float
) -> Recording:
    """``neighbours`` are the stamps that the places of the ``chunks`` depend on."""
    stamps = [Stamp(number, each.start_s, counts_of(each)) for number, each in chunks.items()]

    def load(number: int) -> Chunk:
        if number not in chunks:
            chunks[number] = unpack(bytes(stream.chunks.get(number=number).packed))
        return chunks[number]

    channels = []
    for joined in join(stream.channels, stamps + neighbours, load):
        channel = joined.channel(start_s)
        samples = channel.window(0, end_s - start_s)
        name = (channel.kind == "ecg" and standard_name(channel.name)) or channel.name
        channels.append(
            replace(channel, name=name, n=len(samples), read_samples=partial(_part, samples))
        )
    return Recording(channels=tuple(each for each in channels if each.n), format="stream")


def _with_samples() -> QuerySet[StoredChunk]:
    return StoredChunk.objects.exclude(packed=b"")


@compiled
def _inside(
    stream_id: UUID, low_s: float, high_s: float, latest_end_s: float
) -> QuerySet[StoredChunk, tuple[int, Any]]:
    rows = _with_samples().filter(stream_id=stream_id, start_s__lt=high_s)
    return rows.filter(end_s__gte=low_s, end_s__lte=latest_end_s).values_list("number", "packed")


@cache
def _neighbours(shares: int) -> tuple[Callable[[UUID, float], list[Any]], ...]:
    """Return the queries for the stamps before a time, and for those after one."""

    def stamps(stream_id: UUID) -> QuerySet[StoredChunk, Any]:
        rows = _with_samples().filter(stream_id=stream_id).exclude(counts=None)
        return rows.values_list("number", "start_s", "counts")

    def before(stream_id: UUID, at_s: float) -> QuerySet[StoredChunk, Any]:
        return stamps(stream_id).filter(end_s__lt=at_s).order_by("-end_s")[: BEFORE * shares]

    def after(stream_id: UUID, at_s: float) -> QuerySet[StoredChunk, Any]:
        later = stamps(stream_id).filter(end_s__gt=at_s, start_s__gte=at_s)
        return later.order_by("end_s")[: AFTER * shares]

    return compiled(before), compiled(after)


@compiled
def _newest(
    ids: list[UUID], starts_s: list[float], ends_s: list[float]
) -> QuerySet[StoredChunk, tuple[UUID, int, Any]]:
    each = (
        Q(stream_id=id, end_s__gt=start_s, end_s__lte=end_s)
        for id, start_s, end_s in zip(ids, starts_s, ends_s, strict=True)
    )
    rows = _with_samples().filter(reduce(operator.or_, each))
    return rows.values_list("stream_id", "number", "packed")


def _part(samples: Floats, start: int, stop: int) -> Floats:
    return samples[start:stop].copy()


def pack_into_original(study: Study) -> None:
    """Give a stream's study its original file, if it has none yet."""
    stream = Stream.objects.filter(study=study).select_related("assignment__device").first()
    if stream is None or study.files.exists():
        return
    with tempfile.TemporaryFile(dir=settings.SCRATCH_DIR) as file:
        write_chunks(stream, file)
        file.flush()
        kept = store_original(f"{study.folder}/originals", File(file, "stream.holtera"))
    with transaction.atomic():
        Study.objects.select_for_update().only("id").get(id=study.id)
        # Of two workers, only the first can have read the chunks whole.
        if not study.files.exists():
            OriginalFile.objects.create(clinic=study.clinic, study=study, **kept)
            stream.chunks.update(packed=b"")


def write_chunks(stream: Stream, file: IO[bytes]) -> None:
    device, skip_s = stream.assignment and stream.assignment.device, skipped_s(stream)
    # A patient's events have the device's times.
    period = [stream.started_at + dt.timedelta(seconds=s) for s in (skip_s, stream.head_s)]
    events = PatientEvent.objects.filter(patient=stream.patient, at__range=period).order_by("at")
    header = {
        "started_at": stream.started_at.isoformat(),
        "skip_s": skip_s,
        "clock_offset_s": stream.clock_offset_s,
        "warnings": clock_warnings(stream) + [LATE] * bool(stream.continues),
        "channels": stream.channels,
        "device": {
            "model": device.name if device else "",
            "serial": device.serial if device else "",
        },
        "spo2_calibration": stream.spo2_calibration,
        "marks": [((each.at - stream.started_at).total_seconds(), each.text) for each in events],
    }
    rows = stream.chunks.order_by("end_s").values_list("number", "start_s", "end_s", "packed")
    write_stream(file, header, ((*row[:3], bytes(row[3])) for row in rows.iterator(100)))
