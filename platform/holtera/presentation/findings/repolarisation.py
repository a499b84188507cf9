"""Episodes of ST deviation."""

from collections.abc import Iterator
from dataclasses import replace

from holtera_analysis.core.messages import say

from ..case import Summarised
from ..episodes import NAMES
from ..urgency import Urgency
from .finding import Finding, Part, episodic, unfound


def st_changes(study: Summarised) -> Iterator[Finding]:
    judged = "st_elevation" in study.summary["episode_kinds_assessed"]
    for kind in ("st_elevation", "st_depression"):
        code, name = f"{kind}_episodes", say(NAMES[kind])
        subject = say("Episodes of {name}", name=name)
        if episodes := study.episodes[kind]:
            finding = episodic(study, code, subject, name, episodes)
            yield (
                finding if finding.urgency > Urgency.ROUTINE else replace(finding, part=Part.OTHER)
            )
        else:
            why = say("not assessed, because the ST segment could seldom or never be judged")
            why *= not judged or bool(study.caution("st_coverage"))
            yield unfound(code, subject, say("episodes of {name}", name=name), why, Part.OTHER)
