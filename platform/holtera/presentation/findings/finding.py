"""What a finding is, and the forms that several subjects share."""

import enum
from collections.abc import Sequence
from dataclasses import dataclass

from holtera_analysis.core.messages import capitalised, say, say_in, say_n

from ..case import Summarised, SummaryJson, length_s
from ..episodes import DescribedEpisode, describe_episode, is_by_criteria, worst_first
from ..figures import duration, number
from ..urgency import Urgency, episode_urgency
from ..wording import lasting, sentences

SPOKEN_IN_BEATS_S = 30
MUCH, NEARLY_ALL = 0.2, 0.9
"""Shares of the analysable time, from which a rhythm limits or prevents a search for another."""


class Status(enum.StrEnum):
    """The values are stored, and sent to other systems."""

    PRESENT = "present"
    POSSIBLE = "possible"
    ABSENT = "absent"
    NOT_ASSESSED = "not_assessed"


class Part(enum.IntEnum):
    """The order of the conclusion and of the table."""

    RHYTHM = 0
    MAIN = 1
    ECTOPY = 2
    OTHER = 3


@dataclass(frozen=True, kw_only=True)
class Finding:
    code: str
    """There is one finding for each. Other systems receive it, so it never changes."""
    subject: str
    status: Status
    text: str
    """What the table says of the subject."""
    part: Part = Part.MAIN
    sentence: str = ""
    """Its line in the conclusion, if it has one."""
    phrase: str = ""
    """Its name within a sentence: the opening one, or else the negatives or the limits."""
    why: str = ""
    """That it was not assessed and why, as that stands within a sentence."""
    urgency: Urgency = Urgency.ROUTINE
    count: int = 0
    """Of its episodes, or for ectopy and pacing, of its beats."""
    burden: float | None = None
    """In per cent."""
    longest_s: float | None = None
    examples: tuple[tuple[str, DescribedEpisode], ...] = ()
    """Each with its title. The first is the one to show."""

    @property
    def found(self) -> bool:
        return self.status in {Status.PRESENT, Status.POSSIBLE}

    @property
    def level(self) -> str:
        """``clear``, ``unknown``, ``found`` or ``grave``, for its style."""
        if self.found:
            return "grave" if self.urgency >= Urgency.URGENT else "found"
        return "clear" if self.status == Status.ABSENT else "unknown"


def unfound(code: str, subject: str, phrase: str, why: str = "", part: Part = Part.MAIN) -> Finding:
    """It is absent, unless there is a reason ``why`` it could not have been found."""
    return Finding(
        code=code,
        subject=subject,
        status=Status.NOT_ASSESSED if why else Status.ABSENT,
        text=capitalised(why) or say("None found"),
        part=part,
        phrase=phrase,
        why=why,
    )


def unsearched(study: Summarised, kind: str) -> str:
    """Say why the engine could not look for this kind of episode, or nothing if it did."""
    looked = kind in study.summary["episode_kinds_assessed"]
    return "" if looked else say("not assessed, because too few beats could be read")


def in_doubt(episode: SummaryJson) -> bool:
    unchecked = is_by_criteria(episode) and not episode.get("accepted")
    return bool(episode.get("uncertain") or unchecked)


def status_of(episodes: Sequence[SummaryJson]) -> Status:
    return Status.POSSIBLE if all(map(in_doubt, episodes)) else Status.PRESENT


def qualified(name: str, episodes: Sequence[SummaryJson]) -> str:
    return say("possible {name}", name=name) if all(map(in_doubt, episodes)) else name


def doubts(episodes: Sequence[SummaryJson]) -> str:
    """Say how many are in doubt, unless all or none are."""
    count = sum(map(in_doubt, episodes)) % len(episodes)
    return say_n("{count} of them is uncertain.", "{count} of them are uncertain.", count) * bool(
        count
    )


def spoken_size(episode: SummaryJson) -> str:
    size = lasting(length_s(episode))
    if episode["kind"].endswith("_run") and length_s(episode) < SPOKEN_IN_BEATS_S:
        size = say_n("{n} beat", "{n} beats", episode["beats"])
    if rate := episode.get("rate_bpm"):
        return say("{size} at {rate} a minute", size=size, rate=number(rate))
    return size


def episodic(
    study: Summarised, code: str, subject: str, name: str, episodes: Sequence[SummaryJson]
) -> Finding:
    """Make the finding of some like episodes, or of stretches of one rhythm."""
    count, total_s = len(episodes), sum(map(length_s, episodes))
    longest = min(episodes, key=worst_first)
    examples = [(say_in("episode", "Longest"), longest)]
    values = {
        "name": qualified(name, episodes),
        "size": spoken_size(longest),
        "when": study.moment(longest["start_s"]),
    }
    lines = [
        say("One episode of {name}, lasting {size} ({when}).", **values)
        if count == 1
        else say_n(
            "{count} episode of {name}; the longest lasts {size} ({when}).",
            "{count} episodes of {name}; the longest lasts {size} ({when}).",
            count,
            **values,
        ),
        doubts(episodes),
    ]
    if longest["kind"].endswith("_run"):
        fastest = max(episodes, key=lambda each: (each["rate_bpm"], each["beats"]))
        if fastest is not longest:
            examples.append((say_in("episode", "Fastest"), fastest))
            lines.append(
                say("The fastest is at {rate} a minute.", rate=number(fastest["rate_bpm"]))
            )
    total = duration(total_s)
    text = say_n("{n} episode, {total} in all", "{n} episodes, {total} in all", count, total=total)
    return Finding(
        code=code,
        subject=subject,
        status=status_of(episodes),
        text=with_doubts(text, episodes),
        sentence=sentences(*lines),
        urgency=max(map(episode_urgency, episodes)),
        count=count,
        longest_s=max(map(length_s, episodes)),
        examples=tuple((title, describe_episode(study, each)) for title, each in examples),
    )


def with_doubts(text: str, episodes: Sequence[SummaryJson]) -> str:
    doubtful = sum(map(in_doubt, episodes))
    if not doubtful:
        return text
    if is_by_criteria(episodes[0]):
        return say("{text}. By criteria, not validated", text=text)
    if doubtful == len(episodes):
        return say("{text}; uncertain", text=text)
    return say_n("{text}; {n} is uncertain", "{text}; {n} are uncertain", doubtful, text=text)
