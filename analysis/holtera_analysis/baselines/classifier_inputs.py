"""What the published beat classifiers see of a beat: its RR intervals, amplitude, width and shape.

Users keep the files that they fit on these. So any change here, or to ``beats.features`` where
this reads it, needs a new ``FORMAT_VERSION`` in ``classifier_files`` as well as new models.
"""

import numpy as np
from scipy import ndimage

from ..beats.comparison import lead_weights, qrs_width_index
from ..beats.features import Features
from ..beats.shapes import BEFORE, P_WAVE, QRS, T_WAVE, centred, correlation, levelled, power
from ..core.arrays import Singles

RR_COLUMNS = [0, 1, 3, 4, 7, 10]
"""Of ``Features.rhythm``: the intervals before and after, against each other and those nearby."""
NEARBY_BEATS = 33
WIDEST_QRS = slice(BEFORE - 14, BEFORE + 19)
SLOPE_SHARES = np.array([0.04, 0.25, 0.5, 0.75, 0.96], dtype=np.float32)


def beat_measures(features: Features) -> Singles:
    """Return a row a beat. Leads are averaged, so their number, order and polarity are free."""
    own, usual = features.beats * features.upwards, features.expected * features.upwards
    # Where no lead shows a beat, they all count alike.
    weights = lead_weights(features.noise, features.present)[:, None] * features.present + 1e-6
    weights /= weights.sum(axis=0)
    by_lead = np.stack(
        [*_amplitudes(own, usual), *_relative_widths(own, usual), *_shapes(own, usual)], 2
    )
    columns = [
        features.rhythm[:, RR_COLUMNS],
        _over_leads(by_lead, weights),
        _widths(own, weights),
        _widths(usual, weights),
    ]
    return np.hstack(columns, dtype=np.float32)


def _over_leads(values: Singles, weights: Singles) -> Singles:
    return np.asarray(np.einsum("lb,lbm->bm", weights, values))


def _amplitudes(own: Singles, usual: Singles) -> list[Singles]:
    own, usual = centred(own[..., QRS]), centred(usual[..., QRS])
    return [
        np.log((power(own) + 1e-4) / (power(usual) + 1e-4)),
        own.max(axis=2) - usual.max(axis=2),
        own.min(axis=2) - usual.min(axis=2),
    ]


def _relative_widths(own: Singles, usual: Singles) -> list[Singles]:
    own, usual = qrs_width_index(own), qrs_width_index(usual)
    return [own, usual, own - usual]


def _widths(beats: Singles, weights: Singles) -> Singles:
    """Time the QRS by its squared slope: all of it, its middle half, its end and its start.

    A left block slows the whole QRS, and a right one only its end.
    """
    done = np.cumsum(_over_leads(np.diff(beats[..., WIDEST_QRS]) ** 2, weights), axis=1)
    done /= done[:, -1:] + 1e-9
    # Samples are counted softly, so that a width does not jump by a whole one.
    start, early, middle, late, end = np.clip(
        (SLOPE_SHARES[:, None, None] - done) / 0.03 + 0.5, 0, 1
    ).sum(axis=2)
    return np.column_stack([end - start, late - early, end - middle, middle - start])


def _dissimilarity(one: Singles, other: Singles) -> Singles:
    return np.asarray(np.log(1.01 - correlation(one, other)))


def _shapes(own: Singles, usual: Singles) -> list[Singles]:
    qrs, usual_qrs = centred(own[..., QRS]), centred(usual[..., QRS])
    t_wave, usual_t, size = own[..., T_WAVE], usual[..., T_WAVE], power(usual_qrs) + 1e-4
    odd_p = _dissimilarity(levelled(own[..., P_WAVE]), levelled(usual[..., P_WAVE]))
    return [
        _dissimilarity(qrs, usual_qrs),
        _dissimilarity(np.diff(qrs), np.diff(usual_qrs)),
        np.log(power(qrs - usual_qrs) / size + 0.01),
        np.log(power(t_wave - usual_t) / size + 0.01),
        correlation(centred(t_wave), centred(usual_t)),
        odd_p,
        odd_p - ndimage.uniform_filter1d(odd_p, NEARBY_BEATS, axis=1),
    ]
