"""Cluster beats by shape: finely within each window, and then those clusters over the recording.

Only the clusters' means outlive a window, so memory hardly grows with the recording.
"""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats, Ints, Singles
from ..core.labels import F, N, Q, S, V
from .results import Templates
from .shapes import as_vectors, distances

CANDIDATES = 24
"""Each cluster grows from the best of this many possible centres."""
WINDOW_RADIUS, WINDOW_LIMIT, MAX_SINGLETONS = 0.06, 32, 120
RADIUS = {N: 0.13, S: 0.3, V: 0.22, F: 0.12, Q: 0.2}
LIMIT = {N: 10, S: 3, V: 24, F: 4, Q: 4}
"""Beats that fit none of this many templates of their class share a mixed one."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Clusters:
    """Groups of beats of one shape and one class, with one value for each group."""

    shapes: Singles
    """``(leads, clusters, samples)``: the mean of the prepared beats."""
    scales_mv: Singles
    """``(leads, clusters)``."""
    lead_weights: Singles
    """``(leads, clusters)``."""
    examples_s: Floats


def cluster(vectors: Singles, weights: Singles, radius: float, limit: int) -> Ints:
    """Number the densest cluster 0, the densest of the rest 1, and so on. Leftovers get -1."""
    numbers = np.full(len(vectors), -1)
    free = np.argsort(-weights, kind="stable")
    for number in range(limit):
        if not len(free):
            break
        rest = vectors[free]
        tried = (np.linspace(0, 1, min(CANDIDATES, len(free))) ** 2 * (len(free) - 1)).astype(int)
        near = distances(rest[tried], rest) < radius
        near[np.arange(len(tried)), tried] = True
        first = near[(near @ weights[free]).argmax()]
        centre = (weights[free] * first) @ rest / (weights[free] @ first)
        members = distances(centre[None], rest)[0] < radius
        members = members if members.any() else first
        numbers[free[members]], free = number, free[~members]
    return numbers


def cluster_window(beats: Singles, lead_weights: Singles) -> Ints:
    """Number the beats by shape alone. A beat like no other gets its own number, if few do."""
    vectors = as_vectors(beats, lead_weights)
    ones = np.ones(len(vectors), dtype=np.float32)
    numbers = cluster(vectors, ones, WINDOW_RADIUS, WINDOW_LIMIT)
    rest = np.flatnonzero(numbers < 0)
    own = np.arange(len(rest))
    if len(rest) > MAX_SINGLETONS:
        loosely = cluster(vectors[rest], ones[rest], min(RADIUS.values()), WINDOW_LIMIT)
        _, own = np.unique(loosely, return_inverse=True)
    numbers[rest] = numbers.max() + 1 + own
    return numbers


def means_of(values: Singles, numbers: Ints, weights: Singles | None = None) -> Singles:
    """Average ``(…, members, columns)`` by number. The numbers run from 0 with no gap."""
    weights = np.ones(len(numbers), dtype=np.float32) if weights is None else weights
    shares = np.zeros((numbers.max() + 1, len(numbers)), dtype=np.float32)
    shares[numbers, np.arange(len(numbers))] = weights / np.bincount(numbers, weights)[numbers]
    return shares @ values


def best_of(scores: Singles, numbers: Ints) -> Ints:
    """Return the member with the highest score under each number."""
    order = np.lexsort((-scores, numbers))
    return np.asarray(order[np.diff(numbers[order], prepend=-1) > 0])


def merge(
    windows: list[Clusters], members: Ints, labels: Ints, times_s: Floats
) -> tuple[Templates, Ints]:
    """Return the templates, by class and then largest first, and that of each beat.

    For each beat, ``members`` is its place among the clusters of all windows, and ``labels`` the
    class that it is filed under.
    """
    _, first, parts = np.unique(members * (Q + 1) + labels, return_index=True, return_inverse=True)
    shapes, scales_mv, lead_weights = (
        np.concatenate([getattr(window, name) for window in windows], axis=1)[:, members[first]]
        for name in ("shapes", "scales_mv", "lead_weights")
    )
    typical_s = np.concatenate([window.examples_s for window in windows])[members]
    examples_s = times_s[best_of(-np.abs(times_s - typical_s).astype(np.float32), parts)]
    labels, counts = labels[first], np.bincount(parts)
    weights = counts.astype(np.float32)
    vectors = as_vectors(shapes, lead_weights @ weights / weights.sum())
    numbers = np.empty(len(labels), dtype=np.int64)
    mixed: list[bool] = []
    for label in np.unique(labels):
        chosen = labels == label
        found = cluster(vectors[chosen], weights[chosen], RADIUS[label], LIMIT[label])
        sizes = np.bincount(found + 1, weights[chosen])
        order = [*(1 + np.argsort(-sizes[1:], kind="stable")), *([0] if sizes[0] else [])]
        for place in order:
            numbers[np.flatnonzero(chosen)[found + 1 == place]] = len(mixed)
            mixed.append(place == 0)
    shapes_mv = means_of(shapes * scales_mv[..., None], numbers, weights)
    templates = Templates(
        shapes_mv=shapes_mv.transpose(1, 0, 2),
        examples_s=examples_s[best_of(weights, numbers)],
        mixed=np.array(mixed, dtype=np.int64),
    )
    return templates, numbers[parts]
