"""Open a WFDB record as a recording."""

from dataclasses import replace
from pathlib import Path

from holtera_analysis import Recording, RecordingError
from holtera_analysis.core.messages import say

from ..channels import is_eeg, only_named_leads
from ..files import Files
from ..limits import check_duration
from ..questions import RATE, NeedsAnswersError
from .header import looks_like_header, parse_header
from .multi_segment import join_segments
from .segment import read_segment
from .start_time import parse_start


def record_headers(files: Files) -> list[tuple[str, Path]]:
    """Return the headers of whole records, leaving out those of their segments."""
    headers = [(name, path) for name, path in files if looks_like_header(path)]
    # Notes that travel with a record can begin like a header. Its own is never named otherwise.
    headers = [header for header in headers if header[0].lower().endswith(".hea")] or headers
    segments = {name.casefold() for header in headers for name in _named_in(*header)}
    return [header for header in headers if header[0].casefold() not in segments] or headers


def record_paths(name: str, path: Path, files: Files) -> list[Path]:
    """Return a header, and those files of its record that are there."""
    paths = [path]
    for part in _named_in(name, path):
        if part_path := files.find(part):
            inner = _named_in(part, part_path) if part.endswith(".hea") else []
            paths += [part_path, *filter(None, map(files.find, inner))]
    return list(dict.fromkeys(paths))


def _named_in(name: str, path: Path) -> list[str]:
    """List the files that a header names. A broken header is reported later, when it is read."""
    try:
        header = parse_header(name, path)
    except RecordingError:
        return []
    segments = [f"{segment}.hea" for segment, _ in header.segments]
    return segments + [line.file_name for line in header.signals]


def read_record(
    name: str, path: Path, files: Files, *, fs: float | None = None, unit: str | None = None
) -> Recording:
    header = parse_header(name, path)
    # The format would have 250 Hz assumed, and a wrong guess would make every rate wrong.
    fs = header.fs or fs
    if not fs:
        raise NeedsAnswersError(name, [RATE])
    signals = (join_segments if header.segments else read_segment)(header, files, fs, unit)
    if not any(channel.n for channel in signals.channels):
        raise RecordingError(say("The record {name} holds no samples.", name=name))
    start_time, warnings = parse_start(header.start_text)
    channels = tuple(signals.channels)
    # Otherwise any voltage is a lead: PhysioNet has many names for them.
    if is_eeg(channel.name for channel in channels):
        channels = only_named_leads(channels)
    recording = Recording(channels=channels, format="wfdb", start_time=start_time)
    check_duration(recording.duration_s)

    if changed := dict.fromkeys(signal for signal, adds_up in signals.checksums if not adds_up()):
        warnings.append(
            say(
                "The samples of {changed} do not match the checksum in {name}. The signal file "
                "may be damaged, or belong to another recording.",
                changed=", ".join(changed),
                name=name,
            )
        )
    return replace(recording, warnings=tuple(warnings))
