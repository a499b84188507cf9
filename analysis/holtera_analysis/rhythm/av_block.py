"""Episodes of AV block."""

from collections.abc import Iterator

import numpy as np

from ..core.arrays import Floats, merge_spans, overlaps, union, without
from ..core.messages import coded, facts
from ..delineation.results import BIN_S
from ..delineation.trend import GROUP
from .annotated import AnnotatedEcg, marked_otherwise_s
from .episode import Episode, LeadReadability
from .kinds import BLOCKS
from .p_timing import CONDUCTED_S
from .wave_trends import binned, by_group, lasting_spans

FIRST_DEGREE_MS, FIRST_DEGREE_ENDS_MS = 220, 200
FIRST_DEGREE_GROUPS = 2
BLOCKED_WITHIN_S = 10.0
"""Block that returns within this time is one episode."""


def av_blocks(annotated: AnnotatedEcg, readability: LeadReadability) -> Iterator[Episode]:
    find = _from_timeline if annotated.scan.atria else _from_format_3
    higher = list(find(annotated, readability))
    yield from higher
    spans_s = union(np.reshape([(each.start_s, each.end_s) for each in higher], (-1, 2)))
    yield from _first_degree(annotated, spans_s)


def _from_timeline(annotated: AnnotatedEcg, readability: LeadReadability) -> Iterator[Episode]:
    spans_s = merge_spans(annotated.timeline.spans_s(*BLOCKS), gap=BLOCKED_WITHIN_S)
    spans_s = without(spans_s, _ruled_out_s(annotated, *BLOCKS).round(3))
    for (start_s, end_s), leads in zip(spans_s.tolist(), readability(spans_s), strict=True):
        if stretches := annotated.rhythms_in(start_s, end_s, *BLOCKS):
            worst = max(stretches, key=lambda each: (not each.uncertain, BLOCKS.index(each.kind)))
            yield Episode(
                kind="av_block",
                start_s=start_s,
                end_s=end_s,
                block=worst.kind,
                uncertain=worst.uncertain,
                evidence=facts(worst.evidence, leads),
            )


def _ruled_out_s(annotated: AnnotatedEcg, *compatible: str) -> Floats:
    marks_s = annotated.marks_s
    return union(annotated.af_s, marks_s["not_av_block"], marked_otherwise_s(marks_s, *compatible))


def blocked_p_times_s(annotated: AnnotatedEcg) -> Floats:
    """Return the scan's non-conducted P waves that the edits and the rhythm leave standing."""
    p_s, beats_s = annotated.scan.blocked_p_s, annotated.beat_times_s
    if p_s is None:
        return np.empty(0)
    p_s = p_s[(p_s > beats_s.min(initial=np.inf)) & (p_s < beats_s.max(initial=0))]
    after = np.searchsorted(beats_s, p_s)
    denied = overlaps(p_s, p_s, _ruled_out_s(annotated))
    return np.asarray(
        p_s[annotated.valid[after - 1] & ~denied & (beats_s[after] - p_s > CONDUCTED_S)]
    )


def _from_format_3(annotated: AnnotatedEcg, readability: LeadReadability) -> Iterator[Episode]:
    """Such a scan has no atrial activity, only the P waves that it found to be blocked."""
    p_s, beats_s = blocked_p_times_s(annotated), annotated.beat_times_s
    after = np.searchsorted(beats_s, p_s)
    spans_s = merge_spans(beats_s[after[:, None] + np.array([-1, 0])], gap=BLOCKED_WITHIN_S)
    counts = np.diff(np.searchsorted(p_s, spans_s))[:, 0].tolist()
    for (start_s, end_s), count, leads in zip(
        spans_s.tolist(), counts, readability(spans_s), strict=True
    ):
        yield Episode(
            kind="av_block",
            start_s=round(start_s, 3),
            end_s=round(end_s, 3),
            uncertain=count == 1,
            evidence=facts(coded("p_waves_blocked", n=count), leads, coded("not_validated")),
        )
    if any(len(annotated.marks_s[kind]) for kind in BLOCKS):
        yield from _from_timeline(annotated, readability)


def _first_degree(annotated: AnnotatedEcg, higher_s: Floats) -> Iterator[Episode]:
    if not (bins := binned(annotated)):
        return
    pr_ms, group_s = by_group(bins.pr_ms, GROUP), GROUP * BIN_S
    spans = lasting_spans(
        pr_ms >= FIRST_DEGREE_MS, pr_ms > FIRST_DEGREE_ENDS_MS, FIRST_DEGREE_GROUPS
    )
    # A few minutes in which the PR interval is not known, or just within the limit, end nothing.
    spans_s = np.minimum(merge_spans(spans, gap=5) * group_s, annotated.scan.duration_s)
    spans_s = without(spans_s, union(_ruled_out_s(annotated, "sinus"), higher_s))
    for start_s, end_s in spans_s[np.diff(spans_s)[:, 0] >= group_s].tolist():
        own_ms = pr_ms[round(start_s / group_s) : round(end_s / group_s)]
        if np.any(own_ms >= FIRST_DEGREE_MS):
            yield Episode(
                kind="av_block",
                start_s=round(start_s, 3),
                end_s=round(end_s, 3),
                first_degree=True,
                evidence=coded(
                    "first_degree",
                    usual=np.nanmedian(own_ms),
                    longest=np.nanmax(own_ms),
                    limit=FIRST_DEGREE_MS,
                ),
            )
