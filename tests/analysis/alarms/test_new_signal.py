"""The comparison of new signal puts off a scan only for the rhythm that it knows."""

import json

import numpy as np
import pytest

from holtera_analysis import Recording
from holtera_analysis.alarms.limits import Limits
from holtera_analysis.alarms.moving_window import vf_goes_on
from holtera_analysis.alarms.new_signal import NewSignal, Verdict, compare_with_usual
from holtera_analysis.alarms.usual_rhythm import UsualRhythm, learn_rhythm
from holtera_analysis.review.episodes import find_episodes
from tests.analysis.altered import annotated_ecg_of, beats_of, in_standstill, simulated

FS = 125


def leads_between(samples, start_s, end_s):
    return Recording.from_array(samples[:, start_s * FS : end_s * FS], FS).leads


def learnt(samples):
    """Scan the first minute, and pass its rhythm through its stored form."""
    annotated = annotated_ecg_of(samples[:, : 60 * FS], FS)
    usual = learn_rhythm(annotated, find_episodes(annotated), leads_between(samples, 0, 60))
    return usual and UsualRhythm.from_json(json.loads(json.dumps(usual.to_json())))


def following(samples, **limits):
    leads = leads_between(samples, 60, 68)
    return NewSignal(leads=leads, usual=learnt(samples), limits=Limits(**limits))


def ecg(**options):
    return simulated(70, **options)[0]


def without_p_waves(samples):
    for at in np.rint(FS * beats_of(samples, FS)).astype(int):
        if at > 60 * FS:
            samples[0, at - 35 : at - 7] = np.linspace(*samples[0, [at - 35, at - 7]], 28)
    return samples


def test_each_patient_of_a_batch_gets_the_verdict_that_they_get_alone():
    held = np.arange(70 * FS) < 64 * FS
    same = {
        "sinus": following(ecg()),
        "sinus tachycardia": following(ecg(heart_rate_bpm=112)),
        "AF": following(ecg(rhythms=[("af", 0, 70, 90)])),
    }
    changed = {"faster": following(ecg(rhythms=[("sinus", 60, 70, 85)]))}
    unknown = {
        "VF": following(ecg(rhythms=[("vf", 65, 70, 300)])),
        "slow VT": following(ecg(heart_rate_bpm=100, rhythms=[("v_run", 65, 70, 110)])),
        "SVT": following(ecg(rhythms=[("sv_run", 63, 70, 170)])),
        "a pause at the end": following(ecg(pauses=[(65.7, 70)])),
        "a dropped beat": following(ecg(heart_rate_bpm=95, blocked_s=[64])),
        "standstill": following(in_standstill(ecg(), FS, 65)[0]),
        "no P waves": following(without_p_waves(ecg())),
        "a flat line": following(ecg() * held),
        "missing samples": following(ecg(dropouts=[(64, 65)])),
        "the patient's own upper limit": following(ecg(heart_rate_bpm=95), fast_bpm=90),
        "the patient's own lower limit": following(ecg(heart_rate_bpm=55), slow_bpm=60),
    }
    groups = {Verdict.SAME: same, Verdict.CHANGED: changed, Verdict.UNKNOWN: unknown}
    expected = {name: verdict for verdict, group in groups.items() for name in group}
    signals = same | changed | unknown
    together = dict(zip(signals, compare_with_usual(list(signals.values())), strict=True))
    assert {name: each.verdict for name, each in together.items()} == expected
    assert {name: compare_with_usual([x])[0].verdict for name, x in signals.items()} == expected
    assert together["sinus tachycardia"].heart_rate_bpm == pytest.approx(112, abs=3)


@pytest.mark.parametrize(
    "script", [{"rhythms": [("v_run", 55, 70, 130)]}, {"pauses": [(40, 43)]}], ids=["VT", "pause"]
)
def test_a_rhythm_that_may_be_dangerous_is_never_learnt(script):
    assert learnt(ecg(**script)) is None


def test_vf_goes_on_only_until_something_else_takes_its_place():
    def goes_on(**script):
        samples = ecg(**script)
        own = annotated_ecg_of(samples[:, : 30 * FS], FS).scan.reference_beat
        return vf_goes_on(leads_between(samples, 48, 60), 7, own)

    assert goes_on(rhythms=[("vf", 40, 70, 300)])
    assert not goes_on(rhythms=[("vf", 40, 57, 300)], pauses=[(57, 70)])
