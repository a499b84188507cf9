"""A stream's turn with a live worker: which of its spans wait, and what is left of them after."""

import datetime as dt
import enum
import operator
import random
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Self
from uuid import UUID

import numpy as np
from django.db.models import Q, QuerySet
from django.utils import timezone

from holtera.alerts.services.raising import PAST_S
from holtera.clinics.services.compiled import compiled
from holtera_analysis.core.arrays import Floats, no_spans, union, without

from ..models import StoredChunk, Stream
from .claims import CLAIM_FOR, Release

LONGEST_SPAN_S, RETRIED_SPAN_S, MERGED_GAP_S = 600, 120, 30
RETRY_AFTER = dt.timedelta(seconds=30)
SILENT_FOR = dt.timedelta(seconds=15)
"""A scan that was put off is done after this long if no more signal comes."""


class Need(enum.IntEnum):
    """How soon a stream must be scanned, the most pressing first."""

    POSSIBLE_THREAT = enum.auto()
    KNOWN_THREAT = enum.auto()
    ROUTINE = enum.auto()
    NONE = enum.auto()


@dataclass(kw_only=True, eq=False)
class Turn:
    stream: Stream
    new_s: Floats
    """The spans of the chunks that have come since its last turn."""
    backlog_s: Floats
    failed_s: Floats
    need: Need = Need.ROUTINE
    live_changed: bool = False

    @classmethod
    def of(cls, stream: Stream, arrived_s: Sequence[tuple[float, float]]) -> Self:
        new_s, failed_s = np.reshape(arrived_s, (-1, 2)), no_spans()
        backlog_s = union(np.reshape(stream.backlog_s, (-1, 2)), new_s, gap=MERGED_GAP_S)
        if stream.failed_s:
            failed_s = without(np.reshape(stream.failed_s, (-1, 2)), union(new_s))
        if len(backlog_s) and _newest_chunk_is_misdated(stream, backlog_s[-1, 1]):
            stream.head_s = float(backlog_s[-1, 1])
        return cls(stream=stream, new_s=new_s, backlog_s=backlog_s, failed_s=failed_s)

    @property
    def pending_s(self) -> Floats:
        return without(self.backlog_s, self.failed_s) if len(self.failed_s) else self.backlog_s

    def update_live(self, **changes: object) -> None:
        self.stream.live, self.live_changed = self.stream.live | changes, True

    def next_span(self) -> Floats | None:
        """Take the newest span. Failed ones come last, in pieces, so that their good parts pass."""
        if self.need != Need.NONE and len(pending_s := self.pending_s):
            start_s, end_s = pending_s[-1]
            return np.array([[max(start_s, end_s - LONGEST_SPAN_S), end_s]])
        pieces_s = [
            (max(start_s, to_s - RETRIED_SPAN_S), to_s)
            for start_s, end_s in self.failed_s
            for to_s in np.arange(end_s, start_s, -RETRIED_SPAN_S)
        ]
        if newest_s := [each for each in pieces_s if each[1] >= self.stream.head_s]:
            return np.array(newest_s)
        due = self.stream.retry_at is None or self.stream.retry_at <= timezone.now()
        return np.array([random.choice(pieces_s)]) if pieces_s and due else None

    def note_scanned(self, span_s: Floats) -> None:
        self.backlog_s, self.failed_s = (
            without(x, span_s) for x in (self.backlog_s, self.failed_s)
        )
        self.live_changed = True

    def note_failed(self, span_s: Floats) -> None:
        self.failed_s = union(self.failed_s, span_s)
        self.stream.retry_at = timezone.now() + RETRY_AFTER

    def finished(self) -> Release:
        stream, now = self.stream, timezone.now()
        if len(self.failed_s) and self.failed_s[-1, 1] >= stream.head_s:
            # While its newest signal fails it stays due, which is how the ward learns of that.
            return self.postponed()._replace(claimed_until=now + CLAIM_FOR)
        if len(self.pending_s):
            due_at: dt.datetime | None = now + SILENT_FOR * (self.need == Need.NONE)
        else:
            due_at = max(stream.retry_at or now, now) if len(self.failed_s) else None
        return self.postponed()._replace(due_at=due_at, due_if_more_at=now)

    def postponed(self) -> Release:
        """Its chunks are noted, but it goes on waiting for its scan."""
        return untouched(self.stream)._replace(
            noted=self.stream.received,
            backlog_s=self.backlog_s.tolist(),
            failed_s=self.failed_s.tolist(),
            live=self.stream.live if self.live_changed else None,
        )


def untouched(stream: Stream) -> Release:
    return Release(
        id=stream.id,
        noted=stream.noted,
        backlog_s=stream.backlog_s,
        failed_s=stream.failed_s,
        retry_at=stream.retry_at,
        live=None,
        claimed_until=None,
        due_at=stream.due_at,
        due_if_more_at=stream.due_at,
    )


def arrivals(streams: Sequence[Stream]) -> dict[UUID, list[tuple[float, float]]]:
    """Return the spans of each stream's chunks that are not noted yet."""
    found = defaultdict(list)
    if new := [each for each in streams if each.received > each.noted]:
        columns = [x.id for x in new], [x.noted for x in new], [x.received for x in new]
        for stream_id, start_s, end_s in _arrived(*columns):
            found[stream_id].append((start_s, end_s))
    return found


@compiled
def _arrived(
    ids: list[UUID], noted: list[int], received: list[int]
) -> QuerySet[StoredChunk, tuple[UUID, float, float]]:
    each = (
        Q(stream_id=id, arrival__gt=low, arrival__lte=high)
        for id, low, high in zip(ids, noted, received, strict=True)
    )
    chunks = StoredChunk.objects.filter(reduce(operator.or_, each))
    return chunks.values_list("stream_id", "start_s", "end_s")


def _newest_chunk_is_misdated(stream: Stream, end_s: float) -> bool:
    """Tell whether the stream really ends at ``end_s``, though a chunk is dated far later."""
    now, slack = timezone.now(), dt.timedelta(seconds=PAST_S)
    if stream.clock_in_doubt:
        last = stream.chunks.filter(end_s__gt=stream.head_s - PAST_S)
        misdated = stream.head_s - end_s > PAST_S and last.count() == 1
    else:
        misdated = stream.time_at(end_s) + slack > now < stream.time_at(stream.head_s) - slack
    return (
        misdated and not stream.chunks.filter(end_s__gt=end_s, start_s__lt=end_s + PAST_S).exists()
    )
