"""The timing of the pulse wave: its arrival after the heartbeat, and its reflection."""

import numpy as np
import scipy

from ..core.arrays import Floats
from .ppg import FEWEST_PULSES, PulseWave

ARRIVAL_S = (0.08, 0.8)
ARRIVAL_SCATTER_S = 0.03
"""Pulses that scatter more are not following these beats."""
REFLECTION_S = (0.1, 0.45)
SHOULDER = 0.05
"""The least easing of the downstroke that counts as a wave, against the upstroke's slope."""


def arrival_time_ms(wave: PulseWave, beat_times_s: Floats) -> float:
    """From the R peak to the foot of the pulse, with whatever delay the device adds."""
    feet_s = wave.pulses.feet_s[wave.pulses.sound]
    before = np.searchsorted(beat_times_s, feet_s - ARRIVAL_S[0]) - 1
    delays_s = feet_s[before >= 0] - beat_times_s[before[before >= 0]]
    delays_s = delays_s[delays_s <= ARRIVAL_S[1]]
    if len(delays_s) < max(FEWEST_PULSES, len(feet_s) / 2):
        return np.nan
    usual_s = float(np.median(delays_s))
    agreeing = np.mean(np.abs(delays_s - usual_s) <= ARRIVAL_SCATTER_S)
    return 1000 * usual_s if agreeing >= 0.7 else np.nan


def reflection_delay_ms(wave: PulseWave) -> float:
    """From the mean pulse's systolic peak to its diastolic one, or else to the shoulder there."""
    fs, pulses, whole = wave.trace.fs, wave.pulses, np.isfinite(wave.intervals_s)
    # The next pulse's foot must stay out of the mean, or it would pass for the reflection.
    room_s = np.percentile((pulses.feet_s[1:] - pulses.times_s[:-1])[whole], 20) - 0.05
    after_s = np.arange(0, min(room_s, REFLECTION_S[1] + 0.1), 1 / fs)
    if len(after_s) <= REFLECTION_S[0] * fs:
        return np.nan
    times_s = pulses.times_s[:-1][whole, np.newaxis] + after_s
    slope = np.gradient(np.interp(times_s, wave.trace.times_s, wave.upright).mean(axis=0))
    upstroke = np.median(pulses.amplitude[:-1][whole]) / (
        np.median(pulses.rise_time_ms[:-1][whole]) * fs / 1000
    )
    shoulders = scipy.signal.find_peaks(slope, prominence=SHOULDER * upstroke)[0]
    if not len(shoulders):
        return np.nan
    shoulder = shoulders[slope[shoulders].argmax()]
    falling = np.flatnonzero(slope[shoulder:] <= 0)
    if not len(falling):
        return np.nan
    delay_s = float(after_s[shoulder + falling[0]] - (0.5 / fs if falling[0] else 0))
    return 1000 * delay_s if REFLECTION_S[0] <= delay_s <= REFLECTION_S[1] else np.nan
