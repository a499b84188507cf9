"""Patterns of ectopic beats: couplets, runs, bigeminy and trigeminy."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Ints, Mask, runs, sums
from ..labels import F, S, V
from ..reading import Reading
from .episode import WIDE, Episode, LeadWords

REPEATS = 3
"""Bigeminy and trigeminy need this many ventricular beats in the pattern."""
DOUBTFUL = 0.7
"""An episode whose beats have a lower mean confidence is uncertain."""
LONGEST_LINK_S = 2.5
"""Ectopic beats further apart are not one run."""


def groups(reading: Reading, label: int) -> Ints:
    """Return the ``[start, stop)`` beats of each unbroken row of S, or of V and fusion beats."""
    member = (reading.labels == label) | ((reading.labels == F) & (label == V))
    linked = member[:-1] & member[1:] & reading.valid & (reading.rr_s < LONGEST_LINK_S)
    rows: Ints = runs(linked) + np.array([0, 1])
    return rows[sums(reading.labels == label, rows) > 0]


def couplets_and_runs(reading: Reading, words: LeadWords) -> Iterator[Episode]:
    limits = reading.thresholds
    for label, prefix, name, run_beats in (
        (V, "v", "ventricular", limits.v_run_beats),
        (S, "sv", "supraventricular", limits.sv_run_beats),
    ):
        ectopic = reading.labels == label
        for start_s, end_s, beats, doubt, leads in _described(
            reading, groups(reading, label), ectopic, words
        ):
            rate_bpm, is_run = round(60 * (beats - 1) / (end_s - start_s), 1), beats >= run_beats
            yield Episode(
                kind=f"{prefix}_run" if is_run else f"{prefix}_couplet",
                start_s=start_s,
                end_s=end_s,
                beats=beats,
                rate_bpm=rate_bpm,
                vt=is_run and label == V and rate_bpm > limits.vt_bpm,
                uncertain=bool(doubt),
                evidence=f"{beats} {name} beats at {int(rate_bpm + 0.5)} a minute; {doubt}{leads}",
            )


def alternations(reading: Reading, words: LeadWords) -> Iterator[Episode]:
    ventricular = reading.labels == V
    at = np.flatnonzero(ventricular)
    between = np.column_stack([at[:-1], at[1:]])
    unbroken = (sums(~reading.valid, between) == 0) & (sums(reading.labels > V, between) == 0)
    for kind, period, ordinal in (("bigeminy", 2, "second"), ("trigeminy", 3, "third")):
        rows = runs((np.diff(at) == period) & unbroken)
        rows = at[rows[rows[:, 1] - rows[:, 0] >= REPEATS - 1]] + np.array([0, 1])
        for start_s, end_s, beats, doubt, leads in _described(reading, rows, ventricular, words):
            times = beats // period + 1
            yield Episode(
                kind=kind,
                start_s=start_s,
                end_s=end_s,
                beats=beats,
                rate_bpm=round(60 * (beats - 1) / (end_s - start_s), 1),
                uncertain=bool(doubt),
                evidence=f"Every {ordinal} beat ventricular, {times} times; {doubt}{leads}",
            )


def _described(
    reading: Reading, rows: Ints, ectopic: Mask, words: LeadWords
) -> Iterator[tuple[float, float, int, str, str]]:
    """Give each row's start, end and beats, and the words on its doubt and its leads."""
    spans_s = reading.beat_times_s[rows - np.array([0, 1])].round(3)
    sure = np.minimum(reading.classes.confidence, 1) * ectopic
    doubtful = sums(sure, rows) < DOUBTFUL * sums(ectopic, rows)
    wide = 2 * sums(reading.wide & ectopic, rows) > rows[:, 1] - rows[:, 0]
    doubts = np.where(wide, WIDE, np.where(doubtful, "their class is in doubt; ", ""))
    return zip(
        spans_s[:, 0].tolist(),
        spans_s[:, 1].tolist(),
        (rows[:, 1] - rows[:, 0]).tolist(),
        doubts.tolist(),
        words(spans_s),
        strict=True,
    )
