"""Draw training examples for the beat detector: real and simulated ECG, spoilt in many ways."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage, signal

from holtera_analysis.arrays import Floats, Singles
from holtera_analysis.detection.prepare import RATE, prepare, remove_baseline, resample
from holtera_devices.simulator import SINUS, Wave, simulate

from .datasets import data_dir, read_reference, read_signals

LENGTH = 8 * RATE
TARGET_REACH = 4
"""Samples on each side of a beat that count as the beat: a little over the labels' own jitter."""
EM_TRAINING_S = 9 * 60
"""Only the end of the electrode-motion noise is free: the noise test uses the rest."""


@dataclass(frozen=True)
class Source:
    waves: Singles
    beats_s: Floats
    unscored_s: Floats
    odd_beats_s: Floats
    """Early, late or small beats, which are shown more often than the rest."""


def _source(leads: Floats, fs: float, beats_s: Floats, unscored_s: Floats) -> Source:
    length = int(leads.shape[1] / fs * RATE)
    waves = np.stack([prepare(lead, np.isnan(lead), fs, length=length)[0] for lead in leads])
    size = ndimage.maximum_filter1d(np.abs(waves).max(axis=0), 11)
    size = size[np.minimum(beats_s * RATE, length - 1).astype(int)]
    rr = np.diff(beats_s, prepend=0)
    odd = (np.abs(rr / ndimage.median_filter(rr, 9) - 1) > 0.25) | (size < 0.5)
    return Source(waves, beats_s, unscored_s, beats_s[odd])


def real_source(name: str) -> Source:
    reference = read_reference(name)
    return _source(*read_signals(name), reference.beats_s, reference.unscored_s)


def simulated_source(rng: np.random.Generator) -> Source:
    """Cover what the databases lack: tall T waves, wide QRS, pacing spikes, extreme rates."""
    p, q, r, s, t = SINUS
    rate_bpm = float(np.exp(rng.uniform(np.log(25), np.log(250))))
    wide = rng.choice([rng.uniform(0.7, 1.3), rng.uniform(1.3, 3.2 if rate_bpm < 170 else 2)])
    qrs = [
        Wave(wave.angle * wide, wave.width * wide, wave.amplitude_mv * rng.uniform(*gain))
        for wave, gain in ((q, (0, 3)), (r, (0.4, 1.2)), (s, (0, 4)))
    ]
    p = replace(p, angle=p.angle * rng.uniform(0.8, 1.8), amplitude_mv=rng.uniform(0, 0.25))
    t = replace(
        t,
        angle=t.angle * rng.uniform(0.85, 1.25) + 0.15 * (wide - 1),
        width=t.width * rng.uniform(0.65, 1.3) * max(wide, 1) ** 0.3,
        amplitude_mv=rng.choice([0.4, 0.4, 2.2]) * rng.uniform(-0.8, 1),
    )
    shape = [p, *qrs, t]
    if rng.random() < 0.25:
        shape.append(Wave(-0.25 * wide, 0.008, rng.uniform(-8, 8)))
        if rng.random() < 0.5:
            shape.append(Wave(-0.25 * wide - rng.uniform(0.9, 1.3), 0.008, rng.uniform(-5, 5)))
    pause_s = rng.uniform(5, 25)
    made = simulate(
        40,
        fs=360,
        leads=("II", str(rng.choice(["V1", "V5"]))),
        heart_rate_bpm=rate_bpm,
        variability=rng.uniform(0, 0.1),
        ventricular_share=rng.choice([0, 0.15]) * (rate_bpm < 130),
        pauses=[(pause_s, pause_s + rng.uniform(1, 9))],
        shape=tuple(shape),
        noise_mv=rng.uniform(0.002, 0.02),
        seed=int(rng.integers(1 << 30)),
    )
    leads = np.stack([channel.read() for channel in made.recording.channels])
    if rng.random() < 0.5:
        # Ventricular standstill: the P waves go on through the pause.
        atria = simulate(40, fs=360, heart_rate_bpm=min(rate_bpm * 2, 100), shape=(p,), noise_mv=0)
        clock = np.arange(leads.shape[1]) / 360
        nearest_s = np.abs(clock[:, None] - made.beat_times_s).min(axis=1)
        leads += atria.recording.channels[0].read() * np.clip((nearest_s - 0.45) * 5, 0, 1)
    return _source(leads, 360, made.beat_times_s, np.empty((0, 2)))


def recorded_noise() -> dict[str, Singles]:
    """Return each kind of noise at ``RATE``, with unit variance."""
    noise = {}
    for kind in ("bw", "ma", "em"):
        leads, fs = read_signals(str(data_dir().absolute() / "nstdb" / kind))
        if kind == "em":
            leads = leads[:, -int(EM_TRAINING_S * fs) :]
        joined = np.concatenate([remove_baseline(resample(lead, fs)) for lead in leads])
        noise[kind] = joined / joined.std()
    return noise


class Examples:
    def __init__(self, names: list[str], rng: np.random.Generator) -> None:
        self.rng = rng
        self.noise = recorded_noise()
        self.groups = [
            [real_source(name) for name in names if name.startswith(database)]
            for database in ("mitdb", "svdb", "ludb")
        ]
        self.groups.append([simulated_source(rng) for _ in range(500)])
        self.shares = [0.42, 0.38, 0.1, 0.1]

    def batch(self, size: int) -> tuple[Singles, Singles, Singles]:
        """Return leads ``(size, leads, time)``, and targets and their weights ``(size, time)``."""
        count = int(self.rng.choice([1, 2, 3, 8], p=[0.3, 0.55, 0.12, 0.03]))
        leads, targets, weights = zip(*(self._example(count) for _ in range(size)), strict=True)
        return np.stack(leads), np.stack(targets), np.stack(weights)

    def _example(self, count: int) -> tuple[Singles, Singles, Singles]:
        rng = self.rng
        waves, target, weight = self._excerpt(count)
        # Lead 0 always holds the ECG, so that the labels stay true; the others may fail.
        for lead in waves[1:]:
            fate = rng.random()
            if fate < 0.05:
                lead[:] = 0
            elif fate < 0.13:
                lead[:] = self._noise() * rng.uniform(0.1, 0.8)
        if count > 1 and rng.random() < 0.25:
            self._add_spikes(waves[-1])
        if rng.random() < 0.55:
            level = np.exp(rng.uniform(np.log(0.03), np.log(0.6)))
            burst = self._span(soft=True) if rng.random() < 0.3 else 1.0
            for lead in waves:
                if rng.random() < 0.85:
                    lead += self._noise() * level * np.exp(rng.normal(0, 0.35)) * burst

        fate = rng.random()
        if fate < 0.12:
            # Nothing but noise, for a while or throughout.
            gone = self._span(soft=True) if fate < 0.04 else np.ones(LENGTH, dtype=np.float32)
            for lead in waves:
                level = rng.choice([rng.uniform(0.02, 0.3), rng.uniform(0.3, 0.9)], p=[0.3, 0.7])
                lead[:] = lead * (1 - gone) + self._noise(alone=True) * level * gone
            weight[(gone > 0.1) & (gone < 0.9)] = 0
            target[gone >= 0.9] = 0
        elif fate < 0.19:
            gone = self._span(soft=False)
            waves *= 1 - gone
            edge = ndimage.maximum_filter1d(gone, 13) > ndimage.minimum_filter1d(gone, 13)
            weight[edge & (target > 0)] = 0
            target[gone > 0] = 0

        for lead in waves:
            # In lasting noise the product's scale grows with the noise; in a burst it does not.
            if rng.random() < 0.5:
                lead /= max(np.median(np.abs(lead).reshape(4, -1).max(axis=1)), 1)
            lead *= rng.choice([-1, 1]) * np.exp(rng.normal(0, 0.3))
        return waves, target, weight

    def _excerpt(self, count: int) -> tuple[Singles, Singles, Singles]:
        """Cut a piece from a source, played a little faster or slower, as ``count`` leads."""
        rng = self.rng
        group = self.groups[rng.choice(len(self.groups), p=self.shares)]
        source = group[rng.integers(len(group))]
        speed = np.exp(rng.uniform(-0.2, 0.2))
        latest = source.waves.shape[1] - LENGTH * speed - 2
        start = rng.uniform(0, latest)
        if len(source.odd_beats_s) > 5 and rng.random() < 0.35:
            odd = rng.choice(source.odd_beats_s) * RATE
            start = np.clip(odd - rng.uniform(0.2, 0.8) * LENGTH, 0, latest)
        position = start + np.arange(LENGTH) * speed
        real = _play(source.waves, position)

        waves = real[rng.permutation(len(real))[np.arange(count) % len(real)]]
        for number in range(count):
            if number >= len(real) or rng.random() < 0.2:
                mixed = waves[number] + rng.normal(0, 0.6) * real[rng.integers(len(real))]
                waves[number] = mixed * np.abs(waves[number]).max() / (np.abs(mixed).max() + 1e-6)

        beats = np.concatenate([[-1e9], (source.beats_s * RATE - start) / speed, [1e9]])
        after = np.searchsorted(beats, np.arange(LENGTH))
        distance = np.minimum(
            beats[after] - np.arange(LENGTH), np.arange(LENGTH) - beats[after - 1]
        )
        target = (distance <= TARGET_REACH).astype(np.float32)
        # The reference marks a wide beat here or there, so its flanks are neither right nor wrong.
        weight = np.where((distance > TARGET_REACH) & (distance < 1.5 * TARGET_REACH + 1), 0.3, 1)
        for start_s, end_s in source.unscored_s:
            weight[(position >= start_s * RATE) & (position <= end_s * RATE)] = 0
        return waves, target, weight.astype(np.float32)

    def _add_spikes(self, lead: Singles) -> None:
        """Add electrode pops that are as sharp and as large as a QRS."""
        rng = self.rng
        for centre in rng.uniform(0, LENGTH, rng.integers(1, 4)):
            phase = (np.arange(LENGTH) - centre) / rng.uniform(1, 4)
            shape = np.exp(-(phase**2) / 2) * np.cos(
                phase * rng.uniform(0, 1.5) + rng.uniform(-1, 1)
            )
            lead += shape * rng.choice([-1, 1]) * rng.uniform(0.4, 2)

    def _noise(self, *, alone: bool = False) -> Singles:
        rng = self.rng
        shares = [0.35, 0.15, 0.15, 0.3, 0.05] if alone else [0.55, 0.22, 0.08, 0.08, 0.07]
        kind = rng.choice(["em", "ma", "bw", "coloured", "steps"], p=shares)
        if kind == "coloured":
            memory = rng.choice([0, rng.uniform(0, 1), 1])
            noise = signal.lfilter([1], [1, -memory], rng.standard_normal(LENGTH))
            noise = remove_baseline(ndimage.gaussian_filter1d(noise, rng.uniform(0.5, 1.2)))
        elif kind == "steps":
            jumps = rng.standard_normal(LENGTH) * (rng.random(LENGTH) < rng.uniform(0.002, 0.01))
            noise = ndimage.gaussian_filter1d(np.cumsum(jumps), rng.uniform(0.6, 2))
            noise = remove_baseline(noise.astype(np.float32))
        else:
            track, speed = self.noise[kind], np.exp(rng.uniform(-0.3, 0.3))
            position = rng.uniform(0, len(track) - LENGTH * speed - 2) + np.arange(LENGTH) * speed
            played = _play(track[None], position)[0, :: rng.choice([-1, 1, 1])]
            return np.asarray(played * rng.choice([-1, 1]), dtype=np.float32)
        return np.asarray(noise / (noise.std() + 1e-6) * 0.6, dtype=np.float32)

    def _span(self, *, soft: bool) -> Singles:
        """Return ones over a random stretch, and zeros elsewhere."""
        span = np.zeros(LENGTH, dtype=np.float32)
        start = self.rng.integers(-2 * RATE, LENGTH - RATE)
        span[max(start, 0) : max(start + self.rng.integers(RATE, 5 * RATE), 0)] = 1
        return np.asarray(ndimage.uniform_filter1d(span, 25) if soft else span)


def _play(waves: Singles, position: Floats) -> Singles:
    """Read rows at fractional positions."""
    whole = position.astype(np.int64)
    part = (position - whole).astype(np.float32)
    return np.asarray(waves[:, whole] * (1 - part) + waves[:, whole + 1] * part)
