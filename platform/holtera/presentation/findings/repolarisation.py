"""Episodes of ST deviation."""

from collections.abc import Iterator
from dataclasses import replace

from holtera_analysis.core.messages import say

from ..case import Summarised
from ..episodes import NOUNS
from ..urgency import Urgency
from .finding import Finding, Part, episodic, unfound

SUBJECTS = {
    "st_elevation": (say("Episodes of ST elevation"), say("episodes of ST elevation")),
    "st_depression": (say("Episodes of ST depression"), say("episodes of ST depression")),
}
UNJUDGED = say("not assessed, because the ST segment could seldom or never be judged")


def st_changes(study: Summarised) -> Iterator[Finding]:
    judged = "st_elevation" in study.summary["episode_kinds_assessed"]
    for kind, (subject, phrase) in SUBJECTS.items():
        code = f"{kind}_episodes"
        if episodes := study.episodes[kind]:
            finding = episodic(study, code, subject, NOUNS[kind], episodes)
            yield (
                finding if finding.urgency > Urgency.ROUTINE else replace(finding, part=Part.OTHER)
            )
        else:
            unjudged = not judged or bool(study.caution("st_coverage"))
            why = UNJUDGED * unjudged
            yield unfound(code, subject, phrase, why, Part.OTHER)
