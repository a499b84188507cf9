"""Butterworth filters, run forwards and backwards so that no wave is shifted."""

import numpy as np
import scipy

from ...core.arrays import Floats
from .mains import hum_hz

BAND_HZ, NOTCH_Q = (0.5, 40.0), 35
DIAGNOSTIC_HZ = 0.05
SETTLING_CYCLES = 3
"""Of the lowest frequency passed."""


def bandpass(samples: Floats, fs: float) -> Floats:
    """Fourth order, 0.5 to 40 Hz, and a notch at the mains frequency."""
    sections = scipy.signal.butter(4, BAND_HZ, "bandpass", fs=fs, output="sos")
    # At half the rate no notch can be made, and the band-pass has its own zeros there.
    if (notch_hz := hum_hz(samples, fs)) < 0.49 * fs:
        sections = np.vstack(
            [sections, np.concatenate(scipy.signal.iirnotch(notch_hz, NOTCH_Q, fs))]
        )
    return zero_phase(sections, samples, round(SETTLING_CYCLES / BAND_HZ[0] * fs))


def diagnostic(samples: Floats, fs: float) -> Floats:
    """A second-order high-pass at 0.05 Hz."""
    sections = scipy.signal.butter(2, DIAGNOSTIC_HZ, "highpass", fs=fs, output="sos")
    return zero_phase(sections, samples, round(SETTLING_CYCLES / DIAGNOSTIC_HZ * fs))


def zero_phase(sections: Floats, samples: Floats, margin: int) -> Floats:
    """The filter settles in ``margin`` mirrored samples, however few the real ones are."""
    padded = np.pad(samples, margin, mode="reflect")
    return np.asarray(scipy.signal.sosfiltfilt(sections, padded, padtype=None)[margin:-margin])
