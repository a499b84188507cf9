"""A conclusion drafted from the findings, in clinical order. It never says "normal"."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from holtera.core.catalogues import in_every_language
from holtera_analysis.core.messages import Message, capitalised, figure, joined, say, say_n
from holtera_analysis.rhythm.kinds import BLOCKS

from . import diary
from .case import Case, is_resting
from .episodes import RHYTHM_NOUNS, in_sentence
from .figures import analysable_share, number
from .findings import findings
from .findings.finding import Finding, Status
from .indications import QUESTIONS, answering, question_in
from .wording import all_of, lasting, sentences

SYMPTOMS_NAMED, MARKS_JUDGED = 3, 200
CONDUCTION = ("first_degree_av_block", "bundle_branch_block")
INTERVALS = {
    "pr_ms": "PR",
    "qrs_ms": "QRS",
    "qt_ms": "QT",
    "qtc_fridericia_ms": say("QTc (Fridericia)"),
}


def draft(case: Case, question: str | None = None) -> Message:
    """``question`` replaces the one that the indication asks."""
    listed = findings(case)
    if is_resting(case.summary):
        rate = case.summary["heart_rate"]["mean"]
        pace = say("Heart rate: {rate} bpm.", rate=number(rate)) * bool(rate)
        lines = [*(each.sentence for each in listed), pace, _intervals(case)]
    else:
        asked = answering(question_in(case.indication) if question is None else question)
        opening, told = _opening(listed)
        lines = [
            sentences(opening, _rates(case)),
            *(each.sentence for each in listed if each.found and each.code != told),
            _intervals(case),
            _vitals(case),
            *_symptoms(case),
            _negatives(listed, asked),
            *_limits(case, listed, asked),
        ]
    return joined(map(capitalised, filter(None, lines)), "\n")


def is_current(case: Case, text: str) -> bool:
    """Tell whether this draft follows the findings, whatever the indication and language were."""
    return any(
        text in in_every_language(draft(case, question)) for question in (None, "", *QUESTIONS)
    )


def _opening(listed: Sequence[Finding]) -> tuple[str, str]:
    """Return the first sentence, and the code of a block that it tells of."""
    named = {each.code: each.phrase for each in listed if each.status != Status.ABSENT}
    conduction = all_of([named[code] for code in CONDUCTION if code in named])
    if not listed[0].examples:
        return say("{finding}.", finding=conduction) * bool(conduction), ""
    gravest = next((code for code in reversed(BLOCKS) if code in named), "")
    block = "" if listed[0].examples[0][1].kind in BLOCKS else named.get(gravest, "")
    values = {"rhythm": named["rhythm"], "conduction": conduction, "block": block}
    if conduction and block:
        return say("{rhythm} with {conduction}, and {block}.", **values), gravest
    if block:
        return say("{rhythm}, with {block}.", **values), gravest
    if conduction:
        return say("{rhythm} with {conduction}.", **values), ""
    return say("{finding}.", finding=named["rhythm"]), ""


def _rates(case: Case) -> str:
    rate = case.summary["heart_rate"]
    values = {key: number(rate[key]) for key in ("min", "mean", "max")}
    return say("Heart rate {min} to {max} a minute, mean {mean}.", **values) * bool(rate["mean"])


def _intervals(case: Case) -> str:
    values = case.summary["intervals"]
    # The QT of a paced beat cannot be judged by the usual limits.
    if (case.summary.get("median_beat") or {}).get("origin") == "paced":
        values = {"qrs_ms": values["qrs_ms"]}
    known = [
        joined([name, figure(values[key])]) for key, name in INTERVALS.items() if values.get(key)
    ]
    return say("Intervals: {intervals} ms.", intervals=joined(known, ", ")) * bool(known)


def _vitals(case: Case) -> str:
    """Breathing that is derived from the ECG alone is too unsure for a conclusion."""
    vitals = case.summary["vitals"]
    if vitals.get("respiration_source") == "ecg" and not vitals["pulse_bpm"]:
        return ""
    pulse, breathing, apnoeas, spo2 = map(
        vitals.get, ("pulse_bpm", "respiration_per_min", "apnoeas", "spo2_percent")
    )
    return sentences(
        say("Pulse {value} bpm.", value=number(pulse)) * (pulse is not None),
        say("Breathing {value} a minute.", value=number(breathing)) * (breathing is not None),
        say("Apnoeas {value}.", value=number(apnoeas)) * (apnoeas is not None),
        say("SpO2 {value} %.", value=number(spo2)) * (spo2 is not None),
    )


def _negatives(listed: Sequence[Finding], asked: Sequence[str]) -> str:
    absent = {each.code: each.phrase for each in listed if each.status == Status.ABSENT}
    names = [absent[code] for code in asked if code in absent]
    return say("Not found: {findings}.", findings=joined(names, "; ")) * bool(names)


def _limits(case: Case, listed: Sequence[Finding], asked: Sequence[str]) -> Iterator[str]:
    summary, unknown = case.summary, [each for each in listed if each.status == Status.NOT_ASSESSED]
    yield sentences(
        say(
            "The recording lasts {length}, and {share} of it is analysable.",
            length=lasting(summary["duration_s"]),
            share=analysable_share(summary),
        ),
        *(each.sentence for each in unknown),
    )
    subjects: dict[str, list[str]] = defaultdict(list)
    for each in unknown:
        if each.why and each.code in {"rhythm", *asked}:
            subjects[each.why].append(each.phrase)
    for why, names in subjects.items():
        yield say("{subjects}: {why}.", subjects=all_of(names), why=why)


def _symptoms(case: Case) -> Iterator[str]:
    every = diary.entries(case, MARKS_JUDGED)
    entries = [entry for entry in every if entry.recorded]
    if len(entries) <= SYMPTOMS_NAMED:
        for entry in entries:
            yield say(
                "“{text}” at {when}: {rhythm}",
                text=entry.text,
                when=entry.when,
                rhythm=entry.rhythm,
            )
    else:
        yield _coincidences(entries, len(diary.notes(case)))
    if outside := [entry.text for entry in every if not entry.recorded]:
        yield (
            say("Noted outside the recording: “{text}”.", text=outside[0])
            if len(outside) == 1
            else say(
                "Noted outside the recording: “{text}” and {n} more.",
                text=outside[0],
                n=len(outside) - 1,
            )
        )


def _coincidences(entries: Sequence[diary.Entry], noted: int) -> str:
    rhythms = Counter(RHYTHM_NOUNS[each.underlying] for each in entries if each.underlying)
    near = Counter(in_sentence(kind) for each in entries for kind in each.kinds)
    at, around = (
        all_of(
            [
                say_n("{name} at {n}", "{name} at {n}", n, name=name)
                for name, n in counts.most_common()
            ]
        )
        for counts in (rhythms, near)
    )
    return sentences(
        say_n("There is {n} diary entry.", "There are {n} diary entries.", noted),
        say("Only the first {n} are judged.", n=len(entries)) * (noted > MARKS_JUDGED),
        say("The rhythm is {rhythms}.", rhythms=at) * bool(at),
        say("Within a minute: {findings}.", findings=around or say("no episode")),
    )
