"""Statements about the median beat, and how they stand beside the findings over time."""

from collections.abc import Iterator

from holtera_analysis.core.messages import say

from ..case import Summarised, is_resting
from ..urgency import URGENT_STATEMENTS, Urgency
from ..waves import statements
from ..wording import sentences
from .finding import Finding, Part, Status

PREFIX = "statement."
SAID_BY = {
    **dict.fromkeys(("sinus_rhythm", "sinus_bradycardia", "sinus_tachycardia"), ("rhythm",)),
    "undetermined_rhythm": ("rhythm",),
    "paced_rhythm": ("paced",),
    "junctional_rhythm": ("junctional", "rhythm"),
    "ectopic_atrial_rhythm": ("ectopic_atrial", "rhythm"),
    **dict.fromkeys(("atrial_fibrillation", "atrial_flutter"), ("af",)),
    "supraventricular_tachycardia": ("svt",),
    "ventricular_rhythm": ("idioventricular", "sustained_vt", "nsvt", "vt"),
    "ventricular_extrasystoles": ("ventricular",),
    "supraventricular_extrasystoles": ("supraventricular",),
    "high_grade_av_block": (
        "av_block",
        "mobitz_1",
        "mobitz_2",
        "high_grade_block",
        "complete_block",
    ),
    "first_degree_av_block": ("first_degree_av_block",),
    **dict.fromkeys(("lbbb", "rbbb"), ("bundle_branch_block",)),
    "st_elevation": ("st_elevation_episodes",),
    "st_depression": ("st_depression_episodes",),
}
"""The findings that are about the same thing as a statement."""
GRAVE_AT_REST = ("vf", "sustained_vt", "nsvt", "vt", "wide_tachycardia", "pause", "flat_line")
"""The statements have no words for these."""


def with_statements(study: Summarised, findings: list[Finding]) -> Iterator[Finding]:
    """Say each thing once, and let no "None found" stand beside a statement of it."""
    stated, resting = statements(study.summary), is_resting(study.summary)
    same = {code for each in stated for code in SAID_BY.get(each.code, ())}
    found = {each.code for each in findings if each.found}
    for finding in findings:
        if resting:
            unsaid = finding.urgency >= Urgency.URGENT and finding.code not in same
            if finding.found and (finding.code in GRAVE_AT_REST or unsaid):
                yield finding
        elif finding.found or finding.code not in same - {"rhythm"}:
            yield finding
    for each in stated:
        own = each.finding["source"] == "physician"
        urgency = URGENT_STATEMENTS.get(each.code, (Urgency.ROUTINE,))[0]
        said = found & set(SAID_BY.get(each.code, ()))
        if resting or not said or (own and said == {"rhythm"}) or each.code.startswith("st_"):
            sure = resting or each.accepted or each.finding["validated"]
            yield Finding(
                code=PREFIX + each.code,
                subject=each.text,
                status=Status.PRESENT if sure else Status.POSSIBLE,
                text=sentences(each.evidence or each.basis, each.accuracy * resting),
                part=Part.MAIN if urgency >= Urgency.URGENT and not resting else Part.OTHER,
                sentence=say("{finding}.", finding=each.text)
                if sure
                else say("{statement}, by criteria that are not validated.", statement=each.text),
                urgency=urgency,
            )
