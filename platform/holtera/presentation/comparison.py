"""How a study differs from the patient's last one."""

from dataclasses import dataclass

from holtera_analysis.core.messages import joined, say, say_in

from . import dates
from .across_studies import trends_across_studies
from .case import Case, is_resting
from .figures import NO_VALUE
from .findings import findings
from .findings.finding import Finding, Status
from .tables import Row, Table
from .wording import sentences

RULED_OUT_BY = {
    **dict.fromkeys(("sustained_vt", "nsvt", "wide_tachycardia"), "vt"),
    **dict.fromkeys(("mobitz_1", "mobitz_2", "high_grade_block", "complete_block"), "av_block"),
}
"""The finding that says whether one of these could have been found."""
TRIVIAL = ("sinus", "bradycardia", "tachycardia", "ventricular", "supraventricular")


@dataclass(frozen=True)
class Comparison:
    text: str
    table: Table


def compare(case: Case) -> Comparison | None:
    if not (last := case.last_study()):
        return None
    date = dates.date(last.made_at)
    before, now = ({each.code: each for each in findings(study)} for study in (last.study, case))
    resting, rhythms = is_resting(case.summary), [each.get("rhythm") for each in (before, now)]
    new, unsure = _only_in(now, before, resting=resting)
    gone, _ = _only_in(before, now, resting=resting)
    changed = (
        rhythms[0] and rhythms[1] and rhythms[0].found and rhythms[0].subject != rhythms[1].subject
    )
    lines = [
        say("The rhythm then: {rhythm}.", rhythm=rhythms[0].phrase)
        if changed and rhythms[0]
        else "",
        say("New: {findings}.", findings=joined(new, "; ")) * bool(new),
        say("Not assessed then: {findings}.", findings=joined(unsure, "; ")) * bool(unsure),
        say("Not seen again: {findings}.", findings=joined(gone, "; ")) * bool(gone),
    ]
    opening = (
        say("Compared with the study of {date}.", date=date)
        if last.signed
        else say("Compared with the study of {date}, which is not signed.", date=date)
    )
    rows = [
        Row([trend.label, *(value for value, _ in trend.cells)])
        for trend in trends_across_studies([last.study.summary, case.summary])
        if any(value != NO_VALUE for value, _ in trend.cells)
    ]
    return Comparison(
        sentences(opening, sentences(*lines) or say("No main finding is new.")),
        Table(say("Beside the last study"), [say_in("column", "Measure"), date, say("Now")], rows),
    )


def _only_in(
    one: dict[str, Finding], other: dict[str, Finding], *, resting: bool
) -> tuple[list[str], list[str]]:
    """Name what one study has and the other lacks, and what the other could not have found."""
    lacking: list[str] = []
    unknown: list[str] = []
    for code, finding in one.items():
        own = other.get(code) or other.get(RULED_OUT_BY.get(code, "")) or other.get("rhythm")
        if (
            not finding.found
            or code in {"rhythm", *TRIVIAL}
            or (code in other and other[code].found)
        ):
            continue
        name = finding.subject
        name = (
            say("{finding} (uncertain)", finding=name)
            if finding.status == Status.POSSIBLE
            else name
        )
        unassessed = own and own.status == Status.NOT_ASSESSED and not resting
        (unknown if unassessed else lacking).append(name)
    return lacking, unknown
