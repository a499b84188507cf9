"""Find the pulses of a PPG, and judge each by its correlation with the others."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy
from scipy.ndimage import maximum_filter1d

from ..core.arrays import Floats, Ints, Mask, sums
from ..core.recording import Channel
from .motion import without_motion
from .traces import Trace, correlation, read_trace

FS = 100.0
FLAT_S = 1.0
MARGIN_S = 2.0
"""Read on each side of a window, so that a pulse on its edge is whole."""
LOW_HZ, HIGH_HZ = 0.4, 8.0
SHORTEST_INTERVAL_S, LONGEST_INTERVAL_S = 0.24, 3.0
"""The published 300 ms would report half of a rate over 200 a minute."""
WEAKEST_UPSTROKE = 0.2
DICROTIC_WITHIN_S, DICROTIC_UPSTROKE = 0.45, 0.55
MIN_CORRELATION = 0.9
FEWEST_PULSES = 4


@dataclass(frozen=True, kw_only=True, eq=False)
class Pulses:
    """A value a pulse."""

    times_s: Floats
    """Of the systolic peak."""
    feet_s: Floats
    """Where the tangent to the upstroke meets the level of the trough."""
    upstrokes_s: Floats
    """The steepest point, which is the sharpest in time."""
    amplitude: Floats
    """From trough to peak, in the channel's unit."""
    rise_time_ms: Floats
    """From foot to peak."""
    trough: Floats
    sound: Mask
    """It is whole, and like the others."""

    def chosen(self, among: Mask) -> Self:
        return type(self)(**{name: values[among] for name, values in vars(self).items()})


@dataclass(frozen=True, kw_only=True, eq=False)
class PulseWave:
    """One window of a PPG, turned so that pulses point up."""

    trace: Trace
    upright: Floats
    pulses: Pulses
    intervals_s: Floats
    """From each pulse to the next. NaN unless both are sound, with nothing lost between."""
    quality: float
    """The share of the time that ``intervals_s`` cover."""


def read_ppg(
    channel: Channel, start_s: float, end_s: float, motion: Sequence[Trace]
) -> Trace | None:
    trace = read_trace(channel, start_s - MARGIN_S, end_s + MARGIN_S, fs=FS, flat_s=FLAT_S)
    return without_motion(trace, motion) if trace else None


def pulse_wave(trace: Trace, start_s: float, end_s: float) -> PulseWave | None:
    """Return the pulses that peak in ``[start_s, end_s)``, or None if there are too few."""
    slope = np.gradient(trace.band(LOW_HZ, HIGH_HZ))
    # Blood arrives faster than it drains. Percentiles, so that one jolt cannot turn the trace over.
    sign = 1.0 if np.percentile(slope[~trace.lost], [4, 96]).sum() >= 0 else -1.0
    slope, upright = sign * slope, sign * trace.band(0, HIGH_HZ)
    steepest = _upstrokes(slope, trace)
    if len(steepest) < FEWEST_PULSES:
        return None

    interval = float(np.median(np.diff(steepest)))
    reach = np.arange(round(min(0.5 * interval, 0.4 * trace.fs)) + 1)
    steepest = steepest[(steepest > reach[-1]) & (steepest < len(slope) - 1 - reach[-1])]
    if len(steepest) < FEWEST_PULSES:
        return None
    peaks = steepest + upright[steepest[:, np.newaxis] + reach].argmax(axis=1)
    troughs = steepest - upright[steepest[:, np.newaxis] - reach].argmin(axis=1)
    gradient = np.gradient(upright)[steepest]
    climb = (upright[steepest] - upright[troughs]) / np.where(gradient > 0, gradient, np.inf)
    feet = np.maximum(steepest - climb, troughs)

    around = steepest[:, np.newaxis] + np.arange(-reach[-1] // 2, 1.2 * reach[-1], dtype=np.int64)
    shapes = slope.take(around, mode="clip")
    template = np.median(shapes / slope[steepest, np.newaxis], axis=0)
    correlations = correlation(shapes, template) * ~trace.lost.take(around, mode="clip").any(axis=1)
    sound = (correlations >= MIN_CORRELATION) & (gradient > 0)

    first_s = trace.times_s[0]
    pulses = Pulses(
        times_s=first_s + _refined(upright, peaks) / trace.fs,
        feet_s=first_s + feet / trace.fs,
        upstrokes_s=first_s + _refined(slope, steepest) / trace.fs,
        amplitude=upright[peaks] - upright[troughs],
        rise_time_ms=(_refined(upright, peaks) - feet) * 1000 / trace.fs,
        trough=upright[troughs],
        sound=sound,
    )
    inside = (pulses.times_s >= start_s) & (pulses.times_s < end_s)
    if np.count_nonzero(inside) < FEWEST_PULSES:
        return None
    pulses, steepest = pulses.chosen(inside), steepest[inside]
    intervals_s = np.diff(pulses.upstrokes_s)
    whole = sums(trace.lost, np.column_stack([steepest[:-1], steepest[1:]])) == 0
    whole &= intervals_s <= LONGEST_INTERVAL_S
    whole &= pulses.sound[:-1] & pulses.sound[1:]
    # On average one interval is cut by the window's edges, through no fault of the signal.
    covered_s = intervals_s[whole].sum() * (1 + 1 / len(intervals_s))
    return PulseWave(
        trace=trace,
        upright=upright,
        pulses=pulses,
        intervals_s=np.where(whole, intervals_s, np.nan),
        quality=min(float(covered_s / (end_s - start_s)), 1.0),
    )


def _upstrokes(slope: Floats, trace: Trace) -> Ints:
    usual = np.median(maximum_filter1d(slope, round(2 * trace.fs))[~trace.lost])
    found: Ints = scipy.signal.find_peaks(
        slope, height=max(WEAKEST_UPSTROKE * usual, 1e-300), distance=SHORTEST_INTERVAL_S * trace.fs
    )[0]
    dicrotic = np.diff(found) < DICROTIC_WITHIN_S * trace.fs
    dicrotic &= slope[found[1:]] < DICROTIC_UPSTROKE * slope[found[:-1]]
    return np.delete(found, np.flatnonzero(dicrotic) + 1)


def _refined(values: Floats, places: Ints) -> Floats:
    """Move each maximum to the top of the parabola through it and its neighbours."""
    before, at, after = values[places - 1], values[places], values[places + 1]
    bend = 2 * at - before - after
    shift = np.clip((after - before) / np.where(bend > 0, 2 * bend, np.inf), -0.5, 0.5)
    return np.asarray(places + shift, dtype=np.float64)
