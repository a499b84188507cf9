"""A summary's episodes in words, worst first. The page and the PDF both use this."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from holtera_analysis.recording import EventMark
from holtera_analysis.rhythms.episode import KINDS

from .figures import LEAD_IN_S, Figure, counted, duration, moment, number
from .models import Study

NAMES = {
    "vf": "Ventricular flutter or fibrillation",
    "v_run": "Ventricular run",
    "pause": "Pause",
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
SHORT_RUN_S = 60
"""A longer run is given in time as well as in beats."""


@dataclass(frozen=True, kw_only=True)
class Shown:
    when: str
    size: str
    evidence: str
    tags: tuple[str, ...]
    span_s: tuple[float, float]
    at_s: float
    """The middle of a strip that shows it, or its onset."""


@dataclass(frozen=True, kw_only=True)
class Group:
    kind: str
    name: str
    count: int
    total_s: float
    worst: list[Shown]


def show(study: Study, episode: dict[str, Any]) -> Shown:
    kind, start_s, end_s = episode["kind"], episode["start_s"], episode["end_s"]
    size = (
        f"{number(round(end_s - start_s, 3), 2)} s"
        if kind == "pause"
        else duration(end_s - start_s)
    )
    if kind.endswith(("_run", "_couplet")):
        size = counted(episode["beats"], "beat") + f" ({size})" * (end_s - start_s >= SHORT_RUN_S)
    if episode.get("rate_bpm"):
        size += f" at {number(episode['rate_bpm'])} bpm"
    tags = {"vt": "VT", "short": "short", "uncertain": "uncertain"}
    return Shown(
        when=moment(study, start_s),
        size=size,
        evidence=episode["evidence"],
        tags=tuple(word for key, word in tags.items() if episode.get(key)),
        span_s=(start_s, end_s),
        at_s=min(start_s + LEAD_IN_S, (start_s + end_s) / 2),
    )


def groups(study: Study, listed: int) -> dict[str, Group]:
    """Return the kinds that occur, the gravest first, each with its worst episodes."""
    by_kind: dict[str, list[dict[str, Any]]] = {kind: [] for kind in KINDS}
    for episode in study.summary["episodes"]:
        by_kind[episode["kind"]].append(episode)
    return {
        kind: Group(
            kind=kind,
            name=NAMES[kind],
            count=len(episodes),
            total_s=sum(each["end_s"] - each["start_s"] for each in episodes),
            worst=[show(study, each) for each in sorted(episodes, key=_mildness)[:listed]],
        )
        for kind, episodes in by_kind.items()
        if episodes
    }


def _mildness(episode: dict[str, Any]) -> tuple[float, ...]:
    if episode["kind"].endswith(("_run", "_couplet")):
        return -episode["vt"], -episode["beats"], -episode["rate_bpm"]
    return (episode["start_s"] - episode["end_s"],)


def event_marks(study: Study, marks: Sequence[EventMark]) -> list[Figure]:
    """The notes that the file holds, such as presses of the patient's button."""
    return [Figure(moment(study, mark.time_s), mark.text, at_s=mark.time_s) for mark in marks]
