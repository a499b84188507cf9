"""Say what was measured in a stretch of the timeline, and whether its rhythm is in doubt."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints, Mask, Singles
from ..core.labels import S, V
from ..core.messages import coded, each_of, facts
from ..delineation.atrial import FRAME_RATE, P_PROBABILITY, AtrialActivity
from .kinds import BLOCKS, CODE, DECODED, KINDS
from .pairing import Beats, Pairing

SURE_PROBABILITY = 0.7
"""A stretch whose beats have a lower mean probability of its rhythm is uncertain."""
SHOWN_BEATS = 5
"""At most this many PR intervals are listed."""
INVERTED, UNLIKE, WIDER = -0.3, 0.6, 0.25
ORGANISED = 0.3
"""Flutter waves that repeat this well have a rate worth giving."""
FIXED = {"unreadable": coded("cannot_be_read"), "vf": coded("vf_waves")}
PATTERNS = {
    "bigeminy": coded("every_second_v"),
    "trigeminy": coded("every_third_v"),
    "idioventricular": coded("all_v"),
    "vt": coded("all_v"),
    "paced": coded("paced_complexes"),
}


class _Stretch(NamedTuple):
    """Counts and means over the measured beats, which lie from ``first`` up to ``stop``."""

    kind: str
    start_s: float
    end_s: float
    first: int
    stop: int
    intervals: int
    support: float
    conducted: float
    af_log_odds: float
    widening: float
    rr_s: float
    changes: int
    change_s: float
    not_ventricular: int = 0
    dropped: float = 0
    seen: int = 0
    """Those with a sure P wave of their own, which the rest describe."""
    polarity: float = 0
    likeness: float = 0
    pr_s: float = 0


class Evidence:
    def __init__(
        self,
        beats: Beats,
        atria: AtrialActivity | None,
        pairing: Pairing | None,
        support: Singles,
    ) -> None:
        """``support`` has a row a beat, with the probability of each decoded kind."""
        self.beats, self.atria, self.support = beats, atria, support
        self.rr_s, self.measured = beats.rr_s, beats.measured
        self.p_s = atria.p_s[atria.probability >= P_PROBABILITY] if atria else np.empty(0)
        if atria and pairing:
            self.own, self.spare = pairing.own, pairing.spare
            sure = np.append(atria.probability >= P_PROBABILITY, False)
            self.pr_s = np.where(sure[pairing.own], pairing.pr_s, np.nan)
            self.dropped = sure[pairing.spare] & self.measured

    def of(self, edges_s: Floats, codes: Ints) -> Iterator[tuple[str, bool]]:
        """Yield the evidence of each stretch of a timeline, and whether it is in doubt."""
        return map(self._of, self._measure(edges_s, codes))

    def _measure(self, edges_s: Floats, codes: Ints) -> Iterator[_Stretch]:
        """A day has thousands of short stretches, so all are measured at once."""
        beats, atria, count = self.beats, self.atria, len(codes)
        bounds = np.searchsorted(beats.times_s, edges_s, side="right")
        own = np.repeat(np.arange(-1, count + 1), np.diff([0, *bounds, len(self.rr_s)]))
        rows = np.flatnonzero(self.measured[: bounds[-1]])

        def means(at: Ints, *values: Floats | Singles | Mask) -> list[Floats | Ints]:
            """Count these beats in each stretch, and average what is given for them."""
            starts = np.searchsorted(at, bounds)
            counts = np.diff(starts)
            totals = np.zeros((len(values), count))
            for total, each in zip(totals, values, strict=True):
                total[counts > 0] = np.add.reduceat(each, starts[:-1][counts > 0], dtype=float)
            return [counts, *totals / np.maximum(counts, 1)]

        # Flutter is decoded as AF, and only then told from it.
        decoded = np.where(codes == CODE["flutter"], CODE["af"], codes).clip(max=DECODED - 1)
        intervals, support, conducted, log_odds, widening = means(
            rows,
            self.support[rows, decoded[own[rows]]],
            beats.labels[rows] <= S,
            beats.af_log_odds[rows],
            beats.qrs_widening[rows],
        )
        # The interval before a run is its coupling interval, and no part of its rate.
        coupled = (intervals > 1) & ~np.isin(codes, [CODE[kind] for kind in BLOCKS])
        timed = np.delete(rows, np.searchsorted(rows, bounds[:-1][coupled]))
        rr_s, together = self.rr_s[timed], np.diff(own[timed]) == 0
        _, mean_rr_s = means(timed, rr_s)
        changes, change_s = means(timed[1:][together], np.abs(np.diff(rr_s))[together])
        columns: list[Any] = [edges_s[:-1], edges_s[1:], bounds[:-1], bounds[1:], intervals]
        # Widening has two decimals, so its mean can fall on the very limit.
        columns += [support, conducted, log_odds, widening.round(6), mean_rr_s, changes, change_s]
        if atria:
            rows = rows[beats.labels[rows] != V]
            seen = rows[np.isfinite(self.pr_s[rows])]
            waves = self.own[seen]
            columns += means(rows, self.dropped[rows])
            columns += means(seen, atria.polarity[waves], atria.likeness[waves])
            columns.append(_medians(self.pr_s[seen], np.searchsorted(seen, bounds)))
        kinds = [KINDS[code] for code in codes.tolist()]
        return map(_Stretch, kinds, *(each.tolist() for each in columns))

    def _of(self, stretch: _Stretch) -> tuple[str, bool]:
        kind, start_s, end_s, first, stop = stretch[:5]
        if kind in FIXED:
            return FIXED[kind], False
        if kind == "asystole":
            return self._asystole(start_s, end_s), False
        if not stretch.intervals:
            return coded("too_few_for_rhythm"), True
        found: list[str] = [coded("beats_at", n=stop - first, rate=round(60 / stretch.rr_s))]
        if kind == "idioventricular" and stretch.conducted:
            return facts(*found, coded("unlike_conducted")), True
        if kind in PATTERNS:
            return facts(*found, PATTERNS[kind]), False
        doubt = stretch.support < SURE_PROBABILITY
        if kind in {"af", "flutter", "svt", "junctional", "undetermined"} and stretch.changes > 1:
            found.append(coded("rr_changes", ms=_ms(stretch.change_s)))
        if not self.atria:
            found.append(coded("atria_not_assessed"))
        elif kind in {"af", "flutter"}:
            found.append(self._waves(self.atria, kind, start_s, end_s))
            # Coarse fibrillation often passes for flutter, unless the ventricles keep time.
            doubt |= kind == "flutter" and stretch.af_log_odds > 0
        elif kind in BLOCKS:
            rows = first + np.flatnonzero(self.measured[first:stop])
            found += self._block(kind, rows)
            doubt |= not self.dropped[rows].any()
        else:
            found += _p_waves(self.atria, stretch)
            if kind == "svt" and self._flutter(self.atria, slice(first, stop)) > 0.5:
                return facts(*found, coded("could_be_flutter")), True
        if kind == "undetermined":
            if stretch.widening > WIDER:
                found.append(coded("wider_than_conducted"))
            return facts(*found, coded("no_rhythm_fits")), True
        return facts(*found, coded("could_be_another") if doubt else ""), doubt

    def _flutter(self, atria: AtrialActivity, rows: slice) -> float:
        frames = atria.frames_at(self.beats.times_s[rows][self.measured[rows]])
        return float(atria.flutter[frames].mean())

    def _asystole(self, start_s: float, end_s: float) -> str:
        count = int(np.diff(np.searchsorted(self.p_s, [start_s, end_s]))[0])
        beats = int(np.diff(np.searchsorted(self.beats.times_s, [start_s + 0.01, end_s - 0.01]))[0])
        seconds = round(float(end_s - start_s), 1)
        waves = coded("p_waves_seen", n=count) if count else coded("no_p_waves_seen")
        return facts(
            coded("only_beats_in", n=beats, s=seconds) if beats else coded("no_qrs_for", s=seconds),
            waves if self.atria else "",
        )

    def _waves(self, atria: AtrialActivity, kind: str, start_s: float, end_s: float) -> str:
        frames = slice(int(start_s * FRAME_RATE), int(end_s * FRAME_RATE) + 1)
        flutter, fibrillation = atria.flutter[frames].mean(), atria.fibrillation[frames].mean()
        if flutter + fibrillation < 0.5:
            return coded("p_may_be_present")
        if kind == "af":
            return coded("no_steady_p")
        cycles_s = atria.cycle_s[frames][atria.organisation[frames] >= ORGANISED]
        if not len(cycles_s):
            return coded("flutter_waves")
        return coded("flutter_waves_at", rate=10 * round(6 / float(np.median(cycles_s))))

    def _block(self, kind: str, rows: Ints) -> list[str]:
        drops, times_s = rows[self.dropped[rows]], self.beats.times_s
        if not len(drops):
            return [coded("blocked_p_unclear")]
        span_s = [times_s[rows[0] - 1], times_s[rows[-1]]]
        p_s = self.p_s[slice(*np.searchsorted(self.p_s, span_s))]
        pp_s = float(np.median(np.diff(p_s))) if len(p_s) > 1 else np.nan
        atrial = [coded("p_waves_at", rate=round(60 / pp_s))] if np.isfinite(pp_s) else []
        if kind == "complete_block":
            return [*atrial, coded("no_steady_pr"), _listed(self.pr_s[rows[:SHOWN_BEATS]])]
        if kind == "high_grade_block":
            ratios = np.round(self.rr_s[drops] / np.fmin(pp_s, self.rr_s[drops] / 2))
            named = [f"{ratio:.0f}:1" for ratio in np.unique(ratios)[:3]]
            conduction = coded("conduction_ratio", ratios=each_of(named))
            return [*atrial, conduction, _listed(self.pr_s[drops[:SHOWN_BEATS]])]
        # The longest cycle shows best what the PR interval does before the drop.
        starts = np.append(max(rows[0] - 1, 0), drops[:-1])
        cycle = int(np.argmax(drops - starts))
        pr_s = self.pr_s[max(starts[cycle], drops[cycle] - SHOWN_BEATS) : drops[cycle]]
        dropped = coded("p_dropped_times", n=len(drops)) if len(drops) > 1 else coded("p_dropped")
        before = _listed(pr_s)
        return [coded("pr_then_dropped", before=before, dropped=dropped) if before else dropped]


def _p_waves(atria: AtrialActivity, stretch: _Stretch) -> list[str]:
    if not stretch.seen:
        return [coded("no_p_before"), coded("p_after") * (stretch.dropped > 0.5)]
    found: list[str] = [
        coded("p_before", seen=stretch.seen, beats=stretch.not_ventricular),
        coded("pr_about", ms=_ms(stretch.pr_s)),
    ]
    if stretch.kind != "sinus":
        if atria.sinus_p_upright and stretch.polarity < INVERTED:
            found.append(coded("p_inverted"))
        elif stretch.likeness < UNLIKE:
            found.append(coded("p_unlike_sinus"))
    return found


def _medians(values: Floats, bounds: Ints) -> Floats:
    """Return the median between each two bounds. Where no value lies, it means nothing."""
    ordered = np.append(values, 0)
    for first, stop in pairwise(bounds.tolist()):
        ordered[first:stop].sort()
    middles = bounds[:-1] + bounds[1:]
    return np.asarray((ordered[middles // 2] + ordered[(middles - 1) // 2]) / 2)


def _listed(pr_s: Floats) -> str:
    known = [str(_ms(value_s)) for value_s in pr_s[np.isfinite(pr_s)]]
    return coded("pr_intervals", intervals=", ".join(known)) if known else ""


def _ms(value_s: float) -> int:
    """The waves' places are known to about 10 ms."""
    return 10 * round(100 * float(value_s))
