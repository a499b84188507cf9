"""Dates in the spoken language."""

import datetime as dt

from holtera_analysis.core.messages import Message, joined, say, say_in

MONTHS = (
    say_in("month", "Jan"),
    say_in("month", "Feb"),
    say_in("month", "Mar"),
    say_in("month", "Apr"),
    say_in("month", "May"),
    say_in("month", "Jun"),
    say_in("month", "Jul"),
    say_in("month", "Aug"),
    say_in("month", "Sep"),
    say_in("month", "Oct"),
    say_in("month", "Nov"),
    say_in("month", "Dec"),
)


def date(day: dt.date) -> Message:
    return say("{day} {month} {year}", day=day.day, month=MONTHS[day.month - 1], year=day.year)


def date_time(time: dt.datetime, clock: str = "%H:%M %Z") -> Message:
    return joined([date(time), time.strftime(clock).strip()], ", ")


def day_time(time: dt.datetime, clock: str = "%H:%M:%S") -> Message:
    """For a moment of a recording, whose year goes without saying."""
    return joined([str(time.day), MONTHS[time.month - 1], time.strftime(clock)])
