"""Open a stream, take in its chunks, and close it."""

import datetime as dt
import hashlib
import math
import zlib
from collections.abc import Sequence
from typing import Any
from uuid import UUID, uuid4

import numpy as np
from django.db import IntegrityError, transaction
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils import timezone

from holtera.audit.models import Action
from holtera.audit.services.trail import record
from holtera.clinics.services.actors import Actor, Permission
from holtera.clinics.services.compiled import compiled, insert_row, update_row
from holtera.core.exceptions import ConflictError, RefusalError
from holtera.core.waking import wake_worker
from holtera.studies.models import Job, Study
from holtera_analysis.core.messages import say
from holtera_devices.gateway.chunks import Chunk, encode
from holtera_devices.gateway.joining import counts_of
from holtera_devices.limits import MAX_DAYS

from ..models import StoredChunk, Stream
from .naming import Named, note_contact
from .stream_clocks import clock_changes

LONGEST_CHUNK_S, LARGEST_VALUE = 3600, 1e12
CHANNEL_KEYS = ("name", "kind", "fs", "unit")


def open_stream(
    *,
    actor: Actor,
    named: Named,
    started_at: dt.datetime,
    channels: Sequence[dict[str, Any]],
    id: UUID | None = None,
    **more: Any,
) -> Stream:
    """With an ``id`` of the sender's choosing, the request can be repeated."""
    actor.require(Permission.UPLOAD)
    id = id or uuid4()
    if named.assignment and not more.get("spo2_calibration"):
        more["spo2_calibration"] = named.assignment.device.spo2_calibration
    try:
        with transaction.atomic():
            stream = Stream.objects.create(
                id=id,
                clinic=actor.clinic,
                patient=named.patient,
                assignment=named.assignment,
                sender_id=actor.id or actor.clinic.id,
                sender_name=actor.name,
                started_at=started_at,
                last_chunk_at=timezone.now(),
                channels=[{**each, "n": 0} for each in channels],
                **more,
            )
            record(actor, Action.STREAM_OPENED, stream)
    except IntegrityError as error:
        same = Stream.objects.filter(id=id, patient=named.patient, started_at=started_at).first()
        if same is None or described(same) != list(channels):
            raise ConflictError(say("Another stream has this id."), field="id") from error
        stream = same
    note_contact(named.assignment, None)
    return stream


def described(stream: Stream) -> list[dict[str, Any]]:
    return [{name: each[name] for name in CHANNEL_KEYS} for each in stream.channels]


def locked_streams() -> QuerySet[Stream]:
    return Stream.objects.select_for_update(of=("self",), no_key=True)


@compiled
def locked_for_chunk(id: UUID) -> QuerySet[Stream]:
    """Return the stream, if there is one, without the fields that only workers use."""
    rows = locked_streams().filter(id=id).select_related("assignment__device")
    return rows.defer("live", "backlog_s", "failed_s", "retry_at", "claimed_until")


def add_chunk(*, actor: Actor, stream: Stream, number: int, chunk: Chunk) -> bool:
    """Store a chunk, and tell whether it was new. The caller holds the stream's lock."""
    actor.require(Permission.UPLOAD)
    ends = _checked_ends(stream, chunk)
    end_s = max(end / stream.channels[place]["fs"] for place, end in ends.items())
    data = encode(chunk)
    digest = hashlib.sha256(data).digest()
    while True:
        if earlier := _digest_of(stream.id, number):
            if bytes(earlier[0][0]) != digest:
                raise ConflictError(
                    say("Chunk {number} is already stored, with other content.", number=number)
                )
            return False
        if not (continuation := _continuation_of(stream)):
            break
        stream = continuation
    if stream.closed_at and not stream.abandoned:
        raise ConflictError(say("This stream is closed. Open a new one."))
    if stream.closed_at:
        stream = _continue(actor, stream)
    assigned_until = stream.assignment and stream.assignment.ends_at
    if assigned_until and stream.time_at(chunk.start_s) >= assigned_until:
        raise ConflictError(
            say("The device was no longer this patient's by then. Open a new stream.")
        )
    stored = StoredChunk(
        clinic=actor.clinic,
        stream=stream,
        number=number,
        arrival=stream.received + 1,
        start_s=chunk.start_s,
        end_s=end_s,
        counts=counts_of(chunk),
        digest=digest,
        packed=zlib.compress(data, 1),
    )
    insert_row(stored)
    for place, end in ends.items():
        stream.channels[place]["n"] = max(stream.channels[place]["n"], end)
    now = timezone.now()
    waiting = stream.due_at is not None and stream.due_at <= now
    changes = {
        "channels": stream.channels,
        "received": stream.received + 1,
        "first_s": chunk.start_s if stream.first_s is None else min(stream.first_s, chunk.start_s),
        "head_s": max(stream.head_s, end_s),
        "last_chunk_at": now,
        "silence_told": False,
        "due_at": stream.due_at if waiting else now,
        **clock_changes(stream, end_s, now),
    }
    update_row(stream, **changes)
    return True


@compiled
def _digest_of(stream_id: UUID, number: int) -> QuerySet[StoredChunk, tuple[Any]]:
    return StoredChunk.objects.filter(stream_id=stream_id, number=number).values_list("digest")


def _continuation_of(stream: Stream) -> Stream | None:
    return locked_streams().filter(continues=stream.id).first() if stream.closed_at else None


def _continue(actor: Actor, abandoned: Stream) -> Stream:
    """Open a stream for late chunks, since the abandoned one's study may be signed by now."""
    same = "patient assignment sender_id sender_name started_at spo2_calibration synthetic"
    stream = Stream.objects.create(
        **{name: getattr(abandoned, name) for name in same.split()},
        clinic=actor.clinic,
        continues=abandoned.id,
        channels=[{**each, "n": 0} for each in abandoned.channels],
        last_chunk_at=timezone.now(),
        clock=abandoned.clock
        and abandoned.clock | {"known_from": int(not abandoned.clock_in_doubt)},
        clock_offset_s=abandoned.clock_offset_s,
    )
    record(actor, Action.STREAM_OPENED, stream, detail="for the late chunks of an abandoned one")
    return stream


def _checked_ends(stream: Stream, chunk: Chunk) -> dict[int, int]:
    """Return where each channel's samples end, as an index."""
    if not 0 <= chunk.start_s < MAX_DAYS * 86_400 - LONGEST_CHUNK_S:
        raise RefusalError(
            say("Give a time in the stream's first {max_days} days.", max_days=MAX_DAYS),
            field="start_s",
        )
    ends = {}
    for place, values in chunk.samples.items():
        if place >= len(stream.channels):
            raise RefusalError(
                say("This stream has no channel number {place}.", place=place), field="samples"
            )
        name, fs = stream.channels[place]["name"], stream.channels[place]["fs"]
        if len(values) > LONGEST_CHUNK_S * fs:
            raise RefusalError(
                say(
                    "{name} has over {longest_chunk_s} s in one chunk.",
                    name=name,
                    longest_chunk_s=LONGEST_CHUNK_S,
                ),
                field="samples",
            )
        if np.any(np.abs(values) > LARGEST_VALUE):
            raise RefusalError(
                say("{name} has a value too large to be a sample.", name=name), field="samples"
            )
        if len(values):
            ends[place] = round(chunk.start_s * fs) + len(values)
    if not ends:
        raise RefusalError(say("The chunk holds no samples."), field="samples")
    return ends


@transaction.atomic
def close_stream(*, actor: Actor, stream_id: UUID, abandoned: bool = False) -> Stream:
    """Make a study of it, unless it has no samples. Closing it again changes nothing.

    An ``abandoned`` stream still takes late chunks, until its sender closes it too.
    """
    actor.require(Permission.UPLOAD)
    stream = get_object_or_404(locked_streams(), id=stream_id)
    if stream.closed_at:
        if stream.abandoned and not abandoned:
            stream.abandoned = False
            stream.save(update_fields=["abandoned"])
        if not abandoned and (continuation := _continuation_of(stream)):
            closed = close_stream(actor=actor, stream_id=continuation.id)
            return stream if stream.study_id else closed
        return stream
    stream.closed_at, stream.abandoned = timezone.now(), abandoned
    if stream.received:
        stream.study = Study.objects.create(
            clinic=actor.clinic,
            patient=stream.patient,
            synthetic=stream.synthetic,
            uploader_id=stream.sender_id,
            uploader_name=stream.sender_name,
            fingerprint=stream.id.hex,
            started_at=stream.time_at(skipped_s(stream)),
        )
        Job.objects.create(clinic=actor.clinic, study=stream.study)
        transaction.on_commit(wake_worker)
    stream.save(update_fields=["closed_at", "abandoned", "study"])
    record(actor, Action.STREAM_CLOSED, stream, detail="abandoned" * abandoned)
    return stream


def skipped_s(stream: Stream) -> int:
    """A stream for messages or for late chunks begins before its signal. Its study does not."""
    return math.floor(stream.first_s or 0) if stream.from_messages or stream.continues else 0
