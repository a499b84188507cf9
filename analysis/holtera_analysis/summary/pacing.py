"""How much is paced, in which chamber, and how that is known."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from ..core.caution import Caution
from ..core.messages import coded, joined
from ..pacing.results import FUSION
from ..review.reviewed import ReviewedEcg
from ..rhythm.pacing_faults import pacing_interval_s
from .statistics import Marked, marked

MOSTLY_SPIKES = 0.5
NOT_ASSESSED = coded("pacing_not_assessed")
NOT_VALIDATED = coded("pacing_not_validated")
STRAY_SPIKES = coded("stray_spikes")


@dataclass(frozen=True, kw_only=True)
class Pacing:
    """Each beat counts once. Without spikes the chambers cannot be told, and are ``None``."""

    method: Literal["spikes", "shape"]
    spikes: int
    atrial: Marked | None
    ventricular: Marked
    dual: Marked | None
    fusion: Marked | None
    """Those of the ventricular and dual beats that are partly the patient's own."""
    rate_bpm: float | None
    """The device's lower rate, as far as the paced beats show it."""


def pacing(annotated: ReviewedEcg) -> Pacing | None:
    paced, atrial = annotated.paced, annotated.atrial_paced
    if not (paced.any() or atrial.any()):
        return None
    spikes, interval_s = annotated.spikes, pacing_interval_s(annotated)
    seen = _by_spikes(annotated)
    fusion = paced & spikes.leading(annotated.beat_times_s, FUSION)
    shares = [
        marked(annotated, int(each.sum()))
        for each in (atrial & ~paced, paced & ~(atrial & seen), paced & atrial, fusion)
    ]
    return Pacing(
        method="spikes" if seen else "shape",
        spikes=len(spikes.times_s),
        atrial=shares[0] if seen else None,
        ventricular=shares[1],
        dual=shares[2] if seen else None,
        fusion=shares[3] if seen else None,
        rate_bpm=round(60 / interval_s, 1) if interval_s else None,
    )


def _by_spikes(annotated: ReviewedEcg) -> bool:
    paced = annotated.paced | annotated.atrial_paced
    shown = annotated.paced_by_spike | annotated.atrial_paced
    return bool(len(annotated.spikes.times_s) and shown.sum() >= MOSTLY_SPIKES * paced.sum())


def pacing_warnings(annotated: ReviewedEcg, *, pacemaker: bool) -> Iterator[Caution]:
    paced, found = annotated.paced | annotated.atrial_paced, annotated.scan.spikes
    first_s = next(iter(annotated.beat_times_s[paced][:1].round(3).tolist()), None)
    if paced.any() and not pacemaker:
        text = coded("pacemaker_not_on_record")
        yield Caution(text, code="pacemaker_not_on_record", at_s=first_s)
    if _by_spikes(annotated):
        yield Caution(NOT_VALIDATED, code="pacing_not_validated", routine=True)
    elif pacemaker or paced.any():
        reason = coded("spikes_not_sought") if found is None else coded("few_spikes")
        text = joined([reason, NOT_ASSESSED])
        yield Caution(text, code="pacing_not_assessed", routine=True)
    elif found and not found.answered and len(found.times_s):
        yield Caution(STRAY_SPIKES, code="stray_spikes", at_s=float(found.times_s[0]))
