"""Go through the rows of a text table, a block at a time."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from holtera_analysis import RecordingError
from holtera_analysis.core.arrays import Floats
from holtera_analysis.core.messages import say

from ..limits import MAX_MARKS, check_gap_count
from ..text import tidy
from .cells import FORMULA_ERROR, CellError, bare, is_missing
from .lab_exports import BLOCK_FACTS, BLOCK_START, LABCHART_KEY
from .layout import NOTE, SPACES, Layout, is_comment, join_quoted_lines, split_lines

BLOCK_CHARACTERS = 1 << 18
EMPTY_BLOCK_ROWS = 4096
MAX_SPACING_ROWS = 3
"""So few empty rows are a spreadsheet's spacing. More of them are a stretch with no signal."""


@dataclass(frozen=True)
class Block:
    cells: list[str]
    """Row after row."""
    width: int
    line_numbers: Sequence[int]


@dataclass
class Asides:
    """What is met between the numbers."""

    warnings: list[str] = field(default_factory=list)
    notes: list[tuple[int, str]] = field(default_factory=list)
    """Each with its row."""
    joins: list[int] = field(default_factory=list)
    """The rows at which the recorder was started again."""


def parse_column(block: Block, place: int, parser: Callable[[Sequence[str]], Floats]) -> Floats:
    cells = block.cells[place :: block.width]
    try:
        return parser(cells)
    except CellError as error:
        raise RecordingError(
            say(
                'Line {line_numbers:,} has "{cells}" in column {place}, which cannot be read as '
                "the rest of that column is.",
                line_numbers=block.line_numbers[error.row],
                cells=tidy(cells[error.row], 40),
                place=place + 1,
            )
        ) from error


def _lines(path: Path, layout: Layout) -> Iterator[tuple[int, list[str]]]:
    """Yield the lines from the first row of numbers on, and the number of the first of them."""
    with path.open(encoding=layout.encoding, errors="replace") as file:
        for _ in layout.above:
            file.readline()
        number = len(layout.above) + 1
        while text := file.read(BLOCK_CHARACTERS):
            rest = file.readline(BLOCK_CHARACTERS)
            if len(rest) == BLOCK_CHARACTERS:
                raise RecordingError(
                    say("A line after line {number:,} is far too long to be a row.", number=number)
                )
            lines = (text + rest).removesuffix("\n").split("\n")
            yield number, join_quoted_lines(lines) if '"' in text else lines
            number += len(lines)


def _plain_cells(lines: list[str], delimiter: str, width: int) -> list[str] | None:
    """Split a block of full rows of bare numbers at one go, which is several times as fast."""
    text = delimiter.join(lines)
    if (
        re.search(f"[^-+.,:\\deE{re.escape(delimiter)}]", text)
        or {line.count(delimiter) for line in lines} != {width - 1}
        or not all(line.strip(" \t,;|") for line in lines)
    ):
        return None
    cells = text.split(delimiter)
    return None if delimiter == SPACES and "" in cells else cells


def blocks_of(path: Path, layout: Layout, asides: Asides, *, timed: bool) -> Iterator[Block]:
    """Without a time column, an empty row may stand for a sample, so each one is accounted for."""
    width = len(layout.headings)
    empty = skipped = kept = total = 0
    warnings, errors, first_error = asides.warnings, 0, ""
    footer: tuple[int, str] | None = None
    for first, lines in _lines(path, layout):
        if not empty and not footer and (plain := _plain_cells(lines, layout.delimiter, width)):
            total += len(lines)
            yield Block(plain, width, range(first, first + len(lines)))
            continue
        cells, numbers = list[str](), list[int]()
        split = split_lines(lines, layout.delimiter)
        for number, (line, row) in enumerate(zip(lines, split, strict=True), first):
            if is_comment(line) or (layout.heading_line and line == layout.heading_line):
                continue
            if layout.export and (key := LABCHART_KEY.match(line)):
                _note_block(key[1], line, layout, asides, total + kept)
                continue
            if "#" in line and (note := NOTE.search(line)):
                row = split_lines([line[: note.start()]], layout.delimiter)[0]
                if len(asides.notes) < MAX_MARKS:
                    asides.notes.append((total + kept, tidy(note[1].rstrip('\t,;"'))))
            if "#" in line and (error := FORMULA_ERROR.search(line)):
                errors, first_error = (
                    errors + 1,
                    first_error or say("{error} on line {number:,}", error=error[0], number=number),
                )
            # pandas writes a missing value in a lone column as two quotation marks.
            if not bare(line).strip(' \t,;|"') and not (width == 1 and line == '""'):
                empty += 1
                continue
            if _is_text_row(row, layout):
                footer = footer or (number, line)
                continue
            if footer:
                raise RecordingError(
                    say(
                        'Line {footer:,} is "{footer2}", not numbers.',
                        footer=footer[0],
                        footer2=tidy(footer[1], 40),
                    )
                )
            if empty > MAX_SPACING_ROWS and not timed:
                kept += empty
                yield Block(cells, width, numbers)
                cells, numbers = [], []
                for done in range(0, empty, EMPTY_BLOCK_ROWS):
                    yield Block([""] * width * min(empty - done, EMPTY_BLOCK_ROWS), width, [])
            else:
                skipped += empty
            empty, total = 0, total + 1
            cells += row if len(row) == width else _fitted(row, width, layout, number)
            numbers.append(number)
        if cells:
            yield Block(cells, width, numbers)
    if footer:
        warnings.append(
            say(
                'The text from line {footer:,} on ("{footer2}") was left out.',
                footer=footer[0],
                footer2=tidy(footer[1], 40),
            )
        )
    if errors:
        more = say(", and such errors on {errors:,} more,", errors=errors - 1) if errors > 1 else ""
        warnings.append(
            say(
                "The spreadsheet's {first_error}{more} was taken for a missing value.",
                first_error=first_error,
                more=more,
            )
        )
    if kept:
        warnings.append(say("{kept:,} empty rows were taken as missing samples.", kept=kept))
    # An empty row after every row is only a doubled line end.
    if skipped and not timed and skipped < total - 1:
        warnings.append(
            say("{skipped:,} empty rows were skipped, and not counted as samples.", skipped=skipped)
        )


def _note_block(key: str, line: str, layout: Layout, asides: Asides, row: int) -> None:
    if key in BLOCK_FACTS and line.strip() not in map(str.strip, layout.above):
        raise RecordingError(
            say("Its blocks differ in their rate, channels or units. Export one block at a time.")
        )
    if key == BLOCK_START:
        asides.joins.append(row)
        check_gap_count(len(asides.joins))


def _is_text_row(row: list[str], layout: Layout) -> bool:
    """Tell a title or a total from a row with a bad cell."""
    first = bare(row[0])
    if layout.export and not is_missing(first):
        return not any(map(str.isdigit, first))
    return 0 in layout.numeric and first[:1].isalpha() and not is_missing(first)


def _fitted(row: list[str], width: int, layout: Layout, number: int) -> list[str]:
    if any(map(bare, row[width:])):
        raise RecordingError(
            say(
                "Line {number:,} has {number2} cells, and the table {width} columns.",
                number=number,
                number2=len(row),
                width=width,
            )
        )
    # Between spaces, there is no telling which cell is the absent one.
    known = [] if layout.delimiter == SPACES and len(row) < width else row[:width]
    return known + [""] * (width - len(known))
