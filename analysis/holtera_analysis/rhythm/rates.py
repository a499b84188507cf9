"""Episodes of rate alone: pauses, bradycardia and tachycardia."""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from ..core.arrays import (
    Floats,
    Ints,
    merge_spans,
    overlaps,
    runs,
    sums,
    time_within,
    union,
    without,
)
from ..core.messages import coded, facts
from ..core.remembering import remembered
from ..core.thresholds import Thresholds
from ..quality.dropouts import (
    SLACK_S,
    arrived_s,
    gaps_between,
    lengths_s,
    rows_of,
    significant_holes,
    spanned,
)
from .annotated import AnnotatedEcg
from .episode import WIDE, Episode, LeadReadability

AVERAGED_INTERVALS = 5
JOINED_S = 5.0
"""A rate that crosses back over its limit for less than this has not ended its episode."""
MIN_OBSERVED_PAUSE_S, USUAL_BEATS = 3.8, 12
SHORT_PIECE_WEIGHT = 0.3
"""A piece shorter than the usual interval can fall between beats, and counts only this much."""
SYNCHRONOUS_PIECE_WEIGHT, SYNCHRONOUS_WITHIN, SLOWEST_HEALTHY_RR_S = 0.07, 0.1, 1.7
"""Beats that are synchronous with periodic holes can fall in them for a minute or more."""


def beatless_spans(annotated: AnnotatedEcg) -> Floats:
    """Return the readable spans with no beat that are no RR interval, as at the very end."""
    times_s, linked = annotated.beat_times_s, np.pad(annotated.valid, 1)
    lone = annotated.counted & ~(linked[:-1] | linked[1:])[: len(times_s)]
    beating_s = union(times_s[runs(annotated.valid)], times_s[lone, None] + np.array([0, 1e-6]))
    whole_s = np.array([[0, annotated.scan.duration_s]])
    spans_s = without(whole_s, union(beating_s, annotated.unreadable_s, annotated.vf_s))
    return _across_holes(annotated, spans_s) if len(annotated.holes_s) and len(spans_s) else spans_s


def _across_holes(annotated: AnnotatedEcg, spans_s: Floats) -> Floats:
    """Join beatless spans across holes, if together they are too long to lie between beats."""
    times_s, holes_s = annotated.beat_times_s, significant_holes(annotated.holes_s)

    def rows_between(spans_s: Floats, holes_s: Floats) -> Ints:
        gaps_s = gaps_between(spans_s)
        beats = np.diff(np.searchsorted(times_s, gaps_s + np.array([-1e-5, 1e-5])))[:, 0]
        return rows_of((arrived_s(gaps_s, holes_s) <= SLACK_S) & (beats == 0))

    spans_s = spanned(spans_s, rows_between(spans_s, without(annotated.holes_s, holes_s)))
    rows, seen_s, joined = rows_between(spans_s, holes_s), lengths_s(spans_s), [spans_s]
    for first, stop in rows[rows[:, 1] - rows[:, 0] > 1]:
        # The piece at either end may be only part of an ordinary interval.
        first += seen_s[first] < Thresholds.pause_s
        stop -= seen_s[stop - 1] < Thresholds.pause_s
        if (
            stop - first > 1
            and _observed_pause_s(annotated, spans_s[first:stop]) >= MIN_OBSERVED_PAUSE_S
        ):
            joined.append(np.array([[spans_s[first, 0], spans_s[stop - 1, 1]]]))
    return union(*joined)


def _observed_pause_s(annotated: AnnotatedEcg, pieces_s: Floats) -> float:
    """Add up the pieces, each by how unlikely it is to have fallen between two beats."""
    times_s, seen_s = annotated.beat_times_s, lengths_s(pieces_s)
    before_s = times_s[: np.searchsorted(times_s, pieces_s[0, 0])][-USUAL_BEATS:]
    rr_s = step_s = 1.0
    if len(before_s) == USUAL_BEATS:
        rr_s = arrived_s(before_s[None, [0, -1]], annotated.holes_s)[0] / (USUAL_BEATS - 1)
        step_s = np.percentile(np.diff(before_s), 25)
    period_s = np.median(np.diff(pieces_s[:, 0]))
    periods_per_beat = step_s / period_s
    if (
        period_s < SLOWEST_HEALTHY_RR_S
        and abs(periods_per_beat - max(round(periods_per_beat), 1)) < SYNCHRONOUS_WITHIN
    ):
        return float(SYNCHRONOUS_PIECE_WEIGHT * seen_s.sum())
    return float(np.sum(seen_s * np.where(seen_s > 0.95 * rr_s, 1, SHORT_PIECE_WEIGHT)))


def pauses(annotated: AnnotatedEcg, readability: LeadReadability) -> Iterator[Episode]:
    limit_s = annotated.thresholds.pause_s - 1e-6
    times_s, marked_s = annotated.beat_times_s, annotated.marks_s["asystole"]
    long = (annotated.rr_s >= limit_s) | overlaps(times_s[:-1] + 1e-3, times_s[1:] - 1e-3, marked_s)
    at, open_s = np.flatnonzero(annotated.valid & long), beatless_spans(annotated)
    open_s = open_s[(lengths_s(open_s) >= limit_s) | (time_within(open_s, marked_s) > 0)]
    for spans_s, code in (
        (times_s[at[:, None] + np.array([0, 1])], "pause_rr"),
        (open_s, "pause_at_least"),
    ):
        in_af = overlaps(spans_s[:, 0], spans_s[:, 0], annotated.af_s).tolist()
        seen_s = arrived_s(spans_s, significant_holes(annotated.holes_s)).tolist()
        for (start_s, end_s), af, length_s, leads in zip(
            spans_s.round(3).tolist(), in_af, seen_s, readability(spans_s), strict=True
        ):
            seconds = round(end_s - start_s, 1)
            found = coded(code, s=seconds)
            if broken := length_s < end_s - start_s - SLACK_S:
                found = coded("pause_with_holes", arrived_s=length_s, s=seconds)
            yield Episode(
                kind="pause",
                start_s=start_s,
                end_s=end_s,
                in_af=af,
                uncertain=broken,
                evidence=facts(coded("in_af", fact=found) if af else found, leads),
            )


def bradycardia_and_tachycardia(
    annotated: AnnotatedEcg, readability: LeadReadability
) -> Iterator[Episode]:
    limits = annotated.thresholds
    rates_bpm = limits.bradycardia_bpm, limits.tachycardia_bpm
    return rates_beyond(
        annotated, readability, *rates_bpm, limits.rate_s, or_whole=annotated.is_strip
    )


def _local_rate(rr_s: Floats) -> tuple[Floats, Floats]:
    """Return the intervals as they count towards a rate, and the rate around each."""
    # One long pause is a finding of its own, and must not pass for a slow half-minute.
    rr_s = np.minimum(rr_s, 3 * ndimage.median_filter(rr_s, 5))
    return rr_s, 60 / ndimage.uniform_filter1d(rr_s, AVERAGED_INTERVALS, mode="reflect")


def rates_beyond(
    annotated: AnnotatedEcg,
    readability: LeadReadability,
    slow_bpm: float | None,
    fast_bpm: float | None,
    lasting_s: float,
    *,
    or_whole: bool,
) -> Iterator[Episode]:
    """Yield slow and fast episodes. With ``or_whole``, the recording's mean rate can be one."""
    times_s, at = annotated.beat_times_s, np.flatnonzero(annotated.followed)
    holes_s = significant_holes(annotated.holes_s)
    if not len(at):
        return
    rr_s, local_bpm = remembered(annotated, "rate", (), lambda: _local_rate(annotated.rr_s[at]))
    for kind, limit, sign, code in (
        ("bradycardia", slow_bpm, -1, "mean_under"),
        ("tachycardia", fast_bpm, 1, "mean_over"),
    ):
        if limit is None:
            continue
        beyond = at[sign * (local_bpm - limit) > 0]
        if not len(beyond) and not or_whole:
            continue
        spans_s = merge_spans(np.column_stack([times_s[beyond], times_s[beyond + 1]]), gap=JOINED_S)
        # A hole also takes with it the intervals that it cuts, one on each side.
        apart_s = arrived_s(gaps_between(spans_s), holes_s)
        cut = (apart_s < lengths_s(gaps_between(spans_s)) - SLACK_S) & (
            apart_s < JOINED_S + 2 * 60 / limit
        )
        spans_s = spanned(spans_s, rows_of(cut)[: len(spans_s)])
        spans_s = without(spans_s, rejected_s := annotated.marks_s[f"not_{kind}"])
        rows = np.searchsorted(times_s[at], spans_s)
        lasting = sums(rr_s, rows) >= lasting_s
        # Time in holes counts too, if the count of beats in all that did arrive bears it out.
        beats = np.diff(np.searchsorted(times_s, spans_s))[:, 0]
        seen_s = arrived_s(spans_s, holes_s)
        lasting |= (
            (seen_s < lengths_s(spans_s) - SLACK_S)
            & (np.minimum(lengths_s(spans_s), 2.5 * seen_s) >= lasting_s)
            & (sign * (60 * beats - limit * seen_s) > 0)
        )
        whole = or_whole and not len(rejected_s)
        if whole and not lasting.any() and rr_s.sum() > annotated.scan.duration_s / 3:
            spans_s, rows = np.array([[0, annotated.scan.duration_s]]), np.array([[0, len(at)]])
        else:
            spans_s, rows = spans_s[lasting], rows[lasting]
        counts = rows[:, 1] - rows[:, 0]
        holds = sign * (60 * counts / sums(rr_s, rows) - limit) > 0
        rates_bpm = (60 * counts / sums(annotated.rr_s[at], rows)).round(1)
        in_af = time_within(spans_s, annotated.af_s) > np.diff(spans_s)[:, 0] / 2
        wide = (sums(annotated.wide[at], rows) > counts / 2) & (sign > 0)
        leads = readability(spans_s)
        for row in np.flatnonzero(holds).tolist():
            mean = coded(code, rate=int(rates_bpm[row] + 0.5), limit=limit)
            yield Episode(
                kind=kind,
                start_s=round(float(spans_s[row, 0]), 3),
                end_s=round(float(spans_s[row, 1]), 3),
                beats=int(counts[row]) + 1,
                rate_bpm=float(rates_bpm[row]),
                in_af=bool(in_af[row]),
                wide=bool(wide[row]),
                evidence=facts(
                    coded("in_af", fact=mean) if in_af[row] else mean,
                    WIDE if wide[row] else "",
                    leads[row],
                ),
            )
