"""Compare each beat with the patient's dominant beat, and with the beats most similar to it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import ndimage

from ..core.arrays import Floats, Mask, Singles
from ..qrs.prepare import RATE
from .shapes import (
    AFTER,
    BEFORE,
    CORE,
    LENGTH,
    QRS,
    T_WAVE,
    as_vectors,
    centred,
    distances,
    peer_means,
    power,
    squared_distances,
)

BLOCK = 240
"""Beats are compared within blocks of at most this many, a few minutes, as posture shifts them."""
SIMILARITY_SCALE = 0.07
"""The distance at which similarity has fallen to 1/e."""
QRS_T = slice(QRS.start, T_WAVE.stop)
NEIGHBOURS = (1, 2, 3)
NORMAL_RR_S, DIFFERENT_DISTANCE = 0.6, 0.15


@dataclass(frozen=True, kw_only=True, eq=False)
class DominantBeat:
    """The beat that a window takes for the patient's own."""

    shape: Singles
    """``(leads, 1, LENGTH)``."""
    weights: Singles
    rr_s: float

    def is_vt_beside(self, slower: "DominantBeat") -> bool:
        """Tell whether this beat is fast, wider and of another shape than a slower one."""
        weights = self.weights * slower.weights
        different = (
            distances(*(as_vectors(each.shape, weights) for each in (self, slower)))
            > DIFFERENT_DISTANCE
        )
        wider = weights @ (qrs_width_index(self.shape) - qrs_width_index(slower.shape)) > 0
        return bool(self.rr_s < NORMAL_RR_S <= slower.rr_s and different.all() and wider.all())


@dataclass(frozen=True, kw_only=True, eq=False)
class Comparison:
    dominant: DominantBeat
    usual: Singles
    """``(leads, beats, LENGTH)``: the patient's usual beat at that time."""
    expected: Singles
    """The same, with the T wave of the beat before where its timing puts it."""
    peers: Singles
    """The mean QRS and T wave of the other beats of the same shape."""
    share: Singles
    """For each beat: the share of its block that has its shape."""
    nearest: Singles
    """For each beat: the distance to the beat most like it."""
    peer_timing: Singles
    """The mean ``timing`` of the beats of its shape."""


def unexplained(beats: Singles) -> Singles:
    """Return for each lead and beat how much it differs from the closest of its neighbours."""
    cores = centred(beats[..., CORE])
    least = np.full(beats.shape[:2], np.inf, dtype=np.float32)
    for step in NEIGHBOURS:
        distance = power(cores[:, step:] - cores[:, :-step])
        least[:, step:] = np.minimum(least[:, step:], distance)
        least[:, :-step] = np.minimum(least[:, :-step], distance)
    return np.asarray(np.minimum(least / (power(cores) + 1e-5), 2))


def lead_weights(noise: Singles, present: Singles) -> Singles:
    """Weigh each lead by how well its beats repeat. ``noise`` comes from ``unexplained``."""
    rank = round(0.7 * (noise.shape[1] - 1))
    weights = present.mean(axis=1) / np.sqrt(np.partition(noise, rank)[:, rank] + 0.03)
    return np.asarray(weights / (weights.max() + 1e-6), dtype=np.float32)


def compare(
    beats: Singles,
    noise: Singles,
    present: Singles,
    rr_s: Floats,
    timing: Singles,
    good: Mask,
    given: DominantBeat | None,
) -> Comparison:
    """``timing`` has a row a beat, and first how late it comes: -0.5 is an eighth early."""
    count = beats.shape[1]
    found = given or _dominant(beats, lead_weights(noise, present), rr_s, timing[:, 0], good)
    dominant = found.shape
    (usual, expected), peers = np.empty((2, *beats.shape), np.float32), np.zeros_like(beats)
    share, nearest = np.empty((2, count), dtype=np.float32)
    peer_timing = np.empty_like(timing)
    for part in _blocks(count):
        own, weights = beats[:, part], lead_weights(noise[:, part], present[:, part])
        vectors = as_vectors(own, weights)
        distance = distances(vectors, vectors)
        np.fill_diagonal(distance, 1)
        nearest[part] = distance.min(axis=0)
        share[part] = _similarity(distance).mean(axis=0)
        # A beat of a unique shape is compared with the nearest shapes that there are.
        reach = (SIMILARITY_SCALE + nearest[part]) / 2
        values = np.concatenate([*own[..., QRS_T], timing[part]], axis=1)
        means = peer_means(distance, nearest[part], reach, values)[0]
        shapes, peer_timing[part] = np.split(means, [-timing.shape[1]], axis=1)
        peers[:, part, QRS_T] = shapes.reshape(len(means), len(own), -1).swapaxes(0, 1)

        # The usual beat follows the dominant one only as far as there are beats close to it.
        centre = dominant
        on_time = good[part] * _on_time(timing[part, 0]) * present[:, part]
        for _ in range(2):
            off = distances(vectors, as_vectors(centre, weights))[:, 0]
            votes = (np.exp(-((off / (2 * SIMILARITY_SCALE)) ** 2)) * on_time)[:, None]
            centre = (votes @ own + dominant / 2) / (votes.sum(axis=2, keepdims=True) + 0.5)
        tails = _tails(centre[:, 0], rr_s[part])
        usual[:, part] = centre - votes @ tails / (votes.sum(axis=2, keepdims=True) + 0.5)
        expected[:, part] = usual[:, part] + tails
    return Comparison(
        dominant=found,
        usual=usual,
        expected=expected,
        peers=peers,
        share=share,
        nearest=nearest,
        peer_timing=peer_timing,
    )


def timing_by_p_wave(p_waves: Singles, present: Singles, lateness: Singles) -> Singles:
    """Return how late the other beats with a similar P wave come, and how many there are.

    An atrial focus has a P wave of its own. When all its beats are a little early, that is
    stronger evidence than one early beat.
    """
    result = np.empty((len(lateness), 2), dtype=np.float32)
    for part in _blocks(len(lateness)):
        own: Any = np.ascontiguousarray(p_waves[:, part, ::2])
        scatter = np.median(power(own - np.einsum("lbt->lt", own)[:, None] / own.shape[1]), axis=1)
        scatter += 2e-5
        own = own * (present[:, part] / np.sqrt(scatter)[:, None])[..., None]
        vectors = own.transpose(1, 0, 2).reshape(own.shape[1], -1) / own[:, 0].size ** 0.5
        distance = squared_distances(vectors)
        nearest = distance.min(axis=0)
        mean, count = peer_means(distance, nearest, 0.1 + nearest / 2, lateness[part, None])
        result[part, :1], result[part, 1] = mean, np.log(count) / 3
    return result


def _similarity(distance: Singles) -> Singles:
    found = distance.clip(-1, 1)
    found *= -1 / SIMILARITY_SCALE
    return np.asarray(np.exp(found, out=found))


def _blocks(count: int) -> Iterator[slice]:
    edges = np.linspace(0, count, -(-count // BLOCK) + 1).astype(int)
    return map(slice, edges[:-1], edges[1:])


def qrs_width_index(beats: Singles) -> Singles:
    """Return the logarithm of a QRS's height over its slope, which grows with its width."""
    qrs = centred(beats[..., QRS])
    return width_index(power(qrs), power(np.diff(qrs)))


def width_index(size: Singles, slope: Singles) -> Singles:
    return np.asarray(np.log((size + 1e-6) / (slope + 1e-6)) / 2)


def _on_time(lateness: Singles) -> Singles:
    return np.asarray(np.exp(2.5 * np.clip(lateness, -1.2, 0)))


def _dominant(
    beats: Singles, weights: Singles, rr_s: Floats, lateness: Singles, good: Mask
) -> DominantBeat:
    """Return the mean of the shape that is common, on time, narrow and not fast."""
    chosen = np.flatnonzero(good) if good.any() else np.arange(len(good))
    chosen = chosen[np.linspace(0, len(chosen) - 1, min(len(chosen), BLOCK)).astype(int)]
    sample = beats[:, chosen]
    vectors = as_vectors(sample, weights)
    similarity = _similarity(distances(vectors, vectors))
    width = weights @ qrs_width_index(sample) / (weights.sum() + 1e-6)
    votes = _on_time(lateness[chosen]) * np.exp(-2.5 * (width - width.min()))
    cycles_s = ndimage.uniform_filter1d(rr_s, 4)[chosen]
    slower = np.interp(cycles_s, [0.8 * NORMAL_RR_S, 1.1 * NORMAL_RR_S], [0.1, 1])
    members = similarity[(similarity @ (votes * slower)).argmax()] * votes
    members /= members.sum() + 1e-12
    shape = np.asarray((members @ sample)[:, None], dtype=np.float32)
    return DominantBeat(shape=shape, weights=weights, rr_s=float(members @ cycles_s))


def _tails(usual: Singles, rr_s: Floats) -> Singles:
    """Place the usual T wave where the beat before each would have left it."""
    # At a fast rate, the end of the usual beat already holds the next P wave.
    end = min(AFTER - 1, round(0.62 * float(np.median(rr_s)) * RATE))
    fading = ndimage.uniform_filter1d((np.arange(AFTER) < end - 4).astype(np.float32), 9)
    tail = np.zeros((len(usual), 2 * LENGTH), dtype=np.float32)
    tail[:, BEFORE:LENGTH] = usual[:, BEFORE:] * fading
    starts = np.clip(np.rint(rr_s * RATE), 0, LENGTH).astype(np.int64)
    return np.asarray(np.lib.stride_tricks.sliding_window_view(tail, LENGTH, axis=1)[:, starts])
