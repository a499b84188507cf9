"""QT against RR, by linear regression over half-minute averages.

After Chevalier et al. (J Cardiovasc Electrophysiol 2003; 14: 227), with QT to the end of the T
wave. The scan delineates one half-minute in four. The lag of QT behind the rate is not corrected.
"""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import evenly_sampled, time_within
from ..core.messages import coded
from ..rhythm.annotated import AnnotatedEcg
from ..rhythm.wave_trends import binned

FEWEST_POINTS, SHOWN_POINTS = 12, 300
MIN_SPREAD_MS = 100
"""Between the 5th and the 95th percentile of RR."""
MIN_CORRELATION = 0.3


@dataclass(frozen=True, kw_only=True)
class QtRr:
    count: int = 0
    slope: float | None = None
    intercept_ms: float | None = None
    correlation: float | None = None
    points_ms: tuple[tuple[int, int], ...] = ()
    """RR and QT, for an even sample of the half-minutes."""
    reason: str | None = None


def qt_against_rr(annotated: AnnotatedEcg) -> QtRr:
    points_ms = np.empty((0, 2))
    if bins := binned(annotated):
        points_ms = np.column_stack([1000 * bins.rr_s, bins.qt_ms])
        in_af = time_within(bins.spans_s, annotated.af_s) > 0
        points_ms = points_ms[np.isfinite(points_ms).all(axis=1) & ~in_af]
    count, (rr_ms, qt_ms) = len(points_ms), points_ms.T
    shown = tuple((round(rr), round(qt)) for rr, qt in evenly_sampled(points_ms, SHOWN_POINTS))
    if count < FEWEST_POINTS:
        reason = coded("qt_rr_few", needed=FEWEST_POINTS, found=count)
    elif np.ptp(np.percentile(rr_ms, [5, 95])) < MIN_SPREAD_MS:
        reason = coded("qt_rr_narrow", ms=MIN_SPREAD_MS)
    elif not np.ptp(qt_ms) or (correlation := np.corrcoef(rr_ms, qt_ms)[0, 1]) < MIN_CORRELATION:
        reason = coded("qt_rr_loose")
    else:
        slope, intercept_ms = np.polyfit(rr_ms, qt_ms, 1).tolist()
        return QtRr(
            count=count,
            slope=round(slope, 3),
            intercept_ms=round(intercept_ms, 1),
            correlation=round(float(correlation), 2),
            points_ms=shown,
        )
    return QtRr(count=count, points_ms=shown, reason=reason)
