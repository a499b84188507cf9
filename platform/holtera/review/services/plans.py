"""Translate a reviewer's request into the engine's edits, and a description for the history."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from holtera.core.exceptions import ConflictError, RefusalError
from holtera.presentation.case import Case, SummaryJson
from holtera.presentation.episodes import (
    RHYTHM_NOUNS,
    describe_episode,
    in_sentence,
    is_first_degree,
)
from holtera.presentation.figures import duration
from holtera.presentation.like_episodes import like_episodes
from holtera.studies.models import Study
from holtera_analysis import Edit
from holtera_analysis.core.arrays import Floats
from holtera_analysis.core.messages import joined, say, say_n
from holtera_analysis.review import verdicts
from holtera_analysis.review.edits import NEAREST_S, nearest_beats
from holtera_analysis.rhythm.episode import Episode

from . import statements
from .selections import select

EPISODE_ACTIONS = ("accept", "reject", "retype", "move")
GROUP_ACTIONS = ("accept", "reject")
SPAN_NAMES = {
    **RHYTHM_NOUNS,
    "svt": say("supraventricular tachycardia"),
    "undetermined": say("rhythm not determined"),
    "unreadable": say("unreadable"),
    "af": say("AF"),
    "not_af": say("not AF"),
    "vf": say("VF"),
    "not_vf": say("not VF"),
    "not_bradycardia": say("not bradycardia"),
    "not_tachycardia": say("not tachycardia"),
    "not_av_block": say("not AV block"),
    "not_st_elevation": say("not ST elevation"),
    "not_st_depression": say("not ST depression"),
    "not_failure_to_capture": say("no failure to capture"),
    "not_missing_output": say("no missing output"),
    "not_failure_to_sense": say("no failure to sense"),
}


@dataclass(frozen=True)
class Plan:
    edits: list[Edit]
    description: str
    at_s: float
    statement: dict[str, Any] | None = None


def plan(study: Study, case: Case, requested: dict[str, Any], number: int) -> Plan:
    """Plan a request that ``EditSerializer`` has validated."""
    action, label = requested["action"], requested.get("label", "")
    if action in statements.ACTIONS:
        verdict, description = statements.verdict(case.summary["findings"], action, label, number)
        if mark := statements.rhythm_mark(case.summary, verdict):
            return Plan([mark], description, 0, verdict | {"mark": mark.label})
        return Plan([], description, 0, verdict)
    if action == "boundary":
        return _plan_boundary(case, label, requested.get("times_s", []))
    if action in GROUP_ACTIONS and "group" in requested:
        return _plan_group_verdict(case, requested)
    if action in EPISODE_ACTIONS:
        return _plan_episode_edit(case, requested)
    if action in {"mark", "insert"}:
        return _plan_mark_or_insert(case, action, np.array(requested["times_s"]), label)
    times_s, remarks = _selected_beats(study, case, requested)
    if action == "merge":
        chosen = [
            each
            for each in case.summary["templates"]
            if each["id"] in requested.get("templates", ())
        ]
        if len({each["label"] for each in chosen}) > 1:
            raise RefusalError(
                say("These templates differ in class. Give them the same one first.")
            )
    if action == "split" and "templates" in requested:
        times_s = times_s[case.gallery().split(times_s)]
        if not len(times_s):
            raise RefusalError(
                say("These beats are too alike to be parted. Select some, and split again.")
            )
    n, shown = len(times_s), say("paced") if label == "P" else label
    words = {
        "relabel": say_n("Labelled {n} beat {label}", "Labelled {n} beats {label}", n, label=shown),
        "delete": say_n("Deleted {n} beat", "Deleted {n} beats", n),
        "merge": say_n(
            "Merged {n} beat into one template", "Merged {n} beats into one template", n
        ),
        "split": say_n(
            "Split off {n} beat as a new template", "Split off {n} beats as a new template", n
        ),
    }
    kind: Any = "group" if action in {"merge", "split"} else action
    edit = Edit(action=kind, times_s=tuple(times_s.tolist()), label=label)
    return Plan([edit], joined([words[action], *remarks], "; "), float(times_s[0]))


def _selected_beats(
    study: Study, case: Case, requested: dict[str, Any]
) -> tuple[Floats, list[str]]:
    """Return the beats' times, and remarks on any for which the edit will change nothing."""
    annotated = case.annotated
    remarks: list[str] = []
    if requested.get("times_s"):
        at = nearest_beats(annotated.beat_times_s, np.array(requested["times_s"]))
        if missed := int(np.sum(at < 0)):
            remarks.append(say_n("no beat at {n} time", "no beat at {n} times", missed))
        at = np.unique(at[at >= 0])
        if uncounted := int(np.sum(~annotated.counted[at])):
            remarks.append(
                say("{n:,} in unreadable time or VF, which no figure counts", n=uncounted)
            )
        times_s = annotated.beat_times_s[at]
    else:
        sets = [{"template": each} for each in requested.get("templates", [])] or [
            requested["among"]
        ]
        times_s = np.unique(np.concatenate([select(study, case, each).times_s for each in sets]))
    if not len(times_s):
        raise RefusalError(
            say("There is no beat within {ms:.0f} ms.", ms=1000 * NEAREST_S), field="times_s"
        )
    return times_s, remarks


def _plan_mark_or_insert(case: Case, action: Any, times_s: Floats, label: str) -> Plan:
    duration_s, first_s = case.summary["duration_s"], float(times_s.min())
    if (first_s if action == "mark" else times_s.max()) >= duration_s:
        raise RefusalError(say("The recording ends at {s:g} s.", s=duration_s), field="times_s")
    if action == "mark":
        length = duration(min(times_s[1], duration_s) - first_s)
        words = say("Marked {length} as {name}", length=length, name=SPAN_NAMES.get(label, label))
    else:
        times_s = np.unique(times_s[nearest_beats(case.annotated.beat_times_s, times_s) < 0])
        times_s = times_s[np.diff(times_s, prepend=-1) > NEAREST_S]
        if not len(times_s):
            raise RefusalError(say("There is a beat here already."), field="times_s")
        words = say_n(
            "Inserted {n} {label} beat", "Inserted {n} {label} beats", len(times_s), label=label
        )
    return Plan([Edit(action=action, times_s=tuple(times_s.tolist()), label=label)], words, first_s)


def _plan_boundary(case: Case, name: str, times_s: list[float]) -> Plan:
    if not (beat := case.summary.get("median_beat")):
        raise ConflictError(say("This study has no median beat."))
    try:
        edit = Edit(action="boundary", times_s=tuple(times_s), label=name)
    except ValueError as error:
        raise RefusalError(str(error), field="times_s") from error
    wave, _, end = name.upper().partition("_")
    if not times_s:
        words = say("Removed the {wave} wave", wave=wave)
    elif end == "ON":
        words = say("Moved the onset of {wave}", wave=wave)
    else:
        words = say("Moved the end of {wave}", wave=wave)
    return Plan([edit], words, beat["start_s"])


def _plan_episode_edit(case: Case, requested: dict[str, Any]) -> Plan:
    key, action, annotated = requested["episode"], requested["action"], case.annotated
    found = [
        each
        for each in case.summary["episodes"]
        if each["kind"] == key["kind"] and abs(each["start_s"] - key["start_s"]) < NEAREST_S
    ]
    if not found:
        raise ConflictError(say("This study has no such episode any more."), field="episode")
    episode, shown = Episode(**found[0]), describe_episode(case, found[0])
    name = joined([in_sentence(episode.kind), " (", shown.size, ")"], "")
    try:
        if action == "accept":
            return Plan(verdicts.accept(episode), say("Accepted {name}", name=name), shown.at_s)
        if action == "reject":
            return Plan(
                verdicts.reject(annotated, episode),
                say("Rejected {name}", name=name),
                shown.at_s,
                _withdrawn(case, found[:1]),
            )
        if action == "move":
            edits = verdicts.move(annotated, episode, *requested["times_s"])
            return Plan(edits, say("Moved an end of {name}", name=name), shown.at_s)
        edits = verdicts.retype(annotated, episode, requested["label"])
    except ValueError as error:
        raise RefusalError(str(error)) from error
    words = say("Retyped {name} as {kind}", name=name, kind=in_sentence(requested["label"]))
    return Plan(edits, words, shown.at_s)


def _plan_group_verdict(case: Case, requested: dict[str, Any]) -> Plan:
    group, starts_s = like_episodes(case).get(requested["group"]), set(requested.get("times_s", ()))
    chosen = [
        e for e in (group.episodes if group else ()) if not starts_s or e["start_s"] in starts_s
    ]
    if not group or not chosen or len(chosen) < len(starts_s):
        raise ConflictError(say("This study has no such episodes any more."))
    episodes, at_s = [Episode(**each) for each in chosen], describe_episode(case, chosen[0]).at_s
    name = joined([say_n("{n} episode", "{n} episodes", len(chosen)), group.title], ": ")
    if requested["action"] == "accept":
        return Plan(
            [edit for e in episodes for edit in verdicts.accept(e)],
            say("Accepted {name}", name=name),
            at_s,
        )
    try:
        edits = verdicts.reject_all(case.annotated, episodes)
    except ValueError as error:
        raise RefusalError(str(error)) from error
    return Plan(edits, say("Rejected {name}", name=name), at_s, _withdrawn(case, chosen))


def _withdrawn(case: Case, rejected: list[SummaryJson]) -> SummaryJson | None:
    """First-degree block is also a statement, which must go with the last episode of it."""
    code, own = "first_degree_av_block", list(filter(is_first_degree, case.episodes["av_block"]))
    stated = any(each["code"] == code for each in case.summary["findings"])
    return {"action": "remove_statement", "code": code} if stated and own == rejected else None
