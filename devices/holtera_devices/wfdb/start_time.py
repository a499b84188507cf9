"""Read a header's base time and date, and say so when they are doubtful."""

import datetime as dt
import re

EARLIEST_YEAR = 1960
CLOCK = re.compile(r"(\d{1,2}):(\d{1,2}):(\d{1,2})(?:\.(\d{1,9}))?")
# The standard form, then those that can be read in only one way.
DATE_FORMS = ("%d/%m/%Y", "%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d-%b-%Y")


def parse_start(text: str) -> tuple[dt.datetime | dt.time | None, list[str]]:
    """Return the start and any warnings. Some writers put the date before the time."""
    parts = text.split()
    if not parts:
        return None, []
    clocks = [clock for part in parts if (clock := _clock(part))]
    dates = [date for part in parts if (date := _date(part))]
    if len(clocks) != 1 or len(dates) != len(parts) - 1 or len(dates) > 1:
        return None, [f'The start "{text[:60]}" is not a possible time and date, so it is unknown.']
    if not dates:
        return clocks[0], [
            f"The file says that it began at {clocks[0]:%H:%M:%S}, but not the date."
        ]
    start = dt.datetime.combine(dates[0], clocks[0])
    if not EARLIEST_YEAR <= start.year <= dt.datetime.now(dt.UTC).year + 1:
        return start, [
            f"The file dates the recording to the year {start.year}. The recorder's clock was "
            "wrong, or the date was shifted to hide the patient's identity."
        ]
    return start, []


def _clock(text: str) -> dt.time | None:
    match = CLOCK.fullmatch(text)
    if not match:
        return None
    microseconds = int((match[4] or "").ljust(6, "0")[:6])
    try:
        return dt.time(int(match[1]), int(match[2]), int(match[3]), microseconds)
    except ValueError:
        return None


def _date(text: str) -> dt.date | None:
    for form in DATE_FORMS:
        try:
            return dt.datetime.strptime(text, form).date()
        except ValueError:
            continue
    return None
