"""Tell ventricular standstill from a QRS that has lost amplitude, and set the gain to suit.

The detector's gain adapts to the signal. In a standstill it would amplify P waves until they count
as beats, and after a sudden loss of amplitude it would miss real beats. Each gap between full-size
beats is therefore amplified, and its waves are compared with the patient's reference beat.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..core.arrays import Floats, Ints, Mask, Singles, no_spans, union
from ..core.thresholds import BEAT_PROBABILITY, SURE_PROBABILITY
from ..quality.obscured import QUIET_AMPLITUDE
from .network import beat_probability
from .peaks import find_candidates
from .prepare import RATE, SCALE_BLOCK_S
from .reference_beat import (
    HALF_QRS,
    LOW_AMPLITUDE_SHARE,
    ReferenceBeat,
    cut,
    is_no_p_wave,
    looks_like_p_wave,
    qrs_sizes,
)
from .segment import LeadSegment

MIN_GAP_SAMPLES, PIECE_SAMPLES = 3 * RATE, 12 * RATE
"""The shortest gap to examine, and how much is examined at once."""
UPDATE_SAMPLES, FRESH_SAMPLES = 300 * RATE, 30 * RATE
"""The reference renews this often, and is no older than the second when it is to judge a gap."""
AFTER_QRS, BEFORE_QRS = RATE // 2, RATE // 4
FEWEST_BEATS, MEDIAN_BEATS, RECENT_BEATS = 4, 9, 60
MIN_REFERENCE_RR_SAMPLES = round(0.45 * RATE)
"""Faster beats may be VT, which must not be remembered as the patient's own."""
MIN_CORRELATION = 0.7
"""Half of the beats must correlate this well with their median for it to represent them."""
MIN_SCALE_SHARE = 0.8
"""In a standstill, the scale may fall to this share of the reference beat."""
P_SHARE, P_SPREAD = 0.3, 2.5
"""P waves are shown at no more than this share of a beat, and vary by up to this factor."""


@dataclass(kw_only=True, eq=False)
class AmplitudeTracker:
    """Follows the QRS amplitude through one window, and keeps the reference beat up to date."""

    waves_mv: Singles
    absent: Mask
    scale_mv: Singles
    """Corrected in place."""
    segments: Sequence[LeadSegment]
    reference: ReferenceBeat | None
    first: ReferenceBeat | None = None
    """The reference beat at the start of the window."""
    rescaled: bool = False
    standstill: list[tuple[int, int, float]] = field(default_factory=list)
    """The start and stop of each piece with no QRS, and the size up to which a wave is a P wave."""
    _recent: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))

    def track(self, beats: Ints, probability: Floats) -> None:
        """``beats`` are those that the detector found with its adaptive gain."""
        sure = probability >= SURE_PROBABILITY
        # Missing samples may hide beats, so they do not count towards an interval.
        blank = np.searchsorted(np.flatnonzero(self.absent.all(axis=0)), beats)
        slow_enough = sure & (
            np.diff(beats - blank, prepend=-MIN_REFERENCE_RR_SAMPLES) >= MIN_REFERENCE_RR_SAMPLES
        )
        self.reference = self.first = (
            self.reference
            or self._initial_reference(beats[slow_enough])
            or self._initial_reference(beats[sure])
        )
        length, at = self.waves_mv.shape[1], 0
        sizes_mv, present = self.sizes_mv(beats), ~self.absent[:, beats]
        while self.reference and at < length:
            ahead = slice(*np.searchsorted(beats, [at, at + UPDATE_SAMPLES]))
            usual_mv = np.linalg.norm(self.reference.sizes_mv[:, None] * present[:, ahead], axis=0)
            full_size = sizes_mv[ahead] >= LOW_AMPLITUDE_SHARE * usual_mv
            edges = np.concatenate(
                [[at], beats[ahead][full_size], [min(at + UPDATE_SAMPLES, length)]]
            )
            gaps = np.flatnonzero(np.diff(edges) >= MIN_GAP_SAMPLES)
            last = gaps[0] if len(gaps) else len(edges) - 2
            self._update_reference(
                beats[ahead][full_size][:last][slow_enough[ahead][full_size][:last]]
            )
            stale, at = edges[last] - at > FRESH_SAMPLES, edges[last]
            if len(gaps) and stale:
                continue
            if not len(gaps):
                if edges[-1] == length:
                    break
                continue
            start = at + AFTER_QRS * bool(np.any(beats[ahead][full_size] == at))
            stop = edges[last + 1] - BEFORE_QRS * (last + 2 < len(edges))
            stop = start + PIECE_SAMPLES if stop - start > PIECE_SAMPLES + MIN_GAP_SAMPLES else stop
            self._examine_gap(int(start), int(stop), self.reference)
            at = stop

    def sizes_mv(self, beats: Ints) -> Singles:
        around = beats + np.arange(-HALF_QRS, HALF_QRS + 1)[:, None]
        sizes_mv = np.ptp(self.waves_mv.take(around, axis=1, mode="clip"), axis=1)
        return np.asarray(np.linalg.norm(sizes_mv, axis=0))

    def p_waves(self, candidates: Ints) -> Mask:
        """Tell which of the detector's candidates are only the P waves of a standstill."""
        found = np.zeros(len(candidates), dtype=np.bool_)
        for start, stop, size_mv in self.standstill:
            inside = slice(*np.searchsorted(candidates, [start, stop]))
            found[inside] = self.sizes_mv(candidates[inside]) <= size_mv
        return found

    def standstill_s(self, candidates: Ints) -> Floats:
        """Return the long, quiet spans of P waves alone, which stay readable beside noise."""
        found = [no_spans()]
        for start, stop, size_mv in self.standstill:
            waves = self.waves_mv[:, start:stop] / (self.scale_mv[:, start:stop] + 1e-12)
            amplitudes = np.ptp(waves, axis=1)[waves.any(axis=1)]
            if (
                size_mv
                and amplitudes.max() < QUIET_AMPLITUDE
                and not np.any((candidates >= start) & (candidates < stop))
            ):
                found.append(np.array([[start, stop]]) / RATE)
        spans_s = union(*found)
        return spans_s[spans_s[:, 1] - spans_s[:, 0] >= PIECE_SAMPLES / RATE - 1e-6]

    def _initial_reference(self, beats: Ints) -> ReferenceBeat | None:
        """Return the first steady beat, or the largest if the first is only its P wave."""
        count = max(len(beats) // MEDIAN_BEATS, 1)
        rows = np.array_split(beats, count)
        first = next(filter(None, map(self._median_beat, rows)), None)
        if first is None or is_no_p_wave(first.shape_mv):
            return first
        sizes_mv = [each.min() for each in np.array_split(self.sizes_mv(beats), count)]
        largest = self._median_beat(rows[int(np.argmax(sizes_mv))])
        return largest if largest and largest.has_p_wave_like(first.shape_mv) else first

    def _update_reference(self, beats: Ints) -> None:
        """Ectopic beats and artefacts are mostly the larger, so the smaller beats are taken."""
        self._recent = np.union1d(self._recent, beats)[-RECENT_BEATS:]
        if len(beats):
            by_size = self._recent[np.argsort(self.sizes_mv(self._recent))]
            chosen = by_size[len(by_size) // 5 :][:MEDIAN_BEATS]
            self.reference = self._median_beat(chosen) or self.reference

    def _median_beat(self, beats: Ints) -> ReferenceBeat | None:
        if len(beats) < FEWEST_BEATS:
            return None
        shapes_mv = cut(self.waves_mv, beats)
        shape_mv = np.sort(shapes_mv, axis=1)[:, len(beats) // 2]
        products = np.einsum("lbt,lt->b", shapes_mv, shape_mv)
        norms = np.sqrt(np.einsum("lbt,lbt->b", shapes_mv, shapes_mv) * np.sum(shape_mv**2))
        if 2 * np.sum(products > MIN_CORRELATION * norms) < len(beats):
            return None
        before_s = max(beats.max() - BEFORE_QRS, 0) / RATE
        levels = [each.raw[round(before_s * each.fs) :][:1].sum() for each in self.segments]
        in_doubt = (self.reference is None or self.reference.in_doubt) and looks_like_p_wave(
            shape_mv
        )
        return ReferenceBeat(shape_mv=shape_mv, level_mv=np.nan_to_num(levels), in_doubt=in_doubt)

    def _examine_gap(self, start: int, stop: int, reference: ReferenceBeat) -> None:
        piece_mv = self.waves_mv[:, start:stop]
        if not piece_mv.any():
            return
        blocks = np.arange(0, max(stop - start - RATE, 1), SCALE_BLOCK_S * RATE)
        peaks_mv = np.maximum.reduceat(np.abs(piece_mv), blocks, axis=1)
        local_mv = np.array([np.median(each[each > 0]) if each.any() else 0 for each in peaks_mv])
        amplified = (piece_mv / (local_mv[:, None] + 1e-12)).astype(np.float32)
        found, heights = find_candidates(beat_probability(amplified))
        waves = start + found[(heights >= BEAT_PROBABILITY) & piece_mv[:, found].any(axis=0)]
        usual_mv, p_wave_mv = np.abs(reference.shape_mv).max(axis=1), 0.0
        quiet = np.linalg.norm(np.ptp(piece_mv, axis=1)) < QUIET_AMPLITUDE * np.linalg.norm(
            usual_mv
        )
        if len(waves) > 1:
            shape_mv = np.median(cut(self.waves_mv, waves), axis=1)
            consistent = self._median_beat(start + found[heights >= SURE_PROBABILITY])
            # After a standstill, stronger evidence is needed that the ventricles beat again.
            after_standstill = (
                bool(self.standstill) and self.standstill[-1][1] >= start - MIN_GAP_SAMPLES
            )
            if reference.has_qrs_like(shape_mv, strict=after_standstill):
                self._lower_scale(start, stop, local_mv)
                if consistent and reference.has_qrs_like(shape_mv, strict=True):
                    self.reference, self._recent = consistent, self._recent[:0]
                return
            if not reference.is_much_larger_than(shape_mv) or (
                reference.is_other_qrs(shape_mv) and (consistent or not after_standstill)
            ):
                if consistent:
                    self._lower_scale(start, stop, local_mv)
                    self.reference, self._recent = consistent, self._recent[:0]
                return
            if len(waves) >= FEWEST_BEATS:
                p_wave_mv = float(np.linalg.norm(qrs_sizes(shape_mv)))
                usual_mv = np.maximum(usual_mv, qrs_sizes(shape_mv) / P_SHARE)
        if quiet or p_wave_mv:
            # A lead that was off when the beat was learnt must not be amplified without limit.
            self._hold_scale(start - AFTER_QRS, stop + BEFORE_QRS, np.maximum(usual_mv, local_mv))
            self.standstill.append(
                (start, stop, min(P_SPREAD * p_wave_mv, LOW_AMPLITUDE_SHARE * reference.size_mv))
            )

    def _lower_scale(self, start: int, stop: int, to_mv: Floats) -> None:
        scale_mv = self.scale_mv[:, start:stop]
        self._rescale(
            scale_mv,
            to_mv,
            (LOW_AMPLITUDE_SHARE * scale_mv > to_mv[:, None]) & (to_mv[:, None] > 0),
        )

    def _hold_scale(self, start: int, stop: int, at_mv: Floats) -> None:
        scale_mv = self.scale_mv[:, max(start, 0) : stop]
        self._rescale(scale_mv, at_mv, scale_mv < MIN_SCALE_SHARE * at_mv[:, None])

    def _rescale(self, scale_mv: Singles, to_mv: Floats, where: Mask) -> None:
        np.copyto(scale_mv, to_mv[:, None], where=where, casting="same_kind")
        self.rescaled |= bool(where.any())
