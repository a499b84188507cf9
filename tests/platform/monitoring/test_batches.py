"""Live workers take streams in batches, and scan a stream only when its new signal calls for it."""

import datetime as dt

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django_scopes import ScopeError, scopes_disabled

from holtera.alerts.services.rules import rules_for_each, set_rules
from holtera.clinics.services.scoping import clinic_scope
from holtera.monitoring.models import Stream
from holtera.monitoring.services import claims, live, triage
from holtera.monitoring.services.streams import locked_for_chunk
from holtera.patients.models import Patient
from tests.platform.alerts.test_alerts import ecg, raised
from tests.platform.conftest import rows
from tests.platform.live import Sender, ago, state_of, work


@pytest.fixture
def scanned(monkeypatch):
    """List the stream and the end of each scan."""
    found, analyse_span = [], live.analyse_span

    def listing(stream, start_s, end_s):
        found.append((str(stream.id), end_s))
        return analyse_span(stream, start_s, end_s)

    monkeypatch.setattr(live, "analyse_span", listing)
    return found


def after_a_minute(gateway, patient, **script):
    """Return a sender whose first minute has been scanned. Its next chunk is number 12."""
    sender = Sender(gateway, ecg(130, **script), started_at=ago(60), patient=patient.id)
    first = {"start_s": 0, "samples": {"II": sender.recording.leads[0].window(0, 60).tolist()}}
    assert sender.put(0, first).status_code == 201
    work()
    return sender


def test_a_steady_stream_is_scanned_once_a_minute_and_its_card_stays_fresh(
    gateway, viewer, patient, scanned, wait
):
    sender = after_a_minute(gateway, patient)
    for number in range(12, 24):
        wait(5)
        sender.play([number, number - 1] if number > 12 else [number])
        assert viewer.api.get(f"/api/v1/patients/{patient.id}/monitor/").json()[
            "analysis_age_s"
        ] == pytest.approx(5, abs=5.1)
    assert len(scanned) == 2
    assert rows(Stream)[0].live["values"]["heart_rate"] == pytest.approx(70, abs=4)
    assert state_of(viewer, patient)[0] == "normal"


def test_a_change_is_scanned_within_15_s_though_it_has_passed(gateway, patient, scanned):
    sender = after_a_minute(gateway, patient, rhythms=[("bigeminy", 58.5, 62.5, 70)])
    sender.play(range(12, 16))
    assert [end_s for _, end_s in scanned][:2] in ([60, 65], [60, 70], [60, 75])


def test_a_lost_chunk_is_scanned_as_a_gap_and_again_when_it_comes(
    gateway, viewer, patient, scanned
):
    sender = after_a_minute(gateway, patient, pauses=[(70.2, 74.8)])
    sender.play([12, 13, 15])
    assert (scanned[-1][1], raised(viewer, patient)) == (80, [])
    sender.play([14])
    assert [kind for kind, _ in raised(viewer, patient)] == ["pause"]


def test_the_queries_do_not_grow_with_a_batch_or_a_stream(gateway, patient):
    senders = [after_a_minute(gateway, patient) for _ in range(3)]
    for number, batch in ((12, senders[:1]), (13, senders[:1]), (12, senders[1:])):
        for sender in batch:
            with CaptureQueriesContext(connection) as storing:
                sender.put(number)
        with CaptureQueriesContext(connection) as checking:
            work()
        statements = [each for each in storing if "SAVEPOINT" not in each["sql"]]
        assert (len(statements) <= 8, len(checking)) == (True, 7)


def test_under_overload_a_threat_to_life_is_scanned_before_older_work(
    gateway, viewer, patient, scanned, monkeypatch
):
    arrest = after_a_minute(gateway, patient, rhythms=[("vf", 62, 130, 300)])
    backfills = [Sender(gateway, ecg(600), 30, patient=patient.id) for _ in range(2)]
    for each in backfills:
        each.play([19])
    for each in backfills:
        each.put(0)
    arrest.put(12), arrest.put(13)
    monkeypatch.setattr(triage, "OVERLOAD_DELAY", dt.timedelta(0))
    monkeypatch.setattr(live, "ROUTINE_FOR_S", 0)
    scanned.clear()
    assert live.analyse_due()
    assert scanned == [(arrest.id, 70), (backfills[0].id, 30)]
    assert raised(viewer, patient) == [("vf", "critical")]
    work()
    assert scanned[2:] == [(backfills[1].id, 30)]
    assert [(each.backlog_s, each.due_at) for each in rows(Stream)] == [([], None)] * 3


def test_a_stream_that_kills_its_worker_takes_no_others_with_it_again(gateway, patient, wait):
    for _ in range(3):
        Sender(gateway, ecg(10), patient=patient.id).put(0)
    assert [len(claims.claim_due()[0]) for _ in range(2)] == [3, 0]
    wait(6)
    assert [len(claims.claim_due()[0]) for _ in range(4)] == [1, 1, 1, 0]


def test_a_chunk_that_comes_during_a_turn_is_not_forgotten(gateway, patient, monkeypatch):
    sender, analyse_span = Sender(gateway, ecg(20), 10, patient=patient.id), live.analyse_span

    def interrupted(*arguments):
        sender.put(1)
        return analyse_span(*arguments)

    monkeypatch.setattr(live, "analyse_span", interrupted)
    sender.put(0)
    live.analyse_due()
    (stream,) = rows(Stream)
    assert (stream.noted, stream.received, stream.due_at is None) == (1, 2, False)


def test_each_patient_of_a_batch_has_their_own_rules(physician, outsider, patient):
    with clinic_scope(patient.clinic):
        common = {"actor": physician.actor, "expected_etag": None, "off": []}
        set_rules(patient=None, slow_bpm=40, fast_bpm=150, **common)
        set_rules(patient=patient, fast_bpm=120, **common)
    others = [Patient(clinic=each.actor.clinic) for each in (physician, outsider)]
    with scopes_disabled():
        found = [each.limits for each in rules_for_each([patient, *others])]
    assert [(x.slow_bpm, x.fast_bpm) for x in found] == [(40, 120), (40, 150), (35, 160)]


def test_a_compiled_query_keeps_to_the_clinic_in_scope(gateway, patient, other_clinic):
    Sender(gateway, ecg(10), patient=patient.id)
    (stream,) = rows(Stream)
    for clinic, expected in ((patient.clinic, [stream]), (other_clinic, [])) * 2:
        with clinic_scope(clinic):
            assert locked_for_chunk(stream.id) == expected
    with pytest.raises(ScopeError):
        locked_for_chunk(stream.id)


def test_vf_that_goes_on_is_not_scanned_again_but_the_asystole_after_it_is(
    gateway, viewer, patient, scanned
):
    sender = after_a_minute(gateway, patient, rhythms=[("vf", 45, 80, 300)], pauses=[(80, 130)])
    sender.play(range(12, 18))
    assert [end_s for _, end_s in scanned] == [60, 85, 90]
    assert raised(viewer, patient) == [("pause", "critical"), ("vf", "critical")]
