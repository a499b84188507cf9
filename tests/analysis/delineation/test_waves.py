"""Boundaries, median beats, and the Holter episodes that rest on them."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from holtera_analysis import Edit, Recording, Scan, delineate, scan, summarise
from holtera_analysis.delineation import lead
from holtera_analysis.delineation.median import on_grid
from holtera_devices import simulate
from holtera_devices.simulator import SINUS
from tests.analysis.made_up import leads_of, of_kind

STORED = Path(__file__).parents[2] / "stored"
LONG_PR = (replace(SINUS[0], angle=-1.75), *SINUS[1:])


def boundary(label, *times_s):
    return Edit(action="boundary", label=label, times_s=times_s)


@pytest.fixture(scope="module")
def strip():
    return scan(simulate(10, fs=500, heart_rate_bpm=60).recording)


@pytest.fixture(scope="module")
def holter():
    shifts = [("II", 240, 420, -0.2), ("V5", 900, 1080, 0.3)]
    made = simulate(1320, leads=("II", "V5"), st_shifts=shifts, blocked_s=[600, 606], drift_mv=0.3)
    return scan(made.recording)


@pytest.mark.parametrize("fs", [100, 257.3, 1000])
def test_the_waves_are_where_they_were_drawn(fs):
    made = simulate(12, fs=fs, heart_rate_bpm=60, variability=0)
    waves = delineate(made.recording.leads[0], made.beat_times_s)
    table = np.column_stack(list(vars(waves).values())[1:])[1:-1]
    assert np.all(np.diff(table) >= 0)
    assert (waves.p_peak - waves.r)[1:-1] == pytest.approx(-1 / 6, abs=0.015)
    assert (waves.t_peak - waves.r)[1:-1] == pytest.approx(0.279, abs=0.015)
    assert (waves.qrs_off - waves.qrs_on)[1:-1] == pytest.approx(0.1, abs=0.025)


def test_af_has_no_p_waves_and_no_pr():
    made = simulate(30, rhythms=[("af", 0, 30, 90)])
    assert np.isnan(delineate(made.recording.leads[0], made.beat_times_s).p_on).mean() > 0.85
    intervals = summarise(scan(made.recording)).intervals
    assert intervals.pr_ms is None
    assert 75 < intervals.qrs_ms < 125


def test_windows_leave_no_seam_and_a_gap_has_no_waves(monkeypatch):
    made = simulate(130, dropouts=[(20, 25)])
    whole = delineate(made.recording.leads[0], made.beat_times_s)
    monkeypatch.setattr(lead, "WINDOW_S", 60)
    cut = delineate(made.recording.leads[0], made.beat_times_s)
    assert cut.t_off == pytest.approx(whole.t_off, abs=0.01, nan_ok=True)
    rows = json.loads(json.dumps(cut.to_json(), allow_nan=False))
    assert {row["qrs_on"] for row in rows if 20.2 < row["r"] < 24.8} == {None}


def test_intervals_follow_a_moved_boundary(strip):
    before = summarise(strip)
    onset_s = before.median_beat.boundaries_s.qrs_on
    after = summarise(strip, edits=[boundary("qrs_on", onset_s - 0.02)])
    assert after.intervals.qrs_ms == before.intervals.qrs_ms + 20
    assert after.intervals.pr_ms == before.intervals.pr_ms - 20
    assert after.median_beat.moved == ("qrs_on",)
    long = summarise(strip, edits=[boundary("t_off", onset_s + 0.52)])
    assert long.intervals.qtc_bazett_ms == pytest.approx(520, abs=5)
    assert [each.code for each in long.findings] == ["long_qt"]


@pytest.mark.parametrize("time_s", [0, 0.3, 0.6, 1.33])
@pytest.mark.parametrize("label", ["p_on", "p_off", "qrs_on", "qrs_off", "t_on", "t_off"])
def test_boundaries_stay_in_order_wherever_one_is_dragged(strip, label, time_s):
    summary = summarise(strip, edits=[boundary(label, time_s)])
    times_s = list(vars(summary.median_beat.boundaries_s).values())
    assert times_s == sorted(times_s)
    assert 0 <= times_s[0] < times_s[-1] < 1.332
    json.dumps(summary.to_json(), allow_nan=False)


def test_a_p_wave_can_be_removed_and_put_back(strip):
    assert summarise(strip, edits=[boundary("p_on")]).intervals.pr_ms is None
    back = summarise(strip, edits=[boundary("p_on"), boundary("p_on", 0.35)])
    assert back.intervals.pr_ms == round(1000 * (back.median_beat.boundaries_s.qrs_on - 0.35))
    with pytest.raises(ValueError, match="not removed"):
        boundary("qrs_on")


@pytest.mark.parametrize("shift_mv", [-0.15, 0.3])
def test_an_st_shift_survives_drift_and_hum(strip, shift_mv):
    shifts = [("II", 0, 10, shift_mv)]
    leads = leads_of(simulate(10, fs=500, heart_rate_bpm=60, st_shifts=shifts, drift_mv=0.5))
    leads += 3 + 0.1 * np.sin(2 * np.pi * 50 * np.arange(5000) / 500)
    shifted = summarise(scan(Recording.from_array(leads, 500))).median_beat.leads[0]
    plain = summarise(strip).median_beat.leads[0]
    assert shifted.st_60_mv - plain.st_60_mv == pytest.approx(shift_mv, abs=0.025)
    assert plain.r_mv == pytest.approx(1.25, abs=0.05)


def test_hum_is_taken_out_up_to_both_ends():
    clean = leads_of(simulate(10, fs=500, heart_rate_bpm=60))[:1] + 3
    hum = 0.2 * np.sin(2 * np.pi * 50.05 * np.arange(5000) / 500 + 1)
    left = on_grid(Recording.from_array(clean + hum, 500).leads[0], 0, 10) - clean[0]
    assert np.nanmax(np.abs(left)) < 0.05


def test_st_episodes_are_found_and_can_be_denied(holter):
    summary = summarise(holter)
    (low,), (high,) = of_kind(summary, "st_depression"), of_kind(summary, "st_elevation")
    assert (low.start_s, low.end_s, high.start_s, high.end_s) == (240, 420, 900, 1080)
    assert "in II" in low.evidence
    levels = summary.trends.st[0].st_60_mv
    assert levels[2] - levels[0] == pytest.approx(-0.2, abs=0.025)
    denial = Edit(action="mark", label="not_st_depression", times_s=(239.999, 420.001))
    assert not of_kind(summarise(holter, edits=[denial]), "st_depression")


def test_a_blocked_p_wave_is_av_block_and_a_sinus_pause_is_not(holter):
    (block,) = of_kind(summarise(holter), "av_block")
    assert block.start_s < 600 < 606 < block.end_s
    assert (block.block, block.uncertain) == ("mobitz_2", False)
    assert "a P wave with no QRS, 2 times" in block.evidence
    assert not of_kind(summarise(scan(simulate(40, pauses=[(20, 22)]).recording)), "av_block")


def test_lasting_two_to_one_block_is_found():
    every_other = simulate(90, heart_rate_bpm=80).beat_times_s[1::2]
    made = simulate(90, heart_rate_bpm=80, blocked_s=every_other)
    (block,) = of_kind(summarise(scan(made.recording)), "av_block")
    assert block.end_s - block.start_s > 80


@pytest.mark.parametrize("duration_s", [12, 90])
def test_p_waves_that_march_through_an_escape_rhythm_are_av_block(duration_s):
    atria = simulate(duration_s, heart_rate_bpm=83, variability=0.01, shape=SINUS[:1], drift_mv=0)
    no_p = (replace(SINUS[0], amplitude_mv=0), *SINUS[1:])
    escape = simulate(duration_s, heart_rate_bpm=37, variability=0.002, shape=no_p, seed=3)
    summary = summarise(scan(Recording.from_array(leads_of(atria) + leads_of(escape), 250)))
    assert of_kind(summary, "av_block")
    assert summary.intervals.pr_ms is None


def test_a_long_pr_is_first_degree_block():
    summary = summarise(scan(simulate(360, heart_rate_bpm=60, shape=LONG_PR).recording))
    (block,) = of_kind(summary, "av_block")
    assert block.evidence.startswith("First degree")
    assert summary.trends.pr_ms == pytest.approx([280] * 3, abs=25)


def test_waves_are_stored_and_older_scans_have_none(holter):
    assert summarise(Scan.from_bytes(holter.to_bytes())) == summarise(holter)
    old = summarise(Scan.from_bytes((STORED / "version_2/scan.npz").read_bytes()))
    assert old.median_beat is old.intervals.qrs_ms is None
    assert "av_block" not in old.episode_kinds_assessed
