"""An arrest alerts however its signal comes, and whatever else fails meanwhile."""

from dataclasses import replace

import numpy as np
import pytest

from holtera.alerts.services import raising
from holtera.monitoring.models import Stream
from holtera.monitoring.services import minutes, study_alerts, windows
from holtera.presentation.episodes import is_first_degree, showing_leads
from holtera.presentation.headlines import urgency
from holtera.presentation.urgency import Urgency
from holtera.studies.models import Study
from holtera.studies.services import shape_store
from holtera.workers import analysis
from holtera.workers.batch import analyse_next
from holtera_analysis import Recording
from holtera_analysis.pipeline import scanning
from holtera_devices.wfdb.writer import write_record
from tests.analysis.altered import in_standstill, shrunk, simulated
from tests.platform.alerts.test_alerts import ecg, raised, set_rules
from tests.platform.conftest import analysed, rows, upload
from tests.platform.live import Sender, ago, alerts_of, state_of
from tests.platform.reports.test_reports import download, text_of

VF = ecg(40, rhythms=[("vf", 25, 40, 300)])


def recording(leads, fs):
    return Recording.from_array(leads, fs, names=["II"])


def flat_from(start_s, duration_s):
    leads, fs = simulated(duration_s)
    leads[:, start_s * fs :] = 0
    return leads, fs


def uploaded(member, patient, signal, folder):
    paths = write_record(signal, folder, "test")
    return analysed(upload(member.api, patient, {path.name: path.read_bytes() for path in paths}))


def broken(*arguments, **options):
    raise ZeroDivisionError


@pytest.mark.parametrize("every", [1, 99], ids=["as it comes", "all at once"])
@pytest.mark.parametrize(
    ("signal", "kind"),
    [(in_standstill(*simulated(900), 40), "pause"), (flat_from(40, 900), "flat_line")],
    ids=["standstill", "flat"],
)
def test_an_arrest_outlasts_the_window(gateway, viewer, patient, signal, kind, every):
    Sender(gateway, recording(*signal), 60, patient=patient.id).play(every=every)
    live = [each["kind"] for each in alerts_of(viewer, patient) if not each["past"]]
    assert kind in live
    assert "heart_rate" not in rows(Stream)[0].live["values"]


def test_a_standstill_is_known_in_the_next_stream_and_its_study(gateway, viewer, patient):
    leads, fs = in_standstill(*simulated(130), 60)
    first = Sender(gateway, recording(leads[:, : 60 * fs], fs), 60, ago(130), patient=patient.id)
    first.play()
    first.close()
    analyse_next()
    second = Sender(gateway, recording(leads[:, 70 * fs :], fs), 30, patient=patient.id)
    second.play()
    assert raised(viewer, patient) == [("pause", "critical")]
    second.close()
    analyse_next()
    assert sorted(each.summary["beats"]["total"] > 0 for each in rows(Study)) == [False, True]


def test_backfill_shows_that_the_newest_beats_were_p_waves(gateway, viewer, patient):
    sender = Sender(gateway, recording(*in_standstill(*simulated(420), 50)), 60, patient=patient.id)
    sender.play([5])
    assert (raised(viewer, patient), state_of(viewer, patient)[0]) == ([], "not_assessed")
    sender.play([0, 6])
    assert "pause" in [each["kind"] for each in alerts_of(viewer, patient) if not each["past"]]


def test_a_lead_that_shrinks_stays_normal(gateway, viewer, patient):
    signal = recording(*shrunk(*simulated(200), 52, 52.1, 0.1))
    Sender(gateway, signal, 20, patient=patient.id).play()
    assert (raised(viewer, patient), state_of(viewer, patient)[0]) == ([], "normal")


def test_a_flat_line_before_the_first_beat_is_no_arrest(gateway, viewer, patient):
    leads, fs = simulated(70)
    leads[:, : 30 * fs] = 0
    Sender(gateway, recording(leads, fs), 10, patient=patient.id).play()
    assert raised(viewer, patient) == []


def test_an_uploaded_flat_line_alerts_and_rules_out_no_pause(physician, patient, tmp_path):
    study = uploaded(physician, patient, recording(*flat_from(40, 80)), tmp_path)
    assert raised(physician, patient) == [("flat_line", "urgent")]
    assert urgency(study.headline) == Urgency.URGENT
    report = " ".join(text_of(download(physician, study)).split())
    assert "Not ruled out, because beats give way to a flat line" in report


def test_vf_in_every_other_chunk_alerts_and_is_in_the_study(gateway, viewer, patient):
    sender = Sender(gateway, VF, 2, patient=patient.id)
    sender.play(range(0, 20, 2), every=5)
    assert raised(viewer, patient) == [("vf", "critical")]
    assert "too little" in rows(Stream)[0].live["not_assessed"]
    sender.close()
    analyse_next()
    assert [each["kind"] for each in rows(Study)[0].summary["episodes"]].count("vf") == 1


def test_af_switched_off_leaves_the_rate_alerts(gateway, physician, patient):
    assert set_rules(physician, patient.id, off=["af"]).status_code == 302
    Sender(gateway, ecg(100, rhythms=[("af", 10, 100, 200)]), 50, patient=patient.id).play()
    assert raised(physician, patient) == [("tachycardia", "urgent")]


@pytest.mark.parametrize(
    ("module", "name"),
    [
        (windows, "measure_vitals"),
        (windows, "_statements"),
        (windows, "ward_trace"),
        (minutes, "store"),
        (minutes, "baseline_changes"),
        (raising, "draw_strip"),
    ],
)
def test_a_fault_beside_it_skips_no_live_vf(gateway, viewer, patient, monkeypatch, module, name):
    monkeypatch.setattr(module, name, broken)
    Sender(gateway, VF, 40, patient=patient.id).play()
    assert raised(viewer, patient) == [("vf", "critical")]
    assert "A fault in the analysis" in rows(Stream)[0].live["not_assessed"]


@pytest.mark.parametrize(
    ("module", "name", "ready"),
    [
        (scanning, "measure_vitals", True),
        (scanning, "with_median_beat", True),
        (study_alerts, "statement_conditions", True),
        (raising, "draw_strip", True),
        (shape_store, "save", False),
        (analysis, "summary_fields", False),
    ],
)
def test_a_fault_beside_it_skips_no_uploaded_vf(
    technician, patient, tmp_path, monkeypatch, module, name, ready
):
    monkeypatch.setattr(module, name, broken)
    study = uploaded(technician, patient, VF, tmp_path)
    assert raised(technician, patient) == [("vf", "critical")]
    assert (study.summary is not None) == ready
    assert not ready or "fault in the" in " ".join([*study.warnings, *study.summary["warnings"]])


def test_a_fault_in_the_rhythm_skips_no_apnoea(gateway, viewer, patient, monkeypatch):
    monkeypatch.setattr(windows, "scan_leads", broken)
    time_s = np.arange(25 * 120) / 25
    breath = np.sin(np.pi * time_s / 2) * (time_s < 88)
    breath += np.random.default_rng(0).normal(0, 0.003, len(breath))
    chest = replace(Recording.from_array(breath, 25).channels[0], name="Resp", kind="resp", unit="")
    signal = Recording(channels=(*ecg(120).channels, chest), format="test")
    Sender(gateway, signal, 60, patient=patient.id).play(every=2)
    assert raised(viewer, patient) == [("apnoea", "urgent")]
    assert state_of(viewer, patient)[0] != "normal"


def test_episodes_stored_without_typed_fields_keep_their_meaning():
    assert is_first_degree({"kind": "av_block", "evidence": "First degree: PR about 240 ms"})
    assert "V5" in showing_leads({"evidence": "ST at J+60 ms reaches -0.20 mV in V5, where"})
