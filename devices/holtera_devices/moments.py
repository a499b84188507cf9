"""Parse dates and times as files write them. Impossible or ambiguous ones stay unknown."""

import datetime as dt
import re

from holtera_analysis.core.messages import say

from .text import tidy

Start = dt.datetime | dt.time | None
EARLIEST_YEAR = 1960
MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
CLOCK = re.compile(r"(\d{1,2}):(\d{1,2}):(\d{1,2})(?:\.(\d{1,9}))?")
WRITTEN_CLOCK = re.compile(
    r"(?<![\d:])(\d\d?):(\d\d?)(?::(\d\d?)(?:[.,](\d{1,9}))?)?(?: ?([AP]M))?", re.IGNORECASE
)
COMPACT = re.compile(r"(\d{8})(\d{4})(\d\d)?(?:\.?(\d{1,9}))?([-+]\d{4})?")


def date_of(year: int, month: int, day: int) -> dt.date | None:
    try:
        return dt.date(year, month, day) if year > 1800 else None
    except ValueError:
        return None


def time_of(hour: int, minute: int, second: int, microsecond: int = 0) -> dt.time | None:
    try:
        return dt.time(hour, minute, second, microsecond)
    except ValueError:
        return None


def parse_clock(text: str) -> dt.time | None:
    if not (match := CLOCK.fullmatch(text)):
        return None
    microseconds = int((match[4] or "").ljust(6, "0")[:6])
    return time_of(int(match[1]), int(match[2]), int(match[3]), microseconds)


def parse_date(text: str) -> dt.date | None:
    """Read a date that has only one meaning: 02/03/2024 has two."""
    text = text.strip()
    if match := re.match(r"(\d{4})[-/.]?(\d\d)[-/.]?(\d\d)", text) or re.match(
        r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", text
    ):
        return date_of(*map(int, match.groups()))
    parts = re.findall(r"\d{1,4}|[^\W\d]+", text.upper())
    if len(parts) != 3 or not parts[2].isdecimal():
        return None
    year = int(parts[2])
    for day, month in (parts[:2], parts[1::-1]):
        if month[:3] in MONTHS and day.isdecimal():
            return date_of(year, MONTHS.index(month[:3]) + 1, int(day))
    if not (parts[0] + parts[1]).isdecimal():
        return None
    first, second = int(parts[0]), int(parts[1])
    # Dots are written only where the day comes first.
    readings = {date_of(year, second, first), None if "." in text else date_of(year, first, second)}
    readings.discard(None)
    return readings.pop() if len(readings) == 1 else None


def parse_moment(text: str) -> dt.datetime | None:
    """Read ISO 8601, or the run of digits that HL7 and DICOM use. A date alone gives None."""
    text = text.strip()
    if match := COMPACT.fullmatch(text):
        text = f"{match[1]}T{match[2]}{match[3] or '00'}.{match[4] or 0}{match[5] or ''}"
    elif ":" not in text:
        return None
    try:
        return dt.datetime.fromisoformat(re.sub(r" (?=[-+]\d\d:?\d\d$)", "", text))
    except ValueError:
        return None


def seconds_between(earlier: dt.datetime, later: dt.datetime) -> float:
    """A time with no zone is taken to be in the zone of the other."""
    if not (earlier.tzinfo and later.tzinfo):
        earlier, later = earlier.replace(tzinfo=None), later.replace(tzinfo=None)
    return (later - earlier).total_seconds()


def from_excel_days(days: float) -> Start:
    """Spreadsheets count days from the end of 1899."""
    return shifted(dt.datetime(1899, 12, 30), round(days * 86_400, 3))


def shifted(start: Start, by_s: float) -> Start:
    if start is None or not by_s:
        return start
    try:
        if isinstance(start, dt.datetime):
            return start + dt.timedelta(seconds=by_s)
        return (dt.datetime.combine(dt.date(2000, 1, 1), start) + dt.timedelta(seconds=by_s)).time()
    except OverflowError:
        return None


def start_from_text(text: str, warnings: list[str]) -> dt.datetime | None:
    start = parse_moment(text)
    if text.strip() and not start:
        warnings.append(impossible_start(text))
    return start


def start_from_words(text: str, warnings: list[str]) -> Start:
    """Read a date and a time as people write them. The time is kept though the date is in doubt."""
    if moment := parse_moment(text):
        return moment
    if not (clock := WRITTEN_CLOCK.search(text)):
        return None
    hour = int(clock[1]) if not clock[5] else int(clock[1]) % 12 + 12 * (clock[5].upper() == "PM")
    time = parse_clock(f"{hour}:{clock[2]}:{clock[3] or 0}.{clock[4] or 0}")
    date_text = (text[: clock.start()] + text[clock.end() :]).strip("[] ,\t")
    if time and (date := parse_date(date_text)):
        return dt.datetime.combine(date, time)
    if not time:
        warnings.append(impossible_start(text))
    elif date_text:
        warnings.append(
            say(
                'The date "{date_text}" is ambiguous or impossible, so only the time of day was '
                "kept.",
                date_text=tidy(date_text, 40),
            )
        )
    return time


def start_from_parts(
    date: dt.date | None, time: dt.time | None, as_written: str, warnings: list[str]
) -> Start:
    if date and time:
        return dt.datetime.combine(date, time)
    if as_written.strip():
        warnings.append(impossible_start(as_written))
    return None


def impossible_start(text: str) -> str:
    return say(
        'The start "{text}" is not a possible time and date, so it is unknown.', text=tidy(text, 60)
    )


def start_time_warnings(start: Start) -> list[str]:
    if isinstance(start, dt.time):
        return [
            say(
                "The file says that it began at {start}, but not the date.",
                start=f"{start:%H:%M:%S}",
            )
        ]
    if start and not EARLIEST_YEAR <= start.year <= dt.datetime.now(dt.UTC).year + 1:
        return [
            say(
                "The file dates the recording to the year {year}. The recorder's clock was wrong, "
                "or the date was shifted to hide the patient's identity.",
                year=start.year,
            )
        ]
    return []
