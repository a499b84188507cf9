"""Episodes of rate alone: pauses, bradycardia and tachycardia."""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from ..arrays import Floats, merge_spans, overlaps, runs, sums, time_within, union, without
from ..reading import Reading
from .episode import WIDE, Episode, LeadWords

AVERAGED_INTERVALS = 5
JOINED_S = 5.0
"""A rate that crosses back over its limit for less than this has not ended its episode."""


def silences(reading: Reading) -> Floats:
    """Return the readable spans with no beat that are no RR interval, as at the very end."""
    times_s, linked = reading.beat_times_s, np.pad(reading.valid, 1)
    lone = reading.counted & ~(linked[:-1] | linked[1:])[: len(times_s)]
    beating_s = union(times_s[runs(reading.valid)], times_s[lone, None] + np.array([0, 1e-6]))
    whole_s = np.array([[0, reading.scan.duration_s]])
    return without(whole_s, union(beating_s, reading.unreadable_s, reading.vf_s))


def pauses(reading: Reading, words: LeadWords) -> Iterator[Episode]:
    limit_s = reading.thresholds.pause_s - 1e-6
    at = np.flatnonzero(reading.valid & (reading.rr_s >= limit_s))
    open_s = silences(reading)
    for spans_s, text in (
        (reading.beat_times_s[at[:, None] + np.array([0, 1])], "RR {:.1f} s"),
        (open_s[np.diff(open_s)[:, 0] >= limit_s], "No beat for at least {:.1f} s"),
    ):
        in_af = overlaps(spans_s[:, 0], spans_s[:, 0], reading.af_s).tolist()
        for (start_s, end_s), af, leads in zip(
            spans_s.round(3).tolist(), in_af, words(spans_s), strict=True
        ):
            yield Episode(
                kind="pause",
                start_s=start_s,
                end_s=end_s,
                evidence=f"{text.format(end_s - start_s)}{', in AF' * af}; {leads}",
            )


def slow_and_fast(reading: Reading, words: LeadWords) -> Iterator[Episode]:
    limits, times_s = reading.thresholds, reading.beat_times_s
    at = np.flatnonzero(reading.valid)
    if not len(at):
        return
    # One long pause is a finding of its own, and must not pass for a slow half-minute.
    rr_s = np.minimum(reading.rr_s[at], 3 * ndimage.median_filter(reading.rr_s[at], 5))
    local_bpm = 60 / ndimage.uniform_filter1d(rr_s, AVERAGED_INTERVALS, mode="reflect")
    for kind, limit, sign, word in (
        ("bradycardia", limits.bradycardia_bpm, -1, "under"),
        ("tachycardia", limits.tachycardia_bpm, 1, "over"),
    ):
        if limit is None:
            continue
        beyond = at[sign * (local_bpm - limit) > 0]
        spans_s = merge_spans(np.column_stack([times_s[beyond], times_s[beyond + 1]]), gap=JOINED_S)
        spans_s = without(spans_s, rejected_s := reading.marks_s[f"not_{kind}"])
        rows = np.searchsorted(times_s[at], spans_s)
        lasting = sums(rr_s, rows) >= limits.rate_s
        whole = reading.is_strip and not len(rejected_s)
        if whole and not lasting.any() and rr_s.sum() > reading.scan.duration_s / 3:
            spans_s, rows = np.array([[0, reading.scan.duration_s]]), np.array([[0, len(at)]])
        else:
            spans_s, rows = spans_s[lasting], rows[lasting]
        counts = rows[:, 1] - rows[:, 0]
        holds = sign * (60 * counts / sums(rr_s, rows) - limit) > 0
        rates_bpm = (60 * counts / sums(reading.rr_s[at], rows)).round(1)
        in_af = time_within(spans_s, reading.af_s) > np.diff(spans_s)[:, 0] / 2
        wide = (sums(reading.wide[at], rows) > counts / 2) & (sign > 0)
        leads = words(spans_s)
        for row in np.flatnonzero(holds).tolist():
            yield Episode(
                kind=kind,
                start_s=round(float(spans_s[row, 0]), 3),
                end_s=round(float(spans_s[row, 1]), 3),
                beats=int(counts[row]) + 1,
                rate_bpm=float(rates_bpm[row]),
                evidence=f"Mean {int(rates_bpm[row] + 0.5)} a minute, {word} the limit of {limit:g}"
                f"{', in AF' * bool(in_af[row])}; {WIDE * bool(wide[row])}{leads[row]}",
            )
