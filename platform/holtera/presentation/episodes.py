"""A summary's episodes in words, worst first."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from holtera_analysis.core.messages import say, say_n
from holtera_analysis.rhythm.pacing_faults import FAULTS

from .case import Summarised, SummaryJson, length_s
from .figures import LEAD_IN_S, duration, number

NAMES = {
    "vf": "Ventricular flutter or fibrillation",
    "v_run": "Ventricular run",
    "st_elevation": "ST elevation",
    "pause": "Pause",
    "failure_to_capture": "Failure to capture",
    "missing_output": "Missing pacemaker output",
    "failure_to_sense": "Failure to sense",
    "av_block": "AV block",
    "st_depression": "ST depression",
    "af": "Atrial fibrillation or flutter",
    "sv_run": "Supraventricular run",
    "bradycardia": "Bradycardia",
    "tachycardia": "Tachycardia",
    "v_couplet": "Ventricular couplet",
    "bigeminy": "Ventricular bigeminy",
    "trigeminy": "Ventricular trigeminy",
    "sv_couplet": "Supraventricular couplet",
    "unreadable": "Unreadable time",
}
NOUNS = {
    "vf": "ventricular flutter or fibrillation",
    "v_run": "ventricular run",
    "st_elevation": "ST elevation",
    "pause": "pause",
    "failure_to_capture": "failure to capture",
    "missing_output": "missing pacemaker output",
    "failure_to_sense": "failure to sense",
    "av_block": "AV block",
    "st_depression": "ST depression",
    "af": "atrial fibrillation or flutter",
    "sv_run": "supraventricular run",
    "bradycardia": "bradycardia",
    "tachycardia": "tachycardia",
    "v_couplet": "ventricular couplet",
    "bigeminy": "ventricular bigeminy",
    "trigeminy": "ventricular trigeminy",
    "sv_couplet": "supraventricular couplet",
    "unreadable": "unreadable time",
}
"""As they stand within a sentence."""
RHYTHM_NAMES = {
    "sinus": "Sinus rhythm",
    "ectopic_atrial": "Ectopic atrial rhythm",
    "junctional": "Junctional rhythm",
    "svt": "Supraventricular tachycardia",
    "af": "Atrial fibrillation",
    "flutter": "Atrial flutter",
    "mobitz_1": "Mobitz I (Wenckebach) AV block",
    "mobitz_2": "Mobitz II AV block",
    "high_grade_block": "2:1 or high-grade AV block",
    "complete_block": "Complete AV block",
    "bigeminy": NAMES["bigeminy"],
    "trigeminy": NAMES["trigeminy"],
    "idioventricular": "Idioventricular rhythm",
    "vt": "Ventricular tachycardia",
    "vf": NAMES["vf"],
    "asystole": "Asystole",
    "paced": "Paced rhythm",
    "undetermined": "Rhythm not determined",
    "unreadable": "Unreadable",
}
RHYTHM_NOUNS = {
    "sinus": "sinus rhythm",
    "ectopic_atrial": "ectopic atrial rhythm",
    "junctional": "junctional rhythm",
    "svt": "SVT",
    "af": "atrial fibrillation",
    "flutter": "atrial flutter",
    "mobitz_1": "Mobitz I (Wenckebach) AV block",
    "mobitz_2": "Mobitz II AV block",
    "high_grade_block": "2:1 or high-grade AV block",
    "complete_block": "complete AV block",
    "bigeminy": "ventricular bigeminy",
    "trigeminy": "ventricular trigeminy",
    "idioventricular": "idioventricular rhythm",
    "vt": "ventricular tachycardia",
    "vf": "ventricular flutter or fibrillation",
    "asystole": "asystole",
    "paced": "paced rhythm",
    "undetermined": "an undetermined rhythm",
    "unreadable": "unreadable signal",
}
"""As they stand within a sentence."""
DEGREES = {
    "mobitz_1": "Mobitz I",
    "mobitz_2": "Mobitz II",
    "high_grade_block": "2:1 or high-grade",
    "complete_block": "complete",
}
"""The kinds of block, the mildest first."""
BY_CRITERIA = ("st_elevation", "st_depression", "av_block", *FAULTS)
TAGS = {"vt": "VT", "short": "short", "uncertain": "uncertain"}
SHORT_RUN_S = 60
"""A longer run is given in time as well as in beats."""


@dataclass(frozen=True, kw_only=True)
class DescribedEpisode:
    kind: str
    when: str
    size: str
    evidence: str
    tags: tuple[str, ...]
    accepted: bool
    by_criteria: bool
    first_degree: bool
    span_s: tuple[float, float]
    at_s: float
    """The middle of a strip that shows it, or its onset."""


@dataclass(frozen=True, kw_only=True)
class Group:
    kind: str
    name: str
    count: int
    accepted: int
    total_s: float
    worst: list[DescribedEpisode]


def in_sentence(kind: str) -> str:
    return say(NOUNS[kind])


def describe_episode(study: Summarised, episode: SummaryJson) -> DescribedEpisode:
    """It may also be a stretch of the timeline."""
    start_s, end_s = episode["start_s"], episode["end_s"]
    size = _size(episode)
    if rate := episode.get("rate_bpm"):
        size = say("{size} at {rate} bpm", size=size, rate=number(rate))
    return DescribedEpisode(
        kind=episode["kind"],
        when=study.moment(start_s),
        size=size,
        evidence=episode["evidence"],
        tags=tuple(say(word) for key, word in TAGS.items() if episode.get(key)),
        accepted=episode.get("accepted", False),
        by_criteria=is_by_criteria(episode),
        first_degree=is_first_degree(episode),
        span_s=(start_s, end_s),
        at_s=min(start_s + LEAD_IN_S, (start_s + end_s) / 2),
    )


def _size(episode: SummaryJson) -> str:
    kind, length = episode["kind"], duration(length_s(episode))
    if kind == "pause":
        return say("{n} s", n=number(round(length_s(episode), 3), 2))
    if kind == "av_block":
        degree = DEGREES.get(episode.get("block", ""), "P not conducted")
        degree = "first degree" if is_first_degree(episode) else degree
        return say("{degree}, {length}", degree=say(degree), length=length)
    if not kind.endswith(("_run", "_couplet")):
        return length
    if length_s(episode) >= SHORT_RUN_S:
        return say_n("{n} beat ({length})", "{n} beats ({length})", episode["beats"], length=length)
    return say_n("{n} beat", "{n} beats", episode["beats"])


def groups(study: Summarised, listed: Callable[[str], int]) -> dict[str, Group]:
    """Return the kinds that occur, the most serious first, each with its worst episodes."""
    return {
        kind: Group(
            kind=kind,
            name=NAMES[kind],
            count=len(episodes),
            accepted=sum(each.get("accepted", False) for each in episodes),
            total_s=sum(map(length_s, episodes)),
            worst=[
                describe_episode(study, each)
                for each in sorted(episodes, key=worst_first)[: listed(kind)]
            ],
        )
        for kind, episodes in study.episodes.items()
        if episodes
    }


def worst_first(episode: SummaryJson) -> tuple[float, ...]:
    if episode["kind"].endswith(("_run", "_couplet")):
        return -episode["vt"], -episode["beats"], -episode["rate_bpm"]
    if block := episode.get("block"):
        return False, episode["uncertain"], -list(DEGREES).index(block), -length_s(episode)
    return is_first_degree(episode), False, 0, -length_s(episode)


def is_first_degree(episode: SummaryJson) -> bool:
    if "first_degree" in episode:
        return bool(episode["first_degree"])
    # Version 0.3 stored it only in these words, which can no longer change.
    return bool(episode["kind"] == "av_block" and episode["evidence"].startswith("First degree"))


def showing_leads(episode: SummaryJson) -> list[str]:
    """Version 0.3 stored the leads of an ST episode only among the words of its evidence."""
    return list(episode["leads"] if "leads" in episode else re.findall(r"\w+", episode["evidence"]))


def flat_line_s(summary: SummaryJson) -> float:
    """Return the longest time in one episode for which beats gave way to a flat line."""
    return float(max((each.get("flat_s", 0) for each in summary["episodes"]), default=0))


def is_by_criteria(episode: SummaryJson) -> bool:
    """Tell whether the episode was found by criteria that have not been validated."""
    return episode["kind"] in BY_CRITERIA and not (is_first_degree(episode) or episode.get("block"))
