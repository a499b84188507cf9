"""A stream's samples: read while it is open, and packed into its study's file once it is closed."""

import tempfile
from dataclasses import replace
from functools import partial
from typing import IO

from django.conf import settings
from django.core.files import File
from django.db import transaction

from holtera.studies.models import OriginalFile, Study
from holtera.studies.originals import keep
from holtera_analysis import Recording
from holtera_analysis.arrays import Floats
from holtera_devices.gateway.chunks import Chunk
from holtera_devices.gateway.stream_file import channels_of, unpack, write_stream
from holtera_devices.leads import standard_name

from .models import PatientEvent, Stream
from .streams import LONGEST_CHUNK_S, skipped_s


def window_of(stream: Stream, start_s: int, end_s: float) -> Recording:
    """Return this stretch as a recording of its own, in one query. A gap is missing samples."""
    rows = stream.chunks.filter(
        end_s__range=(start_s, end_s + LONGEST_CHUNK_S + 1), start_s__lt=end_s
    )
    found = sorted(rows.values_list("number", "packed"), key=lambda row: row[0])
    chunks = [unpack(bytes(packed)) for _, packed in found if len(packed)]

    def between(from_s: float, to_s: float) -> list[Chunk]:
        return chunks

    channels = []
    for channel in channels_of(stream.channels, between, start_s):
        samples = channel.window(0, end_s - start_s)
        name = (channel.kind == "ecg" and standard_name(channel.name)) or channel.name
        channels.append(
            replace(channel, name=name, n=len(samples), read_samples=partial(_part, samples))
        )
    return Recording(channels=tuple(each for each in channels if each.n), format="stream")


def _part(samples: Floats, start: int, stop: int) -> Floats:
    return samples[start:stop].copy()


def pack(study: Study) -> None:
    """Give a stream's study its original file, if it has none yet."""
    stream = Stream.objects.filter(study=study).select_related("assignment__device").first()
    if stream is None or study.files.exists():
        return
    with tempfile.TemporaryFile(dir=settings.SCRATCH_DIR) as file:
        write_chunks(stream, file)
        file.flush()
        kept = keep(f"{study.folder}/originals", File(file, "stream.holtera"))
    with transaction.atomic():
        Study.objects.select_for_update().only("id").get(id=study.id)
        # Of two workers, only the first can have read the chunks whole.
        if not study.files.exists():
            OriginalFile.objects.create(clinic=study.clinic, study=study, **kept)
            stream.chunks.update(packed=b"")


def write_chunks(stream: Stream, file: IO[bytes]) -> None:
    device, skip_s = stream.assignment and stream.assignment.device, skipped_s(stream)
    period = (stream.time_at(skip_s), stream.time_at(stream.head_s))
    events = PatientEvent.objects.filter(patient=stream.patient, at__range=period).order_by("at")
    header = {
        "started_at": stream.started_at.isoformat(),
        "skip_s": skip_s,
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
