"""An order's way from the referrer to the signed report."""

import datetime as dt
import io
import json
import re
import zipfile

import pytest
from django.test import Client
from django.utils import timezone
from django_scopes import scopes_disabled
from pypdf import PdfReader

from holtera.audit.models import AuditEvent
from holtera.clinics.models import Membership, Practice
from holtera.clinics.services.scoping import clinic_scope
from holtera.orders import models
from holtera.orders.models import Order
from holtera.patients.models import Patient
from holtera.patients.services.merging import merge_patients
from holtera.reports.models import Report
from holtera.studies.models import Study
from holtera.workers.batch import analyse_next
from tests.platform.conftest import PASSWORD, analysed, referrer_of_new_practice, rows, upload
from tests.platform.ordering import (
    act,
    fetch,
    link_to,
    page,
    parts,
    place,
    recorded,
    register,
    send,
    sign,
    withdraw,
)
from tests.platform.privacy.test_privacy import erase, exported


def hours_until_due(who, order):
    due_at = dt.datetime.fromisoformat(fetch(who, order)["due_at"])
    return round((due_at - timezone.now()).total_seconds() / 3600)


def test_an_order_goes_from_ordered_to_reported(referrer, physician, order, files):
    assert fetch(referrer, order)["status"] == "ordered"
    assert hours_until_due(referrer, order) == 24 + 3 * 24 + 72
    act(referrer, order, "start")
    assert fetch(referrer, order)["status"] == "recording"
    assert recorded(referrer, order, {"notes.txt": b"no recording"}).status == "failed"
    assert fetch(referrer, order)["status"] == "recording"
    assert "Could not be read" in page(referrer, order)

    study = recorded(referrer, order, files)
    assert (fetch(referrer, order)["status"], hours_until_due(referrer, order)) == ("received", 72)
    assert referrer.post_json(f"orders/{order}/cancel/", {"reason": "Test"}).status_code == 409
    own, pdf_path = f"/api/v1/studies/{study.id}/", f"/api/v1/studies/{study.id}/report.pdf"
    assert physician.api.get(own).json()["order"] == order
    assert referrer.api.get(pdf_path).status_code == 404

    sign(physician, study)
    assert fetch(referrer, order)["status"] == "reported"
    assert referrer.api.get("/api/v1/orders/?status=reported").json()["results"][0]["id"] == order
    assert send(referrer, order, files).status_code == 409
    seen = referrer.api.get(own).json()
    assert (seen["summary"], seen["reports"][0]["conclusion"]) == (None, "Test conclusion.")
    pdf = referrer.api.get(pdf_path).content
    assert pdf == physician.api.get(pdf_path).content
    text = " ".join(PdfReader(io.BytesIO(pdf)).pages[0].extract_text().split())
    assert "Test palpitations" in text
    assert "Test near Test Clinic Alpha, Test Practice Near" in text

    # An open amendment is a draft, so the signed version stands. A withdrawn one does not.
    physician.post_json(f"studies/{study.id}/amend/", {"reason": "Test"})
    assert referrer.api.get(pdf_path).content == pdf
    withdraw(physician, study)
    assert referrer.api.get(pdf_path, {"version": 1}).status_code == 404
    assert fetch(referrer, order)["status"] == "received"
    shown = page(referrer, order) + referrer.api.get(own).text
    assert "has been withdrawn" in shown
    assert not re.search("Test conclusion|Testother", shown)


def test_due_times_follow_the_clinics_settings(admin, patient):
    rules = {"routine_hours": 10, "urgent_hours": 2, "return_days": 1, "acknowledge_minutes": 5}
    assert admin.browser.post(admin.url("order-rules"), rules).status_code == 302
    assert hours_until_due(admin, place(admin, patient.id, duration_hours=48)) == 48 + 24 + 10
    assert hours_until_due(admin, place(admin, patient.id, priority="urgent", test="resting")) == 26


@pytest.mark.parametrize(
    "wrong", [{"priority": "stat"}, {"indication": ""}, {"duration_hours": 0}, {"practice": "x"}]
)
def test_a_wrong_order_is_refused_by_its_field(physician, patient, wrong):
    answer = physician.post_json("orders/", {"patient": patient.id, "indication": "Test"} | wrong)
    assert (answer.status_code, list(answer.json()["errors"])) == (400, list(wrong))


def test_a_cancelled_order_takes_nothing_more(referrer, viewer, order, files):
    link = link_to(referrer, order)
    assert viewer.post_json(f"orders/{order}/cancel/", {"reason": "Test"}).status_code == 403
    assert act(referrer, order, "cancel", reason="Test reason").status_code == 302
    assert fetch(viewer, order)["status"] == "cancelled"
    assert send(referrer, order, files).status_code == 409
    assert Client().get(link).status_code == 404


def test_the_worklist_sorts_by_urgency_and_due_time_and_shows_what_is_late(
    physician, patient, study, files
):
    late, soon, lost = (place(physician, patient.id) for _ in range(3))
    urgent = place(physician, patient.id, priority="urgent")
    studies = {each: recorded(physician, each, files) for each in (late, urgent, soon)}
    signed = analysed(upload(physician.api, patient, files))
    sign(physician, signed)
    past = timezone.now() - dt.timedelta(hours=1)
    with scopes_disabled():
        Order.objects.update(expected_at=past)
        Order.objects.filter(id__in=[late, lost]).update(due_at=past)
    shown = physician.browser.get(physician.url("worklist"))
    expected = [studies[urgent], studies[late], studies[soon], study, signed]
    assert list(shown.context["page"]) == expected
    assert "Overdue reports: 1" in shown.text
    assert "Recordings not come back: 1" in shown.text
    listed = physician.browser.get(physician.url("orders"), {"show": "not_back"}).context["page"]
    assert [str(each.id) for each in listed] == [lost]


def test_a_study_joins_only_its_own_patients_order(referrer, physician, order, patient, files):
    assert send(physician, order, files, patient=patient.id).status_code == 400
    other = analysed(upload(physician.api, patient, files))
    assert act(physician, order, "join", study_id=other.id).status_code == 404

    study = analysed(upload(physician.api, rows(Patient, family_name="Testreferred")[0], files))
    assert "has an open order" in physician.browser.get(physician.url("report", study.id)).text
    assert act(referrer, order, "join", study_id=study.id).status_code == 403
    act(physician, order, "join", study_id=study.id)
    assert fetch(referrer, order)["studies"] == [str(study.id)]

    physician.post_json(f"studies/{study.id}/identity/", {"patient": patient.id})
    assert (fetch(referrer, order)["status"], fetch(referrer, order)["studies"]) == ("ordered", [])
    assert rows(Study, id=study.id)[0].indication == ""
    assert referrer.api.get(f"/api/v1/studies/{study.id}/").status_code == 404


def test_every_recording_in_an_upload_joins_the_order(referrer, order, files):
    with zipfile.ZipFile(bundle := io.BytesIO(), "w") as archive:
        for folder in "ab":
            for name, data in files.items():
                archive.writestr(f"{folder}/{name}", data)
    sent = {"files": parts({"two.zip": bundle.getvalue()})}
    assert referrer.browser.post(referrer.url("order-upload", order), sent).status_code == 302
    analyse_next()
    assert len(fetch(referrer, order)["studies"]) == 2


def test_a_referrers_upload_with_no_order_gets_one(referrer, files):
    answer = referrer.api.post(
        "/api/v1/studies/", {"patient": register(referrer), "files": parts(files)}
    )
    assert fetch(referrer, answer.json()["order"])["status"] == "received"


def test_no_duplicate_check_hints_at_another_patient(clinic, referrer, patient, study, files):
    far = referrer_of_new_practice(clinic, "Far")
    register(far, "TEST-FAR")
    for mrn in (patient.mrn, "TEST-FAR", "TEST-NEW"):
        own = register(referrer, mrn, family_name=patient.family_name)
        found = referrer.api.get("/api/v1/patients/", {"mrn": mrn}).json()["results"]
        assert [(each["id"], each["mrn"]) for each in found] == [(own, mrn)]
    again = referrer.post_json("patients/", {"mrn": "test-new", "family_name": "Test"})
    assert "Your practice already has" in again.json()["detail"]
    sent = send(referrer, order := place(referrer, own), files)
    assert "same files" in rows(Study, id=sent.json()["id"])[0].warnings[0]
    assert "same files" not in sent.text + page(referrer, order)


def test_a_merge_gives_the_practice_the_patient_but_not_their_other_studies(
    clinic, referrer, physician, order, patient, study, files
):
    sign(physician, study, "Test secret")
    sign(physician, own := recorded(referrer, order, files))
    with clinic_scope(clinic):
        merge_patients(actor=physician.actor, patient=own.patient, into=patient)
    found = referrer.api.get(f"/api/v1/patients/{own.patient_id}/").json()
    assert (found["id"], found["mrn"]) == (str(patient.id), "TEST-R1")
    listed = referrer.api.get("/api/v1/studies/").json()["results"]
    assert [(each["id"], len(each["reports"])) for each in listed] == [(str(own.id), 1)]
    assert referrer.api.get(f"/api/v1/studies/{study.id}/report.pdf").status_code == 404


def test_a_referrer_asks_and_the_reader_answers(referrer, physician, viewer, order):
    act(referrer, order, "message", text="<b>Test</b> question?")
    assert "Questions from referrers: 1" in physician.browser.get(physician.url("worklist")).text
    assert "&lt;b&gt;Test&lt;/b&gt; question?" in page(physician, order)
    assert act(viewer, order, "message", text="Test").status_code == 403
    act(physician, order, "message", text="Test answer.")
    assert "Test answer." in page(referrer, order)
    assert "Questions from" not in physician.browser.get(physician.url("worklist")).text


def test_an_invited_referrer_joins_their_practice_and_cannot_become_staff(admin):
    admin.browser.post(admin.url("practices"), {"name": "Test Practice New"})
    address = admin.url("practice", rows(Practice)[0].id)
    invited = admin.browser.post(address, {"email": "new@practice.example"}, follow=True)
    account = {"name": "Test newcomer", "password": PASSWORD, "password_again": PASSWORD}
    home = Client().post(invited.context["invited"]["link"], account, follow=True)
    assert home.request["PATH_INFO"] == admin.url("orders")
    assert "Test Practice New" in home.text
    member = rows(Membership, role="referrer")[0]
    changed = admin.browser.post(admin.url("member-role", member.id), {"role": "physician"})
    assert changed.status_code == 409


def test_export_and_erasure_cover_every_table_of_an_order(referrer, admin, physician, order, files):
    link = link_to(referrer, order)
    Client().post(link, {"action": "press"})
    act(referrer, order, "message", text="Test question?")
    sign(physician, recorded(referrer, order, files), critical=True)
    page(referrer, order)
    act(physician, order, "release", report_id=rows(Report)[0].id, summary="Test summary.")
    patient = rows(Patient)[0]
    tables = list(Order._meta.app_config.get_models())
    tables.remove(models.OrderRules)
    archive = exported(admin, patient)
    for model in tables:
        assert json.loads(archive.read(f"tables/{model._meta.model_name}.jsonl")), model
    trail = {each.action for each in rows(AuditEvent, patient_id=patient.id)}
    assert trail >= {"order.placed", "link.made", "link.symptom", "notice.sent", "result.released"}

    with scopes_disabled():
        Report.objects.update(signed_at=timezone.now() - dt.timedelta(days=3660))
    assert erase(admin, patient).status_code == 302
    assert not [model for model in tables if rows(model)]
    assert Client().get(link).status_code == 404
