"""Ventricular and supraventricular ectopic beats."""

from collections.abc import Iterator

from holtera_analysis.core.messages import say, say_n

from ..case import Summarised, SummaryJson, length_s
from ..episodes import NAMES, describe_episode, worst_first
from ..figures import per_cent
from ..urgency import Urgency, episode_urgency
from ..wording import all_of, lasting
from .atrial import SVT_BPM, atria_hidden
from .finding import Finding, Part, Status, unfound

RARE, FREQUENT = 1, 5
"""In per cent of all beats. Between them, ectopy is occasional."""
SUBJECTS = {
    "ventricular": say("Ventricular ectopy"),
    "supraventricular": say("Supraventricular ectopy"),
}
NOUNS = {
    "ventricular": say("ventricular ectopy"),
    "supraventricular": say("supraventricular ectopy"),
}
PATTERNS = ("bigeminy", "trigeminy")
KINDS = {
    "ventricular": ("v_run", "v_couplet", *PATTERNS),
    "supraventricular": ("sv_run", "sv_couplet"),
}
RHYTHMS = {
    "ventricular": ("vt", "idioventricular", *PATTERNS),
    "supraventricular": ("svt", "ectopic_atrial"),
}
"""With any of these on the timeline, "None found" would mislead."""


def ectopy(study: Summarised) -> Iterator[Finding]:
    for code, subject in SUBJECTS.items():
        if (counts := study.summary[code]) and counts["beats"]:
            yield _found(study, code, counts)
        else:
            why = _why_unknown(study, code)
            yield unfound(code, subject, NOUNS[code], why, Part.ECTOPY)


def _why_unknown(study: Summarised, code: str) -> str:
    if study.summary[code] is None:
        return say("not assessed, because too few beats could be read")
    if study.share(*RHYTHMS[code]):
        return say("not counted, because no beat of the ectopic rhythm is labelled so")
    return atria_hidden(study) * (code == "supraventricular")


def _found(study: Summarised, code: str, counts: SummaryJson) -> Finding:
    burden = counts["burden"]
    patterns = [
        say_n("{n} couplet", "{n} couplets", counts["couplets"]) * bool(counts["couplets"]),
        say_n("{n} run", "{n} runs", counts["runs"]) * bool(counts["runs"]),
        *(
            _pattern(kind, lasting(sum(map(length_s, study.episodes[kind]))))
            for kind in PATTERNS
            if kind in KINDS[code] and study.episodes[kind]
        ),
    ]
    beats = say_n(
        "{n} beat ({share})", "{n} beats ({share})", counts["beats"], share=per_cent(burden)
    )
    if named := list(filter(None, patterns)):
        beats = say("{beats}, with {patterns}", beats=beats, patterns=all_of(named))
    text = beats
    if code == "ventricular" and (fusions := study.summary["beats"]["F"]):
        text = say_n(
            "{text}. Also {n} fusion beat, counted only within couplets and runs",
            "{text}. Also {n} fusion beats, counted only within couplets and runs",
            fusions,
            text=text,
        )
    # Fast and ventricular runs are findings of their own.
    others = [
        each
        for kind in KINDS[code]
        for each in study.episodes[kind]
        if kind != "v_run" and (kind != "sv_run" or each["rate_bpm"] <= SVT_BPM)
    ]
    first = [each for each in others if each["kind"] == others[0]["kind"]]
    return Finding(
        code=code,
        subject=SUBJECTS[code],
        status=Status.PRESENT,
        text=text,
        part=Part.ECTOPY,
        sentence=_graded(burden, name=NOUNS[code], beats=beats),
        urgency=max(map(episode_urgency, others), default=Urgency.ROUTINE),
        count=counts["beats"],
        burden=burden,
        examples=((NAMES[first[0]["kind"]], describe_episode(study, min(first, key=worst_first))),)
        if first
        else (),
    )


def _pattern(kind: str, length: str) -> str:
    if kind == "bigeminy":
        return say("bigeminy for {length}", length=length)
    return say("trigeminy for {length}", length=length)


def _graded(burden: float, **values: str) -> str:
    if burden < RARE:
        return say("Rare {name}: {beats}.", **values)
    if burden <= FREQUENT:
        return say("Occasional {name}: {beats}.", **values)
    return say("Frequent {name}: {beats}.", **values)
