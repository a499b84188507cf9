"""Write WFDB records and annotation files."""

import datetime as dt
import struct
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from holtera_analysis import Recording

BLOCK_FRAMES = 1 << 18
INVALID = -32768

SYMBOL_CODES = {"N": 1, "V": 5, "F": 6, "S": 9, "Q": 13}
NOTE, SKIP, AUX = 22, 59, 63
MAX_STEP = 1023


def write_record(recording: Recording, folder: Path, name: str) -> list[Path]:
    """Write channels of one rate and length in format 16. Return the header and signal file."""
    channels, first = recording.channels, recording.channels[0]
    if any((channel.fs, channel.n) != (first.fs, first.n) for channel in channels):
        raise ValueError("The channels differ in rate or length.")
    steps = np.array([channel.step or 0.001 for channel in channels])
    header, signals = folder / f"{name}.hea", folder / f"{name}.dat"
    initial = sums = np.zeros(len(channels), dtype=np.int64)
    with signals.open("wb") as file:
        for start in range(0, first.n, BLOCK_FRAMES):
            block = [channel.read(start, start + BLOCK_FRAMES) for channel in channels]
            scaled = np.rint(np.column_stack(block) / steps)
            if np.any(np.abs(scaled) >= -INVALID):
                raise ValueError("The samples do not fit in 16 bits.")
            counts = np.nan_to_num(scaled, nan=INVALID).astype("<i2")
            initial = initial if start else counts[0].astype(np.int64)
            sums = sums + counts.sum(axis=0, dtype=np.int64)
            file.write(counts.tobytes())

    lines = [f"{name} {len(channels)} {first.fs:.12g} {first.n}"]
    if isinstance(recording.start_time, dt.datetime):
        lines[0] += recording.start_time.strftime(" %H:%M:%S %d/%m/%Y")
    lines += [
        f"{signals.name} 16 {1 / step:.12g}(0)/{channel.unit} 16 0 {value} {checksum} 0 "
        + channel.name
        for channel, step, value, checksum in zip(
            channels, steps, initial, sums.astype(np.int16), strict=True
        )
    ]
    header.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return [header, signals]


def annotation_bytes(beats: Iterable[tuple[float, str]], fs: float) -> bytes:
    """Encode ``(time_s, symbol)`` pairs, in order of time, with the rate stored in the file."""
    note = f"## time resolution: {fs:.12g}".encode()
    data = bytearray(struct.pack("<HH", NOTE << 10, AUX << 10 | len(note)))
    data += note + b"\0" * (len(note) % 2)
    previous = 0
    for time_s, symbol in beats:
        sample = round(time_s * fs)
        step, previous = sample - previous, sample
        while step > MAX_STEP:
            skip = min(step, 2**31 - 1)
            data += struct.pack("<HHH", SKIP << 10, skip >> 16, skip & 0xFFFF)
            step -= skip
        data += struct.pack("<H", SYMBOL_CODES[symbol] << 10 | step)
    return bytes(data + b"\0\0")
