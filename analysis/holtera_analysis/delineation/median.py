"""Make the median beat of every lead, and find its boundaries.

No high-pass filter is used, since any would bend the ST segment. Drift is taken away as a curve
through the PR segments.
"""

from collections.abc import Sequence

import numpy as np
from scipy import fft, ndimage

from ..core.arrays import Floats, Ints, Mask, Singles, bridged
from ..core.recording import Channel
from ..qrs.prepare import RATE, resample
from ..quality.samples import lost_samples
from .baseline import isoelectric
from .boundaries import P_OFF, P_ON, QRS_OFF, QRS_ON, T_OFF, T_ON, find_boundaries
from .leads import FROM_I_AND_II, INDEPENDENT, TWELVE, standard_spelling
from .markers import Delineator
from .network import OUTPUT_RATE, scaled
from .results import AFTER_S, BEFORE_S, LOST, MARGIN_S, MEDIAN_FS, MedianBeat, Origin, Stretch

R = round(BEFORE_S * MEDIAN_FS)
OFFSETS = np.arange(-R, round(AFTER_S * MEDIAN_FS))
CORE = slice(R - 40, R + 50)
MAX_SHIFT = 25
"""In samples. The R peak of a beat may have been put on another of its deflections."""
MIN_CORRELATION = 0.75
"""The correlation with the typical beat's QRS that a beat needs to take part."""
NOTCH_Q = 25
MIN_BEATS = 2
NOISY_MV, NOISY_SHARE = 0.06, 0.06
"""A lead is unreadable if its standard error passes both this, and this share of its QRS."""
SHORTEST_QRS_S = 0.048
"""Anything narrower is a pacing spike or an artefact."""
EDGE_S = 0.02
FINEST_MV = 0.001
TINY_T, TINY_P = 0.02, 0.012
"""A wave smaller than this share of the QRS in every lead has no ends that can be told."""


def stretch_of(leads: Sequence[Channel], span_s: Floats) -> Stretch:
    from_s, to_s = span_s[0] - MARGIN_S, span_s[1] + MARGIN_S
    waves = np.stack([on_grid(lead, from_s, to_s) for lead in leads])
    lost = np.isnan(waves)
    # Nothing reads a lead's absolute level, and an offset would only coarsen the steps.
    waves -= np.nansum(waves, axis=1, keepdims=True) / (~lost).sum(axis=1, keepdims=True).clip(1)
    steps_mv = np.maximum(np.abs(np.nan_to_num(waves)).max(axis=1) / (-LOST - 2), FINEST_MV)
    return Stretch(
        leads=tuple(standard_spelling(lead.name) for lead in leads),
        calibrated=tuple(lead.unit == "mV" for lead in leads),
        counts=np.where(lost, LOST, np.round(waves / steps_mv[:, None])).astype(np.int16),
        steps_mv=steps_mv,
        start_s=float(span_s[0]),
        end_s=float(span_s[1]),
    )


def median_beat(
    stretch: Stretch, beats_s: Floats, *, origin: Origin, rr_s: float, delineator: Delineator
) -> MedianBeat | None:
    """``beats_s`` are the beats of one origin within the stretch."""
    if len(beats_s) < MIN_BEATS:
        return None
    waves = np.where(stretch.counts == LOST, np.nan, stretch.counts * stretch.steps_mv[:, None])
    from_s = stretch.start_s - MARGIN_S
    at = _aligned(waves, np.round((beats_s - from_s) * MEDIAN_FS).astype(np.int64))
    if len(at) < MIN_BEATS:
        return None

    # Any fixed moment before the QRS serves as a knot until the true onset is known.
    samples, noise = _median(waves, at, slice(R - 43, R - 33))
    if np.isnan(onset_s := _boundaries(samples, noise, rr_s, delineator)[QRS_ON]):
        return None
    samples, noise = _median(waves, at, isoelectric(samples, round(onset_s * MEDIAN_FS)))
    boundaries_s = _boundaries(samples, noise, rr_s, delineator)
    if not boundaries_s[QRS_OFF] - boundaries_s[QRS_ON] >= SHORTEST_QRS_S:
        return None

    names, calibrated = list(stretch.leads), list(stretch.calibrated)
    if set(INDEPENDENT) <= set(names):
        pair = [names.index("I"), names.index("II")]
        for name in (name for name in FROM_I_AND_II if name not in names):
            weights = np.array(FROM_I_AND_II[name])
            samples = np.vstack([samples, weights @ samples[pair]])
            noise = np.append(noise, np.hypot(*(weights * noise[pair])))
            names.append(name)
            calibrated.append(all(calibrated[row] for row in pair))
    order = list(range(len(names)))
    if set(TWELVE) <= set(names):
        order.sort(key=lambda row: (*TWELVE, names[row]).index(names[row]))
    return MedianBeat(
        leads=tuple(names[row] for row in order),
        calibrated=tuple(calibrated[row] for row in order),
        samples_mv=samples[order].round(4).astype(np.float32),
        noise_mv=noise[order].round(4).astype(np.float32),
        boundaries_s=boundaries_s.round(3),
        origin=origin,
        beats=len(at),
        rr_s=round(rr_s, 4),
        start_s=stretch.start_s,
        end_s=stretch.end_s,
    )


def on_grid(lead: Channel, from_s: float, to_s: float) -> Floats:
    """Return the lead at ``MEDIAN_FS``, with NaN where it has no signal."""
    samples = lead.window(from_s, to_s)
    position = (from_s + np.arange(round((to_s - from_s) * MEDIAN_FS)) / MEDIAN_FS) * lead.fs
    position -= lead.index_at(from_s)
    lost = lost_samples(samples, lead.fs)
    if np.sum(~lost) < lead.fs / 2:
        return np.full(len(position), np.nan)
    samples = _without_hum(bridged(samples, lost), lead.fs)
    wave = ndimage.map_coordinates(samples, [position], order=3, mode="nearest")
    return np.where(
        np.interp(position, np.arange(len(lost)), lost, left=1, right=1) > 0, np.nan, wave
    )


def _without_hum(samples: Floats, fs: float) -> Floats:
    """A notch rings a little after each QRS, so it is used only where there is hum."""
    power = np.abs(np.fft.rfft((samples - samples.mean()) * np.hanning(len(samples)))) ** 2
    hz = np.fft.rfftfreq(len(samples), 1 / fs)
    for mains in (50, 60):
        away = np.abs(hz - mains)
        if fs > 2.1 * mains and power[away < 1].max() > 10 * power[(away > 1) & (away < 6)].max():
            samples = samples - _hum(samples, mains / fs)
    return samples


def _hum(samples: Floats, cycles_a_sample: float) -> Floats:
    """Return what a notch would take out, run forwards and back. It works up to both ends."""
    at, size = np.arange(len(samples)), fft.next_fast_len(2 * len(samples))
    tone = np.exp(2j * np.pi * cycles_a_sample * at)
    lags = np.abs(fft.fftfreq(size, 1 / size))
    fading = fft.fft(np.exp(-np.pi * cycles_a_sample / NOTCH_Q * lags))
    # A level that is cut off at an end would ring there.
    ends = ndimage.uniform_filter1d(samples, round(3 / cycles_a_sample))[[0, -1]]
    rows = [(samples - np.linspace(ends[0], ends[1], len(at))) / tone, np.ones(len(at))]
    amplitude, weight = fft.ifft(fft.fft(rows, size) * fading)[:, : len(at)]
    return np.asarray(2 * (amplitude / weight * tone).real)


def _aligned(waves: Floats, at: Ints) -> Ints:
    """Move each beat to where it best fits the most typical one, and drop those that do not."""
    slopes = np.nan_to_num(waves[:, 8:] - waves[:, :-8])
    # The leads are weighted equally, so that one full of noise does not decide.
    slopes /= np.sqrt(np.mean(slopes**2, axis=1, keepdims=True)) + 1e-12
    core = OFFSETS[CORE] - 4
    shapes = slopes[:, at[:, None] + core].transpose(1, 0, 2).reshape(len(at), -1)
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True) + 1e-12
    typical = shapes[np.median(shapes @ shapes.T, axis=1).argmax()].reshape(len(waves), -1)
    reach = slopes[:, at[:, None] + np.arange(core[0] - MAX_SHIFT, core[-1] + MAX_SHIFT + 1)]
    shifted = np.lib.stride_tricks.sliding_window_view(reach, len(core), axis=2)
    fit = np.einsum("lbst,lt->bs", shifted, typical)
    fit /= np.sqrt(np.einsum("lbst,lbst->bs", shifted, shifted)) + 1e-12
    best = fit.max(axis=1)
    alike = best >= min(MIN_CORRELATION, 0.9 * np.median(best))
    return np.asarray((at + fit.argmax(axis=1) - MAX_SHIFT)[alike])


def _median(waves: Floats, at: Ints, knot: slice) -> tuple[Floats, Floats]:
    """Return each lead's median beat and its standard error. The baseline goes through ``knot``."""
    samples, noise = np.full((len(waves), len(OFFSETS)), np.nan), np.full(len(waves), np.nan)
    index = at[:, None] + OFFSETS
    for row, wave in enumerate(waves):
        levels = wave[index[:, knot]].mean(axis=1)
        whole = np.isfinite(levels) & np.isfinite(wave[index[:, R - 50 : R + 100]]).all(axis=1)
        if whole.sum() < MIN_BEATS:
            continue
        knots = index[whole, knot].mean(axis=1)
        beats = wave[index[whole]] - _baseline_through(knots, levels[whole], index[whole])
        middle = column_medians(beats)
        if np.isnan(middle[R - 150 : R + 200]).any():
            continue
        known = np.flatnonzero(np.isfinite(middle))
        middle = np.interp(np.arange(len(middle)), known, middle[known])
        spread = np.sqrt(np.nanmean((beats - middle)[:, R - 100 : R + 175] ** 2, axis=1))
        noise[row] = 1.25 * np.median(spread) / np.sqrt(whole.sum())
        if noise[row] <= max(NOISY_MV, NOISY_SHARE * np.ptp(middle[CORE])):
            samples[row] = middle
    return samples, noise


def _baseline_through(knots: Floats, levels: Floats, index: Ints) -> Floats:
    """Return a cubic through the knots that stays level beyond the outer ones."""
    place = np.interp(index, knots, np.arange(len(knots)))
    return np.asarray(ndimage.map_coordinates(levels, [place], order=3, mode="nearest"))


def column_medians(beats: Floats) -> Floats:
    """Take the median down the columns without their NaN, and with no warning for an empty one."""
    ordered, count = np.sort(beats, axis=0), np.isfinite(beats).sum(axis=0)
    columns = np.arange(beats.shape[1])
    return np.asarray((ordered[(count - 1) // 2, columns] + ordered[count // 2, columns]) / 2)


def _boundaries(samples: Floats, noise: Floats, rr_s: float, delineator: Delineator) -> Floats:
    usable = np.isfinite(samples).all(axis=1) & (np.ptp(samples, axis=1) > 0)
    if not usable.any():
        return np.full(6, np.nan)
    waves = np.stack([resample(lead, MEDIAN_FS) for lead in samples[usable]])[:, None]
    signal_to_noise = np.ptp(samples[usable][:, CORE], axis=1) / (noise[usable] + 1e-9)
    weights = np.minimum(signal_to_noise, np.median(signal_to_noise))[:, None]
    return np.asarray(common_boundaries(waves, weights, np.array([rr_s]), delineator)[0])


def common_boundaries(
    waves: Singles, weights: Floats, rr_s: Floats, delineator: Delineator
) -> Floats:
    """Return ``BOUNDARIES`` for each of the ``(leads, beats, time)`` median beats at ``RATE``.

    The leads vote with their ``weights``, which are ``(leads, beats)``.
    """
    shares = (weights / weights.sum(axis=0)).astype(np.float32)
    votes = np.einsum("lbct,lb->cbt", delineator.in_medians(waves, rr_s), shares)
    waves = scaled(waves)
    length_s = votes.shape[2] / OUTPUT_RATE
    starts_s = np.arange(len(rr_s)) * length_s
    found_s = find_boundaries(
        votes.reshape(len(votes), -1),
        starts_s + BEFORE_S,
        starts_s + np.maximum(BEFORE_S - rr_s, 0),
        starts_s + np.minimum(BEFORE_S + rr_s, length_s),
    )
    found_s -= starts_s[:, None]
    found_s[
        (found_s[:, P_ON] < EDGE_S) | _too_small(waves, found_s[:, :2], TINY_P), : P_OFF + 1
    ] = np.nan
    cut_off = found_s[:, T_OFF] > length_s - EDGE_S
    found_s[cut_off | _too_small(waves, found_s[:, T_ON:], TINY_T), T_ON:] = np.nan
    return found_s


def _too_small(waves: Singles, spans_s: Floats, share: float) -> Mask:
    times_s = np.arange(waves.shape[2]) / RATE
    inside = (times_s >= spans_s[:, :1]) & (times_s <= spans_s[:, 1:])
    size = np.where(inside, waves, -np.inf).max(axis=2) - np.where(inside, waves, np.inf).min(
        axis=2
    )
    return np.asarray(size.max(axis=0) < share)
