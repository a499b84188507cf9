"""Count the waves of ventricular tachycardia that has no QRS sharp enough for the detector.

Such a run is told from noise by being large, smooth and strictly periodic.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from ..core.arrays import Floats, Mask, Singles, merge_spans, no_spans, overlaps, union, without
from ..core.peaks import find_peaks
from ..core.thresholds import SURE_PROBABILITY
from ..qrs.peaks import REFRACTORY_S
from ..qrs.prepare import RATE
from ..qrs.window import Window

FRAME, HOP = 3 * RATE, RATE // 2
CYCLES = slice(round(RATE * 60 / 300), round(RATE * 60 / 100))
"""The lags of 300 to 100 waves a minute."""
SHORTEST_CYCLE = round(RATE * 60 / 480)
PERIODIC = 0.75
"""The least correlation of a frame with itself, one cycle later."""
MIN_AMPLITUDE = 0.5
"""A share of the patient's usual beat."""
SMOOTH_HZ = 8.0
"""The highest root-mean-square frequency. That of a narrow QRS is about twice this."""
SHORTEST_S = 4.0


def periodic_spans(window: Window, within_s: Floats, fastest_bpm: float = 300) -> Floats:
    """Return the parts of these spans that hold such a run."""
    found = [no_spans()]
    for start_s, end_s in within_s[np.diff(within_s)[:, 0] >= SHORTEST_S]:
        first = max(round(start_s * RATE), 0)
        waves = window.waves[:, first : round(end_s * RATE)]
        if waves.shape[1] < FRAME:
            continue
        frames = sliding_window_view(waves, FRAME, axis=1)[:, ::HOP]
        autocorrelation = _autocorrelation(frames)
        best = autocorrelation[..., CYCLES].max(axis=-1)
        faster = autocorrelation[..., CYCLES.start // 2 : round(RATE * 60 / fastest_bpm)]
        rising = np.diff(faster) > 0
        periodic = (best >= PERIODIC) & ((faster[..., 1:] * rising).max(axis=-1) < 0.8 * best)
        frequency_hz = (
            np.diff(frames).std(axis=-1) / (frames.std(axis=-1) + 1e-6) * RATE / 2 / np.pi
        )
        # Baseline wander correlates at every short lag. An oscillation goes negative in between.
        oscillates = autocorrelation[..., : CYCLES.stop // 2].min(axis=-1) < -0.2
        wide = (frequency_hz < SMOOTH_HZ) & (np.ptp(frames, axis=-1) >= MIN_AMPLITUDE)
        starts_s = (first + HOP * np.flatnonzero((periodic & oscillates & wide).any(axis=0))) / RATE
        found.append(np.column_stack([starts_s, starts_s + FRAME / RATE]))
    spans_s = union(*found, gap=1.0)
    return spans_s[spans_s[:, 1] - spans_s[:, 0] >= SHORTEST_S]


def with_beats_on_waves(window: Window, spans_s: Floats) -> tuple[Window, Mask]:
    """Make the spans readable, with a beat on each wave. Also tell which beats those are."""
    outside = ~overlaps(window.times_s, window.times_s, spans_s + np.array([-1, 1]) * REFRACTORY_S)
    waves_s = np.concatenate([np.empty(0), *(_wave_times(window, *span) for span in spans_s)])
    times_s = np.concatenate([window.times_s[outside], waves_s])
    probability = np.append(window.probability[outside], np.full(len(waves_s), SURE_PROBABILITY))
    order = np.argsort(times_s)
    # What is left of the obscured time at either end is the run's own edge.
    obscured_s = without(window.obscured_s, spans_s)
    edge = overlaps(obscured_s[:, 0], obscured_s[:, 1] + 1e-6, spans_s + np.array([0, 1e-6]))
    obscured_s = obscured_s[~edge | (obscured_s[:, 1] - obscured_s[:, 0] > 1)]
    counted = replace(
        window,
        times_s=times_s[order],
        probability=probability[order],
        obscured_s=merge_spans(obscured_s),
    )
    return counted, order >= outside.sum()


def _autocorrelation(frames: Singles) -> Singles:
    """Correlate each frame with itself at every lag up to the slowest cycle."""
    frames = frames - frames.mean(axis=-1, keepdims=True)
    lagged = fft.irfft(np.abs(fft.rfft(frames, 2 * FRAME)) ** 2)[..., : CYCLES.stop]
    return np.asarray(lagged / (lagged[..., :1] + 1e-9) / (1 - np.arange(CYCLES.stop) / FRAME))


def _wave_times(window: Window, start_s: float, end_s: float) -> Floats:
    """Follow the cycle in pieces, since a long run changes its rate and its best lead."""
    edges = np.linspace(start_s, end_s, max(round((end_s - start_s) / 4), 1) + 1) * RATE
    found: list[int] = []
    for start, stop in pairwise(edges):
        first = max(min(round((start + stop - FRAME) / 2), window.waves.shape[1] - FRAME), 0)
        frames = window.waves[:, first : first + FRAME]
        # The beats on each side of a short run must not set its cycle.
        at_s = (first + np.arange(frames.shape[1])) / RATE
        frames = frames * ((at_s >= start_s) & (at_s <= end_s))
        lead, cycle = _cycle(frames)
        begin = max(round(start) - cycle, 0)
        wave = ndimage.gaussian_filter1d(window.waves[lead, begin : round(stop) + cycle], 2)
        wave *= 1 if np.mean((wave - wave.mean()) ** 3) > -0.3 * wave.std() ** 3 else -1
        peaks = find_peaks(wave, distance=0.65 * cycle, prominence=0.3 * wave.std())
        for peak in begin + peaks:
            if start <= peak < stop and (not found or peak - found[-1] >= 0.65 * cycle):
                found.append(int(peak))
    return np.array(found, dtype=np.float64) / RATE


def _cycle(frames: Singles) -> tuple[int, int]:
    """Return the lead to count in, and its cycle in samples."""
    autocorrelation = _autocorrelation(frames)
    lead = int(autocorrelation[:, CYCLES].max(axis=1).argmax())
    best = autocorrelation[lead, CYCLES].max()
    # Of the multiples of a cycle, the cycle itself comes first.
    lags = find_peaks(autocorrelation[lead, SHORTEST_CYCLE:], height=0.8 * best)
    if best >= PERIODIC and len(lags):
        return lead, SHORTEST_CYCLE + int(lags[0])
    # Fibrillation does not repeat, but has a frequency that stands out.
    power = ndimage.gaussian_filter1d(np.abs(fft.rfft(frames[lead], FRAME)) ** 2, 1)
    lowest = FRAME // CYCLES.stop
    return lead, round(FRAME / (lowest + int(power[lowest : FRAME // SHORTEST_CYCLE].argmax())))
