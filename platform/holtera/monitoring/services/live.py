"""Analyse what has arrived of the streams: check a batch of them, and scan those that need it."""

import logging
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from django.utils import timezone
from django_scopes import scopes_disabled

from holtera.alerts.services.raising import settle_clock
from holtera.clinics.services.scoping import clinic_scope
from holtera.core.failures import log_and_continue
from holtera_analysis.core.arrays import Floats

from ..models import Stream
from .claims import claim_due, release
from .triage import triage
from .turns import RETRY_AFTER, Need, Turn, arrivals, untouched
from .windows import analyse_span

THREATS_FOR_S, ROUTINE_FOR_S = 1.0, 0.25
"""After this long, the scans that are left go back to the queue, for any worker to take."""
FEWEST_THREATS = 4
"""Those that go back are checked again, so a slow worker must not spend all its time on that."""
log = logging.getLogger(__name__)


def analyse_due() -> bool:
    """Give one batch of streams its turn, and tell whether more work may be waiting."""
    streams, others_wait = claim_due()
    with scopes_disabled():
        arrived_s = arrivals(streams)
    turns = []
    for stream in streams:
        with _set_aside_on_failure(stream):
            if stream.noted < stream.clock.get("known_from", 0):
                settle_clock(stream)
            turns.append(Turn.of(stream, arrived_s[stream.id]))
    triage(turns)
    spans_s = {turn: span_s for turn in turns if (span_s := turn.next_span()) is not None}
    release([turn.finished() for turn in turns if turn not in spans_s])

    in_order = sorted(spans_s, key=lambda turn: (turn.need, turn.stream.due_at))
    threats = [turn for turn in in_order if turn.need < Need.ROUTINE]
    routine = in_order[len(threats) :]
    if left := _scan(threats, spans_s, THREATS_FOR_S, at_least=FEWEST_THREATS):
        release([*(untouched(x.stream) for x in left), *(x.postponed() for x in routine)])
    else:
        # Signal that nobody has looked at yet comes before more routine scans.
        left = _scan(routine, spans_s, 0 if others_wait else ROUTINE_FOR_S, at_least=1)
        release([each.postponed() for each in left])
    return others_wait or any(len(turn.backlog_s) for turn in spans_s)


def _scan(
    turns: Sequence[Turn], spans_s: dict[Turn, Floats], for_s: float, *, at_least: int
) -> Sequence[Turn]:
    """Return those for which there was no time."""
    until = time.monotonic() + for_s
    for done, turn in enumerate(turns, start=1):
        with _set_aside_on_failure(turn.stream):
            _scan_span(turn, spans_s[turn])
            release([turn.finished()])
        if done >= at_least and time.monotonic() >= until:
            return turns[done:]
    return []


def _scan_span(turn: Turn, span_s: Floats) -> None:
    with log_and_continue(f"The live analysis of stream {turn.stream.id}"):
        turn.stream.live = analyse_span(turn.stream, *span_s[0])
        turn.note_scanned(span_s)
        return
    turn.note_failed(span_s)


@contextmanager
def _set_aside_on_failure(stream: Stream) -> Iterator[None]:
    """It stays due, so its patient shows as not monitored, and the others are not held up."""
    with clinic_scope(stream.clinic):
        try:
            yield
        except Exception:
            log.exception("The live analysis of stream %s failed", stream.id)
            Stream.objects.filter(id=stream.id).update(claimed_until=timezone.now() + RETRY_AFTER)
