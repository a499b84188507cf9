"""Read what the analysis of a study stored."""

import math
from functools import lru_cache
from typing import Any
from uuid import UUID

import numpy as np
from django.core.files.storage import default_storage

from holtera.readout.beats import beats_between
from holtera.refusals import ConflictError, RefusalError
from holtera.review.models import Correction
from holtera_analysis import Channel, Edit, Recording, Scan, Thresholds
from holtera_analysis.arrays import Floats, without
from holtera_analysis.beats.gallery import Gallery
from holtera_analysis.reading import Reading, read_scan
from holtera_analysis.viewing import filtered

from . import shape_store, signal_store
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
    thresholds, pacemaker = Thresholds(**basis.get("thresholds", {})), basis.get("pacemaker", False)
    return read_stored(folder, thresholds, pacemaker, study.id, tuple(study.applied))


def episode_spans(study: Study) -> list[tuple[str, float, float]]:
    return _episode_spans(study.id, study.version)


def gallery_of(study: Study) -> Gallery:
    return _load_gallery(_folder(study))


@lru_cache(maxsize=2)
def edits_of(study_id: UUID, numbers: tuple[int, ...]) -> tuple[Edit, ...]:
    """A correction's edits never change, so they are safe to remember."""
    wanted = set(numbers)
    corrections = Correction.objects.filter(study_id=study_id) if wanted else []
    return tuple(edit for each in corrections if each.number in wanted for edit in each.edits)


def signal_window(
    channels: tuple[Channel, ...], start_s: float, end_s: float, filter_name: str = ""
) -> list[Any]:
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
            "samples": json_numbers(
                filtered(channel, start, stop, filter_name)
                if filter_name
                else channel.read(start, stop),
                _decimals(channel),
            ),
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
    return {"beats": list(beats_between(reading, start_s, end_s)), "faults": faults}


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
def _episode_spans(study_id: UUID, _version: int) -> list[tuple[str, float, float]]:
    """Paging needs these again and again, and must not load the summary each time."""
    summary: Any = Study.objects.values_list("summary", flat=True).get(id=study_id)
    return [(each["kind"], each["start_s"], each["end_s"]) for each in summary["episodes"]]


@lru_cache(maxsize=4)
def _load_gallery(folder: str) -> Gallery:
    return shape_store.load(folder, _load_recording(folder), _load_scan(folder))


@lru_cache(maxsize=4)
def read_stored(
    folder: str, thresholds: Thresholds, pacemaker: bool, study_id: UUID, applied: tuple[int, ...]
) -> Reading:
    edits = edits_of(study_id, applied)
    return read_scan(_load_scan(folder), edits=edits, thresholds=thresholds, pacemaker=pacemaker)
