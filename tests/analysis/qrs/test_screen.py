"""The screen saves the detector's time, and changes none of its beats."""

import numpy as np
import pytest

from holtera_analysis.qrs import network
from holtera_analysis.qrs.peaks import find_candidates
from holtera_analysis.qrs.prepare import RATE
from holtera_analysis.qrs.window import detect
from holtera_devices import open_recording


def waves_of(shared, name):
    with open_recording(shared / f"data/{name}.hea") as recording:
        return detect(recording.leads, 0, 500).waves


def beats_in(probability):
    places, heights = find_candidates(probability)
    return places[heights >= 0.5]


@pytest.mark.parametrize("name", ["mitdb/203", "mitdb/207", "mitdb/108", "cudb/cu01"])
def test_hard_records_keep_the_detectors_beats(shared, name):
    waves = waves_of(shared, name)
    alone = beats_in(network.detector_probability(waves))
    assert beats_in(network.beat_probability(waves)) == pytest.approx(alone, abs=0.1 * RATE)


def test_a_pause_is_read_by_the_detector_and_plain_beats_are_not(shared):
    waves, pause = waves_of(shared, "mitdb/101")[:, 200 * RATE :], slice(100 * RATE, 104 * RATE)
    waves[:, pause] *= 0.02
    same = np.isclose(network.beat_probability(waves), network.detector_probability(waves), 1e-3, 0)
    assert same[pause].all()
    assert same.mean() < 0.25
