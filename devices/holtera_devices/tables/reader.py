"""Read CSV, TSV and plain columns. The text is parsed once, into a file that is read by window."""

import datetime as dt
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from holtera_analysis import Recording, RecordingError
from holtera_analysis.core.arrays import Floats
from holtera_analysis.core.messages import say
from holtera_analysis.core.recording import EventMark

from ..channels import named_as_ecg
from ..moments import Start, start_from_words
from ..questions import NeedsAnswersError, Question
from ..samples import Rows, Samples
from ..source import Source
from ..text import LARGEST
from . import cells
from .columns import Column, make_channels, plan_columns
from .layout import Layout, find_layout, split_lines
from .preamble import Preamble, read_preamble
from .rows import Asides, blocks_of, parse_column

DECIMAL = Question(
    key="decimal",
    text=say("Its numbers can be read in two ways. Is the decimal mark a point or a comma?"),
    choices=(".", ","),
)
STRAP_LOGGER = {"time", "ecg", "hr", "rr"}
"""The ECGLogger app for the Polar H10 writes these headings, and mV."""
MAX_STRAP_MV = 50
DATE = re.compile(r"\d{1,4}([-/.])\w{1,3}\1\d{1,4}")
Parser = Callable[[Sequence[str]], Floats]


def read(source: Source) -> Recording:
    layout, asides = layout_of(source), Asides()
    preamble = _preamble(layout, asides.warnings)
    titles = [line for line in layout.above if line.strip()][-4:]
    preview = [*split_lines(titles, layout.delimiter), *layout.rows]
    marks = decimal_marks(source, layout, preview)
    columns = list(_columns(source, layout, preamble, marks))
    headings = {name.lower() for name, _ in layout.headings}
    small = not any(np.any(np.abs(c.head) > MAX_STRAP_MV) for c in columns if named_as_ecg(c.name))
    if unit := preamble.unit or ("mV" if headings >= STRAP_LOGGER and small else ""):
        source = replace(source, answers=source.answers | {"unit": unit})
    plan = plan_columns(source, columns, preamble.fs, preview)

    def parsed(some: Sequence[Column], asides: Asides) -> dict[int, Samples]:
        parsers = {column.place: _parser(column.is_clock, marks[column.place]) for column in some}
        return parse_columns(source, layout, parsers, asides, timed=plan.time is not None)

    used = parsed(plan.used, asides)
    table = make_channels(
        plan,
        lambda column: used.get(column.place) or parsed([column], Asides())[column.place],
        asides.warnings,
        asides.joins,
    )
    name = preamble.lead if len(plan.leads) == 1 and not plan.leads[0].heading else ""
    channels = [
        replace(c, name=name or "ECG") if c.name == "ecg" or (name and c.kind == "ecg") else c
        for c in table.channels
    ]
    starts = [_clock_start(layout, columns, asides.warnings), preamble.start, table.start]
    is_strap = headings >= STRAP_LOGGER or headings >= {"sensor timestamp", "ecg"}
    kind = "apple-watch-csv" if preamble.lead else "polar-h10-csv" if is_strap else "table"
    return Recording(
        channels=tuple(channels),
        format=layout.export.format if layout.export else kind,
        start_time=min(filter(None, starts), key=lambda s: isinstance(s, dt.time), default=None),
        warnings=(*layout.warnings, *asides.warnings),
        patient=preamble.patient,
        device=preamble.device,
        marks=tuple(
            EventMark(time_s=table.placing.index_of(row) / channels[0].fs, text=text)
            for row, text in asides.notes
        ),
    )


def layout_of(source: Source) -> Layout:
    layout = find_layout(source.path, source.answers.get("decimal"))
    if layout is None:
        if source.answers.get("decimal"):
            raise RecordingError(say("With that decimal mark, it is not a table of numbers."))
        raise RecordingError(say("It is not a table of numbers."))
    return layout


def parse_columns(
    source: Source, layout: Layout, parsers: dict[int, Parser], asides: Asides, *, timed: bool
) -> dict[int, Samples]:
    """Parse the columns at these places into a scratch file."""
    path, count = source.scratch / f"columns from {min(parsers)} of {len(parsers)}", 0
    with path.open("wb") as file:
        for block in blocks_of(source.path, layout, asides, timed=timed):
            values = [parse_column(block, place, parser) for place, parser in parsers.items()]
            file.write(np.column_stack(values).astype("<f8").tobytes())
            count += len(values[0])
    rows = Rows(path=path, offset=0, row_bytes=8 * len(parsers), count=count)
    return {place: rows.column(number, "<f8") for number, place in enumerate(parsers)}


def _preamble(layout: Layout, warnings: list[str]) -> Preamble:
    preamble = read_preamble(layout.above, warnings)
    if export := layout.export:
        return Preamble(fs=export.fs, start=export.start or preamble.start)
    return preamble


def _cells(layout: Layout, place: int) -> list[str]:
    return [row[place] for row in layout.rows if place < len(row)]


def _parser(is_clock: bool, decimal: str) -> Parser:
    return cells.ClockColumn().seconds if is_clock else partial(cells.numbers, decimal=decimal)


def decimal_marks(source: Source, layout: Layout, preview: list[list[str]]) -> dict[int, str]:
    """Return the mark of each column that holds numbers."""
    named = [place for place, (name, _) in enumerate(layout.headings) if named_as_ecg(name)]
    # A lead is never passed over for being empty at first, or for numbers in an odd form.
    leads = [
        place
        for place in named
        if all(
            cells.is_missing(cell) or re.match(r"\W{0,2}\d", cell) for cell in _cells(layout, place)
        )
    ]
    numbers = {
        place: list(filter(cells.is_number, _cells(layout, place)))
        for place in sorted({*layout.numeric, *leads})
        if place < len(layout.headings)
    }
    own = {place: cells.decimal_mark(column) for place, column in numbers.items()}
    shared = source.answers.get("decimal") or next(filter(None, own.values()), None)
    if layout.ambiguous_comma or (
        not shared and any(map(cells.may_be_thousands, numbers.values()))
    ):
        raise NeedsAnswersError(source.name, [DECIMAL], preview)
    return {place: mark or shared or "." for place, mark in own.items()}


def _columns(
    source: Source, layout: Layout, preamble: Preamble, marks: dict[int, str]
) -> Iterator[Column]:
    first = next(blocks_of(source.path, layout, Asides(), timed=True), None)
    if first is None:
        raise RecordingError(say("It holds no samples."))
    head = replace(first, cells=first.cells[: len(layout.rows) * first.width])
    for place, mark in marks.items():
        texts = _cells(layout, place)
        is_clock = sum(map(cells.is_clock, texts)) > sum(map(cells.is_number, texts))
        name, unit = layout.headings[place]
        if len(marks) == 1 and (preamble.lead or (preamble.unit and not named_as_ecg(name))):
            name = preamble.lead or "ECG"
        values = parse_column(head, place, _parser(is_clock, mark))
        values[np.abs(values) >= LARGEST] = math.nan
        yield Column(place=place, heading=name, unit=unit, head=values, is_clock=is_clock)


def _clock_start(layout: Layout, columns: list[Column], warnings: list[str]) -> Start:
    """A clock with no date, in its own cell or another, may as well be a stopwatch."""
    for row in layout.rows[:2]:
        dates = [cell for cell in map(cells.bare, row) if DATE.fullmatch(cell)]
        for column in columns:
            text = cells.bare("".join(row[column.place :][:1]))
            if column.is_clock and cells.is_clock(text):
                if cells.CLOCK.sub("", text).strip("[] "):
                    return start_from_words(text, warnings)
                if dates:
                    return start_from_words(f"{dates[0]} {text}", warnings)
    return None
