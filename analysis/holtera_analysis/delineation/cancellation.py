"""Take each QRS-T complex out of the signal, which leaves what the atria did under it."""

import numpy as np

from ..core.arrays import Floats, Singles
from ..qrs.prepare import RATE

BEFORE, AFTER = round(0.07 * RATE), round(0.62 * RATE)
"""The samples around an R peak that belong to its complex."""
QRS = 2 * BEFORE + 1
GROUP = 24
"""A complex is compared with those in its group of this many beats in a row."""
UNLIKE = 0.12
"""A complex counts for less as its QRS differs from the beat's own by this share of the energy."""
OWN_WEIGHT = 0.05
"""A beat that is like no other is taken for its own model, and leaves nothing."""
_KEPT = np.interp(np.arange(BEFORE + AFTER), [0, 2, QRS - 4, QRS], [1, 0, 0, 1]).astype(np.float32)
"""What is left of a QRS says only how it fell between the samples, so it is blanked."""
_FADE = np.minimum(np.arange(BEFORE + AFTER, 0, -1) / (0.15 * RATE), 1).astype(np.float32)


def without_complexes(waves: Singles, beats_s: Floats) -> Singles:
    """Subtract from each beat the mean of its neighbours with the same QRS."""
    leads, length = waves.shape
    if not len(beats_s):
        return waves.copy()
    size, count = BEFORE + AFTER, min(GROUP, len(beats_s))
    padded = np.pad(waves, ((0, 0), (BEFORE, AFTER)))
    starts = np.minimum(np.round(beats_s * RATE).astype(np.int64), length - 1)
    # The last group reaches back, so that it is as full as the others.
    firsts = np.minimum(np.arange(0, len(starts), count), len(starts) - count)
    groups = firsts[:, None] + np.arange(count)
    at = starts[groups, None] + np.arange(size)
    own = np.arange(size) < np.diff(starts, append=length + BEFORE)[groups, None]
    complexes = padded.take(at, axis=1)

    shapes = np.concatenate(list(complexes[..., :QRS]), axis=-1)
    products = shapes @ shapes.transpose(0, 2, 1)
    energy = np.einsum("gii->gi", products)
    difference = 1 - 2 * products / (energy[:, :, None] + energy[:, None] + np.float32(1e-6))
    weights = np.exp(-((difference / np.float32(UNLIKE)) ** 2).clip(0, 20))
    weights[:, np.arange(count), np.arange(count)] = OWN_WEIGHT
    shown = own.astype(np.float32)
    share = _FADE / (weights @ shown + np.float32(1e-9))
    left, places = (complexes - weights @ (complexes * shown) * share) * _KEPT, at[own]
    for lead in range(leads):
        padded[lead][places] = left[lead][own]
    return padded[:, BEFORE:-AFTER]
