"""Decide the rhythm once, from the beats and the atrial activity."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from ..core.arrays import Floats, Ints, Mask, overlaps, runs, sums, union, without
from ..core.labels import F, S, V
from ..core.remembering import remembered
from ..core.thresholds import Thresholds
from ..delineation.atrial import AtrialActivity
from .by_hour import Weighed, weigh_rhythms
from .decoding import best_path
from .evidence import SURE_PROBABILITY, Evidence
from .kinds import BLOCKS, CODE, DECODED, KINDS
from .likelihood import is_flutter
from .pairing import Beats, pair

PLAIN = ("sinus", "ectopic_atrial", "junctional", "idioventricular", "undetermined")
"""The decoded kinds that give way to bigeminy and trigeminy."""
FAMILIES = [code for code in range(DECODED) if KINDS[code] not in {"flutter", *BLOCKS[1:]}]
"""The codes that are decided first. AF stands for flutter too, and the first block for all."""

CHANGE_COST = 2.5
"""In log-probability, summed over beats."""
LEAST_PROBABILITY = 0.01
FEWEST_AF_BEATS = 8
WITHIN_AF_S = {120.0: KINDS, 30.0: ("junctional",), 6.0: ("sinus", "ectopic_atrial", *BLOCKS)}
"""The longest stretch across which AF goes on, by what the stretch holds. The least counts."""
SVT_BPM = 100
ASYSTOLE_S = 4.0
LONGEST_LINK_S = 2.5
"""Ventricular beats further apart are not one run."""
REPEATS = 3
"""Bigeminy and trigeminy need this many ventricular beats in the pattern."""
BEAT_END_S = 0.2
"""The rhythm changes this long after the last R peak of the one before."""


@dataclass(frozen=True, kw_only=True, slots=True)
class Rhythm:
    kind: str
    start_s: float
    end_s: float
    evidence: str
    uncertain: bool


@dataclass(frozen=True, kw_only=True, eq=False)
class Timeline:
    """Stretch ``i`` lies between edges ``i`` and ``i + 1``, and is of kind ``KINDS[codes[i]]``."""

    edges_s: Floats
    codes: Ints
    evidence: Evidence

    @property
    def stretches_s(self) -> Floats:
        return np.column_stack([self.edges_s[:-1], self.edges_s[1:]])

    def spans_s(self, *kinds: str) -> Floats:
        return np.asarray(self.edges_s[runs(np.isin(self.codes, [CODE[kind] for kind in kinds]))])

    def sure_spans_s(self, *kinds: str) -> Floats:
        """Return the spans in which it is sure that the rhythm is one or another of these."""
        spans_s, beats = self.spans_s(*kinds), self.evidence.beats
        rows, measured = np.searchsorted(beats.times_s, spans_s, "right"), self.evidence.measured
        support = (
            np.sum([self.evidence.support[:, CODE[kind]] for kind in kinds], axis=0) * measured
        )
        return np.asarray(spans_s[sums(support, rows) > SURE_PROBABILITY * sums(measured, rows)])

    def overlaid(self, kind: str, spans_s: Floats, replacing: Collection[str] = KINDS) -> Self:
        """Give these spans a kind, where they now have one of ``replacing``."""
        if not len(spans_s):
            return self
        edges_s = np.union1d(self.edges_s, spans_s.round(3).clip(0, self.edges_s[-1]))
        middles_s = (edges_s[:-1] + edges_s[1:]) / 2
        codes = self.codes[np.searchsorted(self.edges_s, middles_s) - 1]
        replaced = np.isin(codes, [CODE[each] for each in replacing])
        codes[replaced & overlaps(middles_s, middles_s, spans_s)] = CODE[kind]
        opens = np.flatnonzero(np.diff(codes, prepend=-1))
        return replace(self, edges_s=np.append(edges_s[opens], edges_s[-1]), codes=codes[opens])

    def with_atrial_runs(self, labels: Ints, thresholds: Thresholds, kept_s: Floats) -> Self:
        """A run of S beats is no sinus rhythm, so name it by its rate, outside ``kept_s``."""
        beats, early = self.evidence.beats, labels == S
        times_s, rr_s = beats.times_s, beats.rr_s
        linked = early[:-1] & early[1:] & beats.measured[1:] & (rr_s[1:] < LONGEST_LINK_S)
        ends = runs(linked)
        ends = ends[ends[:, 1] - ends[:, 0] >= thresholds.sv_run_beats - 1]
        fast = 60 * np.diff(ends)[:, 0] > SVT_BPM * np.diff(times_s[ends])[:, 0]
        after_s = times_s + np.minimum(np.diff(times_s, append=np.inf) / 2, BEAT_END_S)
        spans_s = np.append(0, after_s)[ends + np.array([0, 1])]
        plain = ("sinus", "undetermined")
        timeline = self.overlaid("svt", without(spans_s[fast], kept_s), (*plain, "ectopic_atrial"))
        return timeline.overlaid("ectopic_atrial", without(spans_s[~fast], kept_s), plain)

    def rhythms(self) -> tuple[Rhythm, ...]:
        described = self.evidence.of(self.edges_s, self.codes)
        return tuple(
            Rhythm(kind=KINDS[code], start_s=start_s, end_s=end_s, evidence=text, uncertain=doubt)
            for code, (start_s, end_s), (text, doubt) in zip(
                self.codes.tolist(), self.stretches_s.tolist(), described, strict=True
            )
        )


def decode_rhythm(
    beats: Beats, atria: AtrialActivity | None, thresholds: Thresholds | None = None
) -> Timeline:
    """Cover the whole recording, in order. Without ``atria``, no rhythm that needs a P is named."""
    thresholds = thresholds or Thresholds()
    pairing = pair(beats.times_s, atria) if atria else None
    codes, probability = np.empty(0, dtype=np.int64), np.empty((0, DECODED), dtype=np.float32)
    if len(beats.times_s):
        # N and S beats are decoded alike, so a change from one to the other costs nothing.
        alike = replace(beats, labels=np.maximum(beats.labels, S))
        weighed = weigh_rhythms(alike, atria)
        decode = partial(_decoded, weighed, alike, atria)
        decoded = remembered(atria, "decoded", alike.inputs, decode) if atria else decode()
        codes = _with_ventricular_patterns(decoded, beats, thresholds)
        probability = weighed.probability
    # A clinic that reports only longer pauses must not be shown an asystole that is no pause.
    edges_s, kinds = _in_time(codes, beats, max(ASYSTOLE_S, thresholds.pause_s))
    evidence = Evidence(beats, atria, pairing, probability)
    return Timeline(edges_s=edges_s, codes=np.array(kinds), evidence=evidence)


def _decoded(weighed: Weighed, beats: Beats, atria: AtrialActivity | None) -> Ints:
    """Decide first that there is block, or AF or flutter, and only then which.

    Doubt between the members of such a family then weakens none of them.
    """
    blocks, af = np.array([CODE[kind] for kind in BLOCKS]), CODE["af"]
    scores, of_blocks = weighed.probability[:, FAMILIES], weighed.probability[:, blocks]
    scores[:, FAMILIES.index(blocks[0])] = of_blocks.sum(axis=1)
    scores += LEAST_PROBABILITY
    np.multiply(np.log(scores, out=scores), weighed.weights, out=scores)
    codes = np.array(FAMILIES)[best_path(scores, CHANGE_COST, atria)]
    if len(blocked := np.flatnonzero(codes == blocks[0])):
        scores = np.zeros(of_blocks.shape, dtype=np.float32)
        scores[blocked] = np.log(of_blocks[blocked] + LEAST_PROBABILITY) * weighed.weights[blocked]
        codes[blocked] = blocks[best_path(scores, CHANGE_COST, atria)[blocked]]
    if atria and np.any(codes == af):
        codes = _with_whole_af(codes, beats)
        codes[(codes == af) & is_flutter(beats, atria, codes == af)] = CODE["flutter"]
    return codes


def _with_whole_af(decoded: Ints, beats: Beats) -> Ints:
    """AF has steadier spells, which end no episode unless they show P waves or last long."""
    codes, times_s, af = decoded.copy(), beats.times_s, decoded == CODE["af"]
    # A tachycardia that runs into AF, or out of it, is flutter or the AF's own onset.
    rows = runs(af | (decoded == CODE["svt"]))
    codes[_within(rows[sums(af, rows) >= FEWEST_AF_BEATS], len(codes))] = CODE["af"]
    gaps = runs(codes == CODE["af"]).ravel()[1:-1].reshape(-1, 2)
    lengths_s = np.diff(times_s[gaps - 1])[:, 0]
    limit_s = np.full(len(gaps), np.inf)
    for longest_s, kinds in WITHIN_AF_S.items():
        limit_s[sums(np.isin(codes, [CODE[kind] for kind in kinds]), gaps) > 0] = longest_s
    joined = _within(gaps[lengths_s <= limit_s], len(codes))
    codes[joined & ~np.isin(codes, [CODE["paced"], CODE["idioventricular"]])] = CODE["af"]
    rows = runs((codes == CODE["af"]) | joined)
    few = sums(beats.measured, rows) < min(FEWEST_AF_BEATS, beats.measured.sum() * 0.6)
    codes[_within(rows[few], len(codes)) & (codes == CODE["af"])] = CODE["undetermined"]
    return codes


def _with_ventricular_patterns(decoded: Ints, beats: Beats, thresholds: Thresholds) -> Ints:
    """These follow from the beats' classes, so they always agree with a reviewer's corrections."""
    codes, times_s, measured = decoded.copy(), beats.times_s, beats.measured
    # What only looks ventricular is named so if it is slow. VT is never claimed on looks alone.
    rows = runs(decoded == CODE["idioventricular"])
    counts = rows[:, 1] - rows[:, 0]
    fast = 60 * (counts - 1) > thresholds.vt_bpm * (times_s[rows[:, 1] - 1] - times_s[rows[:, 0]])
    doubtful = _within(rows[fast | (counts < thresholds.v_run_beats)], len(codes))
    codes[doubtful] = CODE["undetermined"]

    ventricular = beats.labels == V
    at = np.flatnonzero(ventricular)
    between = np.column_stack([at[:-1], at[1:]]) + 1
    unbroken = sums(~measured | (beats.labels > V), between) == 0
    # AF and block matter more than the early beats within them.
    plain = np.isin(decoded, [CODE[kind] for kind in PLAIN])
    for kind, period in (("trigeminy", 3), ("bigeminy", 2)):
        rows = runs((np.diff(at) == period) & unbroken)
        rows = at[rows[rows[:, 1] - rows[:, 0] >= REPEATS - 1]] + np.array([-1, 1])
        codes[_within(rows.clip(0), len(codes)) & plain] = CODE[kind]

    member = ventricular | (beats.labels == F)
    linked = member[:-1] & member[1:] & measured[1:] & (np.diff(times_s) < LONGEST_LINK_S)
    rows = runs(linked) + np.array([0, 1])
    counts = rows[:, 1] - rows[:, 0]
    rates_bpm = 60 * (counts - 1) / (times_s[rows[:, 1] - 1] - times_s[rows[:, 0]])
    is_run = (counts >= thresholds.v_run_beats) & (sums(ventricular, rows) > 0)
    fast = rates_bpm.round(1) > thresholds.vt_bpm
    # The escape rhythm of a complete block is part of the block.
    slow = _within(rows[is_run & ~fast], len(codes)) & (decoded != CODE["complete_block"])
    codes[slow] = CODE["idioventricular"]
    codes[_within(rows[is_run & fast], len(codes))] = CODE["vt"]
    return codes


def _within(rows: Ints, length: int) -> Mask:
    inside = np.zeros(length, dtype=np.bool_)
    for first, stop in rows.tolist():
        inside[first:stop] = True
    return inside


def _in_time(codes: Ints, beats: Beats, asystole_s: float) -> tuple[Floats, list[int]]:
    """Turn a kind for each beat into the edges of the stretches, and the kind of each."""
    times_s, left_out_s = beats.times_s, union(beats.unreadable_s, beats.vf_s)
    last = np.flatnonzero(np.diff(codes))
    changes_s = times_s[last] + np.minimum(np.diff(times_s)[last] / 2, BEAT_END_S)
    bounds_s = np.concatenate([[0], times_s, [beats.duration_s]])
    long = np.flatnonzero(np.diff(bounds_s) >= asystole_s)
    gaps_s = np.column_stack([bounds_s[long], bounds_s[long + 1]])
    # Each gap is taken alone, since two that share a beat are two.
    still_s = np.concatenate([gaps_s[:0], *(without(gap[None], left_out_s) for gap in gaps_s)])
    still_s = still_s[np.diff(still_s)[:, 0] >= asystole_s]
    laid_over = {"asystole": still_s, "unreadable": beats.unreadable_s, "vf": beats.vf_s}

    cuts_s = [np.array([0, beats.duration_s]), changes_s, *map(np.ravel, laid_over.values())]
    edges_s = np.unique(np.concatenate(cuts_s).clip(0, beats.duration_s).round(3))
    middles_s = (edges_s[:-1] + edges_s[1:]) / 2
    by_change = np.append(codes[last], codes[-1] if len(codes) else CODE["undetermined"])
    kinds = by_change[np.searchsorted(changes_s, middles_s)]
    # A scrap of signal in which no whole interval lies shows no rhythm.
    ends_s = np.column_stack([edges_s[:-1], edges_s[1:]])
    intervals = sums(beats.measured, np.searchsorted(times_s, ends_s, side="right"))
    kinds[intervals == 0] = CODE["undetermined"]
    for kind, spans_s in laid_over.items():
        kinds[overlaps(middles_s, middles_s, spans_s)] = CODE[kind]
    opens = np.flatnonzero(np.diff(kinds, prepend=-1))
    return np.append(edges_s[opens], edges_s[-1]), kinds[opens].tolist()
