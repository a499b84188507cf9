"""The polarity of each P wave, and its likeness to the patient's sinus P wave."""

import numpy as np

from ..core.arrays import Floats, Ints, Mask, Singles, evenly_sampled
from ..qrs.prepare import RATE

HALF = 7
"""Samples on each side of a P wave's middle. More would reach the QRS after a short PR."""
CONDUCTED_S = (0.09, 0.36)
"""From the middle of a P wave to the R peak, when it is a fair sample of the sinus P wave."""
T_WAVE_S = 0.6
SLOW_S = 0.55
FEWEST, SAMPLE = 4, 96
ALIKE = 0.7


def describe_p_waves(
    waves: Singles,
    atrial: Singles,
    beats_s: Floats,
    p_s: Floats,
    sure: Mask,
    upright_lead: int | None,
) -> tuple[Singles, Singles, Singles]:
    """Return polarity, likeness and size. ``atrial`` is ``waves`` without the QRS-T complexes."""
    if not len(p_s):
        return (np.empty(0, dtype=np.float32),) * 3
    around_s = np.concatenate([[-9], beats_s, [p_s[-1] + 9]])
    following = np.searchsorted(around_s, p_s)
    pr_s, rp_s = around_s[following] - p_s, p_s - around_s[following - 1]
    at = np.round(p_s * RATE).astype(np.int64)[:, None] + np.arange(-HALF, HALF + 1)
    shapes = waves.take(at, axis=1, mode="clip")
    # A P wave that keeps its place after every QRS is cancelled with it, so most are cut as is.
    on_t = (rp_s < T_WAVE_S) & (pr_s > CONDUCTED_S[1])
    shapes[:, on_t] = atrial.take(at[on_t], axis=1, mode="clip")
    ramp = np.linspace(0, 1, 2 * HALF + 1, dtype=np.float32)
    shapes -= shapes[..., :1] * (1 - ramp) + shapes[..., -1:] * ramp
    shown = shapes[upright_lead or 0]
    polarity = shown.sum(axis=1) / (np.abs(shown).sum(axis=1) + np.float32(1e-6))

    chosen = np.arange(len(p_s))
    for wanted in (
        sure,
        (pr_s > CONDUCTED_S[0]) & (pr_s < CONDUCTED_S[1]),
        (polarity > 0) | (upright_lead is None),
        pr_s + rp_s > SLOW_S,
    ):
        if wanted[chosen].sum() >= max(FEWEST, 0.1 * len(chosen)):
            chosen = chosen[wanted[chosen]]
    chosen = evenly_sampled(chosen, SAMPLE)
    # Each lead counts by how steady its P waves are, so that a noisy one does not decide.
    sample = shapes[:, chosen]
    scatter = np.median(np.diff(sample, axis=1, append=sample[:, :1]).std(axis=2), axis=1)
    vectors = np.concatenate(list(shapes / (scatter[:, None, None] + np.float32(0.003))), axis=1)
    sinus = commonest(vectors, chosen, np.minimum(pr_s + rp_s, 1.2)[chosen])
    size = np.abs(shapes.transpose(0, 2, 1), order="C").max(axis=(0, 1))
    return polarity, likeness_of(vectors, sinus[None])[:, 0], size


def commonest(vectors: Singles, chosen: Ints, cycles_s: Floats) -> Singles:
    """Return the mean of the shape that fills the most time."""
    alike = likeness_of(vectors[chosen], vectors[chosen])
    best = int((alike.clip(0) ** 2 @ cycles_s).argmax())
    return np.asarray(vectors[chosen[alike[best] >= min(ALIKE, alike[best, best])]].mean(axis=0))


def likeness_of(ones: Singles, others: Singles) -> Singles:
    energy, other_energy = (np.einsum("it,it->i", each, each) for each in (ones, others))
    return np.asarray(2 * ones @ others.T / (energy[:, None] + other_energy + np.float32(1e-6)))
