"""Synthetic ECG with known beats, for the demo, the tests and training.

After McSharry, Clifford, Tarassenko and Smith (2003): each of P, Q, R, S and T is a Gaussian on
the heart's phase, and drift is a sum of slow cosines. Departures: the Gaussians are summed
directly instead of integrated, and each beat's phase turns at the underlying sinus rate, so that
an early beat or a pause moves the waves without stretching them.
"""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from holtera_analysis import Channel, Recording
from holtera_analysis.arrays import Floats, Mask

STEP_MV = 0.001
NOISE_BLOCK = 1 << 15
DAY_S = 86_400


@dataclass(frozen=True)
class Wave:
    """One Gaussian. Angle and width are in radians of a one-second cycle, with R at zero."""

    angle: float
    width: float
    amplitude_mv: float
    follows_rate: bool = False
    """P and T draw nearer to the QRS as the rate rises, by the square root of the cycle."""


Shape = tuple[Wave, ...]

SINUS: Shape = (
    Wave(-math.pi / 3, 0.14, 0.14, follows_rate=True),
    Wave(-0.19, 0.055, -0.11),
    Wave(0.0, 0.068, 1.25),
    Wave(0.19, 0.06, -0.28),
    Wave(1.75, 0.31, 0.33, follows_rate=True),
)
VENTRICULAR: Shape = (
    Wave(0.0, 0.17, 1.6),
    Wave(0.42, 0.15, -0.45),
    Wave(1.8, 0.4, -0.6, follows_rate=True),
)

# How P, Q, R, S and T appear in each lead, relative to lead II.
LEAD_GAINS = {
    "I": (0.6, 0.6, 0.6, 0.5, 0.7),
    "II": (1.0, 1.0, 1.0, 1.0, 1.0),
    "V1": (0.5, -2.2, -0.75, 0.6, -0.3),
    "V5": (0.6, 1.0, 1.15, 1.2, 1.1),
}


@dataclass(frozen=True, kw_only=True)
class Simulation:
    recording: Recording
    beat_times_s: Floats
    ventricular: Mask


def simulate(
    duration_s: float,
    *,
    fs: float = 250.0,
    leads: Sequence[str] = ("II", "V1"),
    heart_rate_bpm: float = 70.0,
    variability: float = 0.03,
    daily_swing: float = 0.0,
    ventricular_share: float = 0.0,
    pauses: Sequence[tuple[float, float]] = (),
    dropouts: Sequence[tuple[float, float]] = (),
    shape: Shape = SINUS,
    drift_mv: float = 0.08,
    noise_mv: float = 0.01,
    start_time: dt.datetime | None = None,
    seed: int = 0,
) -> Simulation:
    """Make a recording that is rendered by window, so that any length fits in memory.

    ``variability`` and ``daily_swing`` are shares of the cycle length. ``pauses`` (no beats) and
    ``dropouts`` (no samples) are ``(start_s, end_s)`` pairs.
    """
    rng = np.random.default_rng(seed)
    times, cycles = _sinus_beats(duration_s, heart_rate_bpm, variability, daily_swing, rng)
    ventricular = rng.random(len(times)) < ventricular_share
    ventricular[1:] &= ~ventricular[:-1]
    # An early beat takes the place of a sinus one, which leaves the compensatory pause.
    times = times - 0.35 * cycles * ventricular
    kept = (times > 0.2) & (times < duration_s - 0.2)
    for start_s, end_s in pauses:
        kept &= (times < start_s) | (times > end_s)
    times, cycles, ventricular = times[kept], cycles[kept], ventricular[kept]

    def read(lead: int, start: int, stop: int) -> Floats:
        clock = np.arange(start, stop) / fs
        gains = LEAD_GAINS[leads[lead]]
        samples = _drift(clock, [seed, lead]) * drift_mv
        samples += _noise(start, stop, [seed, lead]) * noise_mv
        near = slice(*np.searchsorted(times, [clock[0] - 2, clock[-1] + 2]))
        for waves, wave_gains, chosen in (
            (shape, gains, ~ventricular[near]),
            (VENTRICULAR, gains[2:3], ventricular[near]),
        ):
            for number, wave in enumerate(waves):
                trace = _render(wave, times[near][chosen], cycles[near][chosen], start, stop, fs)
                samples += wave_gains[number % len(wave_gains)] * trace
        for start_s, end_s in dropouts:
            samples[(clock >= start_s) & (clock < end_s)] = np.nan
        return np.round(samples / STEP_MV) * STEP_MV

    channels = tuple(
        Channel(
            name=name,
            kind="ecg",
            fs=fs,
            unit="mV",
            n=round(duration_s * fs),
            step=STEP_MV,
            read_samples=partial(read, number),
        )
        for number, name in enumerate(leads)
    )
    recording = Recording(channels=channels, format="synthetic", start_time=start_time)
    return Simulation(recording=recording, beat_times_s=times, ventricular=ventricular)


def _sinus_beats(
    duration_s: float, rate_bpm: float, variability: float, swing: float, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Return beat times and cycle lengths, with Mayer waves, breathing and a daily rhythm."""
    clock = np.arange(0, duration_s + 4, 0.25)
    mayer, breathing = rng.uniform(0, 2 * math.pi, 2)
    fast = 0.6 * np.sin(2 * math.pi * 0.1 * clock + mayer)
    fast += np.sin(2 * math.pi * 0.25 * clock + breathing)
    activity = sum(
        np.sin(2 * math.pi * clock / period_s + rng.uniform(0, 2 * math.pi))
        for period_s in rng.uniform(400, 9000, 12)
    )
    # The heart is slowest three quarters of a day in: at night, for a recorder fitted at 9.
    slow = activity / 10 - np.sin(2 * math.pi * clock / DAY_S)
    cycle_s = 60 / rate_bpm * (1 + variability * fast) * (1 + swing * slow)
    turns = np.concatenate([[0], np.cumsum(0.25 / cycle_s[:-1])])
    times = np.interp(np.arange(0.5, turns[-1]), turns, clock)
    return times, np.interp(times, clock, cycle_s)


def _render(wave: Wave, times: Floats, cycles: Floats, start: int, stop: int, fs: float) -> Floats:
    """Sum one wave of every beat over samples ``[start, stop)``."""
    if not len(times):
        return np.zeros(stop - start)
    stretch = np.sqrt(np.minimum(cycles, 1.5)) if wave.follows_rate else np.ones(len(times))
    centres = (times + wave.angle / (2 * math.pi) * stretch) * fs
    widths = wave.width / (2 * math.pi) * stretch * fs
    reach = math.ceil(5 * wave.width / (2 * math.pi) * 1.25 * fs)
    index = np.round(centres).astype(np.int64)[:, None] + np.arange(-reach, reach + 1)
    values = wave.amplitude_mv * np.exp(-0.5 * ((index - centres[:, None]) / widths[:, None]) ** 2)
    inside = (index >= start) & (index < stop)
    return np.bincount(index[inside] - start, values[inside], stop - start).astype(np.float64)


def _drift(clock: Floats, seed: list[int]) -> Floats:
    rng = np.random.default_rng(seed)
    drift = np.zeros(len(clock))
    for frequency_hz, phase in zip(rng.uniform(0.03, 0.35, 3), rng.uniform(0, 7, 3), strict=True):
        drift += np.cos(2 * math.pi * frequency_hz * clock + phase) / 3
    return drift


def _noise(start: int, stop: int, seed: list[int]) -> Floats:
    """Return white noise that is the same for a sample whichever window asks for it."""
    first = start // NOISE_BLOCK
    blocks = [
        np.random.default_rng([*seed, block + 1]).standard_normal(NOISE_BLOCK)
        for block in range(first, (stop - 1) // NOISE_BLOCK + 1)
    ]
    return np.concatenate(blocks)[start - first * NOISE_BLOCK :][: stop - start]
