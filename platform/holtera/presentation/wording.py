"""Lists, paragraphs and lengths of time, as they are spoken."""

from collections.abc import Sequence

from holtera_analysis.core.messages import Message, capitalised, joined, say, say_n

from .figures import duration, number

MINUTES_FROM_S, HOURS_FROM_S = 120, 7200


def sentences(*texts: str) -> Message:
    """Make a paragraph of those that are not empty."""
    return joined(map(capitalised, filter(None, texts)))


def all_of(items: Sequence[str]) -> Message:
    if len(items) < 2:
        return joined(items)
    return say("{first} and {last}", first=joined(items[:-1], ", "), last=items[-1])


def lasting(seconds: float) -> str:
    """Give a length as it is spoken."""
    if seconds < MINUTES_FROM_S:
        whole = seconds >= 10 or number(seconds, 1).endswith(".0")
        return say("{s} s", s=number(seconds, int(not whole)))
    if seconds < HOURS_FROM_S:
        return say_n("{n} minute", "{n} minutes", round(seconds / 60))
    return duration(seconds)
