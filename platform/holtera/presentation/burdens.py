"""The few counts that a reviewer watches while correcting."""

from collections.abc import Sequence

from holtera_analysis.core.messages import say, say_n

from .case import SummaryJson
from .figures import NO_VALUE, Figure, number, per_cent
from .findings.finding import Finding, Status

LABELS = {"ventricular": say("V beats"), "supraventricular": say("S beats"), "af": say("AF burden")}


def burden_figures(summary: SummaryJson, findings: Sequence[Finding]) -> list[Figure]:
    """A nought would claim that there is none, so what was not assessed has a dash."""
    unknown = {each.code for each in findings if each.status == Status.NOT_ASSESSED}
    figures = []
    for code, label in LABELS.items():
        if code in unknown or not (counts := summary.get(code)):
            figures.append(Figure(label, NO_VALUE, note=say("not assessed")))
        elif code == "af":
            note = say_n("{n} episode", "{n} episodes", counts["episodes"])
            figures.append(Figure(label, per_cent(counts["burden"]), note=note))
        else:
            share = per_cent(counts["burden"])
            note = say_n("{share} · {n} run", "{share} · {n} runs", counts["runs"], share=share)
            figures.append(Figure(label, number(counts["beats"]), note=note))
    return figures
