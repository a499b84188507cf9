"""Go through the rows of a text table, a block at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from holtera_analysis import RecordingError
from holtera_analysis.arrays import Floats

from ..text import tidy
from .cells import CellError, bare, is_missing
from .layout import SPACES, Layout, is_comment, mend_lines, split_lines

BLOCK_LETTERS = 1 << 18
MAX_STRAY_ROWS = 3
"""So few empty rows are a spreadsheet's spacing. More of them are a stretch with no signal."""


@dataclass(frozen=True)
class Block:
    rows: list[list[str]]
    """A row that is too short lacks its last cells."""
    line_numbers: Sequence[int]


def parse_column(block: Block, place: int, parser: Callable[[Sequence[str]], Floats]) -> Floats:
    cells = [row[place] if place < len(row) else "" for row in block.rows]
    try:
        return parser(cells)
    except CellError as error:
        raise RecordingError(
            f'Line {block.line_numbers[error.row]:,} has "{tidy(cells[error.row], 40)}" in column '
            f"{place + 1}, which cannot be read as the rest of that column is."
        ) from error


def _lines(path: Path, layout: Layout) -> Iterator[tuple[int, list[str]]]:
    """Yield the lines from the first row of numbers on, and the number of the first of them."""
    with path.open(encoding=layout.encoding, errors="replace") as file:
        for _ in layout.above:
            file.readline()
        number = len(layout.above) + 1
        while text := file.read(BLOCK_LETTERS):
            rest = file.readline(BLOCK_LETTERS)
            if len(rest) == BLOCK_LETTERS:
                raise RecordingError(f"A line after line {number:,} is far too long to be a row.")
            lines = (text + rest).removesuffix("\n").split("\n")
            yield number, mend_lines(lines) if '"' in text else lines
            number += len(lines)


def blocks_of(path: Path, layout: Layout, warnings: list[str], *, timed: bool) -> Iterator[Block]:
    """Without a time column, an empty row may stand for a sample, so each one is accounted for."""
    width = len(layout.headings)
    empty = skipped = kept = total = 0
    footer: tuple[int, str] | None = None
    for first, lines in _lines(path, layout):
        rows, numbers = list[list[str]](), list[int]()
        split = split_lines(lines, layout.delimiter)
        for number, (line, row) in enumerate(zip(lines, split, strict=True), first):
            if len(row) != width or not (line[-1:].isdigit() and line[0] in "-0123456789"):
                if is_comment(line) or (layout.heading_line and line == layout.heading_line):
                    continue
                # pandas writes a missing value in a lone column as two quotation marks.
                if not bare(line).strip(' \t,;|"') and not (width == 1 and line == '""'):
                    empty += 1
                    continue
                if _is_words(row, layout):
                    footer = footer or (number, line)
                    continue
                row = _fitted(row, width, layout, number)
            if footer:
                raise RecordingError(f'Line {footer[0]:,} is "{tidy(footer[1], 40)}", not numbers.')
            if empty > MAX_STRAY_ROWS and not timed:
                kept += empty
                yield Block(rows, numbers)
                rows, numbers = [], []
                for done in range(0, empty, BLOCK_LETTERS):
                    yield Block([[]] * min(empty - done, BLOCK_LETTERS), [])
            else:
                skipped += empty
            empty, total = 0, total + 1
            rows.append(row)
            numbers.append(number)
        if rows:
            yield Block(rows, numbers)
    if footer:
        warnings.append(
            f'The text from line {footer[0]:,} on ("{tidy(footer[1], 40)}") was left out.'
        )
    if kept:
        warnings.append(f"{kept:,} empty rows were taken as missing samples.")
    # An empty row after every row is only a doubled line end.
    if skipped and not timed and skipped < total - 1:
        warnings.append(f"{skipped:,} empty rows were skipped, and not counted as samples.")


def _is_words(row: list[str], layout: Layout) -> bool:
    """Tell a title or a total from a row with a bad cell."""
    first = bare(row[0])
    return 0 in layout.numeric and first[:1].isalpha() and not is_missing(first)


def _fitted(row: list[str], width: int, layout: Layout, number: int) -> list[str]:
    if any(map(bare, row[width:])):
        raise RecordingError(
            f"Line {number:,} has {len(row)} cells, and the table {width} columns."
        )
    # Between spaces, there is no telling which cell is the absent one.
    return [] if layout.delimiter == SPACES and len(row) < width else row
