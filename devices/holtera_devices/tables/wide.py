"""Read a table with a lead to a row, or a whole recording in one cell, by turning it upright."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, zip_longest

from holtera_analysis import Recording, RecordingError
from holtera_analysis.core.messages import say, say_in
from holtera_analysis.core.recording import Device

from ..channels import named_as_ecg
from ..limits import MAX_CHANNELS, check_part_count
from ..questions import NeedsAnswersError, Question, check_columns
from ..source import Source
from ..text import decode, listed, tidy
from . import reader
from .cells import bare, is_missing, is_number
from .headings import is_unit, split_unit
from .layout import MAX_COLUMNS, MAX_TITLE_LINES, SPACES
from .preamble import RATE_KEY

MAX_LABELS, MAX_LENGTH_DIFFERENCE, MAX_RECORDINGS = 8, 0.01, 2000
LINE = re.compile(r"[^\r\n]+")
LIST = re.compile(r"\[?\s*(?:[-+.\deE]{1,30}+[,; ] *){50}")
WITHINGS = {"frequency", "wearposition", "signal"}
"""Its signal.csv has these headings, and microvolts."""


@dataclass(frozen=True)
class Series:
    heading: str
    text: str
    delimiter: str
    labels: int = 0
    """The cells before its samples."""

    def samples(self) -> Iterator[str]:
        return islice(_cells(self.text, self.delimiter), self.labels, None)


def is_wide(text: str) -> bool:
    lines = islice(LINE.finditer(text), MAX_TITLE_LINES)
    return any(_is_long_row(line[0]) for line in lines)


def _delimiter(line: str) -> str | None:
    some = line[: 100 * MAX_COLUMNS]
    if mark := next((mark for mark in ";\t|" if some.count(mark) > MAX_COLUMNS), None):
        return mark
    if len(re.findall(r"\d +[-+]?\d", some)) > max(MAX_COLUMNS / 2, some.count(",") / 3):
        return SPACES if len(some.split()) > MAX_COLUMNS else None
    return "," if some.count(",") > MAX_COLUMNS else None


def _is_long_row(line: str) -> bool:
    if not (delimiter := _delimiter(line)):
        return False
    cells = list(islice(_cells(line.replace('"', ""), delimiter), MAX_COLUMNS))
    return sum(map(is_number, cells)) > 0.7 * len(cells)


def _cells(text: str, delimiter: str) -> Iterator[str]:
    """Go one cell at a time: a string for each would take ten times the memory."""
    mark = re.escape(delimiter)
    pattern = r"(\S+)" if delimiter == SPACES else rf'(?:^|{mark}) *("[^"]*"|[^{mark}]*)'
    # An empty first cell would let the next match begin at the same place.
    text = f"-{text}" if delimiter != SPACES and text.startswith(delimiter) else text
    return (match[1].strip(' "[]') for match in re.finditer(pattern, text))


def read(source: Source) -> Recording:
    text = re.sub(r"\]\s*,\s*\[", "\n", decode(source.whole()).lstrip("\ufeff"))
    check_part_count(max(text.count("\n"), text.count("\r")), say_in("too many", "lines"))
    lines = [line[0].rstrip(" \t,;|") for line in LINE.finditer(text)]
    if found := _in_cells(source, [line for line in lines if line]):
        return found
    titles, rows = list[str](), list[str]()
    names: list[str] = []
    for line in filter(None, lines):
        if _is_long_row(line):
            named = (
                bool(titles) and len(titles[-1]) < 20 and named_as_ecg(split_unit(titles[-1])[0])
            )
            names.append(titles.pop() if named else "")
            rows.append(line)
        elif not _delimiter(line):
            titles.append(line)
    if not 0 < len(rows) <= MAX_CHANNELS:
        raise RecordingError(
            say(
                "It has {number:,} rows of over {max_columns} numbers. A table is read if it has "
                "a lead to a column, or a lead to a row and at most {max_channels} rows.",
                number=len(rows),
                max_columns=MAX_COLUMNS,
                max_channels=MAX_CHANNELS,
            )
        )
    delimiter = _delimiter(rows[0]) or ","
    starts = [list(islice(_cells(row, delimiter), MAX_LABELS)) for row in rows]
    labels = max(_label_count(start) for start in starts)
    series = [
        Series(_heading(start[:labels]) or name or f"Row {number}", row, delimiter, labels)
        for number, (row, start, name) in enumerate(zip(rows, starts, names, strict=True), 1)
    ]
    return _upright(source, titles[: MAX_TITLE_LINES // 2], series)


def _label_count(cells: list[str]) -> int:
    def is_label(place: int, cell: str) -> bool:
        return not (is_number(cell) or is_missing(cell)) or (not place and cell == "-")

    return max((place + 1 for place, cell in enumerate(cells) if is_label(place, cell)), default=0)


def _heading(labels: Sequence[str]) -> str:
    words = [tidy(label) for label in labels if not is_number(label) and not is_missing(label)]
    if len(words) > 1 and is_unit(words[-1]):
        return f"{_heading(words[:-1])} ({words[-1].strip('()[]')})"
    return next(filter(named_as_ecg, words), " ".join(words))


def _in_cells(source: Source, lines: list[str]) -> Recording | None:
    """Read a table whose rows are recordings or leads, each with its samples in one cell."""
    first = next((at for at, line in enumerate(lines[:MAX_TITLE_LINES]) if _is_long_row(line)), 0)
    if not first:
        return None
    delimiter = max(",;\t|", key=lines[first - 1].count)
    headings = [tidy(c) for c in islice(_cells(lines[first - 1], delimiter), MAX_COLUMNS)]
    check_part_count(len(lines) - first, say_in("too many", "rows"), MAX_RECORDINGS)
    rows = [dict(zip(headings, _cells(line, delimiter), strict=False)) for line in lines[first:]]
    lists = [heading for heading, cell in rows[0].items() if LIST.match(cell)]
    if not lists:
        return None
    rows = [row for row in rows if all(LIST.match(row.get(heading, "")) for heading in lists)]

    def value(row: dict[str, str], pattern: str) -> str:
        keys = [key for key in row if key not in lists and re.search(pattern, key, re.IGNORECASE)]
        return tidy(bare(row[keys[0]])) if keys else ""

    leads = [value(row, r"^(lead|channel)") for row in rows]
    dates = [value(row, r"date|time|start") for row in rows]
    if len(lists) > 1 or len(set(dates)) > 1 or len({*leads} - {""}) < len(rows):
        chosen = _which_recording(source, dates)
        source = replace(source, answers=source.answers | {"columns": None}) if rows[1:] else source
        rows, leads = [rows[chosen]], [""]
    is_withings = {heading.lower() for heading in headings} >= WITHINGS
    titles = [
        "Start: " + value(rows[0], r"date|time|start"),
        "Unit: " + ("uV" if is_withings else value(rows[0], r"^units?$")),
        "Sampling rate: " + value(rows[0], rf"^frequency|{RATE_KEY.pattern}"),
    ]
    series = [
        Series(lead or ("ECG" if is_withings else heading), row[heading], _separator(row[heading]))
        for row, lead in zip(rows, leads, strict=True)
        for heading in lists
    ]
    recording = _upright(source, titles, series)
    if is_withings:
        return replace(recording, format="withings-csv", device=Device(maker="Withings"))
    return recording


def _separator(numbers: str) -> str:
    return next((mark for mark in ";," if mark in numbers), SPACES)


def _which_recording(source: Source, dates: list[str]) -> int:
    names = [date or f"Row {number}" for number, date in enumerate(dates, 1)]
    if len(set(names)) < len(names):
        names = [f"{name} ({number})" for number, name in enumerate(names, 1)]
    chosen = source.answers.get("columns") or ()
    if len(names) > 1 and len(chosen) != 1:
        text = say(
            "It holds {number} recordings. Which one is to be read: {names}?",
            number=len(names),
            names=listed(names),
        )
        raise NeedsAnswersError(
            source.name, [Question(key="columns", text=text, choices=(*names,))]
        )
    if len(names) == 1:
        return 0
    check_columns(chosen, names)
    return names.index(chosen[0])


def _upright(source: Source, titles: Sequence[str], series: Sequence[Series]) -> Recording:
    path, count, full = source.scratch / "upright", 0, 0
    with path.open("w", encoding="utf-8") as file:
        file.writelines(f"# {title}\n" for title in titles)
        file.write("\t".join(each.heading for each in series) + "\n")
        for row in zip_longest(*(each.samples() for each in series)):
            file.write("\t".join(cell or "NaN" for cell in row) + "\n")
            count, full = count + 1, full + (None not in row)
    if count - full > MAX_LENGTH_DIFFERENCE * count:
        raise RecordingError(
            say(
                "Its rows have from {full:,} to {number:,} numbers, so they are not leads of one "
                "recording.",
                full=full,
                number=count,
            )
        )
    return reader.read(replace(source, path=path))
