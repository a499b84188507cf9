"""Show a stream's alerts in the server's time, and say so where the device's clock is wrong.

An alert's spans stay in the device's time. So an occurrence is recognised again, even if the
estimate of the clock's error has changed meanwhile.
"""

import datetime as dt
from typing import Protocol
from uuid import UUID

from holtera.presentation.figures import duration
from holtera_analysis.core.messages import joined, say, say_n

from ..models import Alert

DAY_S, NOTEWORTHY_S = 86_400, 30


class SourceStream(Protocol):
    """What alerts need to know of a stream. ``monitoring.Stream`` has all of it."""

    @property
    def id(self) -> UUID: ...
    @property
    def patient_id(self) -> UUID: ...
    @property
    def closed_at(self) -> dt.datetime | None: ...
    @property
    def assumed_offset_s(self) -> float: ...
    @property
    def clock_in_doubt(self) -> bool: ...


def clock_error_text(offset_s: float) -> str:
    """Word the server's time less the device's, as in "2 h ahead" or "56 years behind"."""
    days = abs(offset_s) / DAY_S
    if days > 730:
        amount: str = say_n("{n} year", "{n} years", round(days / 365.25))
    elif days > 2:
        amount = say_n("{n} day", "{n} days", round(days))
    else:
        amount = duration(60 * round(abs(offset_s) / 60))
    if offset_s > 0:
        return say("{amount} behind", amount=amount)
    return say("{amount} ahead", amount=amount)


def clock_remark(stream: SourceStream) -> str:
    """Return a sentence with no full stop, or nothing for a clock that is right."""
    offset_s = stream.assumed_offset_s
    if abs(offset_s) <= NOTEWORTHY_S:
        return ""
    error = clock_error_text(offset_s)
    if not stream.clock_in_doubt:
        return say(
            "By the arrival of the signal, the device's clock is {error}. Times are corrected for "
            "that",
            error=error,
        )
    cause = (
        say("The signal came late, or the device's clock is {error}", error=error)
        if offset_s > 0
        else say("It seems that the device's clock is {error}", error=error)
    )
    return joined([cause, say("The newest signal counts as the present")], ". ")


def applied_offset_s(alert: Alert) -> float:
    """Return the clock offset that has been added to the alert's times, but not to its spans."""
    return float((alert.strips or {}).get("clock", {}).get("offset_s", 0))


def was_in_doubt(alert: Alert) -> bool:
    return bool((alert.strips or {}).get("clock", {}).get("in_doubt"))


def correct_times(alert: Alert, stream: SourceStream) -> None:
    """Correct the alert's times and evidence by the latest estimate of the clock's error."""
    if alert.strips is None:
        return
    shift_s = stream.assumed_offset_s - applied_offset_s(alert)
    alert.began_at += dt.timedelta(seconds=shift_s)
    alert.ended_at += dt.timedelta(seconds=shift_s)
    for strip in alert.strips["drawn"]:
        strip["at"] += shift_s
    alert.strips["clock"] = {
        "offset_s": stream.assumed_offset_s,
        "in_doubt": stream.clock_in_doubt,
        "remark": clock_remark(stream),
    }
    alert.evidence = with_remark(alert, alert.strips.setdefault("evidence", alert.evidence))


def with_remark(alert: Alert, evidence: str) -> str:
    remark = (alert.strips or {}).get("clock", {}).get("remark")
    return (
        joined([evidence, remark], " " if evidence.endswith(".") else ". ") if remark else evidence
    )
