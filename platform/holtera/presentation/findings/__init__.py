"""The one list of what was found, what was not, and what could not be assessed.

The conclusion, the tables, the badges, the urgency, and HL7 and FHIR results all come from it.
"""

from collections.abc import Callable, Iterable

from holtera_analysis.core.messages import say

from ..case import Summarised, has_rhythms
from .atrial import atrial_rhythms
from .conduction import conduction
from .ectopy import ectopy
from .finding import Finding, Part, Status, unfound
from .pacing import pacing
from .rates import rates
from .repolarisation import st_changes
from .rhythm import rhythms
from .statements import with_statements
from .ventricular import ventricular_rhythms

SOURCES: tuple[Callable[[Summarised], Iterable[Finding]], ...] = (
    rhythms,
    pacing,
    ventricular_rhythms,
    conduction,
    rates,
    atrial_rhythms,
    ectopy,
    st_changes,
)
"""Among findings that are equally urgent, the order is this one."""


def findings(study: Summarised) -> tuple[Finding, ...]:
    """List the rhythm first, then what was found by its weight, and then what was not."""
    if not has_rhythms(study.summary):
        why = say("not assessed, because this analysis did not classify beats")
        return (
            unfound(
                "rhythm",
                say("Beat types and rhythms"),
                say("beat types and rhythms"),
                why,
                Part.RHYTHM,
            ),
        )
    listed = with_statements(study, [each for source in SOURCES for each in source(study)])
    return tuple(sorted(listed, key=_place))


def _place(finding: Finding) -> tuple[float, ...]:
    """Of equally urgent findings the sure ones come first, and then the longest in doubt."""
    main, possible = finding.part == Part.MAIN, finding.status == Status.POSSIBLE
    weight = (-finding.urgency, possible, -possible * (finding.longest_s or 0)) if main else ()
    return finding.code != "rhythm", not finding.found, finding.part, *weight
