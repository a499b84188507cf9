"""Find a recorder's calibration signal: square waves, pulses, triangles and sine waves.

A generator repeats exactly, but so does a paced heart or an ECG simulator. So the shape must be a
generator's too: rectangular, or with each half cycle the mirror image of the last.
"""

import numpy as np
from scipy import fft, ndimage

from ..core.arrays import Floats, Ints, Mask, no_spans, union
from ..core.peaks import find_peaks
from .blocks import Blocks

FRAME_BLOCKS = 3
FEWEST_CYCLES = 2.9
"""A loose electrode can make two like pulses by chance."""
MIN_AMPLITUDE_MV = 0.3
"""Calibration signals are 0.5 mV or more. A smaller steady wave may be atrial flutter."""
MAX_CREST_FACTOR = 4.2
"""Amplitude over standard deviation: 2.8 for a sine wave, 3.5 for a triangle, 5 up for an ECG."""
FREQUENCY_HZ = (0.9, 20.0)
"""Of a symmetric wave. A slower one may be breathing, on the baseline of an asystole."""
FLUTTER_HZ, MAX_SINE_HARMONIC = (1.6, 8.0), 0.05
"""A sine wave at these rates looks like ventricular flutter or tachycardia."""
MAX_ASYMMETRY = 0.07
MAX_PLATEAU_ERROR = 0.035
"""The root-mean-square error of a rectangular wave's plateaus, as a share of its height."""
MIN_EDGE_RATIO = 0.85
EDGE_S, SHORTEST_PLATEAU_S, MAX_JITTER_S = 0.02, 0.07, 0.015
SMOOTHING_S = 0.012
OPENING_S = 3.0
SIMILAR_SIZE, RETRIES, RETRY_AFTER_S = 0.2, 5, 20.0


def calibration_spans(samples: Floats, fs: float, blocks: Blocks, *, opening: bool) -> Floats:
    """``opening`` says that no beat of this patient is known from before these samples.

    A sine wave that could be flutter counts only if it opens the recording, since an arrest that
    is missed costs more than a false alarm.
    """
    found, done_s = [no_spans()], 0.0
    size = round(FRAME_BLOCKS * blocks.block_s * fs)
    rejections, rejected_s, rejected_mv = 0, 0.0, 0.0
    for number in _candidates(blocks).tolist():
        start_s, amplitude_mv = number * blocks.block_s, float(blocks.amplitude[number + 1])
        # Wide, paced beats can be candidates all day. While their size lasts, few are examined.
        similar = abs(amplitude_mv - rejected_mv) < SIMILAR_SIZE * rejected_mv
        if similar and rejections >= RETRIES and start_s < rejected_s + RETRY_AFTER_S:
            continue
        start = round(start_s * fs)
        frame = samples[start : start + size]
        if start_s + blocks.block_s < done_s or not np.isfinite(frame).all():
            continue
        sine_allowed = opening and start_s <= OPENING_S
        period_s = _rectangular_period_s(frame, fs) or _symmetric_period_s(frame, fs, sine_allowed)
        if not period_s:
            rejections, rejected_s, rejected_mv = similar * rejections + 1, start_s, amplitude_mv
            continue
        span_s = _extent(samples, fs, start, start + len(frame), period_s) / fs
        if np.ptp(span_s) >= FEWEST_CYCLES * period_s:
            found.append(span_s[None])
            done_s, rejections = span_s[1], 0
    return union(*found, gap=1.0)


def _candidates(blocks: Blocks) -> Ints:
    """Return the first block of each frame that has steps, or keeps far from its mean."""
    if len(blocks.samples) < FRAME_BLOCKS:
        return np.empty(0, dtype=np.int64)

    def frames(values: Floats | Mask) -> Floats:
        return np.stack(
            [values[n : len(values) - FRAME_BLOCKS + n + 1] for n in range(FRAME_BLOCKS)]
        )

    amplitude = blocks.amplitude.astype(np.float64)
    large = amplitude >= MIN_AMPLITUDE_MV
    stepped = large & (blocks.step > 0.4 * amplitude)
    full = large & (amplitude < MAX_CREST_FACTOR * blocks.samples.std(axis=1))
    heights = frames(amplitude)
    steady = heights.min(axis=0) > 0.85 * heights.max(axis=0)
    # A slow pulse has a block with no edge in it, and a step in all the others.
    rectangular = frames(stepped | ~large).all(axis=0) & (frames(stepped).sum(axis=0) >= 2)
    rectangular |= steady & (frames(stepped).sum(axis=0) >= 2)
    return np.flatnonzero(rectangular | (steady & frames(full).all(axis=0)))


def _rectangular_period_s(frame: Floats, fs: float) -> float:
    """Return 0 unless edges go up and down in turn, evenly, with nothing but plateaus between."""
    reach = max(round(EDGE_S * fs), 1)
    smooth = ndimage.uniform_filter1d(frame, reach)
    jumps = smooth[2 * reach :] - smooth[: -2 * reach]
    heights = np.abs(jumps)
    peaks = find_peaks(heights, height=0.6 * heights.max(), distance=SHORTEST_PLATEAU_S * fs)
    rising = jumps[peaks] > 0
    if len(peaks) < 3 or np.any(rising[1:] == rising[:-1]):
        return 0.0
    # Through any filter a pulse falls as far and as fast as it rose. A wide QRS seldom does.
    if heights[peaks].min() < MIN_EDGE_RATIO * heights.max():
        return 0.0
    # The middle of an edge is steadier than the top of its peak, which is flat.
    around = (peaks[:, None] + np.arange(-reach, reach + 1)).clip(0, len(heights) - 1)
    edges = reach + np.average(around, axis=1, weights=heights[around] ** 2)
    periods = edges[2:] - edges[:-2]
    throughout = max(edges[0], len(frame) - edges[-1]) < periods[0] < 0.8 * len(frame)
    if not throughout or np.ptp(periods) > MAX_JITTER_S * fs + 1:
        return 0.0
    at = np.arange(len(frame))
    plateau = np.abs(at[:, None] - edges).min(axis=1) > 1.5 * reach
    plateau[: 3 * reach] = plateau[-3 * reach :] = False
    if plateau.mean() < 0.25:
        return 0.0
    # A high-pass filter makes each plateau sag by the integral of the signal, and of that again.
    level = np.searchsorted(edges, at) % 2
    sag = np.cumsum(frame - frame.mean()) / fs
    terms = np.column_stack([level, np.ones(len(at)), at / fs, sag, np.cumsum(sag) / fs])[plateau]
    weights = np.linalg.lstsq(terms, smooth[plateau])[0]
    squares = (terms @ weights - smooth[plateau]) ** 2
    # The top of a short pulse has few samples, and must be as flat as the baseline.
    counts = np.bincount(level[plateau], minlength=2)
    if not counts.all():
        return 0.0
    error = np.sqrt(np.bincount(level[plateau], squares) / counts).max()
    fits = error < MAX_PLATEAU_ERROR * abs(weights[0]) and abs(weights[0]) > 0.7 * heights.max()
    return float(periods.mean() / fs) if fits else 0.0


def _symmetric_period_s(frame: Floats, fs: float, sine_allowed: bool) -> float:
    """Return 0 unless the frame is the odd harmonics of one frequency, and little else."""
    stride = max(int(fs // 100), 1)
    wave = ndimage.gaussian_filter1d(frame - frame.mean(), SMOOTHING_S * fs)[::stride][4:-4]
    fs /= stride
    length = fft.next_fast_len(8 * len(wave))
    spectrum = np.abs(fft.rfft(wave * np.hanning(len(wave)), length)) + 1e-12
    peak = 1 + int(spectrum[1:-1].argmax())
    before, top, after = np.log(spectrum[peak - 1 : peak + 2])
    hz = (peak + (before - after) / min(2 * (before - 2 * top + after), -1e-9)) * fs / length
    if not FREQUENCY_HZ[0] <= hz <= FREQUENCY_HZ[1]:
        return 0.0
    if spectrum[2 * peak : 2 * peak + 1].sum() > MAX_ASYMMETRY * spectrum[peak]:
        return 0.0
    times_s = np.arange(len(wave)) / fs
    harmonics = np.arange(1, 2 * FREQUENCY_HZ[1] / hz, 2)
    phases = 2 * np.pi * hz * times_s[:, None] * harmonics
    terms = np.column_stack([np.sin(phases), np.cos(phases), np.ones(len(wave)), times_s])
    weights = np.linalg.lstsq(terms, wave)[0]
    sizes = np.hypot(*weights[:-2].reshape(2, -1))
    if not np.std(terms @ weights - wave) < MAX_ASYMMETRY * sizes[0] / np.sqrt(2):
        return 0.0
    sizes *= np.exp(2 * (np.pi * hz * harmonics * SMOOTHING_S) ** 2)
    is_sine = sizes[1:2].sum() < MAX_SINE_HARMONIC * sizes[0]
    if is_sine and FLUTTER_HZ[0] <= hz <= FLUTTER_HZ[1] and not sine_allowed:
        return 0.0
    return float(1 / hz) if np.ptp(wave) > MIN_AMPLITUDE_MV / 2 else 0.0


def _extent(samples: Floats, fs: float, start: int, stop: int, period_s: float) -> Floats:
    """Widen a frame for as long as each cycle repeats its neighbour."""
    period, tolerance = period_s * fs, 0.2 * np.ptp(samples[start:stop])
    after = _repeating(samples[start:], stop - start, period, fs, tolerance)
    before = _repeating(samples[:stop][::-1], stop - start, period, fs, tolerance)
    return np.array([stop - before, start + after], dtype=np.float64)


def _repeating(samples: Floats, known: int, period: float, fs: float, tolerance: float) -> int:
    """Return how many samples repeat those a period earlier, given that the first ones do."""
    lag, slack = round(period), round(MAX_JITTER_S * fs) + 1
    for start in range(known, len(samples), known):
        now = samples[start : start + known]
        earlier = samples[start - lag - slack : start + len(now) - lag + slack]
        low = ndimage.minimum_filter1d(earlier, 2 * slack + 1)[slack:][: len(now)]
        high = ndimage.maximum_filter1d(earlier, 2 * slack + 1)[slack:][: len(now)]
        if len(differs := np.flatnonzero(~((now > low - tolerance) & (now < high + tolerance)))):
            # The switch from the generator to the patient makes an edge of its own.
            return min(start + int(differs[0]) + 2 * slack, len(samples))
    return len(samples)
