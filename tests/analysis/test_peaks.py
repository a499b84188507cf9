import subprocess
import sys

import numpy as np
import pytest
from scipy import signal

from holtera_analysis.core.peaks import find_peaks


@pytest.mark.parametrize("seed", range(3))
def test_peaks_are_those_that_scipy_finds(seed):
    rng = np.random.default_rng(seed)
    for _ in range(200):
        # Repeats make flat tops and shoulders, at the ends too.
        values = rng.normal(size=rng.integers(0, 80))
        values = np.repeat(values, rng.integers(1, 4, len(values)))
        limits = {
            "height": rng.normal(),
            "distance": rng.uniform(1, 20),
            "prominence": rng.choice([0, 1.5]),
        }
        assert (
            find_peaks(values, **limits).tolist() == signal.find_peaks(values, **limits)[0].tolist()
        )


def test_an_analysis_starts_without_the_slowest_part_of_scipy():
    program = (
        "import sys, holtera.cli.files, holtera_analysis as a, holtera_devices.simulator as s;"
        "a.summarise(a.scan(s.simulate(400).recording)); print('scipy.signal' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "False\n"
