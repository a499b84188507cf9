"""Possible faults of a pacemaker, from the timing of its spikes and of the beats.

The device's settings are unknown, and features such as hysteresis, safety pacing and the search
for the patient's own conduction look like faults. No labelled recordings have checked these rules.
"""

from collections.abc import Iterator

import numpy as np

from ..core.arrays import Floats, merge_spans, overlaps, union
from ..core.messages import coded, facts
from ..pacing.results import ATRIAL, UNANSWERED, VENTRICULAR, VENTRICULAR_LAG_S
from .annotated import AnnotatedEcg
from .episode import Episode, LeadReadability

FAULTS = ("failure_to_capture", "missing_output", "failure_to_sense")
REFRACTORY_S = 0.35
"""A spike this soon after a beat cannot be expected to capture, and should not have come."""
SAME_CLOCK = 0.02
LONG_WAIT, SHORTEST_WAIT_S = 1.6, 1.3
"""A wait is too long beyond this many pacing intervals and this time, which allow hysteresis."""
FEWEST_INTERVALS = 3
JOINED_S, MARGIN_S = 5.0, 0.2
EVIDENCE = {"failure_to_capture": "spikes_unanswered", "failure_to_sense": "spikes_not_held_back"}


def faults_assessed(annotated: AnnotatedEcg) -> tuple[str, ...]:
    """Capture and sensing need spikes, and missing output needs a pacing interval."""
    if not len(annotated.spikes.times_s):
        return ()
    timed = pacing_interval_s(annotated) is not None
    return tuple(kind for kind in FAULTS if timed or kind != "missing_output")


def pacing_interval_s(annotated: AnnotatedEcg) -> float | None:
    """Return the usual time before a paced beat, leaning to the device's lower rate."""
    paced = annotated.paced | annotated.atrial_paced
    rr_s = annotated.rr_s[annotated.valid & paced[1:]]
    if len(rr_s) < FEWEST_INTERVALS:
        return None
    return float(np.percentile(rr_s[rr_s < LONG_WAIT * np.percentile(rr_s, 40)], 90))


def pacing_faults(annotated: AnnotatedEcg, readability: LeadReadability) -> Iterator[Episode]:
    if not len(annotated.spikes.times_s):
        return
    for kind, times_s in _faulty_spikes(annotated).items():
        times_s = times_s[~overlaps(times_s, times_s, annotated.marks_s[f"not_{kind}"])]
        spans_s = merge_spans(times_s[:, None] + np.array([-MARGIN_S, MARGIN_S]), gap=JOINED_S)
        spans_s = spans_s.clip(0, annotated.scan.duration_s)
        counts = np.diff(np.searchsorted(times_s, spans_s))[:, 0].tolist()
        for span_s, count, leads in zip(
            spans_s.round(3).tolist(), counts, readability(spans_s), strict=True
        ):
            yield _episode(kind, span_s, facts(coded(EVIDENCE[kind], n=count), leads))
    if interval_s := pacing_interval_s(annotated):
        spans_s = _long_waits(annotated, interval_s)
        for span_s, leads in zip(spans_s, readability(spans_s), strict=True):
            wait = coded("no_beat_or_spike", s=span_s[1] - span_s[0], interval_s=interval_s)
            yield _episode("missing_output", span_s.round(3).tolist(), facts(wait, leads))


def _episode(kind: str, span_s: list[float], evidence: str) -> Episode:
    start_s, end_s = span_s
    return Episode(kind=kind, start_s=start_s, end_s=end_s, uncertain=True, evidence=evidence)


def _faulty_spikes(annotated: AnnotatedEcg) -> dict[str, Floats]:
    spikes, beats_s = annotated.spikes, annotated.beat_times_s
    times_s, roles = spikes.times_s, spikes.roles
    following = np.searchsorted(beats_s, times_s + VENTRICULAR_LAG_S[0])
    since_s = times_s - np.append(-np.inf, beats_s)[following]
    # The beats are the reviewer's, who may have inserted or deleted the answer to a spike.
    answered = np.append(beats_s, np.inf)[following] - times_s <= VENTRICULAR_LAG_S[1]
    refractory = since_s < REFRACTORY_S
    unanswered = (roles != ATRIAL) & ~answered & ~refractory
    unanswered &= times_s + VENTRICULAR_LAG_S[1] < annotated.scan.duration_s
    unanswered &= ~overlaps(times_s - REFRACTORY_S, times_s + REFRACTORY_S, annotated.unreadable_s)

    own = np.append(False, ~(annotated.paced | annotated.atrial_paced) & annotated.sure)[following]
    # A sensed beat restarts the device's clock. If the next spike is on time, it was not sensed.
    firing = np.flatnonzero(np.isin(roles, (VENTRICULAR, UNANSWERED)))
    intervals_s = np.diff(times_s[firing], prepend=-np.inf)
    on_time = np.zeros(len(times_s), dtype=np.bool_)
    if interval_s := _clock_s(intervals_s):
        between = since_s[firing] < intervals_s - VENTRICULAR_LAG_S[1]
        on_time[firing] = between & (np.abs(intervals_s - interval_s) < SAME_CLOCK * interval_s)
    return {
        "failure_to_capture": times_s[unanswered],
        "failure_to_sense": times_s[own & (roles != ATRIAL) & (refractory | on_time)],
    }


def _clock_s(intervals_s: Floats) -> float | None:
    """Return the interval between spikes, if it is fixed. One that tracks the atria is not."""
    intervals_s = intervals_s[1:]
    if len(intervals_s) < FEWEST_INTERVALS:
        return None
    usual_s = float(np.median(intervals_s))
    return usual_s if np.mean(np.abs(intervals_s - usual_s) < SAME_CLOCK * usual_s) > 0.5 else None


def _long_waits(annotated: AnnotatedEcg, interval_s: float) -> Floats:
    events_s = np.union1d(annotated.beat_times_s, annotated.spikes.times_s)
    spans_s = np.column_stack([events_s, np.append(events_s[1:], annotated.scan.duration_s)])
    spans_s = spans_s[np.diff(spans_s)[:, 0] > max(LONG_WAIT * interval_s, SHORTEST_WAIT_S)]
    left_out_s = union(
        annotated.unreadable_s, annotated.vf_s, annotated.marks_s["not_missing_output"]
    )
    return spans_s[~overlaps(spans_s[:, 0] + MARGIN_S, spans_s[:, 1] - MARGIN_S, left_out_s)]
