"""Read what the analysis of a study stored."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from django.core.files.storage import default_storage

from holtera.refusals import ConflictError, RefusalError
from holtera_analysis import Channel, Recording, Scan
from holtera_analysis.arrays import Floats
from holtera_analysis.heart_rate import Trend, trend
from holtera_analysis.intervals import Intervals, find_intervals

from . import signal_store
from .models import Status, Study

SCAN_FILE = "scan.npz"
MAX_WINDOW_SAMPLES = 3_000_000


def recording_of(study: Study) -> Recording:
    return signal_store.load(_folder(study))


def intervals_of(study: Study) -> Intervals:
    return _load_intervals(_folder(study))


def trend_of(study: Study) -> Trend:
    return trend(intervals_of(study), recording_of(study).duration_s)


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
            "start_s": start / channel.fs,
            "samples": json_numbers(channel.read(start, stop), _decimals(channel)),
        }
        for channel, (start, stop) in zip(channels, spans, strict=True)
    ]


def beats_between(study: Study, start_s: float, end_s: float) -> list[dict[str, Any]]:
    """List the beats in a window, each with the interval before it if that one is trusted."""
    intervals = intervals_of(study)
    return [
        {
            "time_s": float(intervals.beat_times_s[beat]),
            "counted": bool(intervals.counted[beat]),
            "rr_ms": round(1000 * float(intervals.rr_s[beat - 1]))
            if beat and intervals.valid[beat - 1]
            else None,
        }
        for beat in range(*np.searchsorted(intervals.beat_times_s, [start_s, end_s]))
    ]


def json_numbers(values: Floats, decimals: int) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.round(decimals).tolist()]


def _decimals(channel: Channel) -> int:
    """Keep a thousandth of a count."""
    return max(math.ceil(-math.log10(channel.step or 1e-6)) + 3, 6)


def _folder(study: Study) -> str:
    if not study.result_folder:
        why = "could not be analysed" if study.status == Status.FAILED else "is not analysed yet"
        raise ConflictError(f"This study {why}.")
    return study.result_folder


@lru_cache(maxsize=8)
def _load_intervals(folder: str) -> Intervals:
    """A result folder never changes, so it is safe to remember."""
    with default_storage.open(f"{folder}/{SCAN_FILE}") as file:
        return find_intervals(Scan.from_bytes(file.read()))
