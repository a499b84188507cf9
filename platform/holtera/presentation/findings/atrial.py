"""AF, flutter and supraventricular tachycardia."""

from collections.abc import Iterator
from dataclasses import replace

from holtera_analysis.core.messages import joined, say, say_n
from holtera_analysis.rhythm.kinds import AF_KINDS

from ..case import Summarised, SummaryJson
from ..episodes import NAMES, RHYTHM_NAMES
from ..figures import duration, number, per_cent
from ..wording import lasting, sentences
from .finding import (
    MUCH,
    NEARLY_ALL,
    Finding,
    doubts,
    episodic,
    qualified,
    unfound,
    unsearched,
    with_doubts,
)
from .rhythm import ON_SINUS, af_name, hidden_by_unnamed, of_stretches, throughout, underlying_kind

SVT_BPM = 100


def atrial_rhythms(study: Summarised) -> Iterator[Finding]:
    yield _af(study)
    code, subject = "svt", RHYTHM_NAMES["svt"]
    if runs := [each for each in study.episodes["sv_run"] if each["rate_bpm"] > SVT_BPM]:
        yield episodic(study, code, subject, say("SVT"), runs)
    elif study.stretches[code]:
        yield of_stretches(study, code, code, subject)
    else:
        yield unfound(code, subject, say("SVT"), unsearched(study, "sv_run") or atria_hidden(study))


def atria_hidden(study: Summarised) -> str:
    """Say why early atrial beats could not have shown, or nothing if they could."""
    shares = (study.summary[key]["burden"] for key in ("af", "paced") if study.summary[key])
    hidden = max(
        sum(shares) / 100 * (not study.stretches["sinus"]), study.share(*AF_KINDS, "paced")
    )
    why = say("not assessed, because AF, flutter or pacing fills most of the recording")
    return why * (hidden >= NEARLY_ALL)


def _af(study: Summarised) -> Finding:
    af, episodes, subject = study.summary["af"], study.episodes["af"], NAMES["af"]
    if af is None or not episodes:
        why = unsearched(study, "af")
        if study.share("paced") >= 1 - MUCH:
            why = say("not ruled out, because pacing can hide it")
        if hidden_by_unnamed(study) and not why:
            text = say("No fibrillation found. Flutter is not ruled out")
            return replace(unfound("af", subject, say("atrial fibrillation")), text=text)
        return unfound("af", subject, say("atrial fibrillation or flutter"), why)
    least = duration(study.summary["thresholds"]["af_s"])
    short = say_n(
        "{n} episode under {least}, not counted",
        "{n} episodes under {least}, not counted",
        af["short_episodes"],
        least=least,
    )
    counting = [each for each in episodes if not each["short"]]
    finding = episodic(study, "af", subject, af_name(study), counting or episodes)
    if not counting:
        sentence = say("None lasts the {least} that a diagnosis of AF needs.", least=least)
        return replace(
            finding,
            text=with_doubts(short, episodes),
            sentence=sentences(finding.sentence, sentence),
            count=0,
        )
    text = say_n(
        "Burden {burden}: {total} in {n} episode; min / mean / max {rates} bpm",
        "Burden {burden}: {total} in {n} episodes; min / mean / max {rates} bpm",
        af["episodes"],
        burden=per_cent(af["burden"]),
        total=duration(af["duration_s"]),
        rates=joined((number(af["heart_rate"][name]) for name in ("min", "mean", "max")), " / "),
    )
    return replace(
        finding,
        text=joined([with_doubts(text, counting), short * bool(af["short_episodes"])], "; "),
        sentence=_sentence(study, af, counting, finding),
        burden=af["burden"],
    )


def _sentence(
    study: Summarised, af: SummaryJson, episodes: list[SummaryJson], finding: Finding
) -> str:
    name, rate = af_name(study), af["heart_rate"]
    # It is paroxysmal only if it is seen to stop.
    sinus_s = study.share(*ON_SINUS) * study.summary["analyzable_s"]
    if sinus_s >= study.summary["thresholds"]["af_s"] and not throughout(study):
        name = say("paroxysmal {name}", name=name)
    values = {"name": qualified(name, episodes), "burden": per_cent(af["burden"])}
    if throughout(study):
        if underlying_kind(study) in AF_KINDS and not any(each["uncertain"] for each in episodes):
            return ""
        return sentences(say("{name} throughout (burden {burden}).", **values), doubts(episodes))
    values |= {"longest": lasting(finding.longest_s or 0), "when": finding.examples[0][1].when}
    return sentences(
        say("{name}, with a burden of {burden}: one episode of {longest} ({when}).", **values)
        if len(episodes) == 1
        else say_n(
            "{name}, with a burden of {burden}: {count} episode, of up to {longest} ({when}).",
            "{name}, with a burden of {burden}: {count} episodes, of up to {longest} ({when}).",
            len(episodes),
            **values,
        ),
        doubts(episodes),
        say(
            "The ventricular rate in it is {min} to {max} a minute, mean {mean}.",
            **{key: number(rate[key]) for key in ("min", "mean", "max")},
        )
        * bool(rate["mean"]),
    )
