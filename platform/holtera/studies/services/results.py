"""Read what the analysis of a study stored."""

import math
from typing import Any
from uuid import UUID

from django.core.files.storage import default_storage

from holtera.core.caching import made_once
from holtera.core.exceptions import ConflictError, RefusalError
from holtera_analysis import Channel, Recording, Scan
from holtera_analysis.core.arrays import Floats
from holtera_analysis.core.messages import say
from holtera_analysis.review.display import filtered
from holtera_analysis.review.gallery import Gallery

from ..models import Status, Study
from . import shape_store, signal_store

SCAN_FILE = "scan.npz"
MAX_WINDOW_SAMPLES = 3_000_000


def recording_of(study: Study) -> Recording:
    return _load_recording(result_folder(study))


def scan_of(study: Study) -> Scan:
    return load_scan(result_folder(study))


def episode_spans(study: Study) -> list[tuple[str, float, float]]:
    return _episode_spans(study.id, study.version)


def gallery_of(study: Study) -> Gallery:
    return _load_gallery(result_folder(study))


def signal_window(
    channels: tuple[Channel, ...], start_s: float, end_s: float, filter_name: str = ""
) -> list[Any]:
    """Describe the samples from ``start_s`` up to, but without, ``end_s`` for JSON."""
    spans = [(channel.index_at(start_s), channel.index_at(end_s)) for channel in channels]
    if sum(stop - start for start, stop in spans) > MAX_WINDOW_SAMPLES:
        longest_s = MAX_WINDOW_SAMPLES // sum(channel.fs for channel in channels) - 1
        raise RefusalError(
            say("Ask for at most {longest_s:.0f} s at a time.", longest_s=longest_s), field="end_s"
        )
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


def json_numbers(values: Floats, decimals: int) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.round(decimals).tolist()]


def _decimals(channel: Channel) -> int:
    """Keep a thousandth of a count."""
    return max(math.ceil(-math.log10(channel.step or 1e-6)) + 3, 6)


def result_folder(study: Study) -> str:
    if not study.has_result:
        failed = study.status == Status.FAILED
        raise ConflictError(
            say("This study could not be analysed.")
            if failed
            else say("This study is not analysed yet.")
        )
    return study.result_folder


_load_recording = made_once(signal_store.load)


@made_once
def load_scan(folder: str) -> Scan:
    """Load a stored scan. A result folder never changes, so it is safe to cache."""
    with default_storage.open(f"{folder}/{SCAN_FILE}") as file:
        return Scan.from_bytes(file.read())


@made_once
def _episode_spans(study_id: UUID, _version: int) -> list[tuple[str, float, float]]:
    """Paging needs these again and again, and must not load the summary each time."""
    episodes: Any = Study.objects.values_list("summary__episodes", flat=True).get(id=study_id)
    return [(each["kind"], each["start_s"], each["end_s"]) for each in episodes]


@made_once
def _load_gallery(folder: str) -> Gallery:
    return shape_store.load(folder, _load_recording(folder), load_scan(folder))
