"""The patient's page, which a link alone opens."""

import datetime as dt

import pytest
from django.test import Client
from django.utils import timezone
from django_scopes import scopes_disabled

from holtera.clinics.services.scoping import clinic_scope
from holtera.orders.models import PatientLink, Symptom
from holtera.reports.models import Report
from holtera.review.services.cases import case_of, get_study
from holtera.studies.models import Study
from holtera.workers.batch import analyse_next
from holtera_devices import simulate
from holtera_devices.wfdb.writer import write_record
from tests.platform.clinics.test_isolation import snapshot
from tests.platform.conftest import rows
from tests.platform.ordering import (
    BORN,
    act,
    fetch,
    link_to,
    page,
    parts,
    place,
    recorded,
    register,
    sign,
    withdraw,
)


@pytest.fixture
def phone():
    return Client(enforce_csrf_checks=True)


@pytest.fixture
def link(referrer, order):
    return link_to(referrer, order)


def release(physician, order, summary="Test summary in plain words."):
    return act(physician, order, "release", report_id=rows(Report)[-1].id, summary=summary)


def case(clinic):
    with clinic_scope(clinic):
        return case_of(get_study(Study.objects.get().id))


def test_the_link_is_a_secret_that_expires_and_can_be_revoked(clinic, referrer, order, link, phone):
    shown = phone.get(link)
    assert "Nobody watches this page" in shown.text
    assert not [word for word in ("Testreferred", "TEST-R1", "Test palp") if word in shown.text]
    assert (shown["Referrer-Policy"], shown.cookies) == ("no-referrer", {})
    assert "no-store" in shown["Cache-Control"]
    assert len(secret := link.split("/")[2]) > 43
    assert secret not in str(snapshot(clinic))
    assert phone.get(f"{link[:-2]}/").status_code == 404

    sheet = referrer.browser.post(referrer.url("order-link", order))
    assert "data:image/svg+xml" in sheet.text
    assert phone.get(link).status_code == 404
    assert phone.get(sheet.context["url"]).status_code == 200
    with scopes_disabled():
        PatientLink.objects.update(expires_at=timezone.now())
    assert phone.get(sheet.context["url"]).status_code == 404
    link = link_to(referrer, order)
    assert referrer.api.delete(f"/api/v1/orders/{order}/patient-link/").status_code == 204
    assert phone.post(link, {"action": "press"}).status_code == 404


def test_requests_are_limited_and_guessing_locks_no_patient_out(link, phone, monkeypatch):
    monkeypatch.setattr("holtera.core.rate_limits.time", lambda: 1e9)
    assert [phone.get("/p/wrong/").status_code for _ in range(21)] == [404] * 20 + [429]
    assert [phone.head(link).status_code for _ in range(61)] == [200] * 60 + [429]


def test_diary_entries_reach_the_study_at_their_times(
    clinic, referrer, physician, order, link, phone, tmp_path
):
    start = (timezone.now() - dt.timedelta(minutes=10)).replace(second=0, microsecond=0)
    for _double_tap in range(2):
        ago_s = (timezone.now() - start).total_seconds() - 20
        phone.post(link, {"action": "press", "ago_s": ago_s})
    with scopes_disabled():
        pressed = Symptom.objects.get()
    phone.post(link, {"action": "describe", "symptom_id": pressed.id, "text": "<i>Test</i> dizzy"})
    assert fetch(referrer, order)["status"] == "recording"

    made = simulate(90, start_time=start.astimezone(clinic.zone).replace(tzinfo=None))
    files = {each.name: each.read_bytes() for each in write_record(made.recording, tmp_path, "w")}
    assert phone.post(f"{link}upload/", {"files": parts(files)}).status_code == 302
    analyse_next()
    etag = physician.api.get(f"/api/v1/studies/{fetch(referrer, order)['studies'][0]}/")["ETag"]
    # An entry made after the upload, from a phone in another zone than the clinic's.
    at = start + dt.timedelta(minutes=1, hours=9)
    earlier = {"action": "earlier", "zone": "Asia/Tokyo", "text": "Test flutter"}
    assert phone.post(link, earlier | {"at": f"{at:%Y-%m-%dT%H:%M}"}).status_code == 302
    assert phone.post(link, earlier | {"at": "2999-01-01T00:00"}).status_code == 400
    assert [(round(each.time_s), each.text) for each in case(clinic).diary] == [
        (20, "Patient: <i>Test</i> dizzy"),
        (60, "Patient: Test flutter"),
    ]
    assert "&lt;i&gt;Test&lt;/i&gt; dizzy" in phone.get(link).text
    with scopes_disabled():
        study = Study.objects.get()
    assert physician.sign(study, headers={"If-Match": etag}).status_code == 412
    sign(physician, study)
    assert phone.post(link, {"action": "press"}).status_code == 409


def test_with_no_start_time_the_diary_is_not_placed_and_the_reader_is_told(
    clinic, referrer, physician, order, link, phone, tmp_path
):
    phone.post(link, {"action": "press"})
    paths = write_record(simulate(30).recording, tmp_path, "w")
    study = recorded(referrer, order, {each.name: each.read_bytes() for each in paths})
    assert (study.started_at, case(clinic).diary) == (None, ())
    for name in ("study", "report"):
        assert (
            "The patient kept a diary" in physician.browser.get(physician.url(name, study.id)).text
        )


def test_a_file_that_cannot_be_read_is_not_called_received(link, phone):
    assert phone.post(f"{link}upload/").status_code == 400
    phone.post(f"{link}upload/", {"files": parts({"ecg.pdf": b"%PDF-1.4"})})
    analyse_next()
    shown = phone.get(link).text
    assert "This file could not be read" in shown
    assert "has received" not in shown


def test_the_result_needs_a_release_and_the_birth_date(
    referrer, physician, technician, order, link, phone, files
):
    def result(birth_date=BORN, **more):
        return phone.post(f"{link}result/", {"birth_date": birth_date, **more})

    sign(physician, study := recorded(referrer, order, files))
    assert result().status_code == 409
    assert "A physician has read your recording." in page(physician, order)
    assert [release(who, order).status_code for who in (technician, referrer)] == [403, 403]
    release(physician, order)
    assert "Test summary" not in phone.get(link).text
    assert result("1950-01-02", pdf="").status_code == 403
    assert "Test summary in plain words." in result().text
    assert result(pdf="").content.startswith(b"%PDF")
    assert "They read the result on" in page(referrer, order)

    physician.post_json(f"studies/{study.id}/amend/", {"reason": "Test"})
    sign(physician, study, "Test correction.")
    assert result().status_code == 409
    assert "Do not rely on it" in phone.get(link).text
    release(physician, order)
    assert [result("1950-01-02").status_code for _ in range(5)] == [403] * 4 + [429]
    assert result().status_code == 429

    link = link_to(referrer, order)
    assert result().status_code == 200
    withdraw(physician, study)
    assert result().status_code == 409


def test_an_event_recorders_test_goes_on_after_its_first_report(
    clinic, referrer, physician, phone, tmp_path
):
    link = link_to(referrer, order := place(referrer, register(referrer), test="event"))
    for ago_s in (30, 86_400):
        phone.post(link, {"action": "press", "ago_s": ago_s})
    start = timezone.localtime(timezone=clinic.zone).replace(tzinfo=None, microsecond=0)
    paths = write_record(simulate(30, start_time=start).recording, tmp_path, "w")
    files = {each.name: each.read_bytes() for each in paths}
    sign(physician, recorded(referrer, order, files))
    assert phone.post(link, {"action": "press", "ago_s": 600}).status_code == 302
    assert len(case(clinic).diary) == 1
    assert phone.post(f"{link}upload/", {"files": parts(files)}).status_code == 302
    assert "Not reported yet" in page(referrer, order)
