"""Paced beats, and possible faults of the pacemaker."""

from collections.abc import Iterator
from dataclasses import replace

from holtera_analysis.core.messages import joined, say, say_in, say_n
from holtera_analysis.rhythm.pacing_faults import FAULTS

from ..case import Summarised, SummaryJson
from ..episodes import NAMES, in_sentence
from ..figures import per_cent
from ..urgency import Urgency
from ..wording import all_of
from .finding import Finding, Part, Status, episodic, unfound

CHAMBERS = {
    "atrial": say_in("pacing", "atrial"),
    "ventricular": say_in("pacing", "ventricular"),
    "dual": say_in("pacing", "dual-chamber"),
}


def pacing(study: Summarised) -> Iterator[Finding]:
    summary = study.summary
    paced, detail = summary["paced"], summary.get("pacing")
    if not paced or not (paced["beats"] or detail or summary["pacemaker"]):
        return
    yield _paced(paced, detail)
    yield from (_fault(study, kind) for kind in FAULTS if study.episodes[kind])
    if not any(study.episodes[kind] for kind in FAULTS):
        # No labelled recordings have checked the rules, so finding nothing rules nothing out.
        why = (
            say("not ruled out, because the rules that found none are not validated")
            if set(FAULTS) & set(summary["episode_kinds_assessed"])
            else say("not assessed, because no pacing spikes were seen")
        )
        yield unfound("pacing_fault", say("Pacemaker faults"), say("pacemaker faults"), why)


def _paced(paced: SummaryJson, detail: SummaryJson | None) -> Finding:
    chambers = {
        name: detail[name] for name in CHAMBERS if detail and detail[name] and detail[name]["beats"]
    }
    beats = paced["beats"] + chambers.get("atrial", {}).get("beats", 0)
    burden = min(paced["burden"] + chambers.get("atrial", {}).get("burden", 0), 100)
    text = say_n("{n} beat ({share})", "{n} beats ({share})", beats, share=per_cent(burden))
    sentence = say("{share} of the beats are paced", share=per_cent(burden))
    if detail and detail["method"] == "spikes":
        shares = all_of(
            [joined([CHAMBERS[name], per_cent(each["burden"])]) for name, each in chambers.items()]
        )
        text, sentence = (say("{x}: {shares}", x=x, shares=shares) for x in (text, sentence))
        if fusions := detail["fusion"]["beats"]:
            text = say_n(
                "{text}. {n} is a fusion beat", "{text}. {n} are fusion beats", fusions, text=text
            )
    elif beats:
        text, sentence = (say("{x}, judged by their shape", x=x) for x in (text, sentence))
    return Finding(
        code="paced",
        subject=say_in("finding", "Paced"),
        status=Status.PRESENT if beats else Status.ABSENT,
        text=text,
        part=Part.RHYTHM,
        sentence=say("{finding}.", finding=sentence) * bool(beats),
        count=beats,
        burden=round(burden, 2) if burden >= 1 else burden,
    )


def _fault(study: Summarised, kind: str) -> Finding:
    found = episodic(study, kind, NAMES[kind], in_sentence(kind), study.episodes[kind])
    return replace(found, urgency=Urgency.NOTABLE)
