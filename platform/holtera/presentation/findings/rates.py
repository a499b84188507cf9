"""Pauses, bradycardia and tachycardia."""

from collections.abc import Iterator
from dataclasses import replace

from holtera_analysis.core.messages import figure, say, say_n
from holtera_analysis.summary.sleep import BEDTIME_HOUR, RISING_HOUR

from ..case import Summarised, SummaryJson, length_s
from ..episodes import NAMES, NOUNS, flat_line_s
from ..figures import duration, number
from ..urgency import Urgency
from ..wording import sentences
from .finding import Finding, Part, Status, doubts, episodic, unfound, unsearched, with_doubts

RATES = {"bradycardia": "min", "tachycardia": "max"}
"""Each one's extreme of the heart rate."""


def rates(study: Summarised) -> Iterator[Finding]:
    yield _pauses(study)
    if flat := [each for each in study.episodes["unreadable"] if each.get("flat_s")]:
        finding, length = (
            episodic(study, "flat_line", say("Flat line"), "", flat),
            flat_line_s(study.summary),
        )
        yield replace(
            finding,
            status=Status.POSSIBLE,
            text=say("Asystole or a lead off, for up to {length}", length=duration(length)),
            sentence=say(
                "Beats give way to a flat line for {length} ({when}): asystole, or a lead off.",
                length=duration(length),
                when=finding.examples[0][1].when,
            ),
        )
    yield from (_rate(study, kind) for kind in RATES)


def _pauses(study: Summarised) -> Finding:
    limit, pauses = figure(study.summary["thresholds"]["pause_s"], "g"), study.episodes["pause"]
    subject = say("Pauses from {limit} s", limit=limit)
    if not pauses:
        why = unsearched(study, "pause")
        if flat_line_s(study.summary):
            why = say("not ruled out, because beats give way to a flat line")
        elif study.caution("pacing_not_assessed") and not why:
            why = say("not ruled out, because a pacing spike alone can hide it")
        phrase = say("pauses of {limit} s or more", limit=limit)
        return unfound("pause", subject, phrase, why)
    finding, count = episodic(study, "pause", subject, "", pauses), len(pauses)
    values = {"length": number(finding.longest_s, 1), "when": finding.examples[0][1].when}
    in_af = sum(each["in_af"] for each in pauses)
    lines = [
        say("One pause, of {length} s ({when}).", **values)
        if count == 1
        else say_n(
            "{count} pause of {limit} s or more; the longest lasts {length} s ({when}).",
            "{count} pauses of {limit} s or more; the longest lasts {length} s ({when}).",
            count,
            limit=limit,
            **values,
        ),
        _by_day_and_night(study, pauses) * (count > 1),
        say_n("{count} is in AF.", "{count} are in AF.", in_af) * bool(in_af),
        doubts(pauses) if finding.status == Status.PRESENT else say("The reading is uncertain."),
    ]
    text = with_doubts(say_n("{n} pause", "{n} pauses", count), pauses)
    return replace(finding, text=text, sentence=sentences(*lines))


def _by_day_and_night(study: Summarised, pauses: list[SummaryJson]) -> str:
    """With no known start, there is no telling."""
    day: list[float] = []
    night: list[float] = []
    for each in pauses:
        if time := study.clock_time(each["start_s"]):
            (day if RISING_HOUR <= time.hour < BEDTIME_HOUR else night).append(length_s(each))
    hours = f"{BEDTIME_HOUR:02}:00–{RISING_HOUR:02}:00"
    if day and night:
        return say(
            "By day {day}, up to {day_s} s; by night ({hours}) {night}, up to {night_s} s.",
            day=number(len(day)),
            day_s=number(max(day), 1),
            night=number(len(night)),
            night_s=number(max(night), 1),
            hours=hours,
        )
    return (
        say("All come by day.")
        if day
        else say("All come by night ({hours}).", hours=hours) * bool(night)
    )


def _rate(study: Summarised, kind: str) -> Finding:
    name, slow, limits = NOUNS[kind], kind == "bradycardia", study.summary["thresholds"]
    if (limit := limits[f"{kind}_bpm"]) is None:
        why = say("not assessed, because no rate limit is set for this patient")
        return unfound(kind, NAMES[kind], name, why, Part.OTHER)
    rate, shown = study.summary["heart_rate"][RATES[kind]], figure(limit, "g")
    if slow:
        subject = say("Bradycardia under {limit} bpm", limit=shown)
        negative = say("a rate under {limit} a minute", limit=shown)
    else:
        subject = say("Tachycardia over {limit} bpm", limit=shown)
        negative = say("a rate over {limit} a minute", limit=shown)
    if episodes := study.episodes[kind]:
        finding = episodic(study, kind, subject, name, episodes)
        if slow and all(_in_block(study, each) for each in episodes):
            finding = replace(finding, sentence="")
        return finding if finding.urgency >= Urgency.URGENT else replace(finding, part=Part.OTHER)
    if unseen := unsearched(study, kind):
        return unfound(kind, subject, name, unseen, Part.OTHER)
    if rate and (limit - rate if slow else rate - limit) > 0.5:
        values = {"rate": number(rate), "least": duration(limits["rate_s"])}
        text = (
            say("Only briefly: down to {rate} bpm, with no episode of {least}", **values)
            if slow
            else say("Only briefly: up to {rate} bpm, with no episode of {least}", **values)
        )
        return Finding(
            code=kind, subject=subject, status=Status.PRESENT, text=text, part=Part.OTHER
        )
    return unfound(kind, subject, negative, part=Part.OTHER)


def _in_block(study: Summarised, episode: SummaryJson) -> bool:
    """Then the block's own sentence gives the rate."""
    shared_s = sum(
        max(min(each["end_s"], episode["end_s"]) - max(each["start_s"], episode["start_s"]), 0)
        for each in study.episodes["av_block"]
        if each.get("block")
    )
    return bool(2 * shared_s > length_s(episode))
