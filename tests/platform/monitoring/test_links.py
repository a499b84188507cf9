"""Streams whose clock is wrong, whose sender goes away, or whose analysis fails."""

import datetime as dt
import json

import numpy as np
import pytest
from django_scopes import scopes_disabled

from holtera.alerts.models import Alert
from holtera.alerts.services.raising import Origin, raise_alerts
from holtera.alerts.services.rules import rules_for
from holtera.clinics.services.scoping import clinic_scope
from holtera.monitoring.models import Minute, Stream
from holtera.monitoring.services import live
from holtera.monitoring.services.samples import window_of
from holtera.monitoring.services.silence import close_idle_streams
from holtera.studies.models import Study
from holtera.studies.services import results
from holtera.workers.batch import analyse_next
from holtera_analysis.alarms.limits import Condition, Severity
from holtera_devices import simulate
from tests.platform.conftest import rows
from tests.platform.live import Sender, ago, alerts_of, post, work

YEAR_S = 365.25 * 86_400


def ecg(duration_s, **options):
    return simulate(duration_s, fs=125, leads=("II",), **options).recording


def play_in_time(sender, numbers, wait):
    for number in numbers:
        wait(sender.chunk_s)
        assert sender.put(number).status_code == 201
    work()


def test_a_slow_strap_gives_every_beat_and_its_af_live_and_as_a_study(
    gateway, viewer, clinic, patient, shared
):
    sent = json.loads((shared / "faults/signals/stream-slow-clock.json").read_text())
    facts = {"patient": patient.id, "started_at": ago(60), "channels": sent["channels"]}
    route = f"streams/{post(gateway, 'streams/', **facts).json()['id']}"
    for number, chunk in enumerate(sent["chunks"]):
        gateway.put(f"/api/v1/{route}/chunks/{number}/", chunk, "application/json")
        if number == 70:
            with clinic_scope(clinic):
                early = window_of(rows(Stream)[0], 0, 35).leads[0].read()
    work()
    (stream,) = rows(Stream)
    with clinic_scope(clinic):
        late = window_of(stream, 30, 60).leads[0].read()
    np.testing.assert_allclose(late[: 5 * 130], early[30 * 130 :], atol=1e-9)
    assert np.isfinite(late).all()
    assert sum(len(each.beats) for each in rows(Minute)) == 78
    assert [each["kind"] for each in alerts_of(viewer, patient)] == ["af"]
    post(gateway, f"{route}/close/")
    analyse_next()
    summary = rows(Study)[0].summary
    kinds = {each["kind"] for each in summary["episodes"]}
    assert (summary["beats"]["total"], "af" in kinds, "unreadable" in kinds) == (78, True, False)
    assert "at 128.5 Hz where 130 Hz was declared" in " ".join(summary["warnings"])
    assert "gap" not in " ".join(summary["warnings"])


@pytest.mark.parametrize(
    ("offset_s", "words"),
    [(600, "10 min behind"), (-7200, "2 h ahead"), (26 * YEAR_S, "26 years behind")],
)
def test_a_wrong_clock_is_noticed_and_the_emergency_is_present(
    gateway, viewer, patient, wait, offset_s, words
):
    recording = ecg(240, pauses=[(30, 37), (220, 227)])
    sender = Sender(gateway, recording, 10, ago(offset_s + 180), patient=patient.id)
    play_in_time(sender, range(18, 24), wait)
    assert rows(Stream)[0].clock_offset_s == pytest.approx(offset_s, abs=0.01)
    assert words in sender.play(range(18), every=99)["warnings"][0]
    sender.close()
    analyse_next()
    past, present = sorted(rows(Alert), key=lambda alert: alert.began_at)
    assert (past.past, present.past, present.occurrences) == (True, False, 1)
    assert f"clock is {words}. Times are corrected" in present.evidence
    assert abs(present.began_at - ago(20)).total_seconds() < 2
    assert present.strips["drawn"][0]["at"] == pytest.approx(ago(23).timestamp(), abs=2)
    (study,) = rows(Study)
    assert abs(study.started_at - ago(240)).total_seconds() < 1
    assert words in " ".join(study.summary["warnings"])


@pytest.mark.parametrize("clock_is_right", [True, False])
def test_in_doubt_the_newest_signal_is_present_until_the_chunks_show_otherwise(
    gateway, patient, wait, clock_is_right
):
    sender = Sender(gateway, ecg(300, pauses=[(20, 27)]), 10, patient=patient.id)
    sender.play(range(4), every=9)
    (alert,) = rows(Alert)
    assert (alert.past, "came late, or the device's clock" in alert.evidence) == (False, True)
    assert rows(Stream)[0].clock_offset_s == 0
    if clock_is_right:
        sender.play(range(4, 30), every=99)
    else:
        play_in_time(sender, range(4, 6), wait)
    (alert,) = rows(Alert)
    assert (alert.past, alert.occurrences) == (clock_is_right, 1)
    assert ("clock" in alert.evidence, "came late" in alert.evidence) == (not clock_is_right, False)
    assert abs(alert.began_at - ago(280 if clock_is_right else 40)).total_seconds() < 2


def test_backfill_after_an_outage_is_past_from_its_first_chunk(gateway, patient, wait):
    sender = Sender(gateway, ecg(60, pauses=[(40, 47)]), 10, ago(0), patient=patient.id)
    play_in_time(sender, range(2), wait)
    wait(3600)
    sender.play(range(2, 6), every=9)
    assert ([alert.past for alert in rows(Alert)], rows(Stream)[0].clock_offset_s) == ([True], 0)


def test_a_stray_chunk_hides_nothing_while_the_clock_is_in_doubt(gateway, patient):
    sender = Sender(gateway, ecg(40, pauses=[(25, 32)]), 10, ago(86_400), patient=patient.id)
    sender.put(999, sender.body(0) | {"start_s": 3600})
    work()
    sender.play(every=9)
    assert [alert.past for alert in rows(Alert)] == [False]


@pytest.mark.parametrize(
    ("occurrences", "worst"),
    [([(5.87, None), (5.6, None), (4.1, None)], 0), ([(90, 86), (61, 89), (80, 87)], 1)],
)
def test_an_alert_names_its_worst_occurrence(clinic, patient, occurrences, worst):
    for at, (length_s, extent) in enumerate(occurrences):
        condition = Condition(
            kind="pause",
            severity=Severity.URGENT,
            start_s=200 * at,
            end_s=200 * at + length_s,
            title=f"Number {at}",
            extent=extent,
        )
        with clinic_scope(clinic):
            raise_alerts(Origin(patient=patient, start=ago(900)), [condition], rules_for(patient))
    assert [(each.title, each.occurrences) for each in rows(Alert)] == [(f"Number {worst}", 3)]


def test_two_streams_share_no_alert(gateway, patient):
    senders = [Sender(gateway, ecg(40, pauses=[(20, 27)]), 40, patient=patient.id) for _ in "ab"]
    for sender in senders:
        sender.play()
    assert [str(alert.stream_id) for alert in rows(Alert)] == [each.id for each in senders]


def test_an_abandoned_stream_becomes_a_study_and_its_late_chunks_another(
    gateway, admin, physician, clinic, patient, wait
):
    recording = ecg(80, pauses=[(60, 67)])
    sender = Sender(gateway, recording, 10, ago(0), patient=patient.id)
    play_in_time(sender, range(3), wait)
    wait(3 * 3600)
    close_idle_streams()
    assert not rows(Study)
    admin.browser.post(admin.url("policy"), {"retention_years": 10, "abandoned_stream_hours": 2})
    close_idle_streams()
    analyse_next()
    assert physician.sign(rows(Study)[0]).status_code in {200, 201}
    (signed,) = rows(Study)

    assert [sender.put(number).status_code for number in (2, 4, 4)] == [200, 201, 200]
    assert sender.put(4, sender.body(5)).status_code == 409
    sender.play(range(3, 8), every=9)
    assert [(alert.kind, alert.past) for alert in rows(Alert)] == [("pause", True)]
    wait(1)
    assert sender.close().json()["study"] == str(signed.id)
    assert (sender.put(7).status_code, sender.put(99, sender.body(7)).status_code) == (200, 409)
    analyse_next()
    (first,), (late,) = rows(Study, id=signed.id), rows(Study, status="ready")
    assert (first.status, first.summary, len(rows(Alert))) == ("signed", signed.summary, 1)
    assert late.started_at - first.started_at == dt.timedelta(seconds=30)
    with clinic_scope(clinic):
        parts = [results.recording_of(each).leads[0].read() for each in (first, late)]
    np.testing.assert_allclose(np.concatenate(parts), recording.leads[0].read(), atol=1e-9)


def test_a_stretch_that_fails_holds_up_no_newer_signal_and_is_not_forgotten(
    gateway, patient, wait, monkeypatch
):
    analyse_span, broken = live.analyse_span, [(0, 60)]

    def failing(stream, start_s, end_s):
        if any(start_s < high_s and low_s < end_s for low_s, high_s in broken):
            raise ArithmeticError
        return analyse_span(stream, start_s, end_s)

    monkeypatch.setattr(live, "analyse_span", failing)
    sender = Sender(
        gateway, ecg(260, pauses=[(20, 27), (240, 247)]), 20, ago(240), patient=patient.id
    )
    sender.play([0, 1, 2, 10, 11], every=9)
    assert (rows(Stream)[0].failed_s, rows(Alert)) == ([[0, 60]], [])

    broken.append((240, 260))
    play_in_time(sender, [12], wait)
    wait(50)
    work()
    assert rows(Stream)[0].due_at == ago(50), "The ward must see that it is not analysed"
    broken.pop()
    wait(6)
    work()
    assert [alert.past for alert in rows(Alert)] == [False]
    broken.pop()
    wait(31)
    work()
    assert sorted(alert.past for alert in rows(Alert)) == [False, True]
    with scopes_disabled():
        assert Stream.objects.values_list("failed_s", "backlog_s", "due_at").get() == ([], [], None)
