import numpy as np
import pytest

from holtera_devices import simulate


def test_each_known_beat_is_an_r_peak():
    made = simulate(30, fs=1000, noise_mv=0, drift_mv=0)
    samples = made.recording.leads[0].read()
    for index in np.rint(made.beat_times_s * 1000).astype(int):
        assert abs(samples[index - 150 : index + 150].argmax() - 150) <= 1
    assert 60 / np.diff(made.beat_times_s).mean() == pytest.approx(70, abs=0.5)


def test_a_window_is_the_same_as_that_part_of_the_whole():
    lead = simulate(300, ventricular_share=0.1).recording.leads[1]
    np.testing.assert_allclose(lead.read(32_700, 33_333), lead.read()[32_700:33_333], atol=1e-9)


def test_the_seed_decides_the_signal():
    first, again, other = (simulate(5, seed=seed).recording.leads[0].read() for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_ventricular_beats_come_early_and_leave_a_compensatory_pause():
    made = simulate(200, ventricular_share=0.1, variability=0, heart_rate_bpm=60)
    early = np.flatnonzero(made.ventricular[1:-1]) + 1
    times_s = made.beat_times_s
    assert len(early) > 10
    assert np.all(times_s[early] - times_s[early - 1] < 0.7)
    np.testing.assert_allclose(times_s[early + 1] - times_s[early - 1], 2)


def test_a_rhythm_takes_over_for_its_span():
    made = simulate(90, rhythms=[("v_run", 20, 25, 150), ("af", 40, 70, 100), ("vf", 75, 85, 300)])
    times_s, rr_s = made.beat_times_s, np.diff(made.beat_times_s, prepend=0)
    assert 60 / rr_s[made.ventricular].mean() == pytest.approx(150, abs=2)
    assert times_s[made.ventricular][[0, -1]] == pytest.approx([20, 25], abs=0.5)
    assert rr_s[(times_s > 41) & (times_s < 69)].std() > 0.08
    assert not np.any((times_s > 75) & (times_s < 85))


def test_atrial_beats_come_early():
    made = simulate(200, atrial_share=0.05, variability=0, heart_rate_bpm=60)
    early = np.array(list(made.labels[1:])) == "S"
    assert np.diff(made.beat_times_s)[early].max() < 0.8 < np.diff(made.beat_times_s)[~early].min()
