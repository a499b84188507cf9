"""A recording as stored files: an index, and each channel in chunks. See docs/storage.md."""

import datetime as dt
import io
import json
import struct
import zlib
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from itertools import starmap, zip_longest

import numpy as np
import soundfile
from django.core.files.storage import default_storage

from holtera_analysis import Channel, Recording, RecordingError
from holtera_analysis.core.arrays import Floats
from holtera_analysis.core.messages import Message, say, source_of
from holtera_analysis.core.recording import Device, EventMark
from holtera_devices.leads import derive

from .checksums import ResultFolder

FORMAT_VERSION = 2
INDEX_FILE = "signal.json"
CHUNK_S = 300
CHUNK_HEAD = struct.Struct("<4sdd")
"""Codec, then for FLAC the value of count zero and of one count."""
FLAC, ZLIB = b"flac", b"zlib"
MISSING = -1
MAX_COUNT = (1 << 23) - 1
NOMINAL_RATE = 8000
"""FLAC wants a whole rate. The true one is in the index."""


def save(recording: Recording, folder: ResultFolder, progress: Callable[[float], None]) -> None:
    """Derived leads are stored by name alone. Whom the file names is not stored here."""
    recorded = [channel for channel in recording.channels if not channel.derived]
    total, done = sum(channel.n for channel in recorded), 0
    entries = []
    for number, channel in enumerate(recorded):
        size = max(round(CHUNK_S * channel.fs), 1)
        for chunk, start in enumerate(range(0, channel.n, size)):
            samples = channel.read(start, start + size)
            data = encode(samples, channel.step)
            folder.save(f"{number}/{chunk}", data)
            done += len(samples)
            progress(done / total)
        described = ("name", "kind", "fs", "unit", "n", "step")
        entries.append({name: getattr(channel, name) for name in described} | {"chunk": size})
    index = {
        "format_version": FORMAT_VERSION,
        "source_format": recording.format,
        "start_time": None if recording.start_time is None else recording.start_time.isoformat(),
        "warnings": recording.warnings,
        "warning_sources": [source_of(each) for each in recording.warnings],
        "channels": entries,
        "derived": [channel.name for channel in recording.channels if channel.derived],
        "device": recording.device and asdict(recording.device),
        "spo2_calibration": recording.spo2_calibration,
        "marks": [asdict(mark) for mark in recording.marks],
    }
    folder.save(INDEX_FILE, json.dumps(index).encode())


def load(folder: str) -> Recording:
    with default_storage.open(f"{folder}/{INDEX_FILE}") as file:
        index = json.load(file)
    if index["format_version"] > FORMAT_VERSION:
        raise RecordingError(say("This signal was stored by a newer version of Holtera."))
    channels = []
    for number, entry in enumerate(index["channels"]):
        read = partial(_read, folder, number, entry.pop("chunk"))
        channels.append(Channel(**entry, read_samples=read))
    if index.get("derived"):
        channels += derive([each for each in channels if each.kind == "ecg"], index["derived"])
    start: dt.datetime | dt.time | None = None
    if text := index["start_time"]:
        start = dt.datetime.fromisoformat(text) if "T" in text else dt.time.fromisoformat(text)
    return Recording(
        channels=tuple(channels),
        format=index["source_format"],
        start_time=start,
        warnings=tuple(
            starmap(Message, zip_longest(index["warnings"], index.get("warning_sources", ())))
        ),
        device=Device(**index["device"]) if index.get("device") else None,
        spo2_calibration=tuple(index.get("spo2_calibration", ())),
        marks=tuple(EventMark(**mark) for mark in index.get("marks", [])),
    )


def encode(samples: Floats, step: float | None) -> bytes:
    """Use FLAC when the samples are whole counts that fit it, and else keep them as they are."""
    known = np.isfinite(samples)
    if step and known.any():
        zero = float(samples[known].min())
        scaled = (np.where(known, samples, zero) - zero) / step
        counts = np.rint(scaled)
        if counts.max() <= MAX_COUNT and np.abs(counts - scaled).max() < 1e-6:
            counts[~known] = MISSING
            buffer = io.BytesIO()
            words = counts.astype(np.int32) << 8
            soundfile.write(buffer, words, NOMINAL_RATE, "PCM_24", format="FLAC")
            return CHUNK_HEAD.pack(FLAC, zero, step) + buffer.getvalue()
    return CHUNK_HEAD.pack(ZLIB, 0, 0) + zlib.compress(samples.astype("<f8").tobytes(), 1)


def decode(data: bytes) -> Floats:
    codec, zero, step = CHUNK_HEAD.unpack_from(data)
    payload = data[CHUNK_HEAD.size :]
    if codec == ZLIB:
        return np.frombuffer(zlib.decompress(payload), dtype="<f8")
    counts = soundfile.read(io.BytesIO(payload), dtype="int32")[0] >> 8
    return np.where(counts == MISSING, np.nan, zero + counts * step)


def _read(folder: str, channel: int, size: int, start: int, stop: int) -> Floats:
    parts = []
    for chunk in range(start // size, (stop - 1) // size + 1):
        with default_storage.open(f"{folder}/{channel}/{chunk}") as file:
            parts.append(decode(file.read()))
    samples = np.concatenate(parts)[start % size :][: stop - start]
    if len(samples) < stop - start:
        raise OSError(f"A chunk in {folder}/{channel} is cut short.")
    return samples
