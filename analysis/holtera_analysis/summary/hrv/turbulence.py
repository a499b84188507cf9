"""Heart rate turbulence, after Schmidt et al. (Lancet 1999; 353: 1390).

The filters are those of the ISHNE consensus (Bauer et al., JACC 2008; 52: 1353). The onset is the
mean of each V beat's own, and the slope is taken from the averaged tachogram.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...core.arrays import Mask
from ...core.labels import V
from ...core.messages import coded
from ...review.reviewed import ReviewedEcg

BEFORE, AFTER, SLOPE_INTERVALS = 5, 15, 5
EARLY, COMPENSATORY = 0.8, 1.2
"""Of the mean of the five intervals before. The sinus intervals lie between these too."""
SINUS_MS, MAX_STEP_MS = (300, 2000), 200
FEWEST_BEATS = 5
ABNORMAL_ONSET, ABNORMAL_SLOPE_MS = 0.0, 2.5


@dataclass(frozen=True, kw_only=True)
class Turbulence:
    beats: int = 0
    """The V beats that met the conditions."""
    onset: float | None = None
    """In per cent. It is normally under 0."""
    slope_ms: float | None = None
    """For each interval. It is normally over 2.5."""
    category: int | None = None
    """How many of the two are abnormal."""
    reason: str | None = None


def turbulence(annotated: ReviewedEcg, normal: Mask) -> Turbulence:
    """``normal`` marks the NN intervals."""
    rr_ms = 1000 * annotated.rr_s
    at = np.flatnonzero(annotated.labels == V)
    at = at[(at > BEFORE) & (at + AFTER < len(rr_ms))]
    at = at[annotated.valid[at - 1] & annotated.valid[at]]
    around = at[:, None] + np.concatenate([np.arange(-BEFORE - 1, -1), np.arange(1, AFTER + 1)])
    clean = normal[around].all(axis=1)
    at, sinus_ms = at[clean], rr_ms[around[clean]]
    usual_ms = sinus_ms[:, :BEFORE].mean(axis=1)
    shares = sinus_ms / usual_ms[:, None]
    steps_ms = np.delete(np.abs(np.diff(sinus_ms)), BEFORE - 1, axis=1)
    sinus_ms = sinus_ms[
        (rr_ms[at - 1] <= EARLY * usual_ms)
        & (rr_ms[at] >= COMPENSATORY * usual_ms)
        & np.all((shares >= EARLY) & (shares <= COMPENSATORY), axis=1)
        & np.all((sinus_ms >= SINUS_MS[0]) & (sinus_ms <= SINUS_MS[1]), axis=1)
        & np.all(steps_ms <= MAX_STEP_MS, axis=1)
    ]
    if len(sinus_ms) < FEWEST_BEATS:
        return Turbulence(
            beats=len(sinus_ms),
            reason=coded("turbulence_few", needed=FEWEST_BEATS, found=len(sinus_ms)),
        )
    before_ms, after_ms = (sinus_ms[:, i : i + 2].sum(axis=1) for i in (BEFORE - 2, BEFORE))
    onset = round(float(100 * np.mean(after_ms / before_ms - 1)), 2)
    rows = sliding_window_view(sinus_ms[:, BEFORE:].mean(axis=0), SLOPE_INTERVALS)
    slope_ms = round(float(np.polyfit(np.arange(SLOPE_INTERVALS), rows.T, 1)[0].max()), 2)
    return Turbulence(
        beats=len(sinus_ms),
        onset=onset,
        slope_ms=slope_ms,
        category=(onset >= ABNORMAL_ONSET) + (slope_ms <= ABNORMAL_SLOPE_MS),
    )
