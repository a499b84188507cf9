"""A reader of Ukrainian meets no English, on any page of a clinic in use."""

import re
from urllib.parse import urljoin, urlsplit

import pytest
from django.db import transaction
from django.test import Client

from holtera.administration.services import members
from holtera.clinics.models import Role
from holtera.clinics.services.scoping import clinic_scope
from holtera.reports.models import Report
from holtera.review.views.panels import PANELS
from holtera.studies.models import Study
from holtera.workers.batch import analyse_next
from holtera_analysis.core.methods import NAMES
from tests.languages.english import Page, english_words
from tests.platform.clinics.test_isolation import addresses, all_routes
from tests.platform.clinics.test_isolation import ids as ids
from tests.platform.conftest import analysed, rows, upload
from tests.platform.live import work
from tests.platform.ordering import BORN, act, link_to, parts, place, register, sign
from tests.platform.review.test_statements import long_pr as long_pr

# What the people in these tests typed, and the names of their files.
TYPED = r"\S+@\S+|\S+\.(hea|dat|csv)\b|\bAlfa\b|(Test|Secret)\w*( [a-z]+)?( (Clin|Practice).*)?"
# Addresses, the names of keys and of time zones, and the terms of standards.
TERMS = r"\S+://\S*|/\.\S+|{phone}|\(Delete\)|Europe/Kyiv|OpenID Connect|\(issuer\)|system у FHIR"
ALLOWED = re.compile(f"{TYPED}|{TERMS}|[0-9a-f]{{8}}")
LABELS = {"English", "Letter", "Observation"} | {name for each in NAMES.values() for name in each}


class Reader:
    """Asks for pages in Ukrainian, and keeps whatever English is in them."""

    def __init__(self):
        self.english, self.statuses, self.templates = {}, set(), set()

    def read(self, client, address, data=None):
        client.defaults["HTTP_ACCEPT_LANGUAGE"] = "uk"
        send = client.get if data is None else client.post
        answer = send(address, data, follow=True)
        if not answer.get("Content-Type", "").startswith("text/html"):
            return []
        page = Page(answer.text)
        assert page.language in {"uk", None}, address
        self.statuses.add(answer.status_code)
        self.templates |= {template.name for template in answer.templates}
        for text in page.texts:
            if text not in LABELS and english_words(ALLOWED.sub("", text)):
                self.english.setdefault(text, address)
        return [urljoin(address, link) for link in page.links if urlsplit(link).query]

    def walk(self, client, pages):
        """Read each page and each of its tabs, and what it says to an empty form."""
        links = {link for address in pages for link in self.read(client, address)}
        for link in sorted(links):
            self.read(client, link)
        for address in pages:
            with transaction.atomic():
                self.read(client, address, {})
                transaction.set_rollback(True)


@pytest.fixture
def reader(clinic):
    clinic.report_language = "uk"
    clinic.save()
    reader = Reader()
    yield reader
    assert not reader.english, "\n".join(f"{at}: {text}" for text, at in reader.english.items())


def pages(clinic, ids):
    routes = [route for route in all_routes() if not route.startswith(("api/", "sign-out/"))]
    return [address for route in routes for address in addresses(route, ids, [clinic.id])]


def test_every_route_of_the_staff(reader, clinic, admin, physician, ids):
    work()
    for who in (admin, physician):
        # This takes the confirmations of what was done in English.
        who.browser.get(who.url("worklist"))
        reader.walk(who.browser, pages(clinic, ids))
    assert reader.statuses >= {200, 403, 404}
    assert len(reader.templates) > 80


@pytest.mark.parametrize("kind", ["holter", "twelve-lead"])
def test_a_study_with_findings(reader, physician, patient, request, kind):
    if kind == "holter":
        study = analysed(upload(physician.api, patient, request.getfixturevalue("ectopic")[1]))
    else:
        study = request.getfixturevalue("long_pr")
    panels = [f"{physician.url('study-panel', study.id)}?panel={name}" for name in PANELS]
    others = [physician.url(name, study.id) for name in ("study", "report")]
    others += [physician.url("worklist"), physician.url("patient", patient.id)]
    for address in (*panels, *others):
        reader.read(physician.browser, address)
    assert reader.statuses == {200}


def test_a_file_that_cannot_be_read_or_needs_answers(reader, physician, patient):
    for name, data in {"test.hea": b"x", "test.csv": b"1,2\n3,4\n" * 2000}.items():
        study = analysed(upload(physician.api, patient, {name: data}))
        reader.read(physician.browser, physician.url("study", study.id))
    reader.read(physician.browser, physician.url("worklist"))
    assert "studies/_questions.html" in reader.templates


def test_the_referrers_and_the_patients_pages(reader, referrer, physician, files):
    patient_id, phone = register(referrer), Client()
    order = place(referrer, patient_id)
    link = link_to(referrer, order)
    for action in ("press", "earlier", "describe", "start"):
        reader.read(phone, link, {"action": action})
    reader.read(phone, f"{link}upload/", {})
    reader.read(phone, f"{link}result/", {"birth_date": BORN})
    reader.read(phone, f"{link}upload/", {"files": parts(files)})
    analyse_next()
    sign(physician, study := rows(Study)[0], "Test.", critical=True)
    own = [referrer.url("orders"), referrer.url("practice-patients"), referrer.url("members")]
    own += [referrer.url(name, order) for name in ("order", "order-link", "order-upload")]
    own += [referrer.url("order-place", patient_id), referrer.url("referrers-bell")]
    reader.walk(referrer.browser, own)
    for address in (physician.url("order", order), physician.url("study", study.id)):
        reader.read(physician.browser, address)
    act(physician, order, "release", report_id=rows(Report)[0].id, summary="Test.")
    for address in (link, f"{link[:-2]}/"):
        reader.read(phone, address)
    for birth_date in ("", "1950-01-02", BORN):
        reader.read(phone, f"{link}result/", {"birth_date": birth_date})
    assert {f"telemedicine/own_{each}.html" for each in ("page", "result", "closed")} < (
        reader.templates
    )


def test_the_pages_before_signing_in(reader, clinic, admin):
    with clinic_scope(clinic):
        secret = members.invite(actor=admin.actor, email="new@alpha.example", role=Role.VIEWER)
    public = ["/sign-in/", "/reset/", "/reset/sent/", "/reset/done/", "/reset/no/key/", "/nowhere/"]
    reader.walk(Client(), [*public, f"/join/{secret}/"])
    reader.read(Client(enforce_csrf_checks=True), "/sign-in/", {})
    for _ in range(12):
        reader.read(Client(), "/sign-in/", {"login": admin.user.email, "password": "wrong"})
    assert {"account/login.html", "administration/join.html", "403_csrf.html"} < reader.templates
