"""From the network's probabilities to beat times."""

import numpy as np
from scipy import ndimage

from ..core.arrays import Floats, Ints, Mask, Singles
from ..core.peaks import find_peaks
from .prepare import RATE

CANDIDATE_PROBABILITY = 0.2
"""Weaker peaks than a beat are kept down to here: they show where detection is uncertain."""
REFRACTORY_S = 0.19
SEARCH_S = 0.05
"""How far from the network's mark the R peak is looked for."""
CONTRAST_BEATS, MIN_CONTRAST = 11, 1.7


def find_candidates(probability: Singles) -> tuple[Ints, Singles]:
    """Return the index and the probability of each possible beat."""
    found = find_peaks(
        np.pad(probability, 1), height=CANDIDATE_PROBABILITY, distance=round(REFRACTORY_S * RATE)
    )
    indices = found - 1
    return indices, probability[indices]


def place_on_r(indices: Ints, waves: Singles, absent: Mask) -> Floats:
    """Return the time of each beat's main peak, to a fraction of a sample.

    One lead and one polarity serve for all the beats that they can, because switching between
    leads, or between R and S, would show up as heart-rate variability.
    """
    reach = round(SEARCH_S * RATE)
    # A column a beat, since NumPy reduces a short first axis far faster than a short last one.
    around = np.clip(indices + np.arange(-reach, reach + 1)[:, None], 0, waves.shape[1] - 1)
    offsets = np.full(len(indices), np.nan)
    visible = qrs_visible(indices, waves)
    for lead in _clearest_first(waves, around):
        if not (pending := np.isnan(offsets)).any():
            break
        usable = visible[lead] & ~absent[lead].take(around).any(axis=0)
        if np.any(usable & pending):
            lead_offsets = np.full(len(indices), np.nan)
            lead_offsets[usable] = _peak_offsets(waves[lead].take(around.compress(usable, axis=1)))
            # Leads peak at different moments. Removing that offset keeps RR intervals true.
            both = usable & ~pending
            offsets[pending] = lead_offsets[pending] + (
                np.median((offsets - lead_offsets)[both]) if both.any() else 0
            )
    return np.asarray(np.maximum(indices + np.nan_to_num(offsets), 0) / RATE)


def qrs_visible(indices: Ints, waves: Singles) -> Mask:
    """Tell for each lead and beat whether the lead shows the QRS.

    A lead that is off moves no more at the beats than between them, while another lead does.
    """
    if len(waves) < 2 or len(indices) < CONTRAST_BEATS:
        return np.ones((len(waves), len(indices)), dtype=np.bool_)
    middles = np.append((indices[:-1] + indices[1:]) // 2, indices[-1] - RATE // 4)

    def amplitude(around: Ints) -> Singles:
        at = around + np.arange(-6, 7, 2)[:, None]
        # A lead at a time, since both steps are several times as fast in one dimension.
        amplitudes = (np.ptp(wave.take(at, mode="clip"), axis=0) for wave in waves)
        return np.array([ndimage.median_filter(each, CONTRAST_BEATS) for each in amplitudes])

    at_beats, between = amplitude(indices), amplitude(middles)
    contrast = at_beats / (between + 0.01)
    return np.asarray((contrast > MIN_CONTRAST) | (contrast.max(axis=0) < 2 * MIN_CONTRAST))


def _clearest_first(waves: Singles, around: Ints) -> list[int]:
    """Order the leads: those whose beats stand out well, as recorded, and then the rest."""
    if not around.size:
        return []
    heights = np.median([np.ptp(wave.take(around), axis=0) for wave in waves], axis=1)
    # The baseline is gone, so the root mean square is the standard deviation.
    contrast = heights / (np.sqrt(np.vecdot(waves, waves) / waves.shape[1]) + 1e-6)
    return list(np.argsort(contrast < 0.6 * contrast.max(), kind="stable").tolist())


def _peak_offsets(snippets: Singles) -> Floats:
    """Return each snippet's peak, in samples from its middle, or 0 if it has none inside."""
    middle = len(snippets) // 2
    # A QRS with R and S of similar size is marked on its R.
    if np.median(-snippets.min(axis=0)) > 1.5 * np.median(snippets.max(axis=0)):
        snippets = -snippets
    opposite = -snippets.min(axis=0) > 3 * snippets.max(axis=0)
    snippets = np.where(opposite, -snippets, snippets)

    top = snippets.argmax(axis=0)
    inner = np.clip(top, 1, 2 * middle - 1)
    before, at, after = (snippets[inner + shift, np.arange(len(top))] for shift in (-1, 0, 1))
    vertex = (before - after) / np.minimum(2 * (before - 2 * at + after), -1e-9)
    return np.where(top == inner, inner - middle + vertex, 0.0)
