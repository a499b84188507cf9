"""Read an Excel workbook, by writing its sheet of samples out as text."""

import datetime as dt
import re
import warnings as python_warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

from openpyxl.reader.excel import ExcelReader

from holtera_analysis import Recording, RecordingError
from holtera_analysis.core.messages import say, say_in

from .. import archive
from ..limits import check_part_count
from ..source import Source
from ..text import listed, tidy
from ..xml_documents import check_xml_stream
from . import reader, wide
from .layout import HEAD_BYTES, find_layout

MAX_SHEET_BYTES = 512 * 1024**2
MAX_CELLS = 16_000_000
"""A full sheet of twelve leads and their time is within this."""
MAX_CELL_CHARACTERS = 1 << 15
NEVER_PARSED = re.compile(r"^xl/(charts/|drawings/|media/|calcChain)")
"""A chart of the signal holds a copy of every sample."""
LEAST_ROWS = 50
"""A sheet with fewer is taken for notes, if another has more."""


def read(source: Source) -> Recording:
    with archive.opened(say("The workbook"), source.path, MAX_SHEET_BYTES) as parts:
        _check(parts)
    try:
        with source.path.open("rb") as file, python_warnings.catch_warnings(action="ignore"):
            sheets = dict(_as_text(_book(file), source.scratch))
    except RecordingError:
        raise
    except Exception as error:
        # openpyxl raises whatever a damaged part runs into.
        if isinstance(error, OSError) and error.errno:
            raise
        cause = tidy(str(error)) or type(error).__name__
        raise RecordingError(
            say("It is a damaged Excel workbook ({cause}).", cause=cause)
        ) from error

    ranks = {name: rank for name, path in sheets.items() if (rank := _rank(path))}
    if not ranks:
        raise RecordingError(say("It is an Excel workbook with no sheet of samples."))
    name = max(ranks, key=ranks.__getitem__)
    read_table = wide.read if wide.is_wide(_head(sheets[name])) else reader.read
    recording = read_table(replace(source, path=sheets[name]))
    others = [other for other, rank in ranks.items() if other != name and rank[0]]
    warning = say(
        'The sheet "{name}" was read. Left out, though they hold numbers: {others}.',
        name=name,
        others=listed(others),
    )
    warnings = (*recording.warnings, *[warning] * bool(others))
    return replace(recording, format="xlsx", warnings=warnings)


def _check(parts: zipfile.ZipFile) -> None:
    """openpyxl holds one row of a sheet at a time, and every other part whole."""
    for part in parts.infolist():
        with parts.open(part) as content:
            start = content.read(100).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")
            if part.file_size and start[:1] in b"<" and not NEVER_PARSED.search(part.filename):
                content.seek(0)
                check_xml_stream(content, "row" if "/worksheets/" in part.filename else None)


def _book(file: BinaryIO) -> Any:
    """Open it with its charts out of reach, since their size was not checked."""
    excel = ExcelReader(file, read_only=True, data_only=True, keep_links=False)
    for name in list(filter(NEVER_PARSED.search, excel.archive.NameToInfo)):
        del excel.archive.NameToInfo[name]
    excel.read_chartsheet = lambda *_: None
    excel.read()
    return excel.wb


def _as_text(book: Any, scratch: Path) -> Iterator[tuple[str, Path]]:
    cells = characters = 0
    for number, sheet in enumerate(book.worksheets):
        # Some writers state a size that leaves rows out.
        sheet.reset_dimensions()
        with (path := scratch / f"sheet {number}").open("w", encoding="utf-8") as file:
            for row in sheet.iter_rows(values_only=True):
                cells += len(row) or 1
                check_part_count(cells, say_in("too many", "cells"), MAX_CELLS)
                characters += file.write("\t".join(map(_text, row)) + "\n")
                archive.check_room(characters, MAX_SHEET_BYTES)
        yield tidy(sheet.title), path


def _text(value: object) -> str:
    if isinstance(value, str):
        return re.sub(r'[\t\r\n"]', " ", value[:MAX_CELL_CHARACTERS])
    if isinstance(value, dt.datetime | dt.time):
        return value.isoformat(timespec="milliseconds")
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    # A fourth decimal keeps 1.234 from being taken for a thousand and more.
    text = "" if value is None else str(value)
    return f"{text}0" if text[-4:-3] == "." and "e" not in text else text


def _head(path: Path) -> str:
    with path.open(encoding="utf-8") as file:
        return file.read(HEAD_BYTES)


def _rank(path: Path) -> tuple[bool, bool] | None:
    """Return whether a sheet is long, and whether it names an ECG. None is for no table at all."""
    if wide.is_wide(head := _head(path)):
        return True, bool(re.search("(?i)e[ck]g|mV", head))
    layout = find_layout(path)
    return (len(layout.rows) >= LEAST_ROWS, layout.names_ecg) if layout else None
