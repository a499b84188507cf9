"""The shipped detector on patients that it has never seen."""

import numpy as np
import pytest

from training import datasets
from training.score_detector import score_records


@pytest.mark.parametrize(
    ("test_set", "at_least"), [("DS2", 99.8), ("nstdb 6 dB", 99), ("nstdb 0 dB", 96)]
)
def test_detection_reaches_its_floor(shared, test_set, at_least):
    score, _ = score_records(datasets.DETECTOR_TESTS[test_set])
    assert score.se >= at_least
    assert score.ppv >= at_least


def test_no_test_patient_is_trained_on(shared):
    tested = {name for names in datasets.DETECTOR_TESTS.values() for name in names}
    same_people = {"mitdb/118", "mitdb/119", "mitdb/201"}
    assert not (tested | same_people) & set(datasets.detector_training_records())


def test_scoring_pairs_each_beat_once_and_leaves_out_flutter():
    reference = datasets.Reference(np.array([1.0, 2, 3, 9]), np.array([[4.0, 8]]))
    found_s = np.array([0.9, 1.1, 2.2, 3.14, 5, 6])
    assert datasets.score_beats(found_s, reference) == datasets.Score(matched=2, missed=2, extra=2)
