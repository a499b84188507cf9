"""All that is shown of one recording."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable
from dataclasses import MISSING, dataclass, fields
from functools import cached_property
from itertools import chain
from typing import Any

from holtera_analysis import Channel, Recording
from holtera_analysis.core.recording import STRIP_S, PatientDetails
from holtera_analysis.delineation.leads import INDEPENDENT
from holtera_analysis.review.gallery import Gallery
from holtera_analysis.review.reviewed import ReviewedEcg
from holtera_analysis.rhythm.episode import KINDS, Episode
from holtera_analysis.summary.periods import clock_at

from .dates import day_time

SummaryJson = dict[str, Any]
"""A summary, its headline or one of its parts, as JSON."""
EPISODE_DEFAULTS = {f.name: f.default for f in fields(Episode) if f.default is not MISSING}
"""An episode in a summary of an older format lacks the newer of these."""
EPISODE_SIZE = len(fields(Episode))


@dataclass(frozen=True, kw_only=True)
class Note:
    """A diary entry, or a pinned strip with its caption."""

    time_s: float
    text: str
    id: str = ""
    """Empty for an event mark of the file."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Summarised:
    """A study as far as its summary tells of it, which is all that its findings rest on."""

    summary: SummaryJson
    start: dt.datetime | None = None
    """In the zone in which times are shown."""

    @cached_property
    def episodes(self) -> dict[str, list[SummaryJson]]:
        """By kind, the most serious first."""
        by_kind: dict[str, list[SummaryJson]] = {kind: [] for kind in KINDS}
        for each in self.summary["episodes"]:
            by_kind[each["kind"]].append(
                each if len(each) == EPISODE_SIZE else EPISODE_DEFAULTS | each
            )
        return by_kind

    @cached_property
    def stretches(self) -> dict[str, list[SummaryJson]]:
        """The timeline, by kind of rhythm. It is empty if the rhythm was not assessed."""
        by_kind: dict[str, list[SummaryJson]] = defaultdict(list)
        for each in self.summary["rhythms"] if rhythm_assessed(self.summary) else ():
            by_kind[each["kind"]].append(each)
        return by_kind

    def share(self, *kinds: str) -> float:
        """Return the part of the analysable time that these rhythms fill."""
        total_s = sum(length_s(each) for kind in kinds for each in self.stretches[kind])
        return float(total_s and total_s / max(self.summary["analyzable_s"], total_s))

    def caution(self, code: str) -> SummaryJson | None:
        return next((c for c in self.summary.get("cautions", ()) if c["code"] == code), None)

    def clock_time(self, at_s: float) -> dt.datetime | None:
        return clock_at(self.start, at_s) if self.start else None

    def moment(self, at_s: float) -> str:
        """Give the clock time if the start is known, and else the time since the start."""
        if time := self.clock_time(at_s):
            return day_time(time)
        minutes, seconds = divmod(int(at_s), 60)
        return f"+{minutes // 60}:{minutes % 60:02}:{seconds:02}"


@dataclass(frozen=True, kw_only=True)
class EarlierStudy:
    study: Summarised
    made_at: dt.datetime
    signed: bool


@dataclass(frozen=True, kw_only=True, eq=False)
class Case(Summarised):
    recording: Recording
    annotated: ReviewedEcg
    gallery: Callable[[], Gallery]
    patient: PatientDetails
    warnings: tuple[str, ...]
    diary: tuple[Note, ...] = ()
    """What staff typed."""
    pins: tuple[Note, ...] = ()
    synthetic: bool = False
    previous: Callable[[], "Case | None"] = lambda: None
    """The patient's last 12-lead ECG before this one."""
    last_study: Callable[[], EarlierStudy | None] = lambda: None
    """The patient's last study of the same kind, resting or not."""
    indication: str = ""

    @property
    def twelve_lead(self) -> bool:
        return {lead.name for lead in self.recording.leads} >= set(INDEPENDENT)

    @property
    def resting(self) -> bool:
        """It is read as a resting ECG, by its statements, and not as a Holter recording."""
        return self.twelve_lead and self.annotated.is_strip


def traces_of(recording: Recording) -> tuple[Channel, ...]:
    """Return what the strip shows: the leads, and then a pulse and a breathing channel."""
    others = ([c for c in recording.channels if c.kind == kind][:1] for kind in ("ppg", "resp"))
    return (*recording.leads, *chain(*others))


def has_rhythms(summary: SummaryJson) -> bool:
    """Tell whether beats were classified, which they were not in the first summary format."""
    return bool(summary["format_version"] >= 2)


def rhythm_assessed(summary: SummaryJson) -> bool:
    """Summaries older than format 4 have no timeline."""
    return bool(summary.get("rhythm_assessed"))


def is_resting(summary: SummaryJson) -> bool:
    """Tell whether it is a 12-lead strip with a median beat, which its statements describe."""
    beat = summary.get("median_beat")
    return bool(beat and beat["twelve_lead"] and summary["duration_s"] <= STRIP_S)


def length_s(span: SummaryJson) -> float:
    return float(span["end_s"] - span["start_s"])
