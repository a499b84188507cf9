"""A summary's episodes in words, worst first."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from holtera_analysis.core.messages import say, say_in, say_n
from holtera_analysis.rhythm.pacing_faults import FAULTS

from .case import Summarised, SummaryJson, length_s
from .figures import LEAD_IN_S, duration, number

NAMES = {
    "vf": say("Ventricular flutter or fibrillation"),
    "v_run": say("Ventricular run"),
    "st_elevation": say("ST elevation"),
    "pause": say("Pause"),
    "failure_to_capture": say("Failure to capture"),
    "missing_output": say("Missing pacemaker output"),
    "failure_to_sense": say("Failure to sense"),
    "av_block": say("AV block"),
    "st_depression": say("ST depression"),
    "af": say("Atrial fibrillation or flutter"),
    "sv_run": say("Supraventricular run"),
    "bradycardia": say("Bradycardia"),
    "tachycardia": say("Tachycardia"),
    "v_couplet": say("Ventricular couplet"),
    "bigeminy": say("Ventricular bigeminy"),
    "trigeminy": say("Ventricular trigeminy"),
    "sv_couplet": say("Supraventricular couplet"),
    "unreadable": say("Unreadable time"),
}
NOUNS = {
    "vf": say("ventricular flutter or fibrillation"),
    "v_run": say("ventricular run"),
    "st_elevation": say_in("within a sentence", "ST elevation"),
    "pause": say("pause"),
    "failure_to_capture": say("failure to capture"),
    "missing_output": say("missing pacemaker output"),
    "failure_to_sense": say("failure to sense"),
    "av_block": say("AV block"),
    "st_depression": say_in("within a sentence", "ST depression"),
    "af": say("atrial fibrillation or flutter"),
    "sv_run": say("supraventricular run"),
    "bradycardia": say("bradycardia"),
    "tachycardia": say("tachycardia"),
    "v_couplet": say("ventricular couplet"),
    "bigeminy": say("ventricular bigeminy"),
    "trigeminy": say("ventricular trigeminy"),
    "sv_couplet": say("supraventricular couplet"),
    "unreadable": say("unreadable time"),
}
"""As they stand within a sentence."""
RHYTHM_NAMES = {
    "sinus": say("Sinus rhythm"),
    "ectopic_atrial": say("Ectopic atrial rhythm"),
    "junctional": say("Junctional rhythm"),
    "svt": say("Supraventricular tachycardia"),
    "af": say("Atrial fibrillation"),
    "flutter": say("Atrial flutter"),
    "mobitz_1": say("Mobitz I (Wenckebach) AV block"),
    "mobitz_2": say("Mobitz II AV block"),
    "high_grade_block": say("2:1 or high-grade AV block"),
    "complete_block": say("Complete AV block"),
    "bigeminy": NAMES["bigeminy"],
    "trigeminy": NAMES["trigeminy"],
    "idioventricular": say("Idioventricular rhythm"),
    "vt": say("Ventricular tachycardia"),
    "vf": NAMES["vf"],
    "asystole": say("Asystole"),
    "paced": say("Paced rhythm"),
    "undetermined": say("Rhythm not determined"),
    "unreadable": say_in("signal", "Unreadable"),
}
RHYTHM_NOUNS = {
    "sinus": say("sinus rhythm"),
    "ectopic_atrial": say("ectopic atrial rhythm"),
    "junctional": say("junctional rhythm"),
    "svt": say("SVT"),
    "af": say("atrial fibrillation"),
    "flutter": say("atrial flutter"),
    "mobitz_1": say("Mobitz I (Wenckebach) AV block"),
    "mobitz_2": say("Mobitz II AV block"),
    "high_grade_block": say("2:1 or high-grade AV block"),
    "complete_block": say("complete AV block"),
    "bigeminy": say("ventricular bigeminy"),
    "trigeminy": say("ventricular trigeminy"),
    "idioventricular": say("idioventricular rhythm"),
    "vt": say("ventricular tachycardia"),
    "vf": say("ventricular flutter or fibrillation"),
    "asystole": say("asystole"),
    "paced": say("paced rhythm"),
    "undetermined": say("an undetermined rhythm"),
    "unreadable": say("unreadable signal"),
}
"""As they stand within a sentence."""
DEGREES = {
    "mobitz_1": say("Mobitz I"),
    "mobitz_2": say("Mobitz II"),
    "high_grade_block": say("2:1 or high-grade"),
    "complete_block": say_in("AV block", "complete"),
}
"""The kinds of block, the mildest first."""
BY_CRITERIA = ("st_elevation", "st_depression", "av_block", *FAULTS)
TAGS = {
    "vt": say("VT"),
    "short": say_in("episode", "short"),
    "uncertain": say_in("episode", "uncertain"),
}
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
    return NOUNS[kind]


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
        tags=tuple(word for key, word in TAGS.items() if episode.get(key)),
        accepted=episode.get("accepted", False),
        by_criteria=is_by_criteria(episode),
        first_degree=is_first_degree(episode),
        span_s=(start_s, end_s),
        at_s=min(start_s + LEAD_IN_S, (start_s + end_s) / 2),
    )


def _size(episode: SummaryJson) -> str:
    kind, length = episode["kind"], duration(length_s(episode))
    if kind == "pause":
        return say("{s} s", s=number(round(length_s(episode), 3), 2))
    if kind == "av_block":
        degree = DEGREES.get(episode.get("block", ""), say("P not conducted"))
        degree = say("first degree") if is_first_degree(episode) else degree
        return say("{degree}, {length}", degree=degree, length=length)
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
