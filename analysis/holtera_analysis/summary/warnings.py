"""The warnings of a summary: what the reader must know before trusting its figures."""

from collections.abc import Iterator

import numpy as np

from ..core.arrays import Floats, overlaps, sums, total, union, without
from ..core.caution import Caution
from ..core.messages import coded
from ..review.reviewed import ReviewedEcg
from ..rhythm.af import can_judge_af
from .pacing import pacing_warnings

MUCH_UNREADABLE, MUCH_UNDETERMINED = 0.1, 0.2
LONG_OBSCURED_S = 10.0
MANY_DOUBTFUL = 0.05
FAST_BPM, FAST_BEATS = 120, 16

NOT_ASSESSED = coded("beats_not_assessed")
NO_ATRIA = coded("rhythm_not_assessed")
NO_ECG = coded("pulse_only")


def summary_warnings(annotated: ReviewedEcg, *, pacemaker: bool) -> Iterator[str | Caution]:
    scan, limits, beats = annotated.scan, annotated.thresholds, int(annotated.counted.sum())
    if scan.vitals and not scan.leads:
        yield NO_ECG
        return
    if not beats and not len(annotated.vf_s):
        yield coded("no_beats")
    elif beats and scan.classes and not can_judge_af(scan, annotated.valid):
        yield coded("too_few_for_af")

    if len(flat_s := annotated.flat_after_beats_s):
        yield Caution(
            coded("flat_line", s=np.diff(flat_s).max()),
            code="flat_line",
            at_s=_start_of_longest(flat_s),
        )
    obscured_s = without(scan.obscured_s, union(annotated.vf_s, annotated.marks_s["readable"]))
    if (longest_s := np.diff(obscured_s).max(initial=0)) >= LONG_OBSCURED_S:
        yield Caution(
            coded("obscured", s=longest_s),
            code="obscured",
            at_s=_start_of_longest(obscured_s),
        )
    if (share := total(annotated.unreadable_s) / scan.duration_s) >= MUCH_UNREADABLE:
        yield Caution(
            coded("much_unreadable", share=share),
            code="much_unreadable",
            at_s=_start_of_longest(annotated.unreadable_s),
        )
    if not scan.classes:
        yield NOT_ASSESSED
        return

    if (wide_s := _wide_and_fast_s(annotated)) is not None:
        yield Caution(
            coded("wide_and_fast"),
            code="wide_and_fast",
            at_s=wide_s,
        )
    yield from pacing_warnings(annotated, pacemaker=pacemaker)
    if (doubtful := np.sum(annotated.counted & ~annotated.sure)) > max(MANY_DOUBTFUL * beats, 2):
        yield coded("doubtful_beats", share=doubtful / beats)
    if limits.bradycardia_bpm is None and limits.tachycardia_bpm is None:
        yield coded("no_rate_limits")
    elif limits.bradycardia_bpm is None:
        yield coded("no_slow_limit")
    elif limits.tachycardia_bpm is None:
        yield coded("no_fast_limit")
    unnamed_s = annotated.timeline.spans_s("undetermined")
    unnamed = total(unnamed_s) / scan.duration_s
    if not scan.atria:
        yield NO_ATRIA
    elif beats and unnamed >= MUCH_UNDETERMINED:
        yield Caution(
            coded("undetermined", share=unnamed),
            code="undetermined",
            at_s=_start_of_longest(unnamed_s),
        )


def _start_of_longest(spans_s: Floats) -> float:
    return round(float(spans_s[np.diff(spans_s).argmax(), 0]), 3)


def _wide_and_fast_s(annotated: ReviewedEcg) -> float | None:
    """With no narrow beat beside it, the classifier cannot tell VT from a conducted rhythm.

    Return the fastest such moment, outside what a reviewer has accepted as supraventricular.
    """
    times_s = annotated.beat_times_s
    first = np.flatnonzero(
        times_s[FAST_BEATS:] - times_s[:-FAST_BEATS] < 60 * FAST_BEATS / FAST_BPM
    )
    rows = first[:, None] + np.array([0, FAST_BEATS])
    spans_s = times_s[rows[sums(annotated.wide, rows) > 0.8 * FAST_BEATS]]
    accepted_s = [each.times_s for each in annotated.accepted if each.label == "sv_run"]
    spans_s = spans_s[
        ~overlaps(spans_s[:, 0], spans_s[:, 1], union(np.reshape(accepted_s, (-1, 2))))
    ]
    return round(float(spans_s[np.diff(spans_s).argmin()].mean()), 3) if len(spans_s) else None
