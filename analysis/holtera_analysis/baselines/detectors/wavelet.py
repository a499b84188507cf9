"""Find beats in what two wavelet transforms leave of a lead."""

from fractions import Fraction

import numpy as np
import scipy
from scipy import ndimage

from ...core.arrays import Floats, Ints
from ..cleaning.wavelets import PUBLISHED_FS, approximation, rebuilt, thresholded
from .peaks import T_WAVE_S, candidates, on_r, usual_level

THRESHOLD, NEARBY_S = 0.3, 0.3
"""Of the largest maximum within this time on either side."""
LEAST = 0.1
"""Of the usual beat, for where no beat is nearby."""
CLOSEST, MEAN_OF = 0.3, 17
"""A share of the mean of this many intervals."""
R_WITHIN_S = 0.05


def wavelet(samples: Floats, fs: float) -> Floats:
    ratio = Fraction(PUBLISHED_FS / fs).limit_denominator(100)
    rate = fs * float(ratio)
    even = scipy.signal.resample_poly(
        samples - samples.mean(), *ratio.as_integer_ratio(), window=("kaiser", 9.0), padtype="edge"
    )
    # P and T lie in the approximation, under 4 Hz. The second pass leaves the QRS one smooth peak.
    qrs = rebuilt(
        even, "bior2.2", 6, lambda bands: [0 * bands[0], *thresholded(bands, "bior2.2", rate)]
    )
    energy = rebuilt(qrs, "coif3", 3, approximation) ** 2
    at = candidates(energy, rate)
    largest = ndimage.maximum_filter1d(energy, round(2 * NEARBY_S * rate) | 1)[at]
    at = at[energy[at] > np.maximum(THRESHOLD * largest, LEAST * usual_level(energy, rate, at))]
    steepest = ndimage.maximum_filter1d(np.abs(np.gradient(even)), round(0.1 * rate))[at]
    soon = np.diff(at, prepend=-np.inf) < T_WAVE_S * rate
    at = at[~(soon & (steepest < np.roll(steepest, 1) / 2))]
    at = at[_spaced(at, energy[at])]
    return on_r(samples, fs, np.rint(at * fs / rate).astype(np.int64), R_WITHIN_S)


def _spaced(at: Ints, heights: Floats) -> Ints:
    """Of two peaks that are too close for the rhythm around them, keep the larger."""
    if len(at) < 2:
        return np.arange(len(at))
    closest = CLOSEST * ndimage.uniform_filter1d(np.diff(at).astype(np.float64), MEAN_OF)
    kept = [0]
    for peak in range(1, len(at)):
        if at[peak] - at[kept[-1]] >= closest[peak - 1]:
            kept.append(peak)
        elif heights[peak] > heights[kept[-1]]:
            kept[-1] = peak
    return np.array(kept, dtype=np.int64)
