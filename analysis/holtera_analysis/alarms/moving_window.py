"""Decide when a moving window needs a scan, and join what successive windows found."""

import numpy as np

from ..core.arrays import Floats
from ..core.recording import Channel
from ..core.thresholds import SURE_PROBABILITY
from ..qrs.reference_beat import ReferenceBeat
from ..qrs.window import detect
from ..rhythm.vf import SUSTAIN_PROBABILITY, vf_probability, vf_spans
from .limits import Limits

WINDOW_S = 128
"""Long enough for a rate to last a minute, and for the usual beat to show before a run."""
QUICK_CHECK_S, VF_EDGE_S = 12, 0.5
NORMAL_RR_S = (0.6, 1.5)
DANGEROUS_RR_S, FAST_RR_S, FAST_BEATS = 3.0, 0.5, 12
DEFAULTS = Limits()
SPLICE_DISTANCE_S = (2.0, 4.0)
"""Windows are joined this far from the new signal, since beats near an edge are unreliable."""


def is_normal_rate(
    leads: tuple[Channel, ...], limits: Limits = DEFAULTS, own: ReferenceBeat | None = None
) -> bool:
    """Tell, at a tenth of a scan's cost, whether these seconds hold clear beats at a normal rate.

    No critical condition can be under way then, so the scan can wait.
    """
    window = detect(leads, 0, max(lead.duration_s for lead in leads), own=own)
    rr_s = np.diff(window.times_s)
    if len(rr_s) < 4 or len(window.no_signal_s) or len(window.obscured_s):
        return False
    # One early beat is no run.
    fast = rr_s[1:] + rr_s[:-1] < 2 * NORMAL_RR_S[0]
    longest_s = max(rr_s.max(), window.times_s[0], window.duration_s - window.times_s[-1])
    sure = window.probability[1:-1].min() >= SURE_PROBABILITY
    return bool(sure and longest_s < min(NORMAL_RR_S[1], dangerous_rr_s(limits)) and not fast.any())


def may_be_life_threatening(
    leads: tuple[Channel, ...], limits: Limits = DEFAULTS, own: ReferenceBeat | None = None
) -> bool:
    """Tell cheaply whether VF, VT, an arrest or a critical rate could be under way."""
    window = detect(leads, 0, max(lead.duration_s for lead in leads), own=own)
    times_s = np.concatenate([[0], window.times_s, [window.duration_s]])
    if len(window.no_signal_s) or len(window.obscured_s):
        return True
    if np.diff(times_s).max() > dangerous_rr_s(limits):
        return True
    if np.any(times_s[FAST_BEATS:] - times_s[:-FAST_BEATS] < FAST_BEATS * FAST_RR_S):
        return True
    return bool(vf_probability(window, np.zeros(len(leads))).max(initial=0) > SUSTAIN_PROBABILITY)


def vf_goes_on(leads: tuple[Channel, ...], from_s: float, own: ReferenceBeat | None) -> bool:
    """Tell whether all the signal from here on is VF. Beside the patient's beat, noise is not."""
    window = detect(leads, 0, max(lead.duration_s for lead in leads), own=own)
    if own is None or len(window.no_signal_s):
        return False
    spans_s = vf_spans(window, vf_probability(window, own.sizes_mv.astype(np.float64)))
    return bool(np.any((spans_s[:, 0] <= from_s) & (spans_s[:, 1] > window.duration_s - VF_EDGE_S)))


def dangerous_rr_s(limits: Limits) -> float:
    return min(DANGEROUS_RR_S, limits.pause_urgent_s, 60 / limits.critical_slow_bpm)


def splice_point(beats_s: Floats, at_s: float, side: int) -> float:
    """Return the time furthest from any beat, a little before ``at_s`` (-1) or after it (1).

    Two windows place a beat a few milliseconds apart. Joined here, it is neither lost nor doubled.
    """
    candidates_s = at_s + side * np.linspace(*SPLICE_DISTANCE_S, 41)
    near_s = beats_s[np.abs(beats_s - at_s) < 2 * SPLICE_DISTANCE_S[1]]
    clearance_s = np.abs(candidates_s[:, None] - near_s).min(axis=1, initial=SPLICE_DISTANCE_S[1])
    return float(candidates_s[clearance_s.argmax()])
