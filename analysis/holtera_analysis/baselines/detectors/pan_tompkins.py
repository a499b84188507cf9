"""Pan and Tompkins's detector. ``docs/methods.md`` lists the departures from it."""

from collections import deque
from statistics import median

import numpy as np
import scipy
from scipy import ndimage

from ...core.arrays import Floats, Ints
from ..cleaning.filters import zero_phase
from .peaks import T_WAVE_S, candidates, on_r, usual_level

BAND_HZ = (5.0, 15.0)
FIVE_POINT = np.array([-1, -2, 0, 2, 1]) / 8
INTEGRATION_S, REFINEMENT_S = 0.15, 0.05
THRESHOLD = 0.25
"""Of the way from the noise level to the QRS level."""
LEARNING, LEARNING_BACK = 0.125, 0.25
OVERDUE = 1.66
"""After this many usual intervals with no beat, the search goes back at half the threshold."""
HIGHEST_LEVEL = 1.5
"""Times the usual QRS nearby. Else one artefact can lift the threshold over every later beat."""


def pan_tompkins(samples: Floats, fs: float) -> Floats:
    sections = scipy.signal.butter(1, BAND_HZ, "bandpass", fs=fs, output="sos")
    slope = ndimage.correlate1d(zero_phase(sections, samples, round(fs)), FIVE_POINT)
    width = round(INTEGRATION_S * fs) | 1
    energy = ndimage.uniform_filter1d(slope**2, width, mode="constant")
    at = candidates(energy, fs)
    steepest = ndimage.maximum_filter1d(np.abs(slope), width)[at]
    beats = _decide(at / fs, energy[at], steepest, usual_level(energy, fs, at))
    return on_r(samples, fs, at[beats], REFINEMENT_S)


def _decide(times_s: Floats, heights: Floats, slopes: Floats, usual: Floats) -> Ints:
    """Go through the peaks in order, learning both levels. Return which of them are beats."""
    time_s, height, slope = times_s.tolist(), heights.tolist(), slopes.tolist()
    beats: list[int] = []
    intervals_s = deque([1.0], maxlen=8)
    qrs_level, noise_level, overdue_s = np.inf, 0.0, OVERDUE
    passed: list[int] = []

    def is_t_wave(peak: int) -> bool:
        soon = bool(beats) and time_s[peak] - time_s[beats[-1]] < T_WAVE_S
        return soon and slope[peak] < slope[beats[-1]] / 2

    def accept(peak: int, learning: float) -> None:
        nonlocal qrs_level, overdue_s, passed
        if beats:
            intervals_s.append(time_s[peak] - time_s[beats[-1]])
            overdue_s = OVERDUE * median(intervals_s)
        beats.append(peak)
        qrs_level += learning * (height[peak] - qrs_level)
        passed = [other for other in passed if other > peak and not is_t_wave(other)]

    for peak, ceiling in enumerate((HIGHEST_LEVEL * usual).tolist()):
        qrs_level = min(qrs_level, ceiling)
        noise_level = min(noise_level, qrs_level / 2)
        threshold = noise_level + THRESHOLD * (qrs_level - noise_level)
        while passed and time_s[peak] - (time_s[beats[-1]] if beats else 0) > overdue_s:
            if height[best := max(passed, key=height.__getitem__)] > threshold / 2:
                accept(best, LEARNING_BACK)
            else:
                passed = []
        t_wave = is_t_wave(peak)
        if height[peak] > threshold and not t_wave:
            accept(peak, LEARNING)
        else:
            noise_level += LEARNING * (height[peak] - noise_level)
            passed += [peak] * (not t_wave)
    return np.array(beats, dtype=np.int64)
