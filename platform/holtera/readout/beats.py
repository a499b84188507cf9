"""Each beat as a plain record."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from holtera_analysis.edits import BY_REVIEWER
from holtera_analysis.labels import CLASSES, N, S
from holtera_analysis.reading import Reading


def beats_between(
    reading: Reading, start_s: float = 0, end_s: float = math.inf
) -> Iterator[dict[str, Any]]:
    first, stop = np.searchsorted(reading.beat_times_s, [start_s, end_s])
    return (describe_beat(reading, at) for at in range(first, stop))


def describe_beat(reading: Reading, at: int) -> dict[str, Any]:
    classified = bool(reading.scan.classes and reading.counted[at])
    classes = reading.classes
    confidence = classes.paced[at] if reading.paced[at] else min(classes.confidence[at], 1)
    if classes.labels[at] == S and reading.labels[at] == N:
        # It is N because it lies in AF, and so is as sure as that.
        confidence = max(1 / (1 + math.exp(-classes.af_log_odds[at])), 0.5)
    return {
        "time_s": float(reading.beat_times_s[at]),
        "counted": bool(reading.counted[at]),
        "rr_ms": round(1000 * float(reading.rr_s[at - 1]))
        if at and reading.valid[at - 1]
        else None,
        "label": CLASSES[reading.labels[at]] if classified else None,
        "confidence": round(float(confidence), 2) if classified else None,
        "paced": bool(reading.paced[at]),
        "corrected": bool(classes.confidence[at] == BY_REVIEWER),
        "bundle_branch": bool(reading.bundle_branch[at]),
        "template": int(reading.templates[at]) if classified else None,
    }
