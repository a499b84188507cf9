"""Gateways, devices, and what becomes of a stream."""

import datetime as dt
import random
import re
import struct
import uuid

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from holtera.clinics.models import Gateway
from holtera.clinics.services.scoping import clinic_scope
from holtera.monitoring.models import Assignment, Device, Minute, StoredChunk
from holtera.studies.models import Study
from holtera.studies.services import results
from holtera.workers.batch import analyse_next
from holtera_analysis import scan
from holtera_devices import open_recording, simulate
from holtera_devices.gateway.chunks import CONTENT_TYPE, Chunk, encode
from tests.platform.conftest import analysed, api_client, rows, upload
from tests.platform.live import Sender, ago, post, work


def study_of(sender):
    closed = sender.close()
    analyse_next()
    return rows(Study, id=closed.json()["study"])[0]


def live_beats_s():
    return np.sort([beat[0] for minute in rows(Minute) for beat in minute.beats])


def lend(member, patient, serial="TEST-PATCH", **period):
    member.browser.post(member.url("devices"), {"serial": serial})
    return member.browser.post(
        member.url("devices"), {"serial": serial, "mrn": patient.mrn, **period}
    )


def test_shuffled_and_repeated_chunks_give_the_samples_and_beats_of_an_upload(
    gateway, clinic, patient, shared
):
    paths = sorted(shared.glob("data/mitdb/119.*"))
    uploaded = analysed(upload(gateway, patient, {path.name: path.read_bytes() for path in paths}))
    with open_recording(shared / "data/mitdb/119.hea") as recording:
        sender = Sender(gateway, recording, chunk_s=25, mrn=patient.mrn.lower())
        numbers = [*range(sender.count), *range(0, sender.count, 4)]
        random.Random(1).shuffle(numbers)
        sender.play(numbers, every=8)
    streamed = study_of(sender)
    with clinic_scope(clinic):
        pairs = zip(
            *(results.recording_of(each).channels for each in (uploaded, streamed)), strict=True
        )
        for one, other in pairs:
            np.testing.assert_allclose(other.read(), one.read(), rtol=0, atol=1e-12)
        beats_s = results.scan_of(uploaded).beat_times_s
        np.testing.assert_array_equal(results.scan_of(streamed).beat_times_s, beats_s)
    assert streamed.summary["beats"] == uploaded.summary["beats"]
    np.testing.assert_allclose(live_beats_s(), beats_s, atol=0.1)

    # The samples now live in the study's file, and a late repeat is still known.
    assert not any(len(chunk.packed) for chunk in rows(StoredChunk))
    assert sender.close().json()["study"] == str(streamed.id)
    assert sender.put(999, {"start_s": 5000, "samples": {"V1": [1]}}).status_code == 409


@pytest.mark.parametrize("chunk_s", [1.3, 4])
def test_no_live_beat_is_lost_or_doubled_at_a_chunks_edge(gateway, patient, chunk_s):
    made = simulate(100, fs=200, leads=("II",), heart_rate_bpm=84, ventricular_share=0.05)
    sender = Sender(gateway, made.recording, chunk_s, patient=patient.id)
    sender.play()
    sender.put(sender.count, {"start_s": 130, "samples": {"II": [0]}})
    work()
    np.testing.assert_allclose(live_beats_s(), scan(made.recording).beat_times_s, atol=0.03)


def test_a_chunk_is_one_whatever_its_form_and_bad_ones_name_their_fault(gateway, patient, minute):
    sender = Sender(gateway, minute.recording, patient=patient.id)
    values = {0: np.array([0.005, np.nan, -1.25]), 1: np.array([0.5])}
    as_json = {"start_s": 0, "samples": {"V1": [0.5], "II": [0.005, None, -1.25]}}
    compact = encode(Chunk(0, values), compact=True)
    assert len(compact) == 14 + 2 * 15 + 4 * 2
    assert [
        sender.put(0, compact, CONTENT_TYPE).status_code,
        sender.put(0, as_json).status_code,
    ] == [201, 200]
    for body, status, cause in [
        (sender.body(0), 409, "other content"),
        ({"start_s": -1, "samples": {"II": [1]}}, 400, "first 30 days"),
        ({"start_s": 0, "samples": {"III": [1]}}, 400, "no channel 'III'"),
        ({"start_s": 0, "samples": {"II": ["1"]}}, 400, "must be"),
        ({"start_s": 0, "samples": {"II": [[1]]}}, 400, "must be"),
        ({"start_s": 0, "samples": {"II": [1e300]}}, 400, "too large"),
        ({"start_s": 0, "samples": {}}, 400, "no samples"),
        ("[", 400, "must be"),
        (compact[:-1], 400, "cut short"),
        (compact[:14] + struct.pack("<H", 7) + compact[16:], 400, "no channel number 7"),
    ]:
        refused = sender.put(0, body)
        assert (refused.status_code, cause in refused.json()["detail"]) == (status, True), cause


def test_gaps_stay_gaps_and_events_become_the_studys_diary(gateway, viewer, patient, minute):
    began = ago(60)
    sender = Sender(gateway, minute.recording, started_at=began, patient=patient.id)
    sender.play([0, 1, 2, 5, 6, 7], every=9)
    at = began + dt.timedelta(seconds=12)
    for _ in range(2):
        reply = post(gateway, "events/", mrn=patient.mrn, at=at, text="Dizzy").json()
    assert [alert["kind"] for alert in reply["alerts"]] == ["patient_event"]
    assert "<path" in viewer.browser.get(viewer.url("alert", reply["alerts"][0]["id"])).text
    study = study_of(sender)
    (episode,) = study.summary["episodes"]
    assert (episode["kind"], episode["start_s"], episode["end_s"]) == ("unreadable", 15, 25)
    assert (
        "Dizzy" in viewer.browser.get(viewer.url("study-panel", study.id), {"panel": "diary"}).text
    )
    assert gateway.get(f"/api/v1/studies/{study.id}/").json()["status"] == "ready"


def test_a_stream_can_be_opened_twice_under_the_senders_id(gateway, patient, minute):
    same = {"started_at": ago(0), "patient": patient.id, "id": uuid.uuid4()}
    assert (
        Sender(gateway, minute.recording, **same).id == Sender(gateway, minute.recording, **same).id
    )
    channels = [{"name": "x", "kind": "ecg", "fs": 1, "unit": ""}]
    assert post(gateway, "streams/", channels=channels, **same).status_code == 409
    assert post(gateway, f"streams/{same['id']}/close/").json()["study"] is None


def test_a_device_names_its_patient_only_for_its_period(
    gateway, technician, patient, minute, files
):
    other = technician.post_json("patients/", {"mrn": "TEST-2", "family_name": "Testother"}).json()
    values = {"at": timezone.now(), "values": {"spo2": 97}, "device": "test-patch"}
    assert "not registered" in post(gateway, "measurements/", **values).text
    assert lend(technician, patient).status_code == 302
    assert "Take it back first" in lend(technician, patient).text
    assert (
        "not all of one patient"
        in post(gateway, "measurements/", **values, patient=other["id"]).text
    )
    parts = [SimpleUploadedFile(name, data) for name, data in files.items()]
    sent = gateway.post("/api/v1/studies/", {"device": "TEST-PATCH", "files": parts})
    assert sent.json()["patient"] == str(patient.id)

    sender = Sender(gateway, minute.recording, started_at=ago(30), device="TEST-PATCH")
    assert sender.put(0, query="?battery=15").status_code == 201
    assert "15%, low" in technician.browser.get(technician.url("devices")).text
    assert rows(Device)[0].last_contact_at > ago(30)
    technician.browser.post(technician.url("assignment-end", rows(Assignment)[0].id))
    assert (sender.put(1).status_code, sender.put(11).status_code) == (201, 409)
    assert (
        "assigned to nobody"
        in post(gateway, "measurements/", **values | {"at": timezone.now()}).text
    )


def test_a_key_is_shown_once_can_be_replaced_and_revoked_and_only_sends(admin, patient, minute):
    def shown(response):
        return re.search(r'value="(hlg_.+?)"', response.text)[1]

    first = shown(admin.browser.post(admin.url("gateways"), {"name": "Test ward"}, follow=True))
    assert first not in admin.browser.get(admin.url("gateways")).text + str(vars(rows(Gateway)[0]))
    sender = Sender(api_client(first), minute.recording, patient=patient.id)
    for route in ("patients/", "streams/", "alerts/", "measurements/", "events/"):
        assert sender.client.get(f"/api/v1/{route}").status_code == 403
    address = admin.url("gateway-key", rows(Gateway)[0].id)
    second = shown(admin.browser.post(address, follow=True))
    assert sender.put(0).status_code == 401
    sender.client = api_client(second)
    assert sender.put(0).status_code == 201
    admin.browser.post(address, {"revoke": ""})
    assert sender.put(1).status_code == 401


def test_past_the_rate_limit_the_answer_says_when_to_retry(gateway, patient, minute, settings):
    settings.RATE_BURST, settings.RATE_PER_S = 3, 0.01
    sender = Sender(gateway, minute.recording, patient=patient.id)
    answers = [sender.put(number) for number in range(3)]
    assert [each.status_code for each in answers] == [201, 201, 429]
    assert 50 < int(answers[-1]["Retry-After"]) <= 100
    assert len(rows(StoredChunk)) == 2
