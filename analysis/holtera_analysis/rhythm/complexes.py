"""Compare each QRS with those that P waves lead into.

A slow ventricular rhythm has no early beat, so its shape and the loss of the P wave must tell it.
"""

import numpy as np

from ..beats.comparison import qrs_width_index
from ..beats.shapes import CORE, centred, cut_beats
from ..core.arrays import Floats, Singles, evenly_sampled
from ..delineation.atrial import AtrialActivity
from ..delineation.p_shapes import CONDUCTED_S, FEWEST, SAMPLE, commonest, likeness_of
from .pairing import pair

SURE_PROBABILITY = 0.6


def compare_complexes(
    waves: Singles, beats_s: Floats, atria: AtrialActivity
) -> tuple[Singles, Singles]:
    """Return each beat's ``qrs_likeness`` and ``qrs_widening``, as ``Beats`` has them."""
    if not len(beats_s):
        return np.empty(0, dtype=np.float32), np.empty(0, dtype=np.float32)
    pairing, beats = pair(beats_s, atria), cut_beats(waves, beats_s, CORE.stop)
    conducted = np.append(atria.probability, 0)[pairing.own] >= SURE_PROBABILITY
    conducted &= (pairing.pr_s > CONDUCTED_S[0]) & (pairing.pr_s < CONDUCTED_S[1])
    chosen = evenly_sampled(np.flatnonzero(conducted | (conducted.sum() < FEWEST)), SAMPLE)
    vectors = np.concatenate(list(centred(beats[..., CORE])), axis=1)
    usual = commonest(vectors, chosen, np.ones(len(chosen)))
    widths = qrs_width_index(beats).mean(axis=0)
    widening = widths - np.median(widths[chosen])
    return likeness_of(vectors, usual[None])[:, 0].round(2), widening.round(2)
