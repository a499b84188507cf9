"""Atrial activity and the rhythm timeline, on drawn signals and on real ones."""

import re
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest

from holtera_analysis import scan, summarise
from holtera_analysis.core.labels import N, S, V
from holtera_analysis.core.thresholds import Thresholds
from holtera_analysis.delineation.atrial import P_PROBABILITY, AtrialActivity, find_atrial_activity
from holtera_analysis.rhythm.decoding import best_path
from holtera_analysis.rhythm.pairing import Beats
from holtera_analysis.rhythm.timeline import decode_rhythm
from holtera_devices import simulate
from training import datasets
from training.observing import observe, observe_record

from ..made_up import of_kind, spans

FS, DURATION_S = 250, 40
CLOCK_S = np.arange(FS * DURATION_S) / FS
SINUS_S = np.arange(0.4, DURATION_S - 0.5, 0.8)


def bumps(times_s, width_s):
    return np.exp(-0.5 * ((CLOCK_S[:, None] - np.asarray(times_s)) / width_s) ** 2).sum(axis=1)


def drawn(p_s, qrs_s, *, inverted_s=(), added_mv=0):
    """These waves are Gaussian, so they are unlike the real ones that the models learnt from."""
    lead_mv = 0.15 * (bumps(p_s, 0.022) - bumps(inverted_s, 0.022)) + added_mv
    lead_mv += bumps(qrs_s, 0.011) - 0.25 * bumps(qrs_s + 0.03, 0.01)
    lead_mv += 0.25 * bumps(qrs_s + 0.26, 0.045)
    return observe(lead_mv + np.random.default_rng(0).normal(0, 0.01, len(CLOCK_S)), FS, 0)


def conducted(*pr_s):
    qrs_s = SINUS_S + np.resize(pr_s, len(SINUS_S))
    return drawn(SINUS_S, qrs_s[np.isfinite(qrs_s)])


def checked(beats, atria):
    timeline = decode_rhythm(beats, atria).rhythms()
    assert (timeline[0].start_s, timeline[-1].end_s) == (0, round(beats.duration_s, 3))
    assert all(each.end_s > each.start_s and each.evidence for each in timeline)
    assert all(a.end_s == b.start_s and a.kind != b.kind for a, b in pairwise(timeline))
    return timeline


def longest(observed):
    return max(checked(*observed.with_atria()), key=lambda each: each.end_s - each.start_s)


def beats_at(times_s, duration_s, **fields):
    ones = np.ones(len(times_s), dtype=np.float32)
    plain = Beats(
        duration_s=duration_s,
        times_s=np.asarray(times_s, dtype=float),
        labels=np.full(len(ones), N),
        paced=ones < 0,
        af_log_odds=-6 * ones,
        qrs_likeness=ones,
        qrs_widening=0 * ones,
        unreadable_s=spans([]),
        vf_s=spans([]),
    )
    return replace(plain, **fields)


def test_p_waves_are_found_whether_or_not_a_qrs_follows():
    _, atria = drawn(SINUS_S, np.arange(1, DURATION_S - 1, 1.73)).with_atria()
    found_s = atria.p_s[atria.probability >= P_PROBABILITY]
    errors_s = np.abs(found_s[:, None] - SINUS_S)
    assert np.mean(errors_s.min(axis=0) < 0.03) > 0.85
    assert np.mean(errors_s.min(axis=1) < 0.05) > 0.95


def test_an_inverted_p_wave_is_unlike_the_sinus_one_and_makes_an_ectopic_rhythm():
    sinus_s, ectopic_s = SINUS_S[:30], np.arange(24.3, DURATION_S - 0.5, 0.7)
    observed = drawn(sinus_s, np.append(sinus_s + 0.16, ectopic_s + 0.14), inverted_s=ectopic_s)
    beats, atria = observed.with_atria()
    for values in (atria.polarity, atria.likeness):
        assert np.median(values[atria.p_s < 24]) > 0.8
        assert np.median(values[atria.p_s > 24]) < -0.8
    sinus, ectopic = checked(beats, atria)
    assert (sinus.kind, ectopic.kind) == ("sinus", "ectopic_atrial")
    assert ectopic.start_s == pytest.approx(24, abs=1)
    assert "P waves inverted" in ectopic.evidence


@pytest.mark.parametrize(
    ("pr_s", "kind", "words"),
    [
        ([0.16], "sinus", r"75 a minute.*PR about 1[567]0 ms"),
        ([0.32], "sinus", r"PR about 3[123]0 ms"),
        ([0.18, 0.25, 0.31, np.nan], "mobitz_1", r"PR 1\d0, 2\d0, 3\d0 ms, then a P wave with no"),
        ([0.17, 0.17, 0.17, np.nan], "mobitz_2", r"PR 1\d0, 1\d0, 1\d0 ms, then a P wave with no"),
        ([0.17, np.nan], "high_grade_block", "P waves at 75 a minute; 2:1 conduction"),
        ([0.17, np.nan, np.nan], "high_grade_block", "3:1 conduction"),
    ],
)
def test_conduction_is_named_with_its_evidence(pr_s, kind, words):
    rhythm = longest(conducted(*pr_s))
    assert rhythm.kind == kind
    assert rhythm.end_s - rhythm.start_s > 30
    assert re.search(words, rhythm.evidence)


def test_a_single_dropped_beat_is_a_block():
    observed = drawn(SINUS_S, np.delete(SINUS_S + 0.17, 20))
    kinds = [each.kind for each in checked(*observed.with_atria())]
    assert kinds in (["sinus", block, "sinus"] for block in ("mobitz_1", "mobitz_2"))


@pytest.mark.parametrize(("cycle_s", "kind"), [(0.8, "ectopic_atrial"), (0.5, "svt")])
def test_a_run_of_s_beats_is_never_left_in_sinus_rhythm(cycle_s, kind):
    p_s = np.arange(0.4, DURATION_S - 0.5, cycle_s)
    beats, atria = drawn(p_s, p_s + 0.16).with_atria()
    labels = beats.labels.copy()
    labels[20:24] = S
    timeline = decode_rhythm(beats, atria).with_atrial_runs(labels, Thresholds(), spans([]))
    before, run, _ = timeline.rhythms()
    assert (before.kind, run.kind) == ("sinus", kind)
    assert np.searchsorted(beats.times_s, [run.start_s, run.end_s]).tolist() == [20, 24]


def test_af_that_begins_within_a_strip_leaves_the_sinus_rhythm_before_it():
    summary = summarise(scan(simulate(40, rhythms=[("af", 15, 40, 110)]).recording))
    assert [each.kind for each in summary.rhythms] == ["sinus", "af"]
    (episode,) = of_kind(summary, "af")
    assert episode.start_s == summary.rhythms[1].start_s == pytest.approx(15, abs=2)


def test_af_is_ruled_out_in_a_slow_strip_that_is_called_sinus_rhythm():
    summary = summarise(scan(simulate(10, heart_rate_bpm=42).recording))
    assert summary.beats.total < 9
    assert [each.kind for each in summary.rhythms] == ["sinus"]
    assert summary.af is not None
    assert not any("AF" in warning for warning in summary.warnings)


def test_an_escape_rhythm_is_a_complete_block_only_if_p_waves_go_on():
    escape_s = np.arange(1, DURATION_S - 1, 1.47)
    assert longest(drawn(SINUS_S, escape_s)).kind == "complete_block"
    assert longest(drawn([], escape_s)).kind == "junctional"


def test_flutter_is_named_though_the_pulse_is_regular():
    turn = 2 * np.pi * CLOCK_S / 0.21
    sawtooth_mv = 0.1 * (np.sin(turn) + 0.4 * np.sin(2 * turn))
    assert longest(drawn([], np.arange(0.5, 39.5, 0.84), added_mv=sawtooth_mv)).kind == "flutter"


def test_standstill_is_asystole_and_its_p_waves_are_counted():
    qrs_s = np.delete(SINUS_S + 0.16, range(20, 27))
    (still,) = [
        each for each in checked(*drawn(SINUS_S, qrs_s).with_atria()) if each.kind == "asystole"
    ]
    assert re.fullmatch(r"No QRS for 6.4 s; [78] P waves seen", still.evidence)


def test_regular_beats_are_not_called_sinus_without_p_waves():
    beats, atria = conducted(0.16).with_atria()
    faint = replace(atria, probability=atria.probability * 0.15)
    assert "sinus" not in {each.kind for each in checked(beats, faint)}
    (rhythm,) = checked(beats, None)
    assert (rhythm.kind, rhythm.uncertain) == ("undetermined", True)
    assert "not assessed" in rhythm.evidence


def test_ventricular_patterns_follow_the_classes_of_the_beats():
    beats, atria = conducted(0.16).with_atria()
    labels = beats.labels.copy()
    labels[[5, 7, 9, 11, 20, 23, 26, 35, 36, 37, 38]] = V
    kinds = [each.kind for each in checked(replace(beats, labels=labels), atria)]
    assert kinds[1::2] == ["bigeminy", "trigeminy", "idioventricular"]
    assert set(kinds[::2]) == {"sinus"}


def test_what_the_beats_alone_show_needs_no_atrial_activity():
    times_s = np.concatenate([np.arange(1, 20), 19 + 0.4 * np.arange(1, 6), np.arange(40, 70)])
    beats = beats_at(
        times_s,
        75,
        labels=np.where((times_s > 19) & (times_s < 30), V, N),
        paced=times_s >= 55,
        af_log_odds=np.where(times_s < 15, 6.0, -6.0),
        vf_s=spans([[21.2, 30]]),
        unreadable_s=spans([[30, 39.5]]),
    )
    kinds = " ".join(each.kind for each in checked(beats, None))
    assert kinds == "af undetermined vt vf unreadable undetermined paced asystole"


@pytest.mark.parametrize(("times_s", "length"), list(product([[], [0.5], [0.0, 0.9]], [120, 123])))
def test_a_second_of_flat_signal_gets_a_timeline(times_s, length):
    atria = find_atrial_activity(np.zeros((2, length), dtype=np.float32), np.array(times_s))
    assert not len(atria.p_s)
    assert [each.kind for each in checked(beats_at(times_s, length / 120), atria)] == [
        "undetermined"
    ]


def test_atrial_activity_can_be_cut_into_windows_and_joined():
    _, atria = conducted(0.16).with_atria()
    joined = AtrialActivity.joined([atria.between(0, 17), atria.between(17, DURATION_S)])
    for name, values in vars(atria).items():
        assert getattr(joined, name) == pytest.approx(values)


@pytest.mark.parametrize("together", [1, 3, 100])
def test_decoding_ignores_a_blip_and_keeps_a_change_across_its_blocks(together, monkeypatch):
    monkeypatch.setattr("holtera_analysis.rhythm.decoding.TOGETHER", together)
    truth = np.repeat([0, 1, 2, 0], [250, 10, 500, 40])
    scores = np.where(truth[:, None] == np.arange(3), 0, -1).astype(np.float32)
    scores[100:102] = [-1, 0, -1]
    assert best_path(scores, 2.0).tolist() == truth.tolist()


@pytest.mark.parametrize("seed", range(5))
def test_no_path_is_better_than_the_decoded_one(seed):
    scores = np.random.default_rng(seed).normal(size=(7, 3)).astype(np.float32)

    def worth(path):
        return scores[np.arange(7), path].sum() - 0.5 * np.count_nonzero(np.diff(path))

    assert tuple(best_path(scores, 0.5)) == max(product(range(3), repeat=7), key=worth)


@pytest.mark.usefixtures("shared")
def test_record_231_is_sinus_rhythm_with_two_to_one_block():
    timeline = checked(*observe_record("mitdb/231").with_atria())
    clock_s = np.arange(1800)
    at = np.searchsorted([each.end_s for each in timeline], clock_s, side="right")
    kinds = np.array([each.kind for each in timeline])[at]
    blocked_s = datasets.reference_of("mitdb/231").spans("BII")
    blocked = np.searchsorted(blocked_s.ravel(), clock_s) % 2 == 1
    assert np.mean(kinds[blocked] == "high_grade_block") > 0.9
    assert np.mean(kinds[~blocked] == "sinus") > 0.9
    assert all("2:1" in each.evidence for each in timeline if each.kind == "high_grade_block")
    assert not {"svt", "af", "complete_block"} & set(kinds)
