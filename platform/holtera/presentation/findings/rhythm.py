"""The underlying rhythm, and the other rhythms that only the timeline shows."""

from collections.abc import Iterator
from dataclasses import replace

from holtera_analysis.core.messages import say, say_in
from holtera_analysis.rhythm.kinds import AF_KINDS, BLOCKS

from ..case import Summarised, length_s, rhythm_assessed
from ..episodes import RHYTHM_NAMES, RHYTHM_NOUNS, describe_episode
from ..figures import duration, per_cent
from .finding import MUCH, NEARLY_ALL, Finding, Part, Status, episodic, unfound

UNDERLYING = ("sinus", *AF_KINDS, "paced", "junctional", "ectopic_atrial", "svt", "idioventricular")
ON_SINUS = ("sinus", "bigeminy", "trigeminy", *BLOCKS)
"""Where sinus rhythm is seen, these count towards it: the atria go on as before."""
THROUGHOUT = 98
"""The burden, in per cent, from which AF is not told in episodes."""
BRIEF_S = 30
"""A harmless rhythm that is both this brief and in doubt is left to the table."""


def rhythms(study: Summarised) -> Iterator[Finding]:
    if not rhythm_assessed(study.summary):
        why = say("not assessed, because this analysis did not look at atrial activity")
        yield unfound("rhythm", say("Rhythm"), say("the rhythm"), why, Part.RHYTHM)
        return
    main = underlying_kind(study)
    yield _underlying(study, main)
    if main != "sinus" and study.stretches["sinus"]:
        sentence = say("Sinus rhythm for {share} of the time.", share=_share(study, "sinus"))
        yield replace(_extent(study, "sinus"), sentence=sentence, part=Part.MAIN)
    for kind in ("junctional", "ectopic_atrial"):
        if kind != main and study.stretches[kind]:
            yield of_stretches(study, kind, kind, RHYTHM_NAMES[kind])
    if main != "undetermined" and study.stretches["undetermined"]:
        share = _share(study, "undetermined")
        sentence = say("The rhythm could not be named in {share} of the time.", share=share)
        yield replace(
            _extent(study, "undetermined"),
            status=Status.NOT_ASSESSED,
            part=Part.OTHER,
            sentence=sentence * (study.share("undetermined") >= MUCH / 4),
        )


def underlying_kind(study: Summarised) -> str:
    """Return the rhythm that fills the most time, or nothing if no time could be analysed."""
    shares = {kind: study.share(kind) for kind in (*UNDERLYING, "vt", "vf", "asystole")}
    if shares["sinus"]:
        shares["sinus"] = study.share(*ON_SINUS)
    else:
        shares |= {kind: study.share(kind) for kind in ON_SINUS}
    # Fibrillation and flutter count as one, under the name of the longer.
    shares[max(AF_KINDS, key=shares.__getitem__)] = study.share(*AF_KINDS)
    # Where AF comes and goes, the rhythm that it interrupts is the underlying one.
    if shares["sinus"] >= 1 / 3:
        shares |= dict.fromkeys(AF_KINDS, 0)
    shares["undetermined"] = study.share("undetermined")
    return max(shares, key=shares.__getitem__) if any(shares.values()) else ""


def of_stretches(study: Summarised, kind: str, code: str, subject: str) -> Finding:
    stretches = study.stretches[kind]
    finding = episodic(study, code, subject, RHYTHM_NOUNS[kind], stretches)
    brief = sum(map(length_s, stretches)) < BRIEF_S and kind != "idioventricular"
    return replace(finding, sentence="") if brief and finding.status == Status.POSSIBLE else finding


def af_name(study: Summarised) -> str:
    fibrillation, flutter = (study.share(kind) for kind in AF_KINDS)
    if min(fibrillation, flutter) > (fibrillation + flutter) * (1 - NEARLY_ALL):
        return say("atrial fibrillation and flutter")
    if fibrillation == flutter:
        return say("atrial fibrillation or flutter")
    return say("atrial flutter") if flutter > fibrillation else say("atrial fibrillation")


def throughout(study: Summarised) -> bool:
    return bool(study.summary["af"] and study.summary["af"]["burden"] >= THROUGHOUT)


def hidden_by_unnamed(study: Summarised) -> str:
    """Say why a rhythm that only the timeline can show is not ruled out, or nothing if it is."""
    if not rhythm_assessed(study.summary):
        return say("not assessed, because this analysis did not look at atrial activity")
    if study.share("undetermined") >= MUCH:
        return say("not ruled out where the rhythm could not be named")
    return ""


def _underlying(study: Summarised, kind: str) -> Finding:
    if not kind:
        why = say("not assessed, because too few beats could be read")
        return unfound("rhythm", say("Rhythm"), say("the rhythm"), why, Part.RHYTHM)
    finding = replace(_extent(study, kind), code="rhythm", part=Part.RHYTHM)
    phrase = RHYTHM_NOUNS[kind]
    if kind == "undetermined":
        return replace(finding, status=Status.NOT_ASSESSED, phrase=phrase)
    share = study.share(*ON_SINUS if kind == "sinus" else AF_KINDS if kind in AF_KINDS else (kind,))
    if finding.status == Status.POSSIBLE:
        phrase = say("probably {rhythm}", rhythm=phrase)
    elif kind in AF_KINDS and throughout(study):
        phrase = say("{rhythm} throughout", rhythm=af_name(study))
    elif 1 / 2 < share < NEARLY_ALL:
        phrase = say("predominantly {rhythm}", rhythm=phrase)
    return replace(finding, phrase=phrase)


def _extent(study: Summarised, kind: str) -> Finding:
    stretches = study.stretches[kind]
    total_s = sum(map(length_s, stretches))
    doubtful_s = sum(length_s(each) for each in stretches if each["uncertain"])
    doubtful_s *= kind != "undetermined"
    values = {"length": duration(total_s), "share": _share(study, kind)}
    text = (
        say(
            "{length} ({share} of the analysable time), of which {doubtful} uncertain",
            doubtful=duration(doubtful_s),
            **values,
        )
        if doubtful_s
        else say("{length} ({share} of the analysable time)", **values)
    )
    best = max(stretches, key=lambda each: (not each["uncertain"], length_s(each)))
    return Finding(
        code=kind,
        subject=RHYTHM_NAMES[kind],
        status=Status.POSSIBLE if 2 * doubtful_s > total_s else Status.PRESENT,
        text=text,
        count=len(stretches),
        burden=100 * study.share(kind),
        examples=((say_in("episode", "Longest"), describe_episode(study, best)),),
    )


def _share(study: Summarised, kind: str) -> str:
    return per_cent(100 * study.share(kind))
