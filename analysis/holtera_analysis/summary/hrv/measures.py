"""Choose the NN intervals, and give every measure that they suffice for.

The time-domain and spectral measures are those of the ESC and NASPE Task Force (1996).
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...core.arrays import Floats, Mask, overlaps
from ...core.labels import N
from ...core.messages import coded, joined
from ...review.reviewed import ReviewedEcg
from . import nonlinear, spectrum

MIN_NORMAL_CONFIDENCE = 0.7
"""A beat that is N with less confidence may be an early one, and those weigh heavily in RMSSD."""
NEIGHBOURS = 11
PLAUSIBLE = (0.6, 1.6)
"""An interval outside these shares of its neighbours' median holds a pause or a wrong beat."""
MIN_DIFFERENCES = 20
SEGMENT_S = 300
MIN_SEGMENTS = 3
MIN_FOR_HISTOGRAM, MIN_FOR_ENTROPY, MIN_FOR_LONG_DFA = 250, 100, 256


@dataclass(frozen=True, kw_only=True)
class Hrv:
    nn_count: int
    mean_nn_ms: float | None = None
    sdnn_ms: float | None = None
    sdann_ms: float | None = None
    rmssd_ms: float | None = None
    pnn50: float | None = None
    """In per cent."""
    triangular_index: float | None = None
    vlf_ms2: float | None = None
    lf_ms2: float | None = None
    hf_ms2: float | None = None
    lf_hf: float | None = None
    sd1_ms: float | None = None
    sd2_ms: float | None = None
    shannon_entropy: float | None = None
    """In bits."""
    approximate_entropy: float | None = None
    sample_entropy: float | None = None
    dfa_alpha1: float | None = None
    dfa_alpha2: float | None = None
    reason: str | None = None
    """Why figures are missing."""


def normal_intervals(annotated: ReviewedEcg) -> Mask:
    times_s = annotated.beat_times_s
    clean = (
        (annotated.labels == N)
        & annotated.sure
        & ~annotated.atrial_paced
        & (annotated.classes.confidence >= MIN_NORMAL_CONFIDENCE)
    )
    normal: Mask = annotated.valid & clean[:-1] & clean[1:]
    normal &= ~overlaps(times_s[:-1], times_s[1:], annotated.af_s)
    if normal.any():
        rr_s = annotated.rr_s[normal]
        share = rr_s / ndimage.median_filter(rr_s, min(NEIGHBOURS, len(rr_s)), mode="reflect")
        normal[normal] = (share > PLAUSIBLE[0]) & (share < PLAUSIBLE[1])
    return normal


def time_domain(rr_ms: Floats, normal: Mask) -> dict[str, float]:
    # Rounded, so that a difference of exactly 50 ms is not carried over the limit.
    differences_ms = np.diff(rr_ms)[normal[1:] & normal[:-1]].round(6)
    return {
        "sdnn_ms": float(rr_ms[normal].std(ddof=1)),
        "rmssd_ms": float(np.sqrt(np.mean(differences_ms**2))),
        "pnn50": float(100 * np.mean(np.abs(differences_ms) > 50)),
    }


def measure(annotated: ReviewedEcg, normal: Mask) -> Hrv:
    """``normal`` marks the NN intervals."""
    rr_ms = annotated.rr_s * 1000
    nn_ms, pairs = rr_ms[normal], normal[1:] & normal[:-1]
    if pairs.sum() < MIN_DIFFERENCES:
        return Hrv(nn_count=len(nn_ms), reason=_reason_for_no_hrv(annotated))

    earlier_ms, later_ms = rr_ms[:-1][pairs], rr_ms[1:][pairs]
    figures: dict[str, float | None] = {
        "mean_nn_ms": nn_ms.mean(),
        "sdann_ms": _sdann(annotated.beat_times_s[1:][normal], nn_ms),
        **time_domain(rr_ms, normal),
        "sd1_ms": (later_ms - earlier_ms).round(6).std(ddof=1) / np.sqrt(2),
        "sd2_ms": (later_ms + earlier_ms).std(ddof=1) / np.sqrt(2),
        **spectrum.band_powers(annotated, normal),
    }
    varies = nn_ms.std() > 1e-3
    if len(nn_ms) >= MIN_FOR_HISTOGRAM:
        figures |= nonlinear.histogram_measures(nn_ms)
    if len(nn_ms) >= MIN_FOR_ENTROPY and varies:
        figures |= nonlinear.entropies(nn_ms)
        figures["dfa_alpha1"] = nonlinear.dfa(nn_ms, nonlinear.SHORT_BOXES)
    if len(nn_ms) >= MIN_FOR_LONG_DFA and varies:
        figures["dfa_alpha2"] = nonlinear.dfa(nn_ms, nonlinear.LONG_BOXES)

    rounded = {
        name: round(float(value), 1 if name.endswith(("_ms", "_ms2", "pnn50", "index")) else 3)
        for name, value in figures.items()
        if value is not None and np.isfinite(value)
    }
    needs = (
        ("sdann_ms", coded("sdann_few", segments=MIN_SEGMENTS)),
        ("vlf_ms2", coded("spectrum_few")),
        ("dfa_alpha2", coded("entropy_few", least=MIN_FOR_ENTROPY, most=MIN_FOR_LONG_DFA)),
        ("sample_entropy", coded("entropy_no_repeats")),
        ("lf_hf", coded("no_hf_power")),
    )
    reasons = [text for name, text in needs[:3] if name not in rounded]
    reasons = reasons or [text for name, text in needs[3:] if name not in rounded]
    return Hrv(nn_count=len(nn_ms), reason=joined(reasons) or None, **rounded)


def _reason_for_no_hrv(annotated: ReviewedEcg) -> str:
    if not annotated.scan.classes:
        return coded("hrv_unclassified")
    mostly_af = np.diff(annotated.af_s).sum() > annotated.scan.duration_s / 2
    paced = annotated.paced | annotated.atrial_paced
    return joined(
        [
            coded("hrv_few", least=MIN_DIFFERENCES),
            coded("mostly_af") if mostly_af else "",
            coded("mostly_paced") if 2 * paced.sum() > annotated.counted.sum() else "",
        ]
    )


def _sdann(times_s: Floats, nn_ms: Floats) -> float | None:
    segments = (times_s // SEGMENT_S).astype(np.int64)
    total_ms, counts = np.bincount(segments, nn_ms), np.bincount(segments)
    filled = total_ms >= SEGMENT_S * 1000 / 2
    if filled.sum() < MIN_SEGMENTS:
        return None
    return float((total_ms[filled] / counts[filled]).std(ddof=1))
