"""Patterns of ectopic beats: couplets, runs, bigeminy and trigeminy."""

from collections.abc import Iterator

import numpy as np

from ..core.arrays import Floats, Ints, Mask, overlaps, runs, sums, time_within
from ..core.labels import F, S, V
from ..core.messages import coded, facts
from ..quality.dropouts import arrived_s, significant_holes
from .annotated import MARKED, AnnotatedEcg
from .episode import WIDE, Episode, LeadReadability

MIN_REPEATS = 3
"""Bigeminy and trigeminy need this many ventricular beats in the pattern."""
MIN_CONFIDENCE = 0.7
"""An episode whose beats have a lower mean confidence is uncertain."""
MAX_RUN_RR_S = 2.5
"""Ectopic beats further apart are not one run."""
BROKEN_RUN_BEATS, HOLE_MARGIN_S = 8, 0.15


def ectopic_runs(annotated: AnnotatedEcg, label: int) -> Ints:
    """Return the ``[start, stop)`` beats of each unbroken row of S, or of V and fusion beats."""
    # A beat with a missing sample at its very peak is not counted, but it ends no run.
    peak_missing = (
        ~annotated.counted & np.append(annotated.followed, False)[: len(annotated.counted)]
    )
    labels = np.where(peak_missing, annotated.classes.labels, annotated.labels)
    member = (labels == label) | ((labels == F) & (label == V))
    linked = member[:-1] & member[1:] & annotated.followed & (annotated.rr_s < MAX_RUN_RR_S)
    if label == V and len(significant_holes(annotated.holes_s)):
        linked = _across_holes(annotated, linked)
    rows: Ints = runs(linked) + np.array([0, 1])
    return rows[sums(annotated.labels == label, rows) > 0]


def _across_holes(annotated: AnnotatedEcg, linked: Mask) -> Mask:
    """Link the beats of a fast run across holes, if it fills all the signal between them."""
    times_s, labels = annotated.beat_times_s, annotated.labels
    # A beat that a hole has cut may be given any class.
    whole = ~overlaps(
        times_s - HOLE_MARGIN_S, times_s + HOLE_MARGIN_S, significant_holes(annotated.holes_s)
    )
    at = np.flatnonzero((labels == V) | (whole & (labels <= S)))
    steps_s = np.column_stack([times_s[at[:-1]], times_s[at[1:]]])
    near = arrived_s(steps_s, annotated.holes_s) < MAX_RUN_RR_S / 2
    chains = at[runs((labels[at[:-1]] == V) & (labels[at[1:]] == V) & near)]
    # Lone early beats can keep time with the holes, so some must be seen to follow one another.
    sure = (sums(labels == V, chains) >= BROKEN_RUN_BEATS) & (sums(linked, chains) >= MIN_REPEATS)
    linked = linked.copy()
    for first, last in chains[sure]:
        linked[first:last] = True
    return linked


def couplets_and_runs(annotated: AnnotatedEcg, readability: LeadReadability) -> Iterator[Episode]:
    limits = annotated.thresholds
    for label, prefix, code, run_beats in (
        (V, "v", "v_beats_at", limits.v_run_beats),
        (S, "sv", "sv_beats_at", limits.sv_run_beats),
    ):
        ectopic, rows = annotated.labels == label, ectopic_runs(annotated, label)
        for (start_s, end_s, beats, wide, doubt, leads), rate_bpm in zip(
            _describe_runs(annotated, rows, ectopic, readability),
            _rates_bpm(annotated, rows).round(1).tolist(),
            strict=True,
        ):
            is_run = beats >= run_beats
            yield Episode(
                kind=f"{prefix}_run" if is_run else f"{prefix}_couplet",
                start_s=start_s,
                end_s=end_s,
                beats=beats,
                rate_bpm=rate_bpm,
                vt=is_run and label == V and _is_vt(annotated, start_s, end_s, rate_bpm),
                uncertain=bool(doubt),
                wide=wide,
                evidence=facts(coded(code, n=beats, rate=int(rate_bpm + 0.5)), doubt, leads),
            )


def _is_vt(annotated: AnnotatedEcg, start_s: float, end_s: float, rate_bpm: float) -> bool:
    """The rate decides, unless the reviewer has named most of the run."""
    for kind in ("vt", "idioventricular"):
        if len(marked_s := annotated.marks_s[kind]):
            share = time_within(np.array([[start_s, end_s]]), marked_s)[0] / (end_s - start_s)
            if share > 0.5:
                return kind == "vt"
    return rate_bpm > annotated.thresholds.vt_bpm


def _rates_bpm(annotated: AnnotatedEcg, rows: Ints) -> Floats:
    """Return each run's rate, without the intervals in which a hole may hide beats."""
    intervals, followed = rows - np.array([0, 1]), annotated.followed
    lengths_s = np.diff(annotated.beat_times_s[intervals].round(3))[:, 0]
    lengths_s -= sums(annotated.rr_s * ~followed, intervals)
    return np.asarray(60 * sums(followed, intervals) / lengths_s)


def bigeminy_and_trigeminy(
    annotated: AnnotatedEcg, readability: LeadReadability
) -> Iterator[Episode]:
    ventricular = annotated.labels == V
    at = np.flatnonzero(ventricular)
    between = np.column_stack([at[:-1], at[1:]])
    unbroken = (sums(~annotated.followed, between) == 0) & (
        sums(annotated.labels > V, between) == 0
    )
    for kind, period, code in (
        ("bigeminy", 2, "bigeminy_times"),
        ("trigeminy", 3, "trigeminy_times"),
    ):
        rows = runs((np.diff(at) == period) & unbroken)
        rows = at[rows[rows[:, 1] - rows[:, 0] >= MIN_REPEATS - 1]] + np.array([0, 1])
        found_s, marked_s = annotated.beat_times_s[rows - np.array([0, 1])], annotated.marks_s[kind]
        for start_s, end_s in marked_s[time_within(marked_s, found_s) == 0].round(3).tolist():
            yield Episode(kind=kind, start_s=start_s, end_s=end_s, evidence=MARKED)
        for start_s, end_s, beats, _, doubt, leads in _describe_runs(
            annotated, rows, ventricular, readability
        ):
            times = beats // period + 1
            yield Episode(
                kind=kind,
                start_s=start_s,
                end_s=end_s,
                beats=beats,
                rate_bpm=round(60 * (beats - 1) / (end_s - start_s), 1),
                uncertain=bool(doubt),
                evidence=facts(coded(code, n=times), doubt, leads),
            )


def _describe_runs(
    annotated: AnnotatedEcg, rows: Ints, ectopic: Mask, readability: LeadReadability
) -> Iterator[tuple[float, float, int, bool, str, str]]:
    """Yield each run's start, end, beat count, wideness, doubt and lead readability."""
    spans_s = annotated.beat_times_s[rows - np.array([0, 1])].round(3)
    sure = np.minimum(annotated.classes.confidence, 1) * ectopic
    doubtful = sums(sure, rows) < MIN_CONFIDENCE * sums(ectopic, rows)
    wide = 2 * sums(annotated.wide & ectopic, rows) > rows[:, 1] - rows[:, 0]
    doubts = ("", coded("class_in_doubt"), WIDE)
    return zip(
        spans_s[:, 0].tolist(),
        spans_s[:, 1].tolist(),
        (rows[:, 1] - rows[:, 0]).tolist(),
        wide.tolist(),
        [doubts[at] for at in np.where(wide, 2, doubtful).tolist()],
        readability(spans_s),
        strict=True,
    )
