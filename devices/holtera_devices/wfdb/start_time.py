"""Read a header's base time and date, and say so when they are impossible."""

import datetime as dt

from ..moments import Start, impossible_start, parse_clock

# The standard form, then those that can be read in only one way.
DATE_FORMS = ("%d/%m/%Y", "%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d-%b-%Y")


def parse_start(text: str) -> tuple[Start, list[str]]:
    """Return the start and any warnings. Some writers put the date before the time."""
    parts = text.split()
    if not parts:
        return None, []
    clocks = [clock for part in parts if (clock := parse_clock(part))]
    dates = [date for part in parts if (date := _date(part))]
    if len(clocks) != 1 or len(dates) != len(parts) - 1 or len(dates) > 1:
        return None, [impossible_start(text)]
    return dt.datetime.combine(dates[0], clocks[0]) if dates else clocks[0], []


def _date(text: str) -> dt.date | None:
    for form in DATE_FORMS:
        try:
            return dt.datetime.strptime(text, form).date()
        except ValueError:
            continue
    return None
