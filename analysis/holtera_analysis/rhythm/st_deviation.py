"""Episodes of ST deviation."""

from collections.abc import Iterator

import numpy as np

from ..core.arrays import Floats, no_spans, overlaps, union, without
from ..core.caution import Caution
from ..core.messages import coded, facts
from ..delineation.results import BIN_S
from ..delineation.trend import GROUP
from .annotated import AnnotatedEcg
from .episode import Episode, LeadReadability
from .wave_trends import TrendBins, binned, by_group, lasting_spans

ST_CHANGE_MV = {"st_elevation": 0.15, "st_depression": 0.1}
"""From the lead's usual level. A healthy ST segment rises by 0.1 mV as the heart slows."""
ST_LEVEL_MV = 0.1
"""From the PR segment, so that a return to the baseline is no episode."""
NORMAL_USUAL_LEVEL_MV = (-0.1, 0.25)
MIN_ASSESSED_SHARE = 0.5
ST_BINS, USUAL_BINS = 2, 4
WIDE_MS = 130
"""The ST segment of a wider QRS follows from the conduction, and is not judged."""
POSTURAL_QRS_CHANGE = 0.25
"""A QRS that changes size by this share suggests that the patient has turned over."""
FAST_RR_S = 0.5


def assessable_st_mv(bins: TrendBins) -> Floats:
    """Return the ST levels in which an episode is looked for."""
    wide = np.repeat(by_group(bins.qrs_ms, GROUP) >= WIDE_MS, GROUP)[: len(bins.rr_s)]
    st_mv = np.where(wide[:, None], np.nan, bins.st_mv)
    st_mv[:, np.isfinite(st_mv).sum(axis=0) < USUAL_BINS] = np.nan
    return st_mv


def usual_st_mv(levels_mv: Floats) -> float:
    """Of the middle half of the levels, take that nearest zero: an episode may be long."""
    return float(np.clip(0, *np.nanpercentile(levels_mv, [25, 75])))


def st_warnings(annotated: AnnotatedEcg) -> Iterator[str | Caution]:
    """Say what the search for ST episodes cannot have found."""
    if not (bins := binned(annotated)) or not annotated.counted.any():
        return
    st_mv = assessable_st_mv(bins)
    if (share := np.isfinite(st_mv).any(axis=1).mean()) < MIN_ASSESSED_SHARE and len(
        st_mv
    ) > USUAL_BINS:
        yield Caution(
            coded("st_coverage", share=share),
            code="st_coverage",
            routine=True,
        )
    for lead, levels_mv in zip(annotated.scan.leads, st_mv.T, strict=True):
        usual_mv = usual_st_mv(levels_mv) if np.isfinite(levels_mv).any() else 0
        if not NORMAL_USUAL_LEVEL_MV[0] < usual_mv < NORMAL_USUAL_LEVEL_MV[1]:
            yield coded("st_usual_level", lead=lead.name, mv=usual_mv)


def st_episodes(annotated: AnnotatedEcg, readability: LeadReadability) -> Iterator[Episode]:
    if not (bins := binned(annotated)):
        return
    st_mv = assessable_st_mv(bins)
    leads = np.flatnonzero(np.isfinite(st_mv).any(axis=0))
    if not len(leads):
        return
    st_mv, qrs_mv = st_mv[:, leads], bins.qrs_mv[:, leads]
    usual_mv = np.array([usual_st_mv(each) for each in st_mv.T])
    resized = np.abs(qrs_mv / (np.nanmedian(qrs_mv, axis=0) + 1e-9) - 1)
    for kind, sign in (("st_elevation", 1), ("st_depression", -1)):
        change_mv = sign * (st_mv - usual_mv)
        past = (change_mv >= ST_CHANGE_MV[kind]) & (sign * st_mv >= ST_LEVEL_MV)
        spans_s = union(
            no_spans(),
            *(
                lasting_spans(past[:, at], change_mv[:, at] >= 0.75 * ST_CHANGE_MV[kind], ST_BINS)
                for at in range(len(leads))
            ),
            gap=2,
        )
        spans_s = np.minimum(spans_s * BIN_S, annotated.scan.duration_s)
        for start_s, end_s in without(spans_s, annotated.marks_s[f"not_{kind}"]).tolist():
            rows = slice(round(start_s / BIN_S), round(end_s / BIN_S))
            if not past[rows].any():
                continue
            peak_mv = np.where(past[rows], change_mv[rows], 0)
            row, lead = np.unravel_index(peak_mv.argmax(), peak_mv.shape)
            names = [annotated.scan.leads[at].name for at in leads[past[rows].any(axis=0)]]
            rr_s = float(np.nanmedian(bins.rr_s[rows]))
            turned = np.nanmedian(resized[rows, lead]) > POSTURAL_QRS_CHANGE
            in_af = overlaps(np.array([start_s]), np.array([end_s]), annotated.af_s)[0]
            doubts = [
                coded("st_postural") if turned else "",
                coded("st_fast_rate") if rr_s < FAST_RR_S else "",
                coded("st_af_waves") if in_af else "",
            ]
            level = coded(
                "st_reaches",
                mv=st_mv[rows][row, lead],
                lead=annotated.scan.leads[leads[lead]].name,
                usual_mv=usual_mv[lead],
                limit_mv=ST_CHANGE_MV[kind],
            )
            seen = coded("seen_in", leads=", ".join(names)) if len(names) > 1 else ""
            yield Episode(
                kind=kind,
                start_s=round(start_s, 3),
                end_s=round(end_s, 3),
                rate_bpm=round(60 / rr_s, 1),
                uncertain=any(doubts),
                leads=tuple(dict.fromkeys([annotated.scan.leads[leads[lead]].name, *names])),
                evidence=facts(level, seen, *doubts, coded("not_validated")),
            )
