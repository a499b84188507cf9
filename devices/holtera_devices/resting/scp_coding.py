"""Undo SCP-ECG's compression of one lead: Huffman codes, then differences."""

import struct
from dataclasses import dataclass

import numpy as np

from holtera_analysis import RecordingError
from holtera_analysis.core.arrays import Ints
from holtera_analysis.core.messages import say

USE_DEFAULT = 19999
ENTRY = struct.Struct("<BBBhI")
LONGEST_CODE = 32


@dataclass(frozen=True)
class Code:
    value: int
    extra_bits: int = 0
    """The size of a signed number that follows the prefix, and is added to the value."""
    switches: bool = False
    """The value is then the number of the table to go on with."""


Table = dict[str, Code]
DEFAULT: Table = {
    "0": Code(0),
    **{"1" * size + "00": Code(size) for size in range(1, 9)},
    **{"1" * size + "01": Code(-size) for size in range(1, 9)},
    "1111111110": Code(0, 8),
    "1111111111": Code(0, 16),
}


def parse_tables(section: bytes) -> list[Table]:
    """Return no table for a file whose samples are plain 16-bit numbers."""
    count = int.from_bytes(section[:2], "little")
    if count == USE_DEFAULT:
        return [DEFAULT]
    tables, at = [], 2
    for _ in range(count):
        (entries,) = struct.unpack_from("<H", section, at)
        table, at = {}, at + 2
        for _ in range(entries):
            prefix_bits, bits, mode, value, prefix = ENTRY.unpack_from(section, at)
            at += ENTRY.size
            if not 0 < prefix_bits <= LONGEST_CODE or not 0 <= bits - prefix_bits <= LONGEST_CODE:
                raise RecordingError(say("Its Huffman table is damaged."))
            # The first bit of a code is stored as the lowest.
            table[f"{prefix:032b}"[::-1][:prefix_bits]] = Code(value, bits - prefix_bits, not mode)
        tables.append(table)
    return tables


def decode_lead(data: bytes, n: int, tables: list[Table], differences: int) -> Ints:
    """Return up to ``n`` samples."""
    if tables:
        values = np.array(_huffman(data, n, tables), dtype=np.int64)
    else:
        values = np.frombuffer(data, "<i2", min(n, len(data) // 2)).astype(np.int64)
    if differences == 2 and len(values) > 1:
        # The first two are samples as they are.
        values[1] -= values[0]
        values[1:] = np.cumsum(values[1:])
    if differences:
        values = np.cumsum(values)
    return values.astype(np.int16).astype(np.int64)


def _huffman(data: bytes, n: int, tables: list[Table]) -> list[int]:
    bits = f"{int.from_bytes(data):0{8 * len(data)}b}" if data else ""
    table, at, values = tables[0], 0, list[int]()
    while len(values) < n:
        for end in range(at + 1, min(at + LONGEST_CODE, len(bits)) + 1):
            if code := table.get(bits[at:end]):
                break
        else:
            break
        at = end + code.extra_bits
        if at > len(bits):
            break
        if code.switches:
            if not 1 <= code.value <= len(tables):
                raise RecordingError(say("Its Huffman table is damaged."))
            table = tables[code.value - 1]
        elif code.extra_bits:
            sign = int(bits[end]) << code.extra_bits
            values.append(code.value + int(bits[end:at], 2) - sign)
        else:
            values.append(code.value)
    return values
