"""Remove drift, and then noise, by the discrete wavelet transform."""

import math
from collections.abc import Callable

import numpy as np
import scipy

from ...core.arrays import Floats

PUBLISHED_FS = 500
"""The rate at which the published levels hold."""
DRIFT_LEVEL, NOISE_LEVEL = 8, 5
NOISE_S = 10
"""The length of the authors' strips. The noise is measured, and n counted, over this long."""
MAD_OF_NORMAL = 0.6745


def wavelet(samples: Floats, fs: float) -> Floats:
    level = max(NOISE_LEVEL + round(math.log2(fs / PUBLISHED_FS)), 1)
    steady = samples - _drift(samples, fs)
    return rebuilt(
        steady, "bior3.7", level, lambda bands: [bands[0], *thresholded(bands, "bior3.7", fs)]
    )


def _drift(samples: Floats, fs: float) -> Floats:
    """Levels are an octave apart, so the band is kept by a rate of 500 Hz times a power of two."""
    octaves = max(math.ceil(math.log2(fs / PUBLISHED_FS)), -2)
    step = fs / (PUBLISHED_FS * 2.0**octaves)
    places, own = np.arange(0, len(samples), step), np.arange(len(samples))
    drift = rebuilt(np.interp(places, own, samples), "db5", DRIFT_LEVEL + octaves, approximation)
    return np.asarray(np.interp(own, places, drift))


def rebuilt(
    samples: Floats, name: str, level: int, change: Callable[[list[Floats]], list[Floats]]
) -> Floats:
    """Decompose, change the bands, and compose. The approximation is first, the finest last."""
    import pywt  # A scan by the default methods never loads it.

    short_by = max(pywt.Wavelet(name).dec_len * 2**level - len(samples), 0)
    bands = pywt.wavedec(np.pad(samples, (0, short_by), mode="symmetric"), name, level=level)
    return np.asarray(pywt.waverec(change(bands), name)[: len(samples)])


def approximation(bands: list[Floats]) -> list[Floats]:
    return [bands[0], *map(np.zeros_like, bands[1:])]


def thresholded(bands: list[Floats], name: str, fs: float) -> list[Floats]:
    """Return the details without those under σ√(2 ln n), where σ is from the finest ones."""
    finest = np.abs(bands[-1])
    pieces = np.array_split(finest, max(round(2 * len(finest) / (NOISE_S * fs)), 1))
    sigmas = np.array([np.median(piece) for piece in pieces]) / MAD_OF_NORMAL
    limits = sigmas * math.sqrt(2 * math.log(2 * len(pieces[0])))
    return [
        band * (np.abs(band) > gain * limits[np.arange(len(band)) * len(limits) // len(band)])
        for band, gain in zip(bands[1:], _noise_gains(name, len(bands) - 1), strict=True)
    ]


def _noise_gains(name: str, level: int) -> Floats:
    """Return how strongly white noise shows in each band of details, against the finest.

    A biorthogonal wavelet swells it in the coarse ones. What one threshold for all left of it there
    would be lone spikes, which look like beats.
    """
    import pywt

    low, high = pywt.Wavelet(name).filter_bank[:2]
    so_far, gains = np.ones(1), []
    for stride in 2 ** np.arange(level):
        gains.append(np.linalg.norm(scipy.signal.upfirdn(so_far, high, stride)))
        so_far = scipy.signal.upfirdn(so_far, low, stride)
    return np.asarray(np.array(gains[::-1]) / gains[0])
