"""An episode, and the statement on lead readability that ends its evidence."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats, time_within, union
from ..core.messages import coded
from ..quality.leads import LeadQuality

KINDS = (
    "vf",
    "v_run",
    "st_elevation",
    "pause",
    "failure_to_capture",
    "missing_output",
    "av_block",
    "failure_to_sense",
    "af",
    "st_depression",
    "sv_run",
    "bradycardia",
    "tachycardia",
    "v_couplet",
    "bigeminy",
    "trigeminy",
    "sv_couplet",
    "unreadable",
)
"""The kinds that the engine looks for, the most serious first."""
WIDE = coded("wide_may_be_vt")
MAX_FAULTY_SHARE = 0.2
"""A lead is not called readable in an episode if it is faulty for this share of it."""


@dataclass(frozen=True, kw_only=True, slots=True)
class Episode:
    kind: str
    start_s: float
    end_s: float
    evidence: str
    beats: int | None = None
    rate_bpm: float | None = None
    """The mean rate."""
    vt: bool = False
    """A ventricular run fast enough to be called tachycardia."""
    short: bool = False
    """AF too short to count."""
    uncertain: bool = False
    """The engine has doubts, which the evidence names."""
    accepted: bool = False
    """A reviewer has confirmed it, with these ends."""
    in_af: bool = False
    """A pause, or a slow or fast rate, during AF."""
    wide: bool = False
    """Its complexes are wide, though they are not classed as V, so it may be VT."""
    first_degree: bool = False
    """An AV block in which every P wave is conducted."""
    block: str = ""
    """The highest kind of block in an AV block that the timeline shows, such as ``mobitz_2``."""
    flat_s: float = 0.0
    """How much of this unreadable time is a flat line that follows beats."""
    leads: tuple[str, ...] = ()
    """The leads that show an ST episode, the clearest first."""


class LeadReadability:
    """Says which leads could be read during each of many spans."""

    def __init__(self, leads: Sequence[LeadQuality]) -> None:
        self.names = [lead.name for lead in leads]
        self.faults_s = [union(*lead.faults_s.values()) for lead in leads]

    def __call__(self, spans_s: Floats) -> list[str]:
        good = np.zeros(len(spans_s), dtype=np.int64)
        only = np.zeros(len(spans_s), dtype=np.int64)
        for number, faults_s in enumerate(self.faults_s):
            readable = time_within(spans_s, faults_s) <= MAX_FAULTY_SHARE * np.diff(spans_s)[:, 0]
            good, only = good + readable, np.where(readable, number, only)
        cases = list(zip(good.tolist(), only.tolist(), strict=True))
        words = {case: self._describe(*case) for case in set(cases)}
        return [words[case] for case in cases]

    def _describe(self, good: int, last: int) -> str:
        count = len(self.names)
        if not count:
            return coded("no_signal_to_check")
        if good == count:
            few = {1: coded("lead_readable"), 2: coded("both_leads_readable")}
            return few.get(good, coded("all_leads_readable"))
        if good == 1:
            return coded("only_lead_readable", lead=self.names[last])
        return (
            coded("some_leads_readable", good=good, leads=count) if good else coded("no_lead_clean")
        )
