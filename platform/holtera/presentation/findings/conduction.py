"""AV block and bundle branch block."""

from collections.abc import Iterator
from dataclasses import replace

from holtera_analysis.core.messages import say, say_n
from holtera_analysis.rhythm.kinds import AF_KINDS

from ..case import Summarised, SummaryJson, length_s
from ..episodes import DEGREES, RHYTHM_NAMES, RHYTHM_NOUNS, is_first_degree
from ..figures import number, per_cent
from ..wording import lasting, sentences
from .finding import (
    MUCH,
    NEARLY_ALL,
    Finding,
    Part,
    Status,
    doubts,
    episodic,
    in_doubt,
    qualified,
    unfound,
    unsearched,
)
from .rhythm import hidden_by_unnamed

FEWEST_BUNDLE_BRANCH = 5
"""In per cent of the conducted beats. Fewer are aberrant beats, and no block worth naming."""
SIDES = {"lbbb": say("left bundle branch block"), "rbbb": say("right bundle branch block")}


def conduction(study: Summarised) -> Iterator[Finding]:
    stated = {each["code"] for each in study.summary["findings"]}
    blocks = study.episodes["av_block"]
    yield from _bundle_branch(study, stated)
    yield from _first_degree(study, list(filter(is_first_degree, blocks)), stated)
    higher = [each for each in blocks if not is_first_degree(each)]
    for kind in (*reversed(DEGREES), ""):
        if own := [each for each in higher if each.get("block", "") == kind]:
            yield _block(study, kind, own)
    if not higher:
        yield _no_block(study)


def _bundle_branch(study: Summarised, stated: set[str]) -> Iterator[Finding]:
    marked = study.summary["bundle_branch"]
    side = next((name for code, name in SIDES.items() if code in stated), "")
    if not marked or not (marked["beats"] or side):
        return
    share = 100 * marked["beats"] / max(study.summary["beats"]["N"], 1)
    phrase = side or say("bundle branch block") * (share >= FEWEST_BUNDLE_BRANCH)
    if FEWEST_BUNDLE_BRANCH <= share < 100 * NEARLY_ALL:
        phrase = say("intermittent {block}", block=phrase)
    text = say_n(
        "{n} beat ({share}) has its shape",
        "{n} beats ({share}) have its shape",
        marked["beats"],
        share=per_cent(marked["burden"]),
    )
    if phrase:
        yield Finding(
            code="bundle_branch_block",
            subject=sentences(side) or say("Bundle branch block"),
            status=Status.PRESENT,
            text=text if marked["beats"] else say("In the median beat"),
            part=Part.RHYTHM,
            phrase=phrase,
            count=marked["beats"],
            burden=marked["burden"],
        )


def _first_degree(
    study: Summarised, episodes: list[SummaryJson], stated: set[str]
) -> Iterator[Finding]:
    code, subject = "first_degree_av_block", say("First-degree AV block")
    phrase = say("first-degree AV block")
    if episodes:
        finding = episodic(study, code, subject, phrase, episodes)
        if code not in stated and 2 * sum(map(length_s, episodes)) < study.summary["analyzable_s"]:
            phrase = say("intermittent {block}", block=phrase)
        yield replace(finding, part=Part.RHYTHM, phrase=phrase, sentence="")
    elif code in stated:
        text = say("PR {pr} ms in the median beat", pr=number(study.summary["intervals"]["pr_ms"]))
        yield Finding(
            code=code,
            subject=subject,
            status=Status.PRESENT,
            text=text,
            part=Part.RHYTHM,
            phrase=phrase,
        )


def _block(study: Summarised, kind: str, episodes: list[SummaryJson]) -> Finding:
    """An analysis from before the timeline knows only that P waves were not conducted."""
    figures = study.summary.get("rhythm_figures", {}).get(kind, {})
    name = RHYTHM_NOUNS.get(kind, say("second- or third-degree AV block"))
    subject = RHYTHM_NAMES.get(kind, say("Second- or third-degree AV block"))
    if ratios := figures.get("conduction_ratios"):
        name = (
            say("2:1 AV block")
            if max(ratios) == 2
            else say("high-grade AV block (up to {ratio}:1)", ratio=max(ratios))
        )
    finding = episodic(study, kind or "av_block", subject, name, episodes)
    values = {"name": qualified(name, episodes), "total": lasting(sum(map(length_s, episodes)))}
    phrase = (
        say("one episode of {name}, lasting {total}", **values)
        if len(episodes) == 1
        else say_n(
            "{count} episode of {name}, {total} in all",
            "{count} episodes of {name}, {total} in all",
            len(episodes),
            **values,
        )
    )
    if figures:
        phrase = say("{size}, at {rate} a minute", size=phrase, rate=number(figures["mean_bpm"]))
    return replace(
        finding,
        # Only what is beyond doubt may open the conclusion.
        phrase=phrase * (not any(map(in_doubt, episodes))),
        sentence=sentences(say("{finding}.", finding=phrase), doubts(episodes)),
    )


def _no_block(study: Summarised) -> Finding:
    code, subject = "av_block", say("Second- or third-degree AV block")
    hidden = study.share(*AF_KINDS, "paced")
    phrase = say("second- or third-degree AV block")
    why = unsearched(study, "v_run") or hidden_by_unnamed(study) or unsearched(study, code)
    if hidden >= 1 - MUCH and not why:
        why = say("not assessed, because AF, flutter or pacing fills most of the recording")
    if why or hidden < MUCH:
        return unfound(code, subject, phrase, why)
    finding = unfound(code, subject, say("second- or third-degree AV block outside AF or pacing"))
    return replace(finding, text=say("None found outside AF or pacing"))
