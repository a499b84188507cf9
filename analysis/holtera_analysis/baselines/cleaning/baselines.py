"""Three estimates of a lead's drift."""

import numpy as np
import scipy
from scipy import ndimage

from ...core.arrays import Floats

MEDIAN_S = 0.6
SAVGOL_S, SAVGOL_ORDER = 2.0, 2
"""Together they cut off near 0.5 Hz."""
LOESS_S, LOESS_RATE, LOESS_REFITS = 1.5, 50, 4
OUTLIER, SCALE_S = 6, 10
"""A residual of six times the median one of the 10 s around it has no weight."""


def median_baseline(samples: Floats, fs: float) -> Floats:
    return np.asarray(ndimage.median_filter(samples, round(MEDIAN_S * fs) | 1, mode="reflect"))


def savgol_baseline(samples: Floats, fs: float) -> Floats:
    kernel = scipy.signal.savgol_coeffs(round(SAVGOL_S * fs) | 1, SAVGOL_ORDER)
    padded = np.pad(samples, len(kernel) // 2, mode="reflect")
    return np.asarray(scipy.signal.oaconvolve(padded, kernel, mode="valid"))


def loess_baseline(samples: Floats, fs: float) -> Floats:
    """Fit a line around each point with tricube weights, and again with outliers weighed down.

    The points are means over 20 ms, which is fine enough for a curve as slow as this.
    """
    step = max(round(fs / LOESS_RATE), 1)
    starts = np.arange(0, len(samples), step)
    counts = np.diff(starts, append=len(samples))
    values = np.add.reduceat(samples, starts) / counts
    reach = round(LOESS_S / 2 * fs / step)
    offsets = np.arange(-reach, reach + 1) / (reach + 1)
    nearness = (1 - np.abs(offsets) ** 3) ** 3

    def moment(of: Floats, power: int) -> Floats:
        return np.correlate(np.pad(of, reach), nearness * offsets**power, mode="valid")

    def fit(weights: Floats) -> Floats:
        mass, first, second = (moment(weights, power) for power in range(3))
        mean, centre = moment(weights * values, 0) / mass, first / mass
        covariance = moment(weights * values, 1) / mass - centre * mean
        return np.asarray(mean - centre * covariance / (second / mass - centre**2 + 1e-9))

    baseline = fit(np.ones(len(values)))
    for _ in range(LOESS_REFITS):
        residuals = np.abs(values - baseline)
        # Padded here, since SciPy is slow where the filter is longer than the signal.
        half = round(SCALE_S * fs / step) // 2
        usual = ndimage.median_filter(np.pad(residuals, half, "symmetric"), 2 * half + 1)[
            half:-half
        ]
        share = np.minimum(residuals / (OUTLIER * usual + 1e-12), 1)
        # A little weight is left, for where every point in reach is an outlier.
        baseline = fit((1 - share**2) ** 2 + 1e-3)
    return np.asarray(np.interp(np.arange(len(samples)), starts + (counts - 1) / 2, baseline))
