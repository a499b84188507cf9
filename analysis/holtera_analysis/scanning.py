"""The heavy pass: read a recording once, by window, and find its beats and unreadable time."""

import io
import json
import math
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from .arrays import Floats, merge_spans, runs
from .detection.network import beat_probability
from .detection.peaks import BEAT_PROBABILITY, REFRACTORY_S, find_candidates, place_on_r
from .detection.prepare import CONTEXT_S, RATE, prepare
from .errors import RecordingError
from .quality import lost_samples, obscured_spans
from .recording import Channel, Recording
from .version import __version__

FORMAT_VERSION = 1
MIN_FS = 100.0
MIN_DURATION_S = 1.0
WINDOW_S = 1200


@dataclass(frozen=True, kw_only=True, eq=False)
class Scan:
    """What the signal showed. It never changes once made. Times are seconds from the start."""

    duration_s: float
    beat_times_s: Floats
    beat_confidence: Floats
    no_signal_s: Floats
    """``[start, end]`` rows in which every lead is missing, flat or clipped."""
    obscured_s: Floats
    """``[start, end]`` rows with signal, but no beats that can be told apart."""
    warnings: tuple[str, ...] = ()
    engine_version: str = __version__

    def to_bytes(self) -> bytes:
        facts = {
            "format_version": FORMAT_VERSION,
            "duration_s": self.duration_s,
            "warnings": self.warnings,
            "engine_version": self.engine_version,
        }
        buffer = io.BytesIO()
        np.savez_compressed(
            buffer,
            facts=np.frombuffer(json.dumps(facts).encode(), dtype=np.uint8),
            beat_times_s=self.beat_times_s,
            beat_confidence=self.beat_confidence,
            no_signal_s=self.no_signal_s,
            obscured_s=self.obscured_s,
        )
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
            facts = json.loads(arrays["facts"].tobytes())
            if facts["format_version"] > FORMAT_VERSION:
                raise RecordingError("This analysis was stored by a newer version of Holtera.")
            return cls(
                duration_s=facts["duration_s"],
                beat_times_s=arrays["beat_times_s"],
                beat_confidence=arrays["beat_confidence"],
                no_signal_s=arrays["no_signal_s"],
                obscured_s=arrays["obscured_s"],
                warnings=tuple(facts["warnings"]),
                engine_version=facts["engine_version"],
            )


def scan(
    recording: Recording, *, jobs: int = 1, progress: Callable[[float], None] | None = None
) -> Scan:
    """Find the beats in all ECG leads together. ``progress`` is told the share done, 0 to 1."""
    leads, warnings = usable_leads(recording)
    duration_s = recording.duration_s
    starts_s = range(0, math.ceil(duration_s), WINDOW_S)
    work = partial(_scan_window, leads, duration_s)

    def collect(results: Iterable[Scan]) -> list[Scan]:
        done = []
        for result in results:
            done.append(result)
            if progress:
                progress(len(done) / len(starts_s))
        return done

    with ThreadPoolExecutor(jobs) as pool:
        windows = collect((pool.map if jobs > 1 else map)(work, starts_s))

    times_s = np.concatenate([window.beat_times_s for window in windows])
    confidence = np.concatenate([window.beat_confidence for window in windows])
    # Windows overlap a little, so a beat at their edge may come twice but is never lost.
    order = np.argsort(times_s)
    order = order[np.diff(times_s[order], prepend=-np.inf) > REFRACTORY_S / 2]
    return Scan(
        duration_s=duration_s,
        beat_times_s=times_s[order],
        beat_confidence=confidence[order],
        no_signal_s=merge_spans(np.concatenate([window.no_signal_s for window in windows])),
        obscured_s=merge_spans(np.concatenate([window.obscured_s for window in windows])),
        warnings=(*recording.warnings, *warnings),
    )


def usable_leads(recording: Recording) -> tuple[list[Channel], list[str]]:
    """Return the leads to analyse and warnings about the others, or raise if there are none."""
    if not recording.leads:
        names = ", ".join(channel.name for channel in recording.channels) or "none"
        raise RecordingError(f"The recording has no ECG channel. Its channels are: {names}.")
    if (length_s := max(lead.duration_s for lead in recording.leads)) < MIN_DURATION_S:
        raise RecordingError(f"The ECG lasts {length_s:.2g} s, and analysis needs a whole second.")
    slow = [
        f"Lead {lead.name} is sampled at {lead.fs:g} Hz, and analysis needs {MIN_FS:g} Hz or more."
        for lead in recording.leads
        if lead.fs < MIN_FS
    ]
    if len(slow) == len(recording.leads):
        raise RecordingError(slow[0])
    return [lead for lead in recording.leads if lead.fs >= MIN_FS], slow


def _scan_window(leads: list[Channel], duration_s: float, start_s: int) -> Scan:
    """Scan one window with its context, and keep what lies in the window."""
    end_s = min(start_s + WINDOW_S, duration_s)
    from_s, to_s = max(start_s - CONTEXT_S, 0), min(end_s + CONTEXT_S, duration_s)
    length = max(math.floor((to_s - from_s) * RATE), 1)
    waves = np.empty((len(leads), length), dtype=np.float32)
    absent = np.empty((len(leads), length), dtype=np.bool_)
    for row, lead in enumerate(leads):
        samples = lead.window(from_s, to_s)
        first_s = lead.index_at(from_s) / lead.fs - from_s
        lost = lost_samples(samples, lead.fs)
        waves[row], absent[row] = prepare(samples, lost, lead.fs, length=length, first_s=first_s)

    indices, heights = find_candidates(beat_probability(waves))
    # Under a bridged dropout there is still a wave. Where every lead is blank there is none.
    seen = waves[:, indices].any(axis=0)
    indices, probability = indices[seen], heights[seen].astype(np.float64)
    beats = probability >= BEAT_PROBABILITY
    times_s = from_s + place_on_r(indices[beats], waves, absent)
    mine = (times_s >= start_s - REFRACTORY_S) & (times_s < end_s)

    def within_window(spans_s: Floats) -> Floats:
        spans_s = spans_s + from_s
        spans_s[spans_s >= to_s - 1 / RATE] = to_s
        spans_s = np.clip(spans_s, start_s, end_s)
        return spans_s[spans_s[:, 1] > spans_s[:, 0]]

    return Scan(
        duration_s=end_s - start_s,
        beat_times_s=times_s[mine].round(4),
        beat_confidence=probability[beats][mine].round(2),
        no_signal_s=within_window(runs(np.all(absent, axis=0)) / RATE),
        obscured_s=within_window(obscured_spans(indices / RATE, probability, waves, absent, RATE)),
    )
