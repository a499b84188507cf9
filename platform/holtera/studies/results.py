"""Read what the analysis of a study stored."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
from django.core.files.storage import default_storage

from holtera.refusals import ConflictError, RefusalError
from holtera_analysis import Channel, Recording, Scan, Thresholds
from holtera_analysis.arrays import Floats, without
from holtera_analysis.heart_rate import Trend, trend
from holtera_analysis.labels import CLASSES, N, S
from holtera_analysis.reading import Reading, read_scan

from . import signal_store
from .models import Status, Study

SCAN_FILE = "scan.npz"
MAX_WINDOW_SAMPLES = 3_000_000
MAX_WINDOW_BEATS = 20_000


def recording_of(study: Study) -> Recording:
    return _load_recording(_folder(study))


def scan_of(study: Study) -> Scan:
    return _load_scan(_folder(study))


def reading_of(study: Study) -> Reading:
    """Read the scan as the study's summary did, so that a signed study stays as it was signed."""
    folder, basis = _folder(study), study.headline
    return _read(folder, Thresholds(**basis.get("thresholds", {})), basis.get("pacemaker", False))


def trend_of(study: Study) -> Trend:
    return trend(reading_of(study))


def signal_window(channels: tuple[Channel, ...], start_s: float, end_s: float) -> list[Any]:
    """Describe the samples from ``start_s`` up to, but without, ``end_s`` for JSON."""
    spans = [(channel.index_at(start_s), channel.index_at(end_s)) for channel in channels]
    if sum(stop - start for start, stop in spans) > MAX_WINDOW_SAMPLES:
        longest_s = MAX_WINDOW_SAMPLES // sum(channel.fs for channel in channels) - 1
        raise RefusalError(f"Ask for at most {longest_s:.0f} s at a time.", field="end_s")
    return [
        {
            "name": channel.name,
            "kind": channel.kind,
            "fs": channel.fs,
            "unit": channel.unit,
            "derived": channel.derived,
            "start_s": start / channel.fs,
            "samples": json_numbers(channel.read(start, stop), _decimals(channel)),
        }
        for channel, (start, stop) in zip(channels, spans, strict=True)
    ]


def annotations(study: Study, start_s: float, end_s: float) -> dict[str, Any]:
    """Describe the beats and the leads' faults in a window, for JSON."""
    reading = reading_of(study)
    first, stop = np.searchsorted(reading.beat_times_s, [start_s, end_s])
    if stop - first > MAX_WINDOW_BEATS:
        raise RefusalError(f"Ask for at most {MAX_WINDOW_BEATS:,} beats at a time.", field="end_s")
    outside_s = np.array([[-1, start_s], [end_s, math.inf]])
    faults = [
        {"lead": lead.place, "name": lead.name, "fault": fault, "start_s": from_s, "end_s": to_s}
        for lead in reading.scan.leads
        for fault, spans_s in lead.faults_s.items()
        for from_s, to_s in without(spans_s, outside_s).round(3).tolist()
    ]
    return {"beats": [_beat(reading, at) for at in range(first, stop)], "faults": faults}


def all_beats(study: Study) -> Iterator[dict[str, Any]]:
    reading = reading_of(study)
    return (_beat(reading, at) for at in range(len(reading.beat_times_s)))


def _beat(reading: Reading, at: int) -> dict[str, Any]:
    classified = bool(reading.scan.classes and reading.counted[at])
    classes = reading.classes
    confidence = classes.paced[at] if reading.paced[at] else min(classes.confidence[at], 1)
    if classes.labels[at] == S and reading.labels[at] == N:
        # It is N because it lies in AF, and so is as sure as that.
        confidence = max(1 / (1 + math.exp(-classes.af_log_odds[at])), 0.5)
    return {
        "time_s": float(reading.beat_times_s[at]),
        "counted": bool(reading.counted[at]),
        "rr_ms": round(1000 * float(reading.rr_s[at - 1]))
        if at and reading.valid[at - 1]
        else None,
        "label": CLASSES[reading.labels[at]] if classified else None,
        "confidence": round(float(confidence), 2) if classified else None,
        "paced": bool(reading.paced[at]),
        "bundle_branch": bool(reading.bundle_branch[at]),
        "template": int(classes.templates[at]) if classified else None,
    }


def json_numbers(values: Floats, decimals: int) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.round(decimals).tolist()]


def _decimals(channel: Channel) -> int:
    """Keep a thousandth of a count."""
    return max(math.ceil(-math.log10(channel.step or 1e-6)) + 3, 6)


def _folder(study: Study) -> str:
    if not study.has_result:
        why = "could not be analysed" if study.status == Status.FAILED else "is not analysed yet"
        raise ConflictError(f"This study {why}.")
    return study.result_folder


_load_recording = lru_cache(maxsize=4)(signal_store.load)


@lru_cache(maxsize=4)
def _load_scan(folder: str) -> Scan:
    """A result folder never changes, so it is safe to remember."""
    with default_storage.open(f"{folder}/{SCAN_FILE}") as file:
        return Scan.from_bytes(file.read())


@lru_cache(maxsize=4)
def _read(folder: str, thresholds: Thresholds, pacemaker: bool) -> Reading:
    return read_scan(_load_scan(folder), thresholds=thresholds, pacemaker=pacemaker)
