"""Rates and HRV from beats whose figures can be worked out by hand."""

import json

import numpy as np
import pytest

from holtera_analysis import Scan, scan, summarise
from holtera_analysis.heart_rate import trend
from holtera_analysis.intervals import find_intervals
from holtera_devices import simulate


def scan_of(rr_s, *, obscured=(), doubtful=()):
    times_s = 0.5 + np.concatenate([[0], np.cumsum(rr_s)])
    confidence = np.ones(len(times_s))
    confidence[list(doubtful)] = 0.6
    return Scan(
        duration_s=times_s[-1] + 0.5,
        beat_times_s=times_s,
        beat_confidence=confidence,
        no_signal_s=np.empty((0, 2)),
        obscured_s=np.reshape(np.array(obscured, dtype=float), (-1, 2)),
    )


def test_extreme_rates_come_with_their_times():
    rate = summarise(scan_of([1] * 50 + [0.5] * 8 + [1] * 50 + [1.5] * 8 + [1] * 50)).heart_rate
    assert (rate.max, rate.max_at_s) == (120, 52.5)
    assert (rate.min, rate.min_at_s) == (40, 110.5)
    assert rate.mean == 60


def test_a_doubtful_beat_does_not_set_the_maximum():
    summary = summarise(scan_of([1] * 50 + [0.5, 0.5] + [1] * 50, doubtful=[51]))
    assert summary.heart_rate.max < 61


def test_beats_in_unreadable_time_count_in_nothing():
    summary = summarise(scan_of([1] * 50 + [0.25] * 40 + [1] * 50, obscured=[(50.6, 60.4)]))
    assert summary.beats.total == 102
    assert (summary.heart_rate.mean, summary.heart_rate.max, summary.hrv.sdnn_ms) == (60, 60, 0)


def test_the_trend_has_the_reported_extremes():
    found = scan_of(0.8 + 0.2 * np.sin(np.arange(5000) / 300), obscured=[(1000, 1100)])
    line, rate = trend(find_intervals(found), found.duration_s), summarise(found).heart_rate
    assert np.nanmin(line.min_bpm) == pytest.approx(rate.min, abs=0.05)
    assert np.nanmax(line.max_bpm) == pytest.approx(rate.max, abs=0.05)
    assert np.isnan(line.mean_bpm[int(1050 / line.bin_s)])


def test_hrv_follows_its_definitions():
    hrv = summarise(scan_of([0.77, 0.83] * 600)).hrv
    assert (hrv.mean_nn_ms, hrv.sdnn_ms, hrv.rmssd_ms, hrv.pnn50) == (800, 30, 60, 100)
    assert hrv.sdann_ms == pytest.approx(0, abs=0.2)


def test_sdann_is_the_spread_of_five_minute_means():
    hrv = summarise(scan_of([0.75] * 399 + [0.8] * 375 + [0.85] * 353)).hrv
    assert hrv.sdann_ms == pytest.approx(50, abs=0.3)


def test_early_beats_stay_out_of_hrv():
    hrv = summarise(scan_of(([0.8] * 40 + [0.5, 0.9]) * 10 + [0.8] * 10)).hrv
    assert (hrv.sdnn_ms, hrv.rmssd_ms, hrv.nn_count) == (0, 0, 410)


def test_an_irregular_rhythm_gets_a_reason_instead_of_hrv():
    hrv = summarise(scan_of(np.random.default_rng(0).uniform(0.4, 1.1, 600))).hrv
    assert hrv.sdnn_ms is hrv.rmssd_ms is None
    assert "irregular" in hrv.reason


def test_two_seconds_give_a_rate_but_no_hrv():
    summary = summarise(scan(simulate(2).recording))
    assert summary.beats.total == 2
    assert summary.heart_rate.mean == pytest.approx(70, abs=4)
    assert summary.hrv.sdnn_ms is None
    assert "Too few" in summary.hrv.reason


def test_measured_hrv_matches_that_of_the_true_beats():
    made = simulate(600, fs=128, variability=0.05)
    measured, true = summarise(scan(made.recording)), summarise(scan_of(np.diff(made.beat_times_s)))
    assert measured.hrv.sdnn_ms == pytest.approx(true.hrv.sdnn_ms, abs=0.3)
    assert measured.hrv.rmssd_ms == pytest.approx(true.hrv.rmssd_ms, abs=0.3)


def test_what_was_not_assessed_is_null_and_nothing_is_called_normal():
    text = json.dumps(summarise(scan_of([0.8] * 200)).to_json(), allow_nan=False)
    document = json.loads(text)
    assert document["beats"] == {"total": 201} | dict.fromkeys("NSVFQ")
    assert set(document["intervals"].values()) == {None}
    assert "neither found nor ruled out" in document["warnings"][-1]
    assert "normal" not in text.lower()
