"""Share out the streams that are due among the live workers, a batch at a time.

All that is known of a stream is in its row, so any worker can take its next turn. Analysis can be
repeated without harm, so a claim only spares work, and may expire. Each write is one statement, so
a worker that freezes holds no lock on a stream.
"""

import datetime as dt
from collections.abc import Sequence
from typing import Any, NamedTuple
from uuid import UUID

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import Case, F, Q, QuerySet, When
from django.db.models.functions import Coalesce
from django.utils import timezone
from django_scopes import scopes_disabled

from holtera.clinics.services.compiled import compiled

from ..models import Stream

BATCH, CLAIM_FOR = 32, dt.timedelta(seconds=5)
TABLE = Stream._meta.db_table


class Release(NamedTuple):
    """What a worker writes to a stream's row as it gives it up."""

    id: UUID
    noted: int
    backlog_s: list[list[float]]
    failed_s: list[list[float]]
    retry_at: dt.datetime | None
    live: dict[str, Any] | None
    """``None`` if it has not changed."""
    claimed_until: dt.datetime | None
    due_at: dt.datetime | None
    due_if_more_at: dt.datetime | None
    """This holds instead if the stream has chunks that are not noted."""


@scopes_disabled()  # type: ignore[untyped-decorator]
def claim_due() -> tuple[list[Stream], bool]:
    """Return the streams that have waited longest, and whether others may be waiting."""
    now = timezone.now()
    due = _due(now)
    if not due:
        return [], False
    # One of the streams of a worker that died may have killed it, so each of them goes alone.
    ids = [due[0][0]] if due[0][1] else [id for id, lapsed in due if not lapsed]
    connection, until = connections[DEFAULT_DB_ALIAS], now + CLAIM_FOR
    skip = "FOR NO KEY UPDATE SKIP LOCKED" * connection.features.has_select_for_update_skip_locked
    _execute(
        f"UPDATE {TABLE} SET claimed_until = %s WHERE id IN (SELECT id FROM {TABLE} WHERE "
        "(claimed_until IS NULL OR claimed_until < %s) AND due_at <= %s "
        f"AND id IN ({', '.join(['%s'] * len(ids))}) {skip})",
        [("claimed_until", until), *[("due_at", now)] * 2, *(("id", each) for each in ids)],
    )
    return _claimed(ids, until), len(ids) < len(due) or len(due) == BATCH


@compiled
def _due(now: dt.datetime) -> QuerySet[Stream, tuple[UUID, dt.datetime | None]]:
    """New chunks come first. A lapsed claim goes to the back, or it could starve all the others."""
    free = Q(claimed_until=None) | Q(claimed_until__lt=now)
    seen = Case(When(claimed_until=None, noted=F("received"), then=1), default=0)
    due = Stream.objects.filter(free, closed_at=None, due_at__lte=now)
    due = due.order_by(seen, Coalesce("claimed_until", "due_at"))
    return due.values_list("id", "claimed_until")[:BATCH]


@compiled
def _claimed(ids: list[UUID], until: dt.datetime) -> QuerySet[Stream]:
    own = Stream.objects.filter(id__in=ids, claimed_until=until)
    return own.select_related("clinic", "patient")


@scopes_disabled()  # type: ignore[untyped-decorator]
def release(releases: Sequence[Release]) -> None:
    if not releases:
        return
    connection, names = connections[DEFAULT_DB_ALIAS], [*Release._fields[:-1], "due_at"]
    # PostgreSQL cannot tell the type of a column that holds only nulls.
    row = ", ".join(
        f"%s::{_field(name).db_type(connection)}" if connection.vendor == "postgresql" else "%s"
        for name in names
    )
    _execute(
        f"WITH turn ({', '.join(Release._fields)}) AS "
        f"(VALUES {', '.join([f'({row})'] * len(releases))}) "
        f"UPDATE {TABLE} AS stream SET noted = turn.noted, backlog_s = turn.backlog_s, "
        "failed_s = turn.failed_s, retry_at = turn.retry_at, claimed_until = turn.claimed_until, "
        "live = COALESCE(turn.live, stream.live), due_at = "
        "CASE WHEN stream.received > turn.noted THEN turn.due_if_more_at ELSE turn.due_at END "
        "FROM turn WHERE stream.id = turn.id",
        [pair for each in releases for pair in zip(names, each, strict=True)],
    )


def _execute(sql: str, values: Sequence[tuple[str, object]]) -> None:
    """Each value comes with the name of the field whose type it has."""
    connection = connections[DEFAULT_DB_ALIAS]
    with connection.cursor() as cursor:
        cursor.execute(sql, [_field(name).get_db_prep_save(x, connection) for name, x in values])


def _field(name: str) -> Any:
    return Stream._meta.get_field(name)
