"""Choose the report's strips: the gravest finding first, and no moment twice."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from holtera_analysis import Channel
from holtera_analysis.core.arrays import evenly_sampled, no_spans, sums, time_within, union, without
from holtera_analysis.core.labels import F, S, V
from holtera_analysis.core.messages import joined, say, say_in

from .. import figures
from ..beats import beats_between
from ..case import Case, traces_of
from ..diary import Entry
from ..drawings.strips import MAX_LEADS, STRIP_S, draw_strip
from ..episodes import (
    NAMES,
    RHYTHM_NAMES,
    DescribedEpisode,
    describe_episode,
    flat_line_s,
    showing_leads,
    worst_first,
)
from ..findings.finding import Finding, Part, Status
from ..findings.rhythm import underlying_kind
from ..pacing import spike_marks

ENTRIES_DRAWN, BASELINES_TRIED = 8, 200
MARGIN_S = 0.5
"""A strip shows a moment only if this much lies on either side of it."""
LEAD_COUNTS_ON_PAGE_ONE = (2, 1)
NAMED_BY_KIND = ("pause", "av_block", "st_elevation", "st_depression", "bradycardia")
Span = tuple[float, float]


@dataclass(frozen=True)
class Placed:
    start_s: float
    titles: list[str] = field(default_factory=list)

    def shows(self, span_s: Span, margin_s: float = MARGIN_S) -> bool:
        return (
            self.start_s + margin_s <= span_s[0] and span_s[1] <= self.start_s + STRIP_S - margin_s
        )


def choose_strips(
    case: Case, findings: Sequence[Finding], entries: list[Entry]
) -> list[dict[str, Any]]:
    """The first also comes with fewer leads, for when the first page has little room."""
    placed: list[Placed] = []
    # A pin keeps the place that the reviewer gave it, so the others must fit around it.
    pins = [
        _place(case, placed, pin.text or say("Pinned by the reviewer"), (pin.time_s, pin.time_s))
        for pin in case.pins
    ]
    shown = [each for each in findings if each.found and each.code not in {"rhythm", "sinus"}]
    shown = [each for each in shown if each.sentence or each.status == Status.PRESENT]
    shown.sort(key=lambda each: (-each.urgency, each.part != Part.MAIN))
    of_findings = [_place(case, placed, *moment) for each in shown for moment in _of(case, each)]
    others = [
        _place(case, placed, *moment)
        for moment in (*_of_figures(case), *_of_diary(entries), *_of_unreadable(case))
    ]
    baseline = [] if case.resting else [_place(case, placed, *_baseline(case, placed))]
    order = [*of_findings[:1], *baseline, *of_findings, *pins, *others]
    strips = list({each.start_s: each for each in order}.values())
    drawn = [_drawn(case, each, MAX_LEADS) for each in strips]
    if strips:
        drawn[0]["smaller"] = [_drawn(case, strips[0], count) for count in LEAD_COUNTS_ON_PAGE_ONE]
    return drawn


def _place(case: Case, placed: list[Placed], title: str, span_s: Span) -> Placed:
    """Use a strip that shows the span already, or else the nearest free place that does."""
    last_s = max(case.recording.duration_s - STRIP_S, 0)
    centred = Placed(min(max((sum(span_s) - STRIP_S) / 2, 0), last_s))
    beside = (Placed(each.start_s + step) for each in placed for step in (-STRIP_S, STRIP_S))
    free = [
        each
        for each in (centred, *(each for each in beside if each.shows(span_s)))
        if 0 <= each.start_s <= last_s
        and all(abs(each.start_s - other.start_s) > STRIP_S - 0.01 for other in placed)
    ]
    choices = [
        *(each for each in placed if each.shows(span_s)),
        *free,
        *(each for each in placed if each.shows(span_s, 0) or each.start_s == centred.start_s),
        centred,
    ]
    if (chosen := choices[0]) not in placed:
        placed.append(chosen)
    if title not in chosen.titles:
        chosen.titles.append(title)
    return chosen


def _drawn(case: Case, strip: Placed, most_leads: int) -> dict[str, Any]:
    start_s = strip.start_s
    drawing, notes = draw_strip(
        _leads_for(case, start_s),
        list(beats_between(case.annotated, start_s, start_s + STRIP_S)),
        case.annotated.unreadable_s,
        start_s,
        most_leads,
        spike_marks(case.annotated, start_s, start_s + STRIP_S),
    )
    return {
        "title": joined(strip.titles, " · "),
        "note": joined([say("from {when}", when=case.moment(start_s)), *notes], " · "),
        "start_s": start_s,
        "drawing": drawing,
    }


def _leads_for(case: Case, start_s: float) -> list[Channel]:
    """Where leads must be left out, those of an ST episode come first, then II, V1 and V5."""
    leads = list(case.recording.recorded_leads or traces_of(case.recording))
    wanted = [
        name
        for each in (*case.episodes["st_elevation"], *case.episodes["st_depression"])
        if each["start_s"] - STRIP_S < start_s < each["end_s"]
        for name in showing_leads(each)
    ]
    wanted += ["II", "V1", "V5"] * (len(leads) > MAX_LEADS)
    return sorted(leads, key=lambda lead: [*wanted, lead.name].index(lead.name))


def _of(case: Case, finding: Finding) -> Iterator[tuple[str, Span]]:
    for place, (_, example) in enumerate(finding.examples):
        plain = finding.part == Part.ECTOPY or example.kind in NAMED_BY_KIND
        name = NAMES[example.kind] if plain else finding.subject
        title = say("{name}: {size}", name=name, size=joined([example.size, *example.tags], ", "))
        if place or (finding.part != Part.MAIN and not finding.urgency) or _is_gradual(example):
            start_s, end_s = example.span_s
            middle_s = (start_s + end_s) / 2 if _is_gradual(example) else example.at_s
            yield title, example.span_s if _fits(example.span_s) else (middle_s, middle_s)
        else:
            yield from _whole(case, title, example.span_s)


def _is_gradual(example: DescribedEpisode) -> bool:
    """These have no onset that a strip could show."""
    gradual = example.kind in {"st_elevation", "st_depression", "bradycardia", "tachycardia"}
    return gradual or example.first_degree


def _fits(span_s: Span) -> bool:
    return span_s[1] - span_s[0] <= STRIP_S - MARGIN_S


def _whole(case: Case, title: str, span_s: Span) -> Iterator[tuple[str, Span]]:
    """Where the recording cuts an episode off, that is not its onset or its end."""
    start_s, end_s = span_s
    if _fits(span_s):
        yield title, span_s
        return
    begins = start_s > 2 * MARGIN_S
    yield say("{title} (onset)", title=title) if begins else title, (start_s, start_s + 2)
    if end_s < case.recording.duration_s - 2 * MARGIN_S:
        yield say("{title} (end)", title=title), (end_s - 1, end_s)


def _of_figures(case: Case) -> Iterator[tuple[str, Span]]:
    for figure in [] if case.resting else figures.main_figures(case):
        title = say(
            "{name}: {value} {unit}", name=figure.label, value=figure.value, unit=figure.unit
        )
        if figure.span_s and not case.episodes["pause"]:
            yield from _whole(case, title, figure.span_s)
        elif figure.at_s is not None and not figure.span_s:
            yield title, (figure.at_s, figure.at_s)


def _of_unreadable(case: Case) -> Iterator[tuple[str, Span]]:
    """The reader can then judge what was left out."""
    if (episodes := case.episodes["unreadable"]) and not flat_line_s(case.summary):
        longest = describe_episode(case, min(episodes, key=worst_first))
        title = say("{name}: {size}", name=NAMES[longest.kind], size=longest.size)
        yield title, (longest.at_s, longest.at_s)


def _of_diary(entries: list[Entry]) -> Iterator[tuple[str, Span]]:
    for each in [entry for entry in entries if entry.recorded][:ENTRIES_DRAWN]:
        yield say("Diary: {text}", text=str(each.text)[:60]), (each.time_s, each.time_s)


def _baseline(case: Case, placed: list[Placed]) -> tuple[str, Span]:
    """Find the usual rhythm at its usual rate, clear of noise, ectopy and the other strips."""
    annotated, kind = case.annotated, underlying_kind(case)
    own_s = np.reshape(
        [
            (each["start_s"], each["end_s"])
            for each in case.stretches[kind]
            if not each["uncertain"]
        ],
        (-1, 2),
    )
    faults_s = [spans_s for lead in annotated.scan.leads for spans_s in lead.faults_s.values()]
    taken_s = np.reshape([(each.start_s, each.start_s + STRIP_S) for each in placed], (-1, 2))
    whole_s = np.array([[0, case.recording.duration_s]])
    clear_s = without(
        own_s if len(own_s) else whole_s, union(no_spans(), taken_s, annotated.unreadable_s)
    )
    beats_s = annotated.beat_times_s
    windows_s = beats_s[:, None] + np.array([-MARGIN_S, STRIP_S - MARGIN_S])
    if len(usable := np.flatnonzero(time_within(windows_s, clear_s) > STRIP_S - 0.01)):
        windows_s = windows_s[evenly_sampled(usable, BASELINES_TRIED)]
        rows = np.searchsorted(beats_s, windows_s)
        counts = np.diff(rows)[:, 0]
        flaws = sums(np.isin(annotated.labels, (S, V, F)), rows) + time_within(
            windows_s, union(no_spans(), *faults_s)
        )
        best_s = windows_s[np.lexsort((np.abs(counts - np.median(counts)), flaws))[0]]
        name = RHYTHM_NAMES[kind] if len(own_s) else ""
        title = say("Baseline: {rhythm}", rhythm=name) if name else say_in("strip", "Baseline")
        return title, (float(best_s.mean()),) * 2
    return say("Start of the recording"), (STRIP_S / 2,) * 2
