"""A stream's samples: read while it is open, and packed into its study's file once it is closed."""

import datetime as dt
import tempfile
from dataclasses import replace
from functools import partial
from typing import IO

from django.conf import settings
from django.core.files import File
from django.db import transaction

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

from ..models import PatientEvent, Stream
from .stream_clocks import clock_warnings
from .streams import LONGEST_CHUNK_S, skipped_s

LATE = say(
    "This signal came after its stream had been closed as abandoned. The rest is another study."
)


def window_of(stream: Stream, start_s: int, end_s: float) -> Recording:
    """Return this stretch as a recording of its own. A gap is missing samples."""
    stamps, chunks = _chunks_around(stream, start_s, end_s)

    def load(number: int) -> Chunk:
        if number not in chunks:
            chunks[number] = unpack(bytes(stream.chunks.get(number=number).packed))
        return chunks[number]

    channels = []
    for joined in join(stream.channels, stamps, load):
        channel = joined.channel(start_s)
        samples = channel.window(0, end_s - start_s)
        name = (channel.kind == "ecg" and standard_name(channel.name)) or channel.name
        channels.append(
            replace(channel, name=name, n=len(samples), read_samples=partial(_part, samples))
        )
    return Recording(channels=tuple(each for each in channels if each.n), format="stream")


def _chunks_around(
    stream: Stream, start_s: float, end_s: float
) -> tuple[list[Stamp], dict[int, Chunk]]:
    """Return this stretch's chunks, with their stamps and those that their places depend on."""
    low_s, high_s = start_s - 2 * MARGIN_S, end_s + 2 * MARGIN_S
    rows = stream.chunks.exclude(packed=b"")
    inside = rows.filter(end_s__range=(low_s, high_s + LONGEST_CHUNK_S), start_s__lt=high_s)
    chunks = {n: unpack(bytes(packed)) for n, packed in inside.values_list("number", "packed")}
    stamps = [Stamp(number, each.start_s, counts_of(each)) for number, each in chunks.items()]
    # Channels that come in chunks of their own each need their share of the neighbours.
    together = bool(stamps) and all(
        sum(map(bool, x.counts)) == len(stream.channels) for x in stamps
    )
    shares = 1 if together else len(stream.channels)
    others = rows.exclude(counts=None).values_list("number", "start_s", "counts")
    stamps += map(Stamp._make, others.filter(end_s__lt=low_s).order_by("-end_s")[: BEFORE * shares])
    if high_s < stream.head_s:
        later = others.filter(end_s__gt=high_s, start_s__gte=high_s).order_by("end_s")
        stamps += map(Stamp._make, later[: AFTER * shares])
    return stamps, chunks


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
