"""Tell a stream's wrong clock from its backfill, by how late its chunks arrive.

Backfill catches up, whereas a wrong clock stays as far out as it was.
"""

import datetime as dt
from dataclasses import asdict, dataclass, replace
from typing import Any

from holtera.alerts.services.device_clocks import clock_remark
from holtera_analysis.core.messages import with_stop

from ..models import Stream

ON_TIME_S = 30
STEADY_S, STEADY_WITHIN_S = 10, 3
"""A lag that stays this constant for this long is taken for the clock's error."""
LAG_EXPIRES_S = 150
"""The smallest lag is forgotten once no chunk has shown it for this long."""


@dataclass(frozen=True, kw_only=True)
class ArrivalLag:
    lag_s: float
    """The smallest recent lag: a chunk's arrival, less its end by the device's clock."""
    since: float
    seen: float
    """The Unix times of the first and the last chunk with that lag."""
    known_from: int = 0
    """The arrival that settled whether the clock is right, or 0 while it is in doubt."""


def clock_changes(stream: Stream, end_s: float, now: dt.datetime) -> dict[str, Any]:
    """Return the stream's fields that change with a chunk that ends here and has just come."""
    lag_s, at = (now - stream.started_at).total_seconds() - end_s, now.timestamp()
    lag = ArrivalLag(**stream.clock) if stream.clock else ArrivalLag(lag_s=lag_s, since=at, seen=at)
    if abs(lag_s - lag.lag_s) <= STEADY_WITHIN_S:
        lag = replace(lag, seen=at)
    elif lag_s < lag.lag_s or at - lag.seen > LAG_EXPIRES_S:
        lag = replace(lag, lag_s=lag_s, since=at, seen=at)
    else:
        return {}
    on_time = abs(lag.lag_s) <= ON_TIME_S
    if not on_time and at - lag.since < STEADY_S:
        return {"clock": asdict(lag)}
    lag = replace(lag, known_from=lag.known_from or stream.received + 1)
    return {"clock": asdict(lag), "clock_offset_s": 0 if on_time else lag.lag_s}


def clock_warnings(stream: Stream) -> list[str]:
    """Return what its sender and the reader of its study should know of a clock that is wrong."""
    return [with_stop(clock_remark(stream))] if stream.clock_offset_s else []
