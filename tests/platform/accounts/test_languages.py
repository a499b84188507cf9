"""Whose language a page, an e-mail or a stored text is in."""

import pytest
from django.db import OperationalError
from django.test import Client
from django.utils import timezone

from holtera.accounts.models import User
from holtera.alerts.models import Alert, Delivery
from holtera.alerts.services.answering import etag_of
from holtera.alerts.services.outbox import deliver_one
from holtera.alerts.services.recipients import add_relative
from holtera.audit.models import AuditEvent
from holtera.clinics.models import Clinic
from holtera.clinics.services.scoping import clinic_scope
from tests.platform.conftest import analysed, rows, upload

UKRAINIAN = {"Accept-Language": "uk-UA,uk;q=0.9,en;q=0.8"}


def speaks(response):
    code = response["Content-Language"]
    assert f'<html lang="{code}">' in response.text
    return code


def choose(person, code, back=""):
    return person.browser.post("/language/", {"language": code, "next": back})


def test_before_signing_in_the_browser_decides_until_the_switch_is_used(db):
    browser = Client(headers=UKRAINIAN)
    page = browser.get("/sign-in/?next=/password/")
    assert (speaks(page), "Accept-Language" in page["Vary"]) == ("uk", True)
    assert 'href="?next=%2Fpassword%2F&amp;language=en"' in page.text
    assert speaks(browser.get("/sign-in/?language=en")) == "en"
    assert speaks(browser.get("/sign-in/?language=xx")) == "en"
    assert speaks(Client(headers={"Accept-Language": "fr"}).get("/sign-in/")) == "en"


@pytest.mark.parametrize("who", ["viewer", "referrer"])
def test_a_users_choice_holds_in_every_browser(db, request, who):
    person = request.getfixturevalue(who)
    orders = person.url("orders")
    assert 'name="language" value="uk"' in person.browser.get(orders).text
    assert choose(person, "uk", orders)["Location"] == orders
    other = Client(headers={"Accept-Language": "en"})
    other.force_login(person.user)
    assert speaks(other.get(orders)) == "uk"
    assert choose(person, "xx").status_code == 400
    assert choose(person, "en", "//elsewhere.example/")["Location"] == "/"
    assert speaks(other.get(orders, headers=UKRAINIAN)) == "en"


def test_a_patients_page_follows_the_browser_and_not_a_user_of_it(viewer):
    User.objects.update(language="uk")
    assert speaks(viewer.browser.get("/p/wrong/")) == "en"
    assert 'href="?language=en"' in viewer.browser.get("/p/wrong/?language=uk").text
    assert speaks(viewer.browser.get("/p/wrong/")) == "uk"


def test_error_pages_are_translated(viewer, monkeypatch):
    choose(viewer, "uk")
    refused = viewer.browser.get(viewer.url("policy"))
    assert "Ваша роль не має права керувати клінікою" in refused.text
    assert "Не знайдено" in viewer.browser.get("/nowhere/").text
    huge = viewer.browser.post("/sign-in/", CONTENT_LENGTH=str(10**13))
    assert (huge.status_code, speaks(huge)) == (413, "uk")

    def fail(request):
        raise OperationalError

    monkeypatch.setattr("django.contrib.auth.get_user", fail)
    viewer.browser.raise_request_exception = False
    down = viewer.browser.get("/")
    assert (down.status_code, "База даних не відповідає" in down.text) == (503, True)


def test_the_api_stays_english(viewer):
    User.objects.update(language="uk")
    refused = viewer.post_json("patients/?language=uk", {}, headers=UKRAINIAN)
    assert refused.content.isascii()
    assert "\\u" not in refused.text
    unknown = viewer.api.get("/api/v1/nowhere/", headers=UKRAINIAN)
    assert unknown.json()["detail"] == "There is nothing here that you have access to."


def test_an_administrator_sets_the_language_of_reports_and_the_trail_stays_english(admin):
    choose(admin, "uk")
    admin.browser.post(admin.url("policy"), {"retention_years": 10, "report_language": "uk"})
    admin.browser.post(admin.url("policy"), {"retention_years": 11})
    assert Clinic.objects.get().report_language == "uk"
    assert rows(AuditEvent, action="clinic.policy")[0].detail.endswith("reports in uk")
    assert "Установлено політику" in admin.browser.get(admin.url("audit")).text
    assert admin.browser.get(admin.url("audit-export")).getvalue().decode("utf-8-sig").isascii()


def test_an_alert_reaches_each_person_in_their_language(
    physician, technician, patient, gateway, settings, mailoutbox
):
    settings.SENDS_EMAIL = True
    Clinic.objects.update(report_language="uk")
    choose(physician, "en")
    choose(technician, "uk")
    with clinic_scope(patient.clinic):
        contact = {"name": "Test", "email": "kin@example.org", "phone": ""}
        add_relative(actor=physician.actor, patient=patient, **contact)
    body = {"mrn": patient.mrn, "at": timezone.now(), "values": {"systolic": 60}}
    gateway.post("/api/v1/measurements/", body, "application/json")
    while deliver_one():
        pass
    subjects = {mail.to[0]: mail.subject for mail in mailoutbox}
    assert subjects[physician.user.email] == "Urgent alert at Test Clinic Alpha"
    assert "перевірте стан людини" in subjects["kin@example.org"]
    assert all(each.sent_at for each in rows(Delivery))

    (alert,) = rows(Alert)
    assert technician.api.get(f"/api/v1/alerts/{alert.id}/").json()["title"].isascii()
    answer = {"resolve": "", "note": "Stored", "expected_etag": etag_of(alert)}
    assert technician.browser.post(technician.url("alert", alert.id), answer).status_code == 302
    page = technician.browser.get(technician.url("alert", alert.id)).text
    assert alert.title not in page
    assert "Stored" in page, "A user's own words are not translated."
    assert alert.title in physician.browser.get(physician.url("alert", alert.id)).text


def test_a_password_reset_is_in_its_users_language(viewer, settings, mailoutbox):
    settings.SENDS_EMAIL = True
    choose(viewer, "uk")
    Client().post("/reset/", {"email": viewer.user.email})
    assert "парол" in mailoutbox[0].subject.lower()


def test_a_readers_error_is_in_the_language_of_whoever_opens_the_study(technician, patient):
    study = analysed(upload(technician.api, patient, {"a.ecg": b"ISHNE1.0" + bytes(20)}))
    error = technician.api.get(f"/api/v1/studies/{study.id}/").json()["error"]
    assert error == "a.ecg: Its ISHNE header is cut short."
    choose(technician, "uk")
    page = technician.browser.get(technician.url("study", study.id), follow=True)
    assert "a.ecg: Заголовок ISHNE обірвано." in page.text
