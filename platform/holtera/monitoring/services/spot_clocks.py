"""Tell whether a spot value or an event with an odd time is late, or its device's clock is wrong.

Nothing in one request can show which, so the sender's other readings decide. Where they do not,
a reading counts as the present for alerts, and as old for any claim that the patient is well.
"""

import datetime as dt
import enum
from dataclasses import dataclass
from typing import Any

from django.db.models import F, QuerySet

from holtera.alerts.services.device_clocks import clock_error_text
from holtera.alerts.services.raising import PAST_S
from holtera.core.exceptions import RefusalError
from holtera_analysis.core.messages import say

ON_TIME = dt.timedelta(seconds=PAST_S - 5)
"""A little under the age of a past alert, which is judged a moment later."""
DAY, LONGEST_BACKFILL = dt.timedelta(days=1), dt.timedelta(days=30)
EARLIEST = dt.datetime(1990, 1, 1, tzinfo=dt.UTC)
STREAM_YEARS = range(1900, 2201)
LAG_READINGS, LAG_STEADY_FOR, LAG_TOLERANCE = 20, dt.timedelta(seconds=5), 0.2


class Verdict(enum.Enum):
    RIGHT = enum.auto()
    """The reading is on time, or is backfill."""
    WRONG = enum.auto()
    IN_DOUBT = enum.auto()


@dataclass(frozen=True)
class ClockCheck:
    verdict: Verdict = Verdict.RIGHT
    offset: dt.timedelta = dt.timedelta()
    """The server's time less the device's."""
    superseded: bool = False
    """A later reading has just come, so this one is not the latest, whatever its time."""

    @property
    def remark(self) -> str:
        """A sentence with no full stop, or nothing for a clock that is right."""
        if self.verdict is Verdict.RIGHT:
            return ""
        error = clock_error_text(self.offset.total_seconds())
        if self.verdict is Verdict.IN_DOUBT:
            return say(
                "The reading came late, or the device's clock is {error}. For alerts it counts as "
                "the present",
                error=error,
            )
        return say(
            "The device's clock is {error}, so the reading counts as the present", error=error
        )


def in_utc(at: dt.datetime) -> dt.datetime:
    """In a clinic's zone, adding an offset would be an hour out across a change of summer time."""
    try:
        return at.astimezone(dt.UTC)
    except OverflowError:
        return at.replace(tzinfo=dt.UTC)


def is_possible(at: dt.datetime, now: dt.datetime) -> bool:
    return EARLIEST < at < now + DAY


def check_stream_time(at: dt.datetime, field: str) -> None:
    """Accept any time that date arithmetic can handle, since chunks show the clock's error."""
    if at.year not in STREAM_YEARS:
        raise RefusalError(
            say("The year {year} cannot be right. Check the clock.", year=at.year), field=field
        )


def check_clock(at: dt.datetime, now: dt.datetime, earlier: QuerySet[Any]) -> ClockCheck:
    """``earlier`` are the stored readings of the same kind, patient and sender."""
    lag = now - at
    if abs(lag) <= ON_TIME:
        return ClockCheck()
    if at > now or not is_possible(at, now):
        later = earlier.filter(at__gt=max(at, now), created_at__gte=now - ON_TIME)
        return ClockCheck(Verdict.WRONG, lag, superseded=at > now and later.exists())
    before = earlier.filter(at__range=(at - DAY, at))
    last = list(before.order_by("-at").values_list("at", "created_at")[:LAG_READINGS])
    # Backfill catches up, whereas a wrong clock stays as far behind as it was.
    if any(
        now - arrived >= LAG_STEADY_FOR
        and abs(arrived - stamp - lag) <= min(ON_TIME, LAG_TOLERANCE * (now - arrived))
        for stamp, arrived in last
    ):
        return ClockCheck(Verdict.WRONG, lag)
    newer = earlier.filter(at__range=(at + ON_TIME, at + LONGEST_BACKFILL))
    superseded = newer.filter(created_at__gte=now - ON_TIME).exists()
    catching_up = any(now - arrived <= ON_TIME < arrived - stamp - lag for stamp, arrived in last)
    if superseded or (catching_up and before.filter(created_at__lte=F("at") + ON_TIME).exists()):
        return ClockCheck()
    return ClockCheck(Verdict.IN_DOUBT, lag)
