"""Analyse what has arrived of the streams: the newest stretch first, and backfill in turns."""

import datetime as dt
import logging
import math
from typing import Any

import numpy as np
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone
from django_scopes import scopes_disabled

from holtera.alerts.raising import PAST_S
from holtera.clinics.scoping import clinic_scope
from holtera_analysis.arrays import Floats, union, without
from holtera_analysis.live.moving import GLANCE_S, is_calm, may_be_grave
from holtera_analysis.scanning import MIN_FS

from .models import Stream
from .signals import window_of
from .streams import locked_streams
from .windows import analyse_span

CALM_STEP_S, BUSY_STEP_S = 15, 60
"""How much signal may gather before a scan: while it is calm, and while the workers are behind."""
BEHIND = dt.timedelta(seconds=0.25)
LONGEST_SPAN_S, BRIDGED_S = 600, 30
CLAIM, RETRY = dt.timedelta(seconds=5), dt.timedelta(seconds=30)
log = logging.getLogger(__name__)


def analyse_due() -> bool:
    """Give the stream that has waited longest a turn, and tell whether there was one."""
    stream = _claim()
    if stream is None:
        return False
    with clinic_scope(stream.clinic):
        try:
            _turn(stream)
        except Exception:
            # Its patient shows as having no data meanwhile, and the others are not held up.
            log.exception("The live analysis of stream %s broke off", stream.id)
            Stream.objects.filter(id=stream.id).update(claimed_until=timezone.now() + RETRY)
    return True


def _due() -> QuerySet[Stream]:
    now = timezone.now()
    free = Q(claimed_until=None) | Q(claimed_until__lt=now)
    return Stream.objects.filter(free, closed_at=None, due_at__lte=now)


def _claim() -> Stream | None:
    """A turn can be repeated without harm, so a claim only spares work, and may run out."""
    with scopes_disabled():
        while stream_id := _due().order_by("due_at").values_list("id", flat=True).first():
            if _due().filter(id=stream_id).update(claimed_until=timezone.now() + CLAIM):
                return Stream.objects.select_related("clinic", "patient").get(id=stream_id)
    return None


def _turn(stream: Stream) -> None:
    arrived = stream.chunks.filter(arrival__gt=stream.noted, arrival__lte=stream.received)
    new_s = np.reshape(list(arrived.values_list("start_s", "end_s")), (-1, 2))
    backlog_s = union(np.reshape(stream.backlog_s, (-1, 2)), new_s, gap=BRIDGED_S)
    if len(backlog_s) and _head_strays(stream, backlog_s[-1, 1]):
        stream.head_s = float(backlog_s[-1, 1])
    live: dict[str, Any] = stream.live
    waits = len(backlog_s) == 1 and len(new_s) > 0 and _can_wait(stream, backlog_s[0], new_s)
    if len(backlog_s) and not waits:
        end_s = backlog_s[-1, 1]
        start_s = max(backlog_s[-1, 0], end_s - LONGEST_SPAN_S)
        live = analyse_span(stream, start_s, end_s)
        backlog_s = without(backlog_s, np.array([[start_s, end_s]]))
    with transaction.atomic():
        now = timezone.now()
        rows = locked_streams().filter(id=stream.id)
        received = rows.values_list("received", flat=True).get()
        due_at = now + dt.timedelta(seconds=CALM_STEP_S * waits) if len(backlog_s) else None
        rows.update(
            noted=stream.received,
            backlog_s=backlog_s.tolist(),
            live=live,
            claimed_until=None,
            due_at=now if received > stream.received else due_at,
        )


def _head_strays(stream: Stream, end_s: float) -> bool:
    """Tell that signal up to here is the present, though a chunk claims a time far ahead of it."""
    now, slack = timezone.now(), dt.timedelta(seconds=PAST_S)
    if not stream.time_at(end_s) + slack > now < stream.time_at(stream.head_s) - slack:
        return False
    return not stream.chunks.filter(end_s__gt=end_s, start_s__lt=end_s + PAST_S).exists()


def _can_wait(stream: Stream, span_s: Floats, new_s: Floats) -> bool:
    """Only the newest signal can wait. When the workers are behind, all that is not grave does."""
    waited_s = stream.head_s - span_s[0]
    behind = stream.due_at is not None and timezone.now() - stream.due_at > BEHIND
    if behind and stream.live.get("critical"):
        return bool(waited_s < CALM_STEP_S)
    may_wait = stream.live.get("ecg") if behind else stream.live.get("quiet")
    if not may_wait or waited_s >= (BUSY_STEP_S if behind else CALM_STEP_S):
        return False
    from_s = max(math.floor(min(stream.head_s - GLANCE_S, new_s.min() - 2)), 0)
    leads = tuple(x for x in window_of(stream, from_s, stream.head_s).leads if x.fs >= MIN_FS)
    return bool(leads) and (not may_be_grave(leads) if behind else is_calm(leads))
