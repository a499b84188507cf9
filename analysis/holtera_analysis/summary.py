"""The light pass: a pure function from a scan to the figures that people read."""

from dataclasses import asdict, dataclass
from itertools import compress
from typing import Any

import numpy as np

from .arrays import overlaps
from .heart_rate import HeartRate, heart_rate
from .hrv import Hrv, time_domain
from .intervals import Intervals, find_intervals
from .scanning import Scan

FORMAT_VERSION = 1
LONG_RR_S = 2.5
"""From here, the longest interval is pointed out. It is the limit at which pauses are reported."""
LONG_OBSCURED_S = 4.0
"""Time with no distinct beats is pointed out from here: the limit at which VF is reported."""
MUCH_UNREADABLE = 0.1

NOT_ASSESSED = (
    "Beat types and rhythms were not assessed. Ectopy, atrial fibrillation, pauses and "
    "ventricular arrhythmia are neither found nor ruled out by this analysis."
)
NO_SIGNAL = "No signal: every lead is missing, flat or clipped."
OBSCURED = "No distinct beats: noise, or ventricular tachycardia or fibrillation."


@dataclass(frozen=True, kw_only=True)
class BeatCounts:
    """Beats in readable time. A class that was not assessed is ``None``."""

    total: int
    N: int | None = None
    S: int | None = None
    V: int | None = None
    F: int | None = None
    Q: int | None = None


@dataclass(frozen=True, kw_only=True)
class Episode:
    kind: str
    start_s: float
    end_s: float
    evidence: str


@dataclass(frozen=True, kw_only=True)
class Span:
    start_s: float
    duration_s: float


@dataclass(frozen=True, kw_only=True)
class Summary:
    """Times are seconds from the start. What cannot be measured is ``None``, never 0."""

    duration_s: float
    analyzable_s: float
    beats: BeatCounts
    heart_rate: HeartRate
    longest_rr: Span | None
    longest_silence: Span | None
    """Readable time with no beat that is no RR interval, such as an arrest at the very end."""
    episodes: tuple[Episode, ...]
    hrv: Hrv
    warnings: tuple[str, ...]
    engine_version: str

    def to_json(self) -> dict[str, Any]:
        """Return the document that the command line and the API give out."""
        document = asdict(self)
        interval_names = ("pr_ms", "qrs_ms", "qt_ms", "qtc_bazett_ms", "qtc_fridericia_ms")
        return {
            "format_version": FORMAT_VERSION,
            **document,
            "episodes": list(document["episodes"]),
            "episode_kinds_assessed": ["unreadable"],
            "warnings": list(self.warnings),
            # Programs rely on these keys being there. This engine does not measure them.
            "hrv": {**document["hrv"], "lf_hf": None},
            "intervals": dict.fromkeys(interval_names),
            "scores": None,
            "findings": [],
            "vitals": dict.fromkeys(("pulse_bpm", "respiration_per_min")),
        }


def summarise(scan: Scan) -> Summary:
    intervals = find_intervals(scan)
    unreadable_s = float(np.diff(intervals.unreadable_s).sum())
    total = int(intervals.counted.sum())
    longest_rr, silence = _longest_rr(intervals), _longest_silence(scan, intervals)

    warnings = []
    if not total:
        warnings.append("No beats were found: this may be noise, asystole or fibrillation.")
    elif silence:
        warnings.append(
            "Possible pause: beats are absent next to unreadable time or an end of the recording, "
            "where no RR interval can be measured."
        )
    if longest_rr and longest_rr.duration_s >= LONG_RR_S:
        warnings.append(f"Possible pause: the longest RR interval is {LONG_RR_S} s or more.")
    if (obscured_s := np.diff(scan.obscured_s).max(initial=0)) >= LONG_OBSCURED_S:
        warnings.append(
            f"Beats could not be told apart for up to {obscured_s:,.0f} s at a time. Noise does "
            "this, but so do ventricular tachycardia and fibrillation: check the unreadable time."
        )
    if unreadable_s >= MUCH_UNREADABLE * scan.duration_s:
        share = unreadable_s / scan.duration_s
        warnings.append(f"{share:.0%} of the recording is unreadable, and counts in no figure.")

    return Summary(
        duration_s=round(scan.duration_s, 3),
        analyzable_s=round(max(scan.duration_s - unreadable_s, 0), 3),
        beats=BeatCounts(total=total),
        heart_rate=heart_rate(intervals),
        longest_rr=longest_rr,
        longest_silence=silence,
        episodes=_unreadable_episodes(scan, intervals),
        hrv=time_domain(intervals),
        warnings=(*warnings, *scan.warnings, NOT_ASSESSED),
        engine_version=scan.engine_version,
    )


def _longest_rr(intervals: Intervals) -> Span | None:
    if not intervals.valid.any():
        return None
    longest = np.argmax(intervals.rr_s * intervals.valid)
    return Span(
        start_s=round(float(intervals.beat_times_s[longest]), 3),
        duration_s=round(float(intervals.rr_s[longest]), 3),
    )


def _longest_silence(scan: Scan, intervals: Intervals) -> Span | None:
    marks_s = np.sort(
        np.concatenate([[0, scan.duration_s], scan.beat_times_s, intervals.unreadable_s.ravel()])
    )
    starts_s, ends_s = marks_s[:-1], marks_s[1:]
    middles_s = (starts_s + ends_s) / 2
    between_beats = np.isin(starts_s, scan.beat_times_s) & np.isin(ends_s, scan.beat_times_s)
    open_ended = ~between_beats & ~overlaps(middles_s, middles_s, intervals.unreadable_s)
    lengths_s = (ends_s - starts_s) * open_ended
    if lengths_s.max() < LONG_RR_S:
        return None
    return Span(
        start_s=round(float(starts_s[lengths_s.argmax()]), 3),
        duration_s=round(float(lengths_s.max()), 3),
    )


def _unreadable_episodes(scan: Scan, intervals: Intervals) -> tuple[Episode, ...]:
    starts_s, ends_s = intervals.unreadable_s.T
    blank, obscured = (
        overlaps(starts_s, ends_s, spans) for spans in (scan.no_signal_s, scan.obscured_s)
    )
    return tuple(
        Episode(
            kind="unreadable",
            start_s=round(float(starts_s[number]), 3),
            end_s=round(float(ends_s[number]), 3),
            evidence=" ".join(compress((NO_SIGNAL, OBSCURED), (blank[number], obscured[number]))),
        )
        for number in range(len(starts_s))
    )
