"""The stored trend with the edits laid over it, and its short form for the summary."""

import math
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats, Mask, overlaps, runs, time_within, union
from ..core.labels import N
from ..core.remembering import remembered
from ..delineation.boundaries import P_ON, QRS_OFF, QRS_ON, T_OFF
from ..delineation.results import BIN_S
from ..delineation.trend import GROUP, MIN_BEATS
from .annotated import AnnotatedEcg

MAX_POINTS = 360


@dataclass(frozen=True, kw_only=True, eq=False)
class TrendBins:
    """A row for each ``BIN_S``. NaN where nothing was measured, or the measure does not hold."""

    spans_s: Floats
    rr_s: Floats
    pr_ms: Floats
    qrs_ms: Floats
    qt_ms: Floats
    st_mv: Floats
    qrs_mv: Floats


@dataclass(frozen=True, kw_only=True)
class StTrend:
    lead: str
    st_60_mv: tuple[float | None, ...]


@dataclass(frozen=True, kw_only=True)
class Trends:
    """Value ``i`` is the median from ``i * bin_s`` on. ``None`` where nothing was measured."""

    bin_s: int
    pr_ms: tuple[float | None, ...]
    qt_ms: tuple[float | None, ...]
    qtc_bazett_ms: tuple[float | None, ...]
    qtc_fridericia_ms: tuple[float | None, ...]
    st: tuple[StTrend, ...]


def binned(annotated: AnnotatedEcg) -> TrendBins | None:
    return remembered(annotated, "bins", (), lambda: _binned(annotated))


def _binned(annotated: AnnotatedEcg) -> TrendBins | None:
    if not (trend := annotated.scan.wave_trend):
        return None
    starts_s = np.arange(len(trend.rr_s), dtype=np.float64) * BIN_S
    spans_s = np.minimum(np.column_stack([starts_s, starts_s + BIN_S]), annotated.scan.duration_s)
    # A reviewer may have found that the beats measured were noise, or not conducted.
    normal = np.diff(np.searchsorted(annotated.beat_times_s[annotated.labels == N], spans_s))[:, 0]
    unreadable = time_within(spans_s, union(annotated.unreadable_s, annotated.vf_s)) > BIN_S / 3
    kept = np.where(unreadable | (normal < MIN_BEATS), np.nan, 1)[:, None]
    at_ms = 1000 * kept * (trend.boundaries_s - trend.boundaries_s[:, [QRS_ON]])
    return TrendBins(
        spans_s=spans_s,
        rr_s=kept[:, 0] * trend.rr_s,
        pr_ms=np.where(time_within(spans_s, annotated.af_s) > 0, np.nan, -at_ms[:, P_ON]),
        qrs_ms=at_ms[:, QRS_OFF],
        qt_ms=at_ms[:, T_OFF],
        st_mv=kept * trend.st_mv,
        qrs_mv=kept * trend.qrs_mv,
    )


def trends(annotated: AnnotatedEcg) -> Trends | None:
    if not (bins := binned(annotated)):
        return None
    size = GROUP * math.ceil(len(bins.rr_s) / GROUP / MAX_POINTS)

    def points(values: Floats, digits: int | None = None) -> tuple[float | None, ...]:
        medians = by_group(values, size).tolist()
        return tuple(None if math.isnan(each) else round(each, digits) for each in medians)

    return Trends(
        bin_s=size * BIN_S,
        pr_ms=points(bins.pr_ms),
        qt_ms=points(bins.qt_ms),
        qtc_bazett_ms=points(bins.qt_ms / np.sqrt(bins.rr_s)),
        qtc_fridericia_ms=points(bins.qt_ms / np.cbrt(bins.rr_s)),
        st=tuple(
            StTrend(lead=lead.name, st_60_mv=points(levels, 3))
            for lead, levels in zip(annotated.scan.leads, bins.st_mv.T, strict=True)
        ),
    )


def by_group(values: Floats, size: int) -> Floats:
    """Return the median of the known values among every ``size``."""
    rows = np.sort(np.append(values, np.full(-len(values) % size, np.nan)).reshape(-1, size))
    count, at = np.isfinite(rows).sum(axis=1), np.arange(len(rows))
    return np.asarray((rows[at, (count - 1) // 2] + rows[at, count // 2]) / 2)


def lasting_spans(past: Mask, near: Mask, count: int) -> Floats:
    """Return the runs of ``near`` in which ``past`` holds ``count`` times in a row."""
    cores, spans = runs(past).astype(np.float64), runs(near).astype(np.float64)
    cores = cores[np.diff(cores)[:, 0] >= count]
    return spans[overlaps(spans[:, 0], spans[:, 1] - 0.5, cores)]
