"""What an earlier release stored still opens. Add a folder for a new version; change none.

The samples are made up: a ramp, square roots, and two beat times.
"""

import datetime as dt
from pathlib import Path

import numpy as np

from holtera.studies import signal_store
from holtera_analysis import Scan, summarise

STORED = Path(__file__).parent / "stored"


def test_a_version_1_signal_opens(settings):
    settings.MEDIA_ROOT = STORED
    recording = signal_store.load("version_1")
    ramp = np.where(np.arange(200) == 7, np.nan, np.arange(200) * 0.005 - 0.25)
    assert (recording.start_time, recording.warnings) == (
        dt.datetime(2024, 3, 5, 8, 30),
        ("Test.",),
    )
    np.testing.assert_allclose(recording.leads[0].read(), ramp, atol=1e-12)
    np.testing.assert_array_equal(recording.leads[1].read(), np.sqrt(np.arange(200)))


def test_a_version_1_scan_opens():
    summary = summarise(Scan.from_bytes((STORED / "version_1/scan.npz").read_bytes()))
    assert (summary.beats.total, summary.heart_rate.mean, summary.analyzable_s) == (2, 80, 1.49)
