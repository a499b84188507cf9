"""Say what was measured in a stretch of the timeline, and whether its rhythm is in doubt."""

import numpy as np

from ..core.arrays import Floats, Ints, Singles
from ..core.labels import S, V
from ..core.messages import coded, each_of, facts
from ..delineation.atrial import FRAME_RATE, P_PROBABILITY, AtrialActivity
from .kinds import BLOCKS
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


class Evidence:
    def __init__(
        self,
        beats: Beats,
        atria: AtrialActivity | None,
        pairing: Pairing | None,
        support: dict[str, Singles],
    ) -> None:
        """``support`` is the probability of each rhythm at each beat."""
        self.beats, self.atria, self.support = beats, atria, support
        self.rr_s, self.measured = beats.rr_s, beats.measured
        self.p_s = atria.p_s[atria.probability >= P_PROBABILITY] if atria else np.empty(0)
        if atria and pairing:
            self.own, self.spare = pairing.own, pairing.spare
            sure = np.append(atria.probability >= P_PROBABILITY, False)
            self.pr_s = np.where(sure[pairing.own], pairing.pr_s, np.nan)
            self.dropped = sure[pairing.spare] & self.measured

    def of(self, kind: str, start_s: float, end_s: float) -> tuple[str, bool]:
        if kind in FIXED:
            return FIXED[kind], False
        if kind == "asystole":
            return self._asystole(start_s, end_s), False
        first, stop = np.searchsorted(self.beats.times_s, [start_s, end_s], side="right")
        rows = first + np.flatnonzero(self.measured[first:stop])
        if not len(rows):
            return coded("too_few_for_rhythm"), True
        # The interval before a run is its coupling interval, and no part of its rate.
        rr_s = self.rr_s[rows[1:] if len(rows) > 1 and kind not in BLOCKS else rows]
        rate = round(float(60 / rr_s.mean()))
        found: list[str] = [coded("beats_at", n=int(stop - first), rate=rate)]
        if kind == "idioventricular" and np.any(self.beats.labels[rows] <= S):
            return facts(*found, coded("unlike_conducted")), True
        if kind in PATTERNS:
            return facts(*found, PATTERNS[kind]), False
        # Flutter is decoded as AF, and only then told from it.
        support = self.support["af" if kind == "flutter" else kind]
        doubt = bool(support[rows].mean() < SURE_PROBABILITY)
        if kind in {"af", "flutter", "svt", "junctional", "undetermined"} and len(rr_s) > 2:
            found.append(coded("rr_changes", ms=_ms(np.abs(np.diff(rr_s)).mean())))
        if not self.atria:
            found.append(coded("atria_not_assessed"))
        elif kind in {"af", "flutter"}:
            found.append(self._waves(self.atria, kind, start_s, end_s))
            # Coarse fibrillation often passes for flutter, unless the ventricles keep time.
            doubt |= kind == "flutter" and bool(self.beats.af_log_odds[rows].mean() > 0)
        elif kind in BLOCKS:
            found += self._block(kind, rows)
            doubt |= not self.dropped[rows].any()
        else:
            found += self._p_waves(self.atria, kind, rows)
            frames = self.atria.frames_at(self.beats.times_s[rows])
            if kind == "svt" and self.atria.flutter[frames].mean() > 0.5:
                return facts(*found, coded("could_be_flutter")), True
        if kind == "undetermined":
            if self.beats.qrs_widening[rows].mean() > WIDER:
                found.append(coded("wider_than_conducted"))
            return facts(*found, coded("no_rhythm_fits")), True
        return facts(*found, coded("could_be_another") if doubt else ""), doubt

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
        return coded("flutter_waves_at", rate=10 * round(6 / _median(cycles_s)))

    def _p_waves(self, atria: AtrialActivity, kind: str, rows: Ints) -> list[str]:
        rows = rows[self.beats.labels[rows] != V]
        seen = rows[np.isfinite(self.pr_s[rows])]
        if not len(seen):
            return [coded("no_p_before"), *[coded("p_after")] * self._after(rows)]
        found: list[str] = [
            coded("p_before", seen=len(seen), beats=len(rows)),
            coded("pr_about", ms=_ms(_median(self.pr_s[seen]))),
        ]
        if kind != "sinus":
            own = self.own[seen]
            if atria.sinus_p_upright and atria.polarity[own].mean() < INVERTED:
                found.append(coded("p_inverted"))
            elif atria.likeness[own].mean() < UNLIKE:
                found.append(coded("p_unlike_sinus"))
        return found

    def _after(self, rows: Ints) -> bool:
        return bool(2 * self.dropped[rows].sum() > len(rows))

    def _block(self, kind: str, rows: Ints) -> list[str]:
        drops, times_s = rows[self.dropped[rows]], self.beats.times_s
        if not len(drops):
            return [coded("blocked_p_unclear")]
        span_s = [times_s[rows[0] - 1], times_s[rows[-1]]]
        p_s = self.p_s[slice(*np.searchsorted(self.p_s, span_s))]
        pp_s = float(_median(np.diff(p_s))) if len(p_s) > 1 else np.nan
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


def _median(values: Floats | Singles) -> float:
    """A day has thousands of short stretches, for which NumPy's own is several times slower."""
    ordered = np.sort(values)
    return float(ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2


def _listed(pr_s: Floats) -> str:
    known = [str(_ms(value_s)) for value_s in pr_s[np.isfinite(pr_s)]]
    return coded("pr_intervals", intervals=", ".join(known)) if known else ""


def _ms(value_s: float) -> int:
    """The waves' places are known to about 10 ms."""
    return 10 * round(100 * float(value_s))
