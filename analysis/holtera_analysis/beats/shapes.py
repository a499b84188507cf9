"""Cut out each beat, and compare shapes with one another."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..core.arrays import Floats, Singles
from ..qrs.prepare import RATE

BEFORE, AFTER = 40, 56
"""Samples on each side of the R peak: from before the P wave to the end of the T wave."""
LENGTH = BEFORE + AFTER
P_WAVE = slice(4, BEFORE - 7)
QRS = slice(BEFORE - 11, BEFORE + 15)
T_WAVE = slice(BEFORE + 15, BEFORE + 45)
CORE = slice(BEFORE - 11, BEFORE + 25)
"""The QRS and the start of the T wave, which neighbouring beats leave alone at most rates."""


def cut_beats(waves: Singles, times_s: Floats, length: int = LENGTH) -> Singles:
    """Return ``(leads, beats, length)``, aligned to a fraction of a sample by a cubic."""
    position = np.clip(times_s * RATE, 0, waves.shape[1] - 1)
    whole = position.astype(np.int64)
    x = (position - whole).astype(np.float32)[:, None]
    padded = np.pad(waves, ((0, 0), (BEFORE + 1, AFTER + 2)))
    rows = sliding_window_view(padded, length + 3, axis=1)[:, whole]
    weights = (
        x * (x * (1 - x / 2) - 0.5),
        x * x * (1.5 * x - 2.5) + 1,
        x * (x * (2 - 1.5 * x) + 0.5),
        x * x * (x - 1) / 2,
    )
    beats = np.multiply(rows[..., :length], weights[0], order="C")
    for shift in (1, 2, 3):
        beats += rows[..., shift : shift + length] * weights[shift]
    return np.asarray(beats)


def dot(one: Singles, other: Singles) -> Singles:
    return np.asarray(np.einsum("...t,...t->...", one, other))


def power(values: Singles) -> Singles:
    return dot(values, values) / np.float32(values.shape[-1])


def centred(values: Singles) -> Singles:
    return np.asarray(values - np.einsum("...t->...", values)[..., None] / values.shape[-1])


def levelled(values: Singles) -> Singles:
    """Take away the best straight line."""
    ramp = np.linspace(-1, 1, values.shape[-1], dtype=np.float32)
    return centred(values - dot(values, ramp / dot(ramp, ramp))[..., None] * ramp)


def correlation(one: Singles, other: Singles) -> Singles:
    """Return the Pearson correlation of two arrays that are already centred."""
    return np.asarray(dot(one, other) / np.sqrt(dot(one, one) * dot(other, other) + 1e-9))


def as_vectors(beats: Singles, lead_weights: Singles) -> Singles:
    """Join the cores of all leads into one row a beat."""
    cores = centred(beats[..., CORE]) * lead_weights[:, None, None]
    return np.asarray(cores.transpose(1, 0, 2).reshape(beats.shape[1], -1))


def distances(rows: Singles, columns: Singles) -> Singles:
    """Compare every row with every column: 0 is equal, 1 unrelated, and 2 upside down."""
    products = (-2 * rows) @ columns.T
    products /= dot(rows, rows)[:, None] + (dot(columns, columns) + 1e-6)
    products += 1
    return np.asarray(products)


def peer_means(
    distance: Singles, nearest: Singles, reach: Singles, values: Singles
) -> tuple[Singles, Singles]:
    """Weigh the ``values`` of the other beats by likeness, and give the sum of the weights too.

    ``distance`` has a column a beat, and is used up. A weight falls to 1/e within ``reach``.
    """
    distance -= nearest[..., None, :]
    distance *= -1 / reach[..., None, :]
    weights = np.exp(distance.clip(-30, 0, out=distance), out=distance).mT
    count = weights @ np.ones(weights.shape[-1], dtype=np.float32)
    return weights @ values / count[..., None], count


def squared_distances(vectors: Singles) -> Singles:
    """Compare each row with the others. From itself it is very far."""
    energy, ones = dot(vectors, vectors)[..., None], np.ones_like(vectors[..., :1])
    left = np.concatenate([-2 * vectors, energy, ones], axis=-1)
    distance = left @ np.concatenate([vectors, ones, energy], axis=-1).mT
    np.einsum("...bb->...b", distance)[:] = 1e6
    return np.asarray(distance)
