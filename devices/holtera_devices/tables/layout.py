"""Find, from its start, how a text table is laid out."""

import csv
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, zip_longest
from pathlib import Path

from holtera_analysis.core.messages import say

from ..channels import named_as_ecg
from ..limits import MAX_CHANNELS
from ..text import encoding_of, number_or_none, tidy
from .cells import GROUPED, bare, is_clock, is_missing, is_number
from .headings import is_unit, split_unit
from .lab_exports import Export, lab_export
from .preamble import is_watch_export, stated_rate

HEAD_BYTES = 1 << 18
MAX_TITLE_LINES = 200
SAMPLE_LINES = 1500
MAX_NOTE_LINES = 10
MAX_COLUMNS = 4 * MAX_CHANNELS
SPACES = " "
LEAST_COUNT = 10
NOTE = re.compile(r"""[\t,; ]"?#(?:\*|\d+) +(.*)""")
"""A comment after a row's numbers, as LabChart writes it."""
ONE_NUMBER = re.compile(r"[-+−]?\d+(,\d+)?([eE][-+]?\d+)?")


@dataclass(frozen=True, kw_only=True)
class Layout:
    encoding: str
    delimiter: str
    ambiguous_comma: bool
    """Rows such as "512,498" may be two numbers or one."""
    above: tuple[str, ...]
    """The lines before the first row of numbers, the headings among them."""
    heading_line: str
    headings: tuple[tuple[str, str], ...]
    """A name and a unit for each column. Either may be empty."""
    rows: tuple[list[str], ...]
    """The first rows of numbers."""
    numeric: tuple[int, ...]
    export: Export | None = None
    warnings: tuple[str, ...] = ()

    @property
    def names_ecg(self) -> bool:
        named = any(named_as_ecg(name) or unit == "mV" for name, unit in self.headings)
        return named or is_watch_export(self.above)


def split_lines(lines: Sequence[str], delimiter: str) -> list[list[str]]:
    """Return one row for each line. A quotation mark that is never closed ends with its line."""
    if delimiter == SPACES:
        # A no-break space parts thousands, and never cells.
        return [re.findall(r"[^ \t]+", line) for line in lines]
    return [_quoted(line, delimiter) if '"' in line else line.split(delimiter) for line in lines]


def _quoted(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]


def join_quoted_lines(lines: list[str]) -> list[str]:
    """Join a note in quotation marks that runs over lines. A comment keeps each line's number."""
    for number in [number for number, line in enumerate(lines) if line.count('"') % 2]:
        for end in range(number + 1, min(number + MAX_NOTE_LINES, len(lines))):
            if not lines[number].count('"') % 2 or re.match(r"\W?[\d.:-]{2}", lines[end]):
                break
            if lines[end].count('"') % 2:
                lines[number : end + 1] = [" ".join(lines[number : end + 1]), *"#" * (end - number)]
    return lines


def is_comment(line: str) -> bool:
    line = line.lstrip()
    return line.startswith(("#", "%", "//")) and not is_missing(re.split(r"[\s,;|]", line[:20])[0])


def find_layout(path: Path, decimal: str | None = None) -> Layout | None:
    """Return nothing if the file is not a table of numbers."""
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    encoding = encoding_of(head)
    text = head.decode(encoding, errors="replace")
    if len(re.findall(r"[\0-\x08\x0e-\x19]", text[:2000].rstrip("\0"))) > 2:
        return None
    lines = re.split(r"\r\n|\r|\n", text)[: -1 if len(head) == HEAD_BYTES else None][:SAMPLE_LINES]
    lines = [
        NOTE.sub("", line) if line[:1].isdigit() else line for line in join_quoted_lines(lines)
    ]
    late = [line.strip() for line in lines if _is_mostly_digits(line)][-300:]
    # In a short file, titles with numbers in them would count for too much.
    unlabelled = [line for line in late if not line.lstrip('"')[:1].isalpha()]
    late = unlabelled if len(unlabelled) > len(late) / 2 else late
    if not late:
        return None
    delimiter, in_doubt = _delimiter(late, lines, decimal)
    late_rows = split_lines(late, delimiter)
    if max(map(len, late_rows)) > MAX_COLUMNS:
        return None
    columns = enumerate(zip_longest(*late_rows, fillvalue=""))
    numeric = [place for place, cells in columns if _holds_numbers(cells)]
    rows_of_lines = split_lines(lines, delimiter)
    export = lab_export(lines[:MAX_TITLE_LINES], rows_of_lines[:MAX_TITLE_LINES])
    filled = [
        (number, row)
        for number, row in enumerate(rows_of_lines)
        if any(map(bare, row))
        and not is_comment(lines[number])
        and number >= (export.lines if export else 0)
    ]
    fits = [_fits(row, numeric) for _, row in filled[: MAX_TITLE_LINES + 3]]
    first = next((at for at in range(len(fits) - 1) if all(fits[at : at + 3])), None)
    if first is None:
        return None
    is_watch = is_watch_export(lines[: filled[first][0]])
    while first and not is_watch and len(filled[first - 1][1]) == len(filled[first][1]):
        if not any(_has_bad_cell(row, numeric) for _, row in filled[max(first - 2, 0) : first]):
            break
        first -= 1
    rows, warnings = tuple(row for _, row in filled[first:]), []
    if _numbers_the_columns(rows):
        first, rows = first + 1, rows[1:]
    titles = lines[: filled[first][0]]
    if _counts_the_samples(rows, expected=export is not None):
        if not export:
            warnings.append(
                say(
                    "Line {number} was taken for a count of samples, and left out.",
                    number=len(titles) + 1,
                )
            )
        first, rows = first + 1, rows[1:]
    above = tuple(lines[: filled[first][0]])
    if export:
        heading = next((row for row in rows_of_lines[export.lines : len(above)] if row[1:]), [])
        places = _export_places(export, heading, rows, numeric)
        signals = dict(zip(places, export.signals, strict=False))
        width = max(len(rows[len(rows) // 2]), max(places, default=0) + 1)
        heading_line = ""
        headings = tuple(signals.get(place, ("Time", "")) for place in range(width))
        # The stated rate is more exact than a column of time, which restarts with each block.
        numeric = [place for place in numeric if place in signals or not export.fs]
    else:
        heading_line, headings = _headings(() if is_watch else titles, delimiter, rows, numeric)
    return Layout(
        encoding=encoding,
        delimiter=delimiter,
        ambiguous_comma=in_doubt,
        above=above,
        heading_line=heading_line,
        headings=headings,
        rows=rows,
        numeric=tuple(numeric),
        export=export,
        warnings=tuple(warnings),
    )


def _numbers_the_columns(rows: Sequence[list[str]]) -> bool:
    """pandas numbers the columns that have no name, and some recorders their channels."""
    cells = [cell for cell in map(bare, rows[0]) if cell]
    numbers = [int(cell) for cell in cells if re.fullmatch(r"0|[1-9]\d{0,2}", cell)]
    words = [cell for cell in cells if not (is_number(cell) or is_clock(cell) or is_missing(cell))]
    if len(rows) < 2 or not numbers or len(numbers) + len(words) < len(cells):
        return False
    in_turn = numbers == list(range(numbers[0], numbers[0] + len(numbers)))
    if words:
        return any(word[:1].isalpha() for word in words) and numbers == sorted(set(numbers))
    if in_turn and not numbers[0] and (len(numbers) > 1 or not bare(rows[0][0])):
        return True
    return in_turn and len(numbers) > 1 and numbers[0] == 1 and _all_fractions(rows[1:5])


def _all_fractions(rows: Sequence[list[str]]) -> bool:
    return all(re.search(r"[.,]", cell) for row in rows for cell in row if bare(cell))


def _counts_the_samples(rows: Sequence[list[str]], *, expected: bool) -> bool:
    """AcqKnowledge writes each channel's number of samples under its heading."""
    cells = {
        place: bare(cell).removesuffix(" samples")
        for place, cell in enumerate(rows[0])
        if re.match(r"\W*\d", cell)
    }
    counts = [
        number_or_none(re.sub(r"\D", "", cell) if GROUPED.fullmatch(cell) else cell) or 0
        for cell in cells.values()
    ]
    if len(rows) < 4 or not counts or not all(n >= LEAST_COUNT and n % 1 == 0 for n in counts):
        return False
    after = [bare(row[place]) for row in rows[1:] for place in cells if place < len(row)]
    is_plain = all(map(str.isdecimal, cells.values())) and _all_fractions([after[:4]])
    largest = max((abs(number_or_none(cell) or 0) for cell in after), default=0)
    if expected:
        return is_plain or min(counts) > 2 * largest
    return is_plain and len(set(counts)) == 1 and counts[0] > 50 * largest


def _export_places(
    export: Export, heading: list[str], rows: Sequence[list[str]], numeric: list[int]
) -> list[int]:
    """Return the column of each signal: under CH1, CH2 and so on, or else the last with numbers."""
    count = len(export.signals)
    numbered = {
        place: int(match[1])
        for place, cell in enumerate(heading)
        if (match := re.fullmatch(r"CH(\d{1,3})", bare(cell)))
    }
    if len(numbered) == count:
        return sorted(numbered, key=numbered.__getitem__)
    # A channel that is switched off has nothing but NaN.
    off = [at for at, cell in enumerate(rows[len(rows) // 2]) if bare(cell).lower() == "nan"]
    end = max([*numeric, *off, count - 1]) + 1
    return list(range(end - count, end))


def _is_mostly_digits(line: str) -> bool:
    """Allow for a column of labels, but not for prose."""
    digits = sum(map(str.isdigit, line[:200]))
    letters = sum(map(str.isalpha, line[:200]))
    separated = bool(re.search(r"[,;\t|] ?\"?-?\d|^\"?-?\d[\d.]*\"?[,;\t|]", line))
    return digits > 0 and (digits > letters or separated) and not is_comment(line)


def _holds_numbers(cells: Sequence[str]) -> bool:
    present = [cell for cell in cells if not is_missing(cell)]
    return sum(is_number(cell) or is_clock(cell) for cell in present) > len(present) / 2


def _fits(row: list[str], numeric: list[int]) -> bool:
    cells = [row[place] for place in numeric if place < len(row) and bare(row[place])]
    # A row of dashes stands where the units would.
    return any(bare(cell).strip("-") for cell in cells) and all(
        is_number(cell) or is_clock(cell) or is_missing(cell) for cell in cells
    )


def _has_bad_cell(row: list[str], numeric: list[int]) -> bool:
    """Tell a row of numbers with a bad cell, which must be reported, from a heading."""
    cells = [row[place] for place in numeric if place < len(row)]
    good = [is_number(cell) or is_clock(cell) for cell in cells]
    return len(cells) == len(numeric) > 1 and (good[0] or sum(good) > 1)


def _delimiter(late: list[str], lines: list[str], decimal: str | None) -> tuple[str, bool]:
    def usual(pattern: str) -> bool:
        return sum(bool(re.search(pattern, line)) for line in late) > len(late) / 2

    if usual(r"\d,\s+[-+\d]") and not usual(";"):
        return ",", False
    for mark in ";\t|":
        if usual(re.escape(mark)):
            return mark, False
    if _spaces_part_thousands(late, lines):
        return "\t", False
    if not usual(r"[,\"]") or usual(r"^(-?[\d,]{1,30} +)+-?[\d,]{1,30}$"):
        return SPACES, False
    numbers = [line for line in late if ONE_NUMBER.fullmatch(line)]
    if len(numbers) < 0.9 * len(late):
        return ",", False
    if decimal:
        return SPACES if decimal == "," else ",", False

    above = lines[: next(n for n, line in enumerate(lines) if ONE_NUMBER.fullmatch(line.strip()))]
    heading = next((line for line in reversed(above) if line.strip()), "").split(",")
    if len(heading) == 2 and not is_unit(bare(heading[1])):
        return ",", False
    if len(heading) == 2 or any(re.search(r"^-0,|,0\d|^[^,]*$", line) for line in numbers):
        return SPACES, False
    firsts = [float(line.partition(",")[0].replace("−", "-")) for line in numbers]
    return ",", not all(one < other for one, other in pairwise(firsts))


def _spaces_part_thousands(late: list[str], lines: list[str]) -> bool:
    """Tell a lone column of numbers such as "1 234,5" from two columns."""
    wholes = [re.fullmatch(r"([-+\d \xa0\u202f]+)(?:[.,]\d+)?", bare(line)) for line in late]
    spaced = [whole[1] for whole in wholes if whole and len(whole[1].split()) > 1]
    if not spaced or not all(map(GROUPED.fullmatch, spaced)):
        return False
    if len(spaced) < len(late) / 2:
        return sum(map(bool, wholes)) > 0.9 * len(late)
    heading = next((line for line in lines if line.strip()), "")
    one_heading = heading[:1].isalpha() and len(split_unit(heading)[0].split()) == 1
    return one_heading or any(re.search(r"[\xa0\u202f]| 0\d", whole) for whole in spaced)


def _headings(
    above: Sequence[str], delimiter: str, rows: Sequence[list[str]], numeric: list[int]
) -> tuple[str, tuple[tuple[str, str], ...]]:
    width = min(sorted(map(len, rows))[len(rows) // 2], MAX_COLUMNS)
    lines = [line for line in above if re.search(r"[^\W_]", line) and not stated_rate([line])][-2:]
    split = [_heading_cells(line, delimiter, width) for line in lines]
    units: list[str] = []
    if len(split) == 2 and len(split[0]) == len(split[1]) and _are_units(split[1]):
        units = [cell.strip("()[]") for cell in split.pop()]
    names = split[-1] if split else []
    # R writes no heading over its row numbers.
    if len(names) == width - 1 > 0 and [bare(row[0]) for row in rows[:2]] == ["1", "2"]:
        names = ["", *names]
    if len(names) <= max(numeric) or (
        len(numeric) > 1 and sum(map(bool, names)) < len(numeric) - 1
    ):
        names, units = [], []
    headings = []
    for name, unit, _ in zip_longest(names[:MAX_COLUMNS], units, range(width), fillvalue=""):
        plain, own_unit = split_unit(name)
        headings.append((plain, own_unit or split_unit(f"({unit})")[1]))
    return lines[len(split) - 1] if names else "", tuple(headings)


def _are_units(cells: list[str]) -> bool:
    """A second line of headings, such as "hh:mm:ss, mV, mV". V alone names a lead."""
    voltage = any(is_unit(cell) and cell != "V" for cell in cells)
    return voltage and not any(named_as_ecg(cell) and not is_unit(cell) for cell in cells)


def _heading_cells(line: str, delimiter: str, width: int) -> list[str]:
    line = line.strip("\ufeff").lstrip("#%")[:20_000]
    if delimiter != SPACES:
        cells = split_lines([line], delimiter)[0]
    elif width == 1:
        cells = [line]
    else:
        cells = re.findall(r"\"[^\"]*\"|'[^']*'|\S+(?: [(\[]\S+)?", line)
        if len(cells) != width:
            cells = re.split(r"\s{2,}|\t", line.strip())
        if len(cells) != width:
            cells = []
    return [unicodedata.normalize("NFKC", tidy(bare(cell))) for cell in cells]
