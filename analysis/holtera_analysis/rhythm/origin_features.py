"""The input of the beat origin network. Training uses it too, so a change needs a new model."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import ndimage

from ..beats.features import Features
from ..beats.shapes import QRS, centred, dot, levelled, peer_means, power, squared_distances
from ..core.arrays import Floats, Ints, Mask, Singles
from ..delineation.atrial import AtrialActivity
from .pairing import NONE, pair

FEATURES = 129
TO_COMMON_ROW, TO_SLOW_ROW, OVER_SLOW_ROW = 65, 83, 103
"""A P wave's likeness to the commonest and to the slow one, and how the first exceeds theirs."""
PACE_ROW, SINUS_ARRHYTHMIA = 76, 1.6
"""An interval against the long ones, and the most times shorter that breathing makes it."""
SAME_IN_PLACE, SAME_IN_SHAPE = 0.8, 0.93
"""The likeness of two P waves that are the same: lined up by the QRS, and by their own middles."""
BLOCK = 200
"""Beats are compared within blocks of this many, which is about what a live window holds."""
NEARBY_BEATS = 9
SLOW_PERCENTILE, FAST_PERCENTILE, STEEPNESS = 92, 20, 8
"""A beat's say in the slow or the fast P wave falls as this power of its interval."""
SAME_QRS = 0.3
"""A beat has little say in any P wave once its QRS differs by this share of the usual energy."""


def origin_features(
    features: Features, times_s: Floats, readable: Mask, atria: AtrialActivity
) -> Singles:
    """Return a column a beat."""
    rr_s = np.diff(times_s, prepend=times_s[0])
    known = readable & (rr_s > 0)
    rr_s = np.where(known, rr_s, np.median(rr_s[known]) if known.any() else 1).clip(0.2, 4)
    level = np.log(rr_s / 0.8).astype(np.float32)
    p_measures, atrial_rows = _atrial(times_s, rr_s, atria)

    size = min(BLOCK, len(times_s))
    # The last block reaches back, so that it is as full as the others.
    firsts = np.minimum(np.arange(0, len(times_s), size), len(times_s) - size)
    blocks = firsts[:, None] + np.arange(size)
    organised: Singles = (1 - 0.9 * atria.fibrillation[atria.frames_at(times_s)]) * known
    compared = np.stack(list(_compared(features, blocks, level, organised, p_measures)))
    by_block = np.empty((len(compared), len(times_s)), dtype=np.float32)
    by_block[:, blocks] = compared

    noise = ndimage.uniform_filter1d(features.noise, 5, axis=1)
    trust = (features.present + np.float32(1e-4)) / (noise + np.float32(0.03))
    by_lead = np.einsum("lb,lbm->mb", trust / trust.sum(axis=0), features.by_lead)
    rows = [by_lead, features.rhythm.T, p_measures, atrial_rows, by_block]
    return np.concatenate(rows, dtype=np.float32)


def has_sinus_p_wave(described: Singles) -> Mask:
    """Mark the beats whose P wave is plainly the one that ends the long intervals."""
    own = described[TO_COMMON_ROW]
    slow = own - np.sinh(described[OVER_SLOW_ROW]) / 2
    # The PR interval may change with the rate, which moves a P wave but keeps its shape.
    moved = np.minimum(own, slow) > SAME_IN_SHAPE
    return np.asarray(moved | (described[TO_SLOW_ROW] > SAME_IN_PLACE))


def is_far_faster(described: Singles) -> Mask:
    """Mark the beats whose interval is too short beside the long ones for sinus arrhythmia."""
    return np.asarray(
        described[PACE_ROW] < _magnified(-np.log(np.array(SINUS_ARRHYTHMIA, np.float32)))
    )


def _atrial(times_s: Floats, rr_s: Floats, atria: AtrialActivity) -> tuple[Singles, Singles]:
    """Return the measures of each beat's P waves that are compared, and then the others."""
    pairing, frames = pair(times_s, atria), atria.frames_at(times_s)

    def of(places: Ints, values: Singles | Floats) -> Floats:
        return np.append(values, 0)[places]

    # An early beat that leaves the P waves their pace did not come from the atria.
    pp = np.log(np.diff(atria.p_s, prepend=-9).clip(0.15, 4) / 0.8)
    own = [
        2 * of(pairing.own, atria.probability),
        np.nan_to_num(2 * np.log(pairing.pr_s / 0.16)),
        of(pairing.own, atria.polarity * atria.sinus_p_upright),
        of(pairing.own, np.log(atria.size / 0.08 + 0.1)),
        of(pairing.own, atria.likeness),
        2 * of(pairing.own, pp),
        2 * of(pairing.spare, atria.probability),
    ]
    since_s = of(pairing.spare, atria.p_s) - times_s + rr_s
    others = [
        np.ones(len(times_s)),
        np.full(len(times_s), atria.sinus_p_upright),
        np.minimum(pairing.spares, 3),
        np.log(since_s.clip(0.05, 3) / 0.4) * (pairing.spare != NONE),
        2 * of(pairing.spare, pp),
        2 * atria.flutter[frames],
        2 * atria.fibrillation[frames],
        np.log(atria.noise[np.maximum(frames - 1, 0)] / 0.01 + 0.1),
    ]
    return np.array(own, dtype=np.float32), np.array(others, dtype=np.float32)


def _compared(
    features: Features, blocks: Ints, level: Singles, organised: Singles, p_measures: Singles
) -> Iterator[Singles]:
    """Yield ``(blocks, beats)`` arrays that set each beat against the others of its block.

    The commonest P wave need not be the sinus one. The sinus node is the slowest pacemaker of the
    atria, so its P wave is the one that ends the long intervals.
    """
    present = features.present[:, blocks, None]
    ahead = features.before_qrs[..., 1:]
    p_waves = _in_noise_units(levelled(ahead[..., ::2] + ahead[..., 1::2])[:, blocks] * present)
    complexes = _in_noise_units(centred(features.beats[..., QRS])[:, blocks] * present)
    usual = np.median(complexes[:, ::4], axis=1, keepdims=True)
    qrs_off = power(complexes - usual)
    say = organised[blocks] / (1 + (qrs_off / (SAME_QRS * power(usual) + 1e-3)) ** 2) + 1e-3

    after = np.append(level[1:], level[-1])[blocks]
    level, own = level[blocks], p_measures.T[blocks]
    slow, middle, fast = np.percentile(
        level, np.array([SLOW_PERCENTILE, 50, FAST_PERCENTILE], np.float32), axis=1, keepdims=True
    )
    yield from (_magnified(level - each) for each in (slow, middle, fast))
    yield _magnified(slow - middle) + 0 * level
    # In a block, the long intervals are whole multiples of the short ones.
    yield np.cos(2 * np.pi * np.exp(slow - level))
    yield _log(qrs_off)

    weights: tuple[Any, ...] = (
        say * np.exp(STEEPNESS * np.minimum(level - slow, 0)),
        say,
        say * np.exp(STEEPNESS * np.minimum(fast - level, 0)),
    )
    slow_p, common_p, fast_p = references = [_mean_of_others(p_waves, each) for each in weights]
    offs = [_log(power(p_waves - each)) for each in references]
    for reference, off, weight in zip(references, offs, weights, strict=True):
        yield from (off, _likeness(p_waves, reference), _log(power(reference)))
        yield np.subtract(off, _mean_of_others(off[..., None], weight)[..., 0])
    yield from (_log(4 * power(slow_p - fast_p)), _likeness(slow_p, fast_p))
    # Along the line from the slow P wave to the fast one, most of the noise is left out.
    line = fast_p - slow_p
    along = np.arcsinh(dot(p_waves - slow_p, line) / (dot(line, line) + np.float32(1)))
    yield along
    yield from (2 * (offs[0] - offs[2]), _log(4 * power(slow_p - common_p)))
    for weight in weights[:2]:
        yield from np.arcsinh(2 * np.subtract(own, _mean_of_others(own, weight))).transpose(2, 0, 1)

    for origin in (-(NEARBY_BEATS // 4), NEARBY_BEATS // 4):
        total, count = (
            ndimage.uniform_filter1d(each, NEARBY_BEATS // 2 + 1, 1, mode="constant", origin=origin)
            for each in (p_waves * say[..., None], say[..., None])
        )
        nearby = total / (count + np.float32(1e-3))
        yield from (_log(power(p_waves - nearby)), _log(power(nearby - slow_p)))

    timing = np.stack([level - slow, level - middle, (level + after) / 2 - middle], axis=2)
    for shapes, others in ((p_waves, along), (complexes, offs[1])):
        values = np.concatenate([_magnified(timing), others[..., None], own[..., :1]], axis=2)
        yield from _of_peers(shapes, values)


def _in_noise_units(waves: Singles) -> Singles:
    """Join ``(leads, blocks, beats, samples)`` into a row a beat, each lead by its steadiness."""
    steps = power(waves - np.roll(waves, 1, axis=2))
    noise = np.sqrt(np.median(steps, axis=2) + 1e-3 * power(waves).mean(axis=2) + np.float32(2e-5))
    return np.concatenate(list(waves / noise[..., None, None]), axis=2)


def _mean_of_others(values: Singles, weights: Singles) -> Singles:
    """Leave each beat out of its own reference, or a rare beat would be found to be like it."""
    total, count = weights[:, None] @ values, weights.sum(axis=1, keepdims=True) - weights
    return np.asarray((total - weights[..., None] * values) / (count[..., None] + np.float32(1e-4)))


def _of_peers(shapes: Singles, values: Singles) -> Iterator[Singles]:
    """Yield the means of ``values`` among the other beats of a like shape, and their share."""
    distance = squared_distances(shapes / shapes.shape[2] ** 0.5)
    nearest = distance.min(axis=1)
    means, count = peer_means(distance, nearest, 0.15 + 0.4 * np.maximum(nearest, 0), values)
    yield from means.transpose(2, 0, 1)
    yield np.log(count / shapes.shape[1]) / 2


def _likeness(ones: Singles, others: Singles) -> Singles:
    return np.asarray(2 * dot(ones, others) / (dot(ones, ones) + dot(others, others) + 1e-3))


def _log(values: Singles) -> Singles:
    return np.asarray(np.log(values + np.float32(0.1)) / 2)


def _magnified(change: Singles) -> Singles:
    return np.asarray(np.arcsinh(8 * change) / 2)
