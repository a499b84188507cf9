"""The guided review: everything that could change the report, the gravest first."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from holtera_analysis.core.arrays import evenly_sampled
from holtera_analysis.core.messages import figure, say, say_n

from . import diary
from .case import Case, SummaryJson, has_rhythms, length_s
from .episodes import describe_episode, showing_leads, worst_first
from .figures import main_figures
from .findings.finding import Finding
from .findings.rhythm import BRIEF_S
from .findings.statements import PREFIX
from .like_episodes import LikeEpisodes
from .urgency import Urgency
from .waves import statements

MINOR = (
    "v_couplet",
    "sv_couplet",
    "bigeminy",
    "trigeminy",
    "sv_run",
    "bradycardia",
    "tachycardia",
    "unreadable",
)
"""The counts and the extremes speak for these, so they are a stop only if they are urgent."""
HARMLESS = ("svt", "junctional", "ectopic_atrial")
SHOWN_OTHERWISE = ("flat_line", "much_unreadable")
"""The warnings whose moment another stop, or the overview, already shows."""
DOUBTFUL_CONFIDENCE, DOUBTFUL_SHARE = 0.7, 0.25
"""A template is doubtful if this share of its beats are less sure than that of their class."""
FEWEST_DOUBTFUL, SHARE_OF_ALL, MOST_TEMPLATES = 5, 0.002, 8
"""Fewer doubtful beats than these cannot move a burden by much."""
MEMBERS_SHOWN, ENTRIES_SHOWN = 12, 300


@dataclass(frozen=True, kw_only=True)
class Sight:
    """One moment to look at."""

    title: str
    at_s: float
    span_s: tuple[float, float] | None = None
    kind: str = ""
    """Of its episode, if it is one."""
    evidence: str = ""
    accepted: bool = False
    lead: str = ""
    """The one that shows it best, if it matters."""


@dataclass(frozen=True, kw_only=True)
class Stop:
    key: str
    title: str
    advice: str
    count: int
    sights: Callable[[slice], list[Sight]]
    grave: bool = False
    done: bool = False
    """It has had its verdict."""
    group: str = ""
    """What a verdict is about is this, the statement or the template. Other stops take none."""
    statement: str = ""
    template: int | None = None


def stops(case: Case, findings: Sequence[Finding], groups: Sequence[LikeEpisodes]) -> list[Stop]:
    if not has_rhythms(case.summary):
        return list(_extremes(case))
    weighed = [(each.urgency, each) for each in groups]
    ranked = [
        (urgency, each.uncertain, stop_of(case, each))
        for urgency, each in weighed
        if urgency > Urgency.ROUTINE or not _is_minor(each)
    ]
    ranked += [*_warnings(case), *_statements(case, findings)]
    ranked.sort(key=lambda each: (-each[0], each[1]))
    return [*(stop for _, _, stop in ranked), *_templates(case), *_extremes(case), *_symptoms(case)]


def _is_minor(group: LikeEpisodes) -> bool:
    """Tell whether the conclusion would read much the same without it."""
    if group.uncertain and group.variety in HARMLESS:
        return sum(map(length_s, group.episodes)) < BRIEF_S
    return group.variety in MINOR


def stop_of(case: Case, group: LikeEpisodes) -> Stop:
    def sights(page: slice) -> list[Sight]:
        return [_of_episode(case, each) for each in sorted(group.episodes, key=worst_first)[page]]

    count = len(group.episodes)
    return Stop(
        key=group.key,
        title=group.title,
        advice=say("1 episode.")
        if count == 1
        else say_n(
            "{n} episode.",
            "{n} episodes, the worst first. A verdict is for all, or for those ticked with X.",
            count,
        ),
        count=count,
        sights=sights,
        grave=group.urgency >= Urgency.URGENT,
        done=group.accepted,
        group=group.key,
    )


def _of_episode(case: Case, episode: SummaryJson) -> Sight:
    shown = describe_episode(case, episode)
    leads = showing_leads(episode) if shown.kind.startswith("st_") else []
    return Sight(
        title=shown.size,
        at_s=sum(shown.span_s) / 2 if shown.kind.startswith("st_") else shown.at_s,
        span_s=shown.span_s,
        kind=shown.kind,
        evidence=shown.evidence,
        accepted=shown.accepted,
        lead="".join(leads[:1]),
    )


def _plain(key: str, title: str, advice: str, sights: list[Sight]) -> Stop:
    return Stop(key=key, title=title, advice=advice, count=len(sights), sights=sights.__getitem__)


def _warnings(case: Case) -> Iterator[tuple[Urgency, bool, Stop]]:
    for place, each in enumerate(case.summary.get("cautions", ())):
        if each["at_s"] is not None and not each["routine"] and each["code"] not in SHOWN_OTHERWISE:
            sight = Sight(title=say("Here"), at_s=each["at_s"])
            stop = _plain(f"warning.{each['code'] or place}", say("Warning"), each["text"], [sight])
            yield Urgency.URGENT if each["code"] == "wide_and_fast" else Urgency.ROUTINE, True, stop


def _statements(case: Case, findings: Sequence[Finding]) -> Iterator[tuple[Urgency, bool, Stop]]:
    """Those with a line of their own in the conclusion."""
    own = {each.code: each.urgency for each in findings}
    for each in statements(case.summary) if case.summary.get("median_beat") else ():
        if (urgency := own.get(PREFIX + each.code)) is not None:
            at_s = case.summary["median_beat"]["start_s"] + 5
            sight = Sight(title=say("Where the median beat is from"), at_s=at_s)
            stop = Stop(
                key=PREFIX + each.code,
                title=each.text,
                advice=each.evidence,
                count=1,
                sights=[sight].__getitem__,
                done=each.accepted,
                statement=each.code,
            )
            yield urgency, True, stop


def _templates(case: Case) -> Iterator[Stop]:
    annotated, listed = case.annotated, {each["id"]: each for each in case.summary["templates"]}
    doubtful = annotated.counted & ~annotated.paced & (annotated.templates >= 0)
    doubtful &= annotated.classes.confidence < DOUBTFUL_CONFIDENCE
    counts = np.bincount(annotated.templates[doubtful])
    fewest = max(FEWEST_DOUBTFUL, SHARE_OF_ALL * case.summary["beats"]["total"])
    chosen = [
        number
        for number in np.argsort(-counts, kind="stable").tolist()
        if number in listed
        and counts[number] >= max(fewest, DOUBTFUL_SHARE * listed[number]["beats"])
    ]

    def sights(number: int, page: slice) -> list[Sight]:
        times_s = annotated.beat_times_s[doubtful & (annotated.templates == number)]
        return [
            Sight(title=say("In doubt"), at_s=at_s, span_s=(at_s - 0.1, at_s + 0.1))
            for at_s in evenly_sampled(times_s, MEMBERS_SHOWN)[page].tolist()
        ]

    for number in chosen[:MOST_TEMPLATES]:
        template = listed[number]
        yield Stop(
            key=f"template.{number}",
            title=say("A doubtful {label} template", label=template["label"]),
            advice=say(
                "{doubtful} of its {beats} beats are in doubt. A class key labels all of them.",
                doubtful=figure(counts[number], ","),
                beats=figure(template["beats"], ","),
            ),
            count=min(int(counts[number]), MEMBERS_SHOWN),
            sights=partial(sights, number),
            template=number,
        )


def _extremes(case: Case) -> Iterator[Stop]:
    sights = [
        Sight(
            title=say("{name}: {value} {unit}", name=each.label, value=each.value, unit=each.unit),
            at_s=each.at_s,
            span_s=each.span_s,
        )
        for each in main_figures(case)
        if each.at_s is not None
    ]
    if sights:
        advice = say("A false or a missed beat would make these wrong.")
        yield _plain("extremes", say("The extremes"), advice, sights)


def _symptoms(case: Case) -> Iterator[Stop]:
    def sights(page: slice) -> list[Sight]:
        entries = [each for each in diary.entries(case, ENTRIES_SHOWN) if each.recorded]
        return [
            Sight(title=each.text, at_s=each.time_s, evidence=each.rhythm) for each in entries[page]
        ]

    if count := sum(0 <= each.time_s <= case.summary["duration_s"] for each in diary.notes(case)):
        advice = say("The ECG at each diary entry and event mark.")
        yield Stop(
            key="symptoms",
            title=say("Symptoms"),
            advice=advice,
            count=min(count, ENTRIES_SHOWN),
            sights=sights,
        )
