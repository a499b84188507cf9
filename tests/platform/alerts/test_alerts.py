"""When an alert is raised, and what state a patient is in."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pytest
from django_scopes import scopes_disabled

from holtera.alerts.models import Alert
from holtera.monitoring.models import Minute, Stream
from holtera.monitoring.services import triage
from holtera.monitoring.services.silence import notice_silence
from holtera.workers.batch import analyse_next
from holtera_analysis import Recording
from holtera_devices import simulate
from holtera_devices.wfdb.writer import write_record
from tests.platform.conftest import analysed, rows, upload
from tests.platform.live import Sender, ago, alerts_of, post, state_of, work


def ecg(duration_s, **options):
    return simulate(duration_s, fs=125, leads=("II",), **options).recording


def raised(member, patient):
    return sorted((each["kind"], each["severity"]) for each in alerts_of(member, patient))


def send(gateway, patient, seconds_ago=0, **values):
    return post(gateway, "measurements/", patient=patient.id, at=ago(seconds_ago), values=values)


def set_rules(member, *ids, **rules):
    address = member.url("patient-rules" if ids else "alert-rules", *ids)
    return member.browser.post(address, {"expected_etag": "0", **rules})


@pytest.mark.parametrize(
    ("options", "alerts", "state"),
    [
        ({"ventricular_share": 0.03}, [], "normal"),
        ({"rhythms": [("vf", 100, 130, 300)]}, [("vf", "critical")], "unstable"),
        ({"rhythms": [("v_run", 100, 105, 160)]}, [], "suspected_arrhythmia"),
        ({"rhythms": [("v_run", 100, 115, 160)]}, [("v_run", "urgent")], "unstable"),
        ({"rhythms": [("v_run", 40, 130, 170)]}, [("v_run", "critical")], "unstable"),
        ({"pauses": [(100, 102)]}, [], "suspected_arrhythmia"),
        ({"pauses": [(60, 63.5), (100, 130)]}, [("pause", "critical")], "unstable"),
        ({"rhythms": [("af", 40, 130, 100)]}, [("af", "notice")], "suspected_arrhythmia"),
        ({"rhythms": [("af", 30, 130, 200)]}, [("af", "urgent")], "unstable"),
        ({"heart_rate_bpm": 31}, [("bradycardia", "urgent")], "unstable"),
        ({"heart_rate_bpm": 170}, [("tachycardia", "urgent")], "unstable"),
        ({"dropouts": [(90, 130)]}, [], "not_assessed"),
    ],
)
def test_one_condition_is_one_alert(gateway, viewer, patient, options, alerts, state):
    sender = Sender(gateway, ecg(130, **options), chunk_s=10, patient=patient.id)
    sender.play()
    assert raised(viewer, patient) == alerts
    assert state_of(viewer, patient)[0] == state
    assert [(a["kind"], a["severity"]) for a in sender.put(0).json()["alerts"]] == alerts
    before = [(each["id"], each["occurrences"]) for each in alerts_of(viewer, patient)]
    sender.close()
    analyse_next()
    assert [(each["id"], each["occurrences"]) for each in alerts_of(viewer, patient)] == before


def test_a_calm_stream_is_scanned_at_the_very_chunk_that_ends_the_calm(gateway, viewer, patient):
    sender = Sender(gateway, ecg(60, pauses=[(42, 60)]), chunk_s=1, patient=patient.id)
    sender.play(range(30), every=30)
    sender.play(range(30, 38))
    assert rows(Stream)[0].backlog_s, "The quick checks let these wait"
    sender.play(range(38, 45))
    assert raised(viewer, patient) == []
    sender.play(range(45, 47))
    assert raised(viewer, patient) == [("pause", "urgent")]


def test_backfill_is_past_and_does_not_buzz(gateway, viewer, patient):
    sender = Sender(gateway, ecg(900, pauses=[(100, 107)]), chunk_s=30, patient=patient.id)
    sender.play(range(25, 30), every=9)
    sender.play(range(25), every=99)
    (alert,) = alerts_of(viewer, patient)
    assert (alert["kind"], alert["past"], sender.put(0).json()["alerts"]) == ("pause", True, [])
    assert state_of(viewer, patient)[1].endswith(", earlier")
    assert "Past" in viewer.browser.get(viewer.url("alerts")).text


def test_an_alert_is_answered_by_name_and_a_return_wakes_again(
    gateway, technician, viewer, patient
):
    sender = Sender(
        gateway, ecg(120, pauses=[(20, 27), (50, 57), (100, 107)]), 10, patient=patient.id
    )
    sender.play(range(4))
    (alert,) = alerts_of(viewer, patient)
    route = f"alerts/{alert['id']}/"
    assert post(viewer.api, f"{route}acknowledge/").status_code == 403
    taken = post(technician.api, f"{route}acknowledge/")
    assert (taken.json()["status"], taken.json()["acknowledged_by"]) == (
        "acknowledged",
        technician.user.name,
    )

    sender.play(range(4, 7))
    assert [(a["status"], a["occurrences"]) for a in alerts_of(viewer, patient)] == [("open", 2)]
    stale = technician.post_json(f"{route}resolve/", {}, headers={"If-Match": taken["ETag"]})
    assert stale.status_code == 412
    assert (
        post(technician.api, f"{route}resolve/", note="Seen.").json()["resolved_by"]
        == technician.user.name
    )
    sender.play(range(7, 9))
    assert len(alerts_of(viewer, patient)) == 1
    sender.play(range(9, 12))
    assert [each["status"] for each in alerts_of(viewer, patient)] == ["open", "resolved"]


def test_an_upload_raises_its_alerts_once_whatever_the_clinic_reports(
    technician, patient, tmp_path
):
    paths = write_record(ecg(120, pauses=[(30, 34), (80, 87)]), tmp_path, "pauses")
    study = analysed(
        upload(technician.api, patient, {path.name: path.read_bytes() for path in paths})
    )
    technician.browser.post(technician.url("study-retry", study.id), {"keep": ""})
    analyse_next()
    (alert,) = alerts_of(technician, patient)
    assert (
        alert.items()
        >= {"severity": "critical", "past": True, "occurrences": 2, "began_at": None}.items()
    )
    assert alert["study"] == str(study.id)


def test_spot_values_alert_once_they_last_or_stand_alone(gateway, viewer, patient):
    for seconds_ago, spo2 in ((110, 95), (100, 85), (90, 95), (80, 88), (50, 86)):
        assert send(gateway, patient, seconds_ago, spo2=spo2).json()["alerts"] == []
    assert state_of(viewer, patient) == ("unstable", "SpO2 of 86% at the last reading")
    send(gateway, patient, 15, spo2=87)
    send(gateway, patient, temperature=39.2, respiration=34, systolic=120, diastolic=80)
    assert raised(viewer, patient) == [
        ("fast_breathing", "urgent"),
        ("high_temperature", "notice"),
        ("low_spo2", "urgent"),
    ]
    assert "SpO2 of 85%" in state_of(viewer, patient)[1]
    assert "120/80" in viewer.browser.get(viewer.url("ward")).text
    assert "from 10 to 47 °C" in send(gateway, patient, temperature=98.6).json()["detail"]


def test_a_patients_rules_override_the_clinics(gateway, physician, technician, patient):
    assert set_rules(technician, spo2_percent=94).status_code == 403
    assert "cannot be under" in set_rules(physician, pause_critical_s=3).text
    assert set_rules(physician, spo2_percent=94, fast_breathing=20).status_code == 302
    assert (
        set_rules(physician, patient.id, spo2_percent=85, off=["high_temperature"]).status_code
        == 302
    )
    send(gateway, patient, spo2=88, respiration=24, temperature=40)
    assert raised(physician, patient) == [("fast_breathing", "urgent")]
    assert (
        "No alert is raised for: High temperature"
        in physician.browser.get(physician.url("monitor", patient.id)).text
    )


def test_a_lead_off_and_a_silent_device_give_notices(gateway, viewer, patient):
    samples = ecg(360).leads[0].read()
    samples[125 * 20 :] = np.nan
    sender = Sender(gateway, Recording.from_array(samples, 125), chunk_s=30, patient=patient.id)
    sender.play(range(10))
    assert raised(viewer, patient) == []
    sender.play(range(10, 12))
    assert state_of(viewer, patient) == (
        "not_assessed",
        "The ECG has been unreadable for 5 min 40 s",
    )
    for minutes in (14, 16, 17):
        assert raised(viewer, patient) == [("device_silent", "notice")] * (minutes > 16) + [
            ("lead_off", "notice")
        ]
        with scopes_disabled():
            Stream.objects.update(last_chunk_at=ago(60 * minutes))
        notice_silence()
    assert len(rows(Alert)) == 2


def test_pulse_breathing_and_apnoea_come_from_a_stream_with_no_ecg(gateway, viewer, patient):
    time_s = np.arange(50 * 160) / 50
    pulse = np.exp(-(((time_s * 1.25 % 1 - 0.3) / 0.12) ** 2))
    breath = np.sin(2 * np.pi * time_s / 4) * (time_s < 128) + 0.003 * np.random.default_rng(
        0
    ).normal(size=len(time_s))
    channels = Recording.from_array([pulse, breath], 50, names=["Pleth", "Resp"]).channels
    channels = tuple(
        replace(each, kind=kind, unit="")
        for each, kind in zip(channels, ("ppg", "resp"), strict=True)
    )
    sender = Sender(gateway, Recording(channels=channels, format="test"), 8, patient=patient.id)
    sender.play(range(16), every=8)
    values = viewer.browser.get(viewer.url("monitor", patient.id)).context["each"].values
    assert (values["heart_rate"].number, values["respiration"].number) == pytest.approx(
        (75, 15), abs=0.5
    )
    sender.play(range(16, 20))
    assert raised(viewer, patient) == [("apnoea", "urgent")]


def test_strain_is_against_the_patients_own_baseline_and_says_it_is_not_validated(
    gateway, viewer, clinic, patient
):
    sender = Sender(gateway, ecg(300, heart_rate_bpm=92, variability=0.005), 30, patient=patient.id)
    with scopes_disabled():
        Minute.objects.bulk_create(
            Minute(
                clinic=clinic,
                patient=patient,
                stream_id=sender.id,
                number=1000 + number,
                at=ago(3600) - dt.timedelta(minutes=number),
                values={"heart_rate": 66, "rmssd": 40},
            )
            for number in range(70)
        )
    sender.play()
    state, reasons = state_of(viewer, patient)
    assert (state, "against a usual 66" in reasons, "not validated" in reasons) == (
        "vitals_changed",
        True,
        True,
    )


def test_a_chunk_with_a_time_far_ahead_does_not_hide_the_present(gateway, physician, patient):
    sender = Sender(gateway, simulate(60, pauses=[(45, 52)]).recording, patient=patient.id)
    sender.play([0, 1, 2])
    assert sender.put(999, sender.body(0) | {"start_s": 3600}).status_code == 201
    work()
    reply = sender.play([*range(3, 12), 11])
    assert [each["kind"] for each in reply["alerts"]] == ["pause"]
    assert "Pause" in rows(Stream)[0].live["rhythms"]


@pytest.mark.parametrize(
    ("readings", "state", "alerts"),
    [
        ([(35, "spo2", 97), (0, "spo2", 60)], "unstable", 1),
        ([(10 * n, "spo2", 72 if n % 5 else 91) for n in range(11, 0, -1)], "unstable", 1),
        ([(200, "spo2", 70), (0, "spo2", 97)], "unstable", 1),
        ([(0, "systolic", 55)], "unstable", 1),
        ([(0, "temperature", 42)], "unstable", 1),
        ([(0, "heart_rate", 155)], "suspected_arrhythmia", 0),
    ],
)
def test_a_dangerous_value_is_never_called_normal(
    gateway, physician, patient, readings, state, alerts
):
    for ago_s, name, value in readings:
        post(gateway, "measurements/", patient=patient.id, at=ago(ago_s), values={name: value})
    assert (state_of(physician, patient)[0], len(alerts_of(physician, patient))) == (state, alerts)


def test_overloaded_workers_put_off_only_what_is_no_threat_to_life(
    gateway, viewer, patient, monkeypatch
):
    monkeypatch.setattr(triage, "OVERLOAD_DELAY", dt.timedelta(0))
    sender = Sender(gateway, ecg(90, ventricular_share=0.3, pauses=[(77, 84)]), patient=patient.id)
    sender.play(range(8), every=8)
    sender.play(range(8, 15))
    assert rows(Stream)[0].backlog_s == [[40, 75]]
    sender.play([15, 16])
    assert (rows(Stream)[0].backlog_s, raised(viewer, patient)) == ([], [("pause", "critical")])
