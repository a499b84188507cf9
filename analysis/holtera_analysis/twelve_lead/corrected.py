"""What corrections change in a median beat that has not been remade, and a check on them."""

from dataclasses import replace

import numpy as np

from ..core.labels import BY_REVIEWER, S, V
from ..core.messages import coded
from ..delineation.measures import Measured
from ..delineation.results import CONDUCTED_SHARE, MedianBeat, Origin
from ..rhythm.annotated import AnnotatedEcg

POSSIBLE_MS = {"pr_ms": (40, 600), "qrs_ms": (40, 300), "qt_ms": (180, 800)}


def as_corrected(beat: MedianBeat, annotated: AnnotatedEcg) -> MedianBeat:
    """Give it the rate of the beats as they now are, and in an older scan their origin too."""
    inside = (annotated.beat_times_s >= beat.start_s) & (annotated.beat_times_s <= beat.end_s)
    rr_s = annotated.rr_s[annotated.valid & inside[:-1] & inside[1:]]
    if len(rr_s) and abs(rr_s.mean() - beat.rr_s) > 0.002:
        beat = replace(beat, rr_s=float(rr_s.mean()))
    if annotated.scan.stretch or not np.any(annotated.classes.confidence[inside] == BY_REVIEWER):
        return beat
    labels = annotated.labels[inside]
    counts: dict[Origin, int] = {
        "conducted": int(np.sum(labels <= S)),
        "paced": int(annotated.paced[inside].sum()),
        "ventricular": int(np.sum(labels == V)),
    }
    if counts[beat.origin] >= CONDUCTED_SHARE * sum(counts.values()):
        return beat
    return replace(beat, origin=max(counts, key=lambda origin: counts[origin]))


def implausible_intervals(measured: Measured) -> tuple[str, ...]:
    return tuple(
        coded("impossible_interval", interval=name[:-3].upper(), ms=value)
        for name, (low, high) in POSSIBLE_MS.items()
        if (value := getattr(measured.intervals, name)) is not None
        and measured.beat.moved
        and not low <= value <= high
    )
