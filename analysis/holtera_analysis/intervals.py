"""The RR intervals that can be trusted. Every rate and HRV figure starts from them."""

from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Mask, merge_spans, overlaps
from .quality import SURE_PROBABILITY
from .scanning import Scan


@dataclass(frozen=True, kw_only=True, eq=False)
class Intervals:
    """Interval ``i`` runs from beat ``i`` to beat ``i + 1``."""

    beat_times_s: Floats
    counted: Mask
    """For each beat: it lies in readable time."""
    sure: Mask
    """For each beat: the detector had no doubt of it."""
    rr_s: Floats
    valid: Mask
    """For each interval: no unreadable time lies in it."""
    unreadable_s: Floats


def find_intervals(scan: Scan) -> Intervals:
    times_s = scan.beat_times_s
    unreadable_s = merge_spans(np.concatenate([scan.no_signal_s, scan.obscured_s]))
    return Intervals(
        beat_times_s=times_s,
        counted=~overlaps(times_s, times_s, unreadable_s),
        sure=scan.beat_confidence >= SURE_PROBABILITY,
        rr_s=np.diff(times_s),
        valid=~overlaps(times_s[:-1], times_s[1:], unreadable_s),
        unreadable_s=unreadable_s,
    )
