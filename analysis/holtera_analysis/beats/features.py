"""The classifier's input. Training calls the same function, so a change needs a new model."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..core.arrays import Floats, Mask, Singles
from ..core.thresholds import SURE_PROBABILITY
from ..qrs.peaks import qrs_visible
from ..qrs.prepare import RATE
from ..qrs.window import Window
from .comparison import (
    Comparison,
    DominantBeat,
    compare,
    timing_by_p_wave,
    unexplained,
    width_index,
)
from .intervals import interval_features
from .shapes import (
    BEFORE,
    LENGTH,
    P_WAVE,
    QRS,
    T_WAVE,
    centred,
    correlation,
    cut_beats,
    levelled,
    power,
)

LOCAL_BEATS = (9, 33, 129)
"""A beat's timing is set against the median of this many intervals around it."""
WAVES = (
    (slice(1, 35, 2), 8),
    (slice(BEFORE - 14, BEFORE + 16), 2),
    (slice(BEFORE + 17, LENGTH, 4), 4),
)
"""The samples of P, QRS and T that the network sees, and how much each is magnified."""
WAVE_SAMPLES = tuple(2 * len(range(LENGTH)[part]) for part, _ in WAVES)


@dataclass(frozen=True, kw_only=True, eq=False)
class Features:
    beats: Singles
    """``(leads, beats, LENGTH)``, the way up that they were recorded."""
    noise: Singles
    """``(leads, beats)``: the share of each beat that its neighbours do not explain."""
    present: Singles
    """``(leads, beats)``: 1 where the lead shows the beat."""
    dominant: DominantBeat
    before_qrs: Singles
    """``(leads, beats, samples)``: where the P wave lies, less the T wave of the beat before."""
    expected: Singles
    """For each of ``beats``: the usual one, with the T wave of the beat before."""
    upwards: Singles
    """``(leads, beats, 1)``: the sign that turns the usual R upwards."""
    by_lead: Singles
    """``(leads, beats, measures)``."""
    rhythm: Singles
    """``(beats, measures)``."""

    @property
    def waves(self) -> Singles:
        """``(leads, beats, samples)``: the ``WAVES`` of each beat and of the expected one."""
        parts = [each[..., part] for part, _ in WAVES for each in (self.beats, self.expected)]
        waves = np.concatenate(parts, axis=2)
        waves *= np.repeat(np.array([gain for _, gain in WAVES], dtype=np.float32), WAVE_SAMPLES)
        waves *= self.upwards
        return waves


def extract_features(window: Window, dominant: DominantBeat | None = None) -> Features:
    """The window must have a beat. Unless one is given, its own dominant beat is found."""
    times_s, readable = window.times_s, window.readable
    beats = cut_beats(window.waves, times_s)
    around = np.rint(times_s * RATE).astype(np.int64) + np.array([[-8], [0], [8]])
    recorded = window.absent.take(around, axis=1, mode="clip").sum(axis=1) < 2
    present = (recorded & qrs_visible(around[1], window.waves)).astype(np.float32)
    beats[recorded & (present == 0)] = 0
    noise = unexplained(beats)
    rr_s, timing = _timing(times_s, readable)
    good = readable & (window.probability >= SURE_PROBABILITY)
    comparison = compare(beats, noise, present, rr_s, timing[:, :4], good, dominant)

    usual_p = levelled(comparison.usual[..., P_WAVE])
    p_waves = levelled(beats[..., P_WAVE] - comparison.expected[..., P_WAVE]) + usual_p

    ahead = slice(P_WAVE.stop)
    rhythm: list[Floats | Singles] = [
        timing,
        interval_features(times_s, readable).T,
        comparison.peer_timing,
        timing_by_p_wave(p_waves, present, timing[:, 0]),
        3 * (1 - window.probability),
        np.sqrt(comparison.share),
        _log(comparison.nearest, 0.002),
    ]
    return Features(
        beats=beats,
        noise=noise,
        present=present,
        dominant=comparison.dominant,
        before_qrs=beats[..., ahead]
        - comparison.expected[..., ahead]
        + comparison.usual[..., ahead],
        expected=comparison.expected,
        upwards=np.where(comparison.usual[..., [BEFORE]] < 0, np.float32(-1), np.float32(1)),
        by_lead=np.stack(
            [present, *_qrs(beats, comparison, noise), *_p_wave(p_waves, usual_p)], axis=2
        ),
        rhythm=np.column_stack(rhythm).astype(np.float32),
    )


def _timing(times_s: Floats, readable: Mask) -> tuple[Floats, Singles]:
    """Return the interval before each beat, and how it and the next compare with those nearby."""
    rr_s = np.diff(times_s, prepend=times_s[0])
    known = readable & (rr_s > 0)
    if not known.any():
        known, rr_s = np.ones_like(known), np.ones_like(rr_s)
    rr_s = np.interp(np.arange(len(rr_s)), np.flatnonzero(known), np.clip(rr_s[known], 0.2, 3))
    before = np.log(rr_s)
    after = np.append(before[1:], before[-1])
    # In bigeminy the median falls on one kind of interval or the other. A pair's mean does not.
    paired = np.log((rr_s + np.exp(after)) / 2)
    columns = []
    for size in LOCAL_BEATS:
        local = ndimage.median_filter(paired, min(size, len(rr_s) | 1), mode="reflect")
        columns += [before - local, after - local, paired - local]
    slow = ndimage.percentile_filter(before, 80, min(LOCAL_BEATS[1], len(rr_s)), mode="reflect")
    columns = [*columns[3:6], after - before, *columns[:3], *columns[6:], before - slow]
    # A few per cent can tell an early beat, so small differences are magnified.
    return rr_s, (np.arcsinh(10 * np.column_stack(columns)) / 2).astype(np.float32)


def _log(values: Singles, floor: float) -> Singles:
    return np.asarray(np.log1p(np.maximum(values, 0) / np.float32(floor)) / 3)


def _dissimilarity(one: Singles, other: Singles) -> Singles:
    return _log(1 - correlation(one, other), 0.005)


def _qrs(beats: Singles, comparison: Comparison, noise: Singles) -> list[Singles]:
    own, usual, peers = (
        centred(each[..., QRS]) for each in (beats, comparison.usual, comparison.peers)
    )
    slopes = [np.diff(each) for each in (own, usual, peers)]
    sizes, steepness = (
        np.array([power(x) for x in each]) for each in ((own, usual, peers), slopes)
    )
    width, usual_width, peers_width = width_index(sizes, steepness)
    size, usual_size, peers_size = sizes + 1e-4
    own_t, usual_t, peers_t = (
        each[..., T_WAVE] for each in (beats, comparison.usual, comparison.peers)
    )
    from_last = _dissimilarity(own, np.roll(own, 1, axis=1))
    return [
        np.log(usual_size) / 2 + 1,
        np.log(size / usual_size),
        np.log(peers_size / usual_size),
        np.log((steepness[0] + 1e-4) / (steepness[1] + 1e-4)),
        2 * usual_width - 1,
        3 * (width - usual_width),
        3 * (peers_width - usual_width),
        _dissimilarity(own, usual),
        _dissimilarity(slopes[0], slopes[1]),
        _dissimilarity(peers, usual),
        _dissimilarity(own, peers),
        from_last,
        np.roll(from_last, -1, axis=1),
        _log(power(own - usual) / usual_size, 0.005),
        _log(power(own_t - usual_t) / usual_size, 0.005),
        _log(power(peers_t - usual_t) / usual_size, 0.005),
        _log(power(own_t - peers_t) / usual_size, 0.005),
        correlation(own_t, usual_t),
        _log(noise, 0.005),
        _log(ndimage.uniform_filter1d(noise, 7, axis=1), 0.005),
        _log(power(np.diff(own_t, 2)), 1e-4),
    ]


def _p_wave(own: Singles, usual: Singles) -> list[Singles]:
    """Compare what lies before the QRS, less the T wave of the beat before, from beat to beat."""
    direction = own / np.sqrt(power(own) + 1e-6)[..., None]
    nearby = (9 * ndimage.uniform_filter1d(direction, 9, axis=1, mode="constant") - direction) / 8
    last = np.roll(own, 1, axis=1)
    with_usual, with_last = correlation(own, usual), correlation(own, last)
    mean_with_usual = ndimage.uniform_filter1d(with_usual, LOCAL_BEATS[1], axis=1)
    off, from_last = _log(power(own - usual), 2e-5), power(own - last)
    return [
        with_usual,
        mean_with_usual,
        _log(1 - with_usual, 0.02) - _log(1 - mean_with_usual, 0.02),
        with_last,
        np.roll(with_last, -1, axis=1),
        correlation(own, nearby),
        power(nearby),
        _log(power(own), 2e-5),
        _log(power(usual), 2e-5),
        off,
        2 * (off - ndimage.uniform_filter1d(off, LOCAL_BEATS[1], axis=1)),
        2 * (_log(from_last, 2e-5) - _log(power(own - np.roll(own, 2, axis=1)), 2e-5)),
    ]
