"""What was wrong with each lead, and when."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..core.arrays import Floats, Mask, no_spans, overlaps, union
from ..core.messages import coded, joined
from .handling import JOINED_S

LEAD_FAULTS = ("missing", "flat", "clipped", "noisy", "calibration", "handling")
NO_SIGNAL = coded("no_signal")
NOT_AN_ECG = {
    "calibration": coded("calibration_signal"),
    "handling": coded("handling_artefact"),
}


@dataclass(frozen=True, kw_only=True, eq=False)
class LeadQuality:
    name: str
    place: int
    """Among the recording's ECG channels, some of which may not have been analysed."""
    faults_s: dict[str, Floats]
    """``[start, end]`` rows under each of ``LEAD_FAULTS``. No two overlap."""


def _in_any_lead(leads: Sequence[LeadQuality], fault: str) -> Floats:
    # Scans from before a fault was looked for do not list it.
    return union(no_spans(), *(lead.faults_s.get(fault, no_spans()) for lead in leads))


def near_handling(leads: Sequence[LeadQuality], spans_s: Floats) -> Mask:
    handling_s = _in_any_lead(leads, "handling")
    return overlaps(spans_s[:, 0] - JOINED_S, spans_s[:, 1] + JOINED_S, handling_s)


def no_signal_causes(leads: Sequence[LeadQuality], spans_s: Floats) -> list[str]:
    """Say for each span with no signal why no lead could be read in it."""
    causes = [""] * len(spans_s)
    for fault, sentence in NOT_AN_ECG.items():
        fault_s = _in_any_lead(leads, fault)
        for row in overlaps(spans_s[:, 0], spans_s[:, 1], fault_s).nonzero()[0]:
            causes[row] = joined([causes[row], sentence])
    return [cause or NO_SIGNAL for cause in causes]
