"""Read a stretch of every lead, and detect its beats. The later stages all start from this."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby

import numpy as np

from ..core.arrays import Floats, Ints, Mask, Singles, overlaps, runs, time_within, union, without
from ..core.recording import Channel
from ..core.thresholds import BEAT_PROBABILITY
from ..quality.dropouts import holes_in, significant_holes
from ..quality.handling import LARGE_BEATS, TALLEST_QRS_MV, VISIBLE_CORRELATION
from ..quality.obscured import leads_off, obscured_spans
from ..quality.samples import FLAT_S
from .network import beat_probability
from .peaks import find_candidates, place_on_r
from .prepare import RATE, prepare, remove_baseline, resample
from .reference_beat import BEFORE, HALF_QRS, ReferenceBeat, cut
from .segment import LeadSegment
from .standstill import AmplitudeTracker
from .still import still_spans
from .t_waves import t_waves

SCALE_SAMPLES, SCALE_SAMPLE_S = 48, 2


@dataclass(frozen=True, kw_only=True, eq=False)
class Window:
    """Times are seconds from the window's own start."""

    waves: Singles
    """The prepared leads, one a row."""
    absent: Mask
    scale_mv: Singles
    """What 1 in ``waves`` stands for, at each sample."""
    level_mv: Singles
    """The leads with their drift, and so with an ST segment that no high-pass filter has bent."""
    lost_s: list[dict[str, Floats]]
    """For each lead: the spans that hold no ECG, under each cause."""
    times_s: Floats
    probability: Floats
    no_signal_s: Floats
    obscured_s: Floats
    first_beat: ReferenceBeat | None = None
    """The reference beat at the start of the window."""
    last_beat: ReferenceBeat | None = None

    @property
    def duration_s(self) -> float:
        return float(self.waves.shape[1] / RATE)

    @property
    def readable(self) -> Mask:
        return readable_beats(
            self.times_s, union(significant_holes(self.no_signal_s), self.obscured_s)
        )

    @property
    def holes_s(self) -> Floats:
        """The short gaps that could hide a beat."""
        missing_s = union(*(lead["missing"] for lead in self.lost_s))
        return significant_holes(holes_in(self.no_signal_s, missing_s))

    @property
    def blank_s(self) -> Floats:
        """The time with no signal, less holes and the moments in which a large wave is clipped."""
        spans_s = without(self.no_signal_s, self.holes_s)
        return spans_s[spans_s[:, 1] - spans_s[:, 0] >= FLAT_S]


def readable_beats(times_s: Floats, unreadable_s: Floats) -> Mask:
    """Tell for each beat that neither it nor the interval before it touches unreadable time."""
    return ~overlaps(np.concatenate([times_s[:1], times_s[:-1]]), times_s, unreadable_s)


def usual_scales(leads: Sequence[Channel]) -> Floats:
    """Return the size of each lead's larger beats, from excerpts all through the recording."""
    scales = []
    for lead in leads:
        size = round(SCALE_SAMPLE_S * lead.fs)
        starts = range(0, lead.n, lead.n // SCALE_SAMPLES + 1)
        # In a strip the excerpts overlap, and one read of a compressed file is much the faster.
        whole = lead.read() if lead.n <= SCALE_SAMPLES * size else None
        excerpts = (
            lead.read(at, at + size) if whole is None else whole[at : at + size] for at in starts
        )
        peaks: list[float] = []
        for _, alike in groupby((x for x in excerpts if np.isfinite(x).all()), len):
            peaks.extend(np.abs(remove_baseline(resample(np.stack([*alike]), lead.fs))).max(axis=1))
        # Electrode artefact must not set the scale, beside which VF would be too small to find.
        plausible = [peak for peak in peaks if peak < TALLEST_QRS_MV]
        peaks = plausible if lead.unit == "mV" and 2 * len(plausible) > len(peaks) else peaks
        scales.append(np.percentile(peaks or [0], 75))
    return np.array(scales)


def detect(
    leads: Sequence[Channel],
    from_s: float,
    to_s: float,
    cleaned: Sequence[LeadSegment] = (),
    own: ReferenceBeat | None = None,
) -> Window:
    """``cleaned`` holds each lead's stretch, if they have been read already.

    ``own`` is the patient's reference beat in these leads, from earlier signal.
    """
    segments = cleaned or [
        LeadSegment.read(lead, from_s, to_s, beats_before=own is not None) for lead in leads
    ]
    window = _detect_in(segments, leads, from_s, to_s, own)
    # Artefact is measured against the patient's QRS, which only a first detection can give.
    sizes_mv = [float(x.sizes_mv.max()) for x in (window.first_beat, window.last_beat) if x]
    qrs_mv = max([size for size in sizes_mv if size <= TALLEST_QRS_MV] or sizes_mv, default=0.0)
    if not any(np.any(each.blocks.amplitude > LARGE_BEATS * qrs_mv) for each in segments):
        return window
    beats_s = _beats_like_reference(window)
    segments = [
        segment.without_handling(qrs_mv, beats_s, calibrated=lead.unit == "mV")
        for segment, lead in zip(segments, leads, strict=True)
    ]
    if any(len(segment.handling_s) for segment in segments):
        return _detect_in(segments, leads, from_s, to_s, own)
    return window


def _beats_like_reference(window: Window) -> Floats:
    """Return the beats whose QRS has the slopes and the size of the reference beat's in a lead."""
    if window.first_beat is None:
        return np.empty(0)
    qrs = slice(BEFORE - HALF_QRS, BEFORE + HALF_QRS + 1)
    usual = np.diff(window.first_beat.shape_mv[:, None, qrs])
    like = np.zeros(len(window.times_s), dtype=np.bool_)
    waves_mv, at = window.waves * window.scale_mv, np.rint(window.times_s * RATE).astype(np.int64)
    shapes_mv = cut(waves_mv, at)
    for shift in range(-2, 3):
        slopes = np.diff(shapes_mv[..., qrs.start + shift : qrs.stop + shift])
        power = np.sum(slopes**2 + usual**2, axis=2) + 1e-12
        like |= np.any(2 * np.sum(slopes * usual, axis=2) / power > VISIBLE_CORRELATION, axis=0)
    return window.times_s[like]


def _detect_in(
    segments: Sequence[LeadSegment],
    leads: Sequence[Channel],
    from_s: float,
    to_s: float,
    own: ReferenceBeat | None,
) -> Window:
    length = max(math.floor((to_s - from_s) * RATE), 1)
    waves = np.empty((len(leads), length), dtype=np.float32)
    absent = np.empty((len(leads), length), dtype=np.bool_)
    scale_mv, level_mv, lost_s = np.empty_like(waves), np.zeros_like(waves), []
    for row, read in enumerate(segments):
        prepared = partial(prepare, lost=read.lost, fs=read.fs, length=length, first_s=read.first_s)
        waves[row], absent[row], scale_mv[row] = prepared(read.raw, level=level_mv[row])
        if read.samples is not read.raw:
            waves[row], _, scale_mv[row] = prepared(read.samples)
        lost_s.append(read.faults_s(to_s - from_s))

    indices, probability = _candidates(waves, level_mv)
    tracker = AmplitudeTracker(
        waves_mv=waves * scale_mv,
        absent=absent,
        scale_mv=scale_mv,
        segments=segments,
        reference=own,
    )
    beats = probability >= BEAT_PROBABILITY
    tracker.track(indices[beats], probability[beats])
    if tracker.rescaled:
        np.divide(tracker.waves_mv, scale_mv, out=waves, where=scale_mv > 0)
        indices, probability = _candidates(waves, level_mv)
    ventricular = ~tracker.p_waves(indices)
    indices, probability = indices[ventricular], probability[ventricular]
    beats = probability >= BEAT_PROBABILITY
    obscured_s = obscured_spans(indices / RATE, probability, waves, absent, RATE)
    obscured_s = without(obscured_s, tracker.standstill_s(indices))
    no_signal_s = runs(np.all(absent, axis=0)) / RATE
    if tracker.reference and len(obscured_s):
        recorded_s, beats_s = without(obscured_s, no_signal_s), indices[beats] / RATE
        still_s = still_spans(level_mv, recorded_s, beats_s, tracker.reference)
        obscured_s = without(obscured_s, still_s)
    off_s = leads_off(leads, from_s, np.concatenate([[0], indices[beats], [length]]) / RATE)
    off_s = off_s[time_within(off_s, no_signal_s) < np.diff(off_s)[:, 0] / 3]
    return Window(
        waves=waves,
        absent=absent,
        scale_mv=scale_mv,
        level_mv=level_mv,
        lost_s=lost_s,
        times_s=place_on_r(indices[beats], waves, absent),
        probability=probability[beats],
        no_signal_s=no_signal_s,
        obscured_s=union(obscured_s, off_s),
        first_beat=tracker.first,
        last_beat=tracker.reference,
    )


def _candidates(waves: Singles, level_mv: Singles) -> tuple[Ints, Floats]:
    indices, heights = find_candidates(beat_probability(waves))
    # Under a bridged dropout there is still a wave. Where every lead is blank there is none.
    seen = np.flatnonzero(waves.take(indices, axis=1).any(axis=0))
    seen = seen[~t_waves(indices[seen], level_mv)]
    return indices[seen], heights[seen].astype(np.float64)
