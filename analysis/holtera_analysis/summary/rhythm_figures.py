"""The rate of each kind of rhythm, and how a high-grade block conducts."""

from dataclasses import dataclass

import numpy as np

from ..review.reviewed import ReviewedEcg
from ..rhythm.kinds import CODE, KINDS

RATIO_SHARE = 0.02
"""A ratio that is rarer than this is a miscounted P wave."""


@dataclass(frozen=True, kw_only=True)
class RhythmFigures:
    mean_bpm: float
    conduction_ratios: tuple[int, ...] = ()
    """In a high-grade block, the P waves to a QRS: 2 is 2:1."""


def rhythm_figures(annotated: ReviewedEcg) -> dict[str, RhythmFigures]:
    """Measure on the intervals that lie wholly within one stretch of the timeline."""
    timeline, times_s = annotated.timeline, annotated.beat_times_s
    ends = np.searchsorted(times_s, timeline.edges_s[1:-1], side="right")
    stretches = np.repeat(
        np.arange(len(timeline.codes)), np.diff([0, *ends.tolist(), len(times_s)])
    )
    at = np.flatnonzero(annotated.valid & (np.diff(stretches) == 0))
    codes, figures = timeline.codes[stretches[at]], {}
    for code in np.flatnonzero(np.bincount(codes)).tolist():
        own, ratios = at[codes == code], np.empty(0, dtype=np.int64)
        if code == CODE["high_grade_block"]:
            spans_s = times_s[own[:, None] + np.array([0, 1])]
            waves = np.bincount(np.diff(np.searchsorted(timeline.evidence.p_s, spans_s))[:, 0])
            ratios = np.flatnonzero(waves[2:] > RATIO_SHARE * len(own)) + 2
        figures[KINDS[code]] = RhythmFigures(
            mean_bpm=round(float(60 / annotated.rr_s[own].mean()), 1),
            conduction_ratios=tuple(ratios.tolist()),
        )
    return figures
