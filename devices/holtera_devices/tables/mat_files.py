"""List the variables of a MATLAB file, level 4 or 5, without loading their numbers."""

import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from holtera_analysis import RecordingError
from holtera_analysis.core.messages import say

from ..archive import inflate, unpacked_limit
from ..samples import Rows, Samples
from ..text import tidy

HEADER_BYTES = 128
MATRIX, COMPRESSED, UTF8 = 14, 15, 16
NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"} | {
    12: "i8",
    13: "u8",
    17: "u2",
    18: "u4",
}
LEVEL_4_TYPES = ("f8", "f4", "i4", "i2", "u2", "u1")
CELL, STRUCT, CHAR, NUMBER_CLASSES = 1, 2, 4, range(6, 16)
COMPLEX_OR_LOGICAL = 0x0A00
MAX_VARIABLES, MAX_DEPTH, MAX_TEXT_BYTES = 2000, 3, 1 << 14


@dataclass(frozen=True, kw_only=True)
class Numbers:
    name: str
    shape: tuple[int, int]
    dtype: str
    path: Path
    offset: int

    def series(self) -> list[Samples]:
        """Return the rows or the columns, whichever are longer. MATLAB stores by column."""
        (height, width), size = self.shape, np.dtype(self.dtype).itemsize
        if height < width:
            rows = Rows(path=self.path, offset=self.offset, row_bytes=height * size, count=width)
            return [rows.column(row, self.dtype) for row in range(height)]
        offsets = (self.offset + column * height * size for column in range(width))
        return [
            Rows(path=self.path, offset=at, row_bytes=size, count=height).column(0, self.dtype)
            for at in offsets
        ]


@dataclass(frozen=True, kw_only=True)
class Words:
    name: str
    lines: tuple[str, ...]


@dataclass(frozen=True)
class _Element:
    kind: int
    offset: int
    size: int


def is_hdf5(path: Path) -> bool:
    """Version 7.3 keeps the old header before an HDF5 file."""
    with path.open("rb") as file:
        header = file.read(HEADER_BYTES)
    return header.startswith(b"MATLAB") and header[124:] in {b"\0\2IM", b"\2\0MI"}


def list_variables(path: Path, scratch: Path) -> list[Numbers | Words]:
    """A field of a structure is named as in MATLAB: ``record.fs``."""
    with path.open("rb") as file:
        header = file.read(HEADER_BYTES)
        try:
            if not header.startswith(b"MATLAB"):
                return list(_level_4(path, file))
            return list(
                _Level5(path, "<" if header.endswith(b"IM") else ">").variables(file, scratch)
            )
        except (struct.error, zlib.error, LookupError, ValueError) as error:
            raise RecordingError(say("It is a damaged or incomplete MATLAB file.")) from error


def _level_4(path: Path, file: BinaryIO) -> Iterator[Numbers]:
    at, end = 0, path.stat().st_size
    for _ in range(MAX_VARIABLES):
        if at == end:
            return
        file.seek(at)
        kind, height, width, imaginary, name_bytes = struct.unpack("<5I", file.read(20))
        name, dtype = file.read(min(name_bytes, 64)), "<" + LEVEL_4_TYPES[kind // 10]
        offset = at + 20 + name_bytes
        at = offset + height * width * np.dtype(dtype).itemsize * (2 if imaginary else 1)
        if at > end:
            raise ValueError
        if not kind % 10 and not imaginary:
            shape = (height, width)
            yield Numbers(name=_name(name), shape=shape, dtype=dtype, path=path, offset=offset)
    raise too_many()


def too_many() -> RecordingError:
    return RecordingError(
        say(
            "It has more than {max_variables:,} variables: over the limit.",
            max_variables=MAX_VARIABLES,
        )
    )


def _name(data: bytes) -> str:
    return tidy(data.partition(b"\0")[0].decode("latin-1"))


class _Level5:
    def __init__(self, path: Path, order: str) -> None:
        self.path, self.order, self.count = path, order, 0
        self.room_bytes = unpacked_limit(path.stat().st_size)

    def variables(self, file: BinaryIO, scratch: Path) -> Iterator[Numbers | Words]:
        for element in self._elements(file, HEADER_BYTES, self.path.stat().st_size):
            if element.kind != COMPRESSED:
                yield from self._matrix(file, self.path, element, None)
                continue
            target = scratch / str(element.offset)
            file.seek(element.offset)
            self.room_bytes -= inflate(file, element.size, target, self.room_bytes)
            with target.open("rb") as inflated:
                for inner in self._elements(inflated, 0, target.stat().st_size):
                    yield from self._matrix(inflated, target, inner, None)

    def _elements(self, file: BinaryIO, at: int, end: int) -> Iterator[_Element]:
        while at < end:
            self.count += 1
            if self.count > 5 * MAX_VARIABLES:
                raise too_many()
            file.seek(at)
            kind, size = struct.unpack(f"{self.order}II", file.read(8))
            # Up to four bytes are kept within the tag.
            small = kind >> 16
            element = (
                _Element(kind & 0xFFFF, at + 4, small) if small else _Element(kind, at + 8, size)
            )
            if element.offset + element.size > end or small > 4:
                raise ValueError
            yield element
            at += 8 if small else 8 + size + (0 if kind == COMPRESSED else -size % 8)

    def _matrix(
        self, file: BinaryIO, path: Path, matrix: _Element, name: str | None, depth: int = 0
    ) -> Iterator[Numbers | Words]:
        def content(element: _Element) -> bytes:
            file.seek(element.offset)
            return file.read(min(element.size, MAX_TEXT_BYTES))

        def integers(element: _Element) -> list[int]:
            values: list[int] = np.frombuffer(content(element), f"{self.order}u4").tolist()
            return values

        if matrix.kind != MATRIX or not matrix.size or depth > MAX_DEPTH:
            return
        parts = self._elements(file, matrix.offset, matrix.offset + matrix.size)
        flags, *_ = integers(_next(parts))
        kind = flags & 0xFF
        if kind not in {CELL, STRUCT, CHAR, *NUMBER_CLASSES} or flags & COMPLEX_OR_LOGICAL:
            return
        shape, own_name = integers(_next(parts)), _name(content(_next(parts)))
        name = name or own_name
        if len(shape) != 2 or not name or not math.prod(shape):
            return
        height, width = shape

        if kind == STRUCT and height * width == 1:
            size, names = integers(_next(parts))[0], content(_next(parts))
            for at, field in zip(range(0, len(names), size), parts, strict=False):
                inner = f"{name}.{_name(names[at : at + size])}"
                yield from self._matrix(file, path, field, inner, depth + 1)
        elif kind == CELL and height * width <= 64:
            inside = [v for cell in parts for v in self._matrix(file, path, cell, name, depth + 1)]
            lines = tuple(line for v in inside if isinstance(v, Words) for line in v.lines)
            yield Words(name=name, lines=lines)
        elif kind == CHAR and height <= 64:
            data = _next(parts)
            if data.kind == UTF8:
                text = content(data).decode(errors="replace")
            else:
                codes = np.frombuffer(content(data), self.order + NUMBER_TYPES[data.kind])
                text = "".join(chr(int(code)) for code in np.clip(codes, 0, 0xFFFF))
            yield Words(name=name, lines=tuple(tidy(text[row::height]) for row in range(height)))
        elif kind in NUMBER_CLASSES:
            data = _next(parts)
            dtype = self.order + NUMBER_TYPES[data.kind]
            if data.size != height * width * np.dtype(dtype).itemsize:
                raise ValueError
            yield Numbers(
                name=name, shape=(height, width), dtype=dtype, path=path, offset=data.offset
            )


def _next(parts: Iterator[_Element]) -> _Element:
    if (part := next(parts, None)) is None:
        raise ValueError
    return part
