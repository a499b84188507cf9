"""Deceleration capacity, by phase-rectified signal averaging.

After Bauer et al. (Lancet 2006; 367: 1674). An anchor is an NN interval that is longer than the
one before, by at most 5%. It counts only if the two intervals before it and the next are NN too.
"""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Mask
from ...core.messages import coded
from ...review.reviewed import ReviewedEcg

MAX_CHANGE = 0.05
FEWEST_ANCHORS = 100


@dataclass(frozen=True, kw_only=True)
class Deceleration:
    anchors: int = 0
    capacity_ms: float | None = None
    reason: str | None = None


def deceleration(annotated: ReviewedEcg, normal: Mask) -> Deceleration:
    """``normal`` marks the NN intervals."""
    # Rounded, so that equal intervals do not pass for a lengthening.
    rr_ms = (1000 * annotated.rr_s).round(6)
    second, first, anchor, following = rr_ms[:-3], rr_ms[1:-2], rr_ms[2:-1], rr_ms[3:]
    chosen = normal[:-3] & normal[1:-2] & normal[2:-1] & normal[3:]
    chosen &= (anchor > first) & (anchor <= (1 + MAX_CHANGE) * first)
    if (count := int(chosen.sum())) < FEWEST_ANCHORS:
        return Deceleration(
            anchors=count,
            reason=coded("deceleration_few", needed=FEWEST_ANCHORS, found=count),
        )
    capacity_ms = np.mean((anchor + following - first - second)[chosen]) / 4
    return Deceleration(anchors=count, capacity_ms=round(float(capacity_ms), 2))
