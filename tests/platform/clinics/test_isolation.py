"""Nothing of one clinic reaches anyone outside it."""

import itertools
import re
import uuid

import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.urls import URLResolver, get_resolver
from django_scopes import ScopeError, scopes_disabled

from holtera.administration.services import members
from holtera.administration.services.gateways import create_gateway
from holtera.alerts.models import Alert, Webhook
from holtera.audit.models import AuditEvent
from holtera.clinics.models import ApiToken, ClinicOwned, Gateway, Invitation, Role
from holtera.clinics.services.actors import Actor
from holtera.clinics.services.scoping import clinic_scope
from holtera.monitoring.models import Assignment, Measurement, Message, PatientEvent
from holtera.orders.models import Notice
from holtera.orders.services.placing import place_order
from holtera.patients.services.records import create_patient
from holtera.reports.models import Report
from holtera.review.models import Pin
from holtera.studies.models import OriginalFile
from holtera.workers.batch import analyse_next
from tests.platform.conftest import (
    PASSWORD,
    analysed,
    api_client,
    person,
    referrer_of_new_practice,
    rows,
    upload,
)
from tests.platform.intake.test_intake import through_the_page
from tests.platform.live import Sender, ago, post
from tests.platform.monitoring.test_streams import lend
from tests.platform.ordering import place, recorded, send, sign
from tests.platform.review.test_review import change

OWNED = [model for model in apps.get_models() if issubclass(model, ClinicOwned)]
PUBLIC = {"healthz", "readyz", "metrics", "sign-in/", "sign-out/", "api/v1/schema/", "api/v1/docs/"}
PUBLIC |= {"reset/", "reset/sent/", "reset/<str:uidb36>/<str:key>/", "reset/done/"}
METHODS = ("get", "head", "options", "post", "put", "patch", "delete")
LIVE_BODIES = {
    "streams": {
        "channels": [{"name": "II", "kind": "ecg", "fs": 250, "unit": "mV"}],
        "samples": {"II": [1]},
    },
    "measurements": {"values": {"spo2": 70}},
    "events": {},
}
ORDER = {"indication": "Test", "test": "holter", "priority": "routine"}
PARAMETER = re.compile(r"<(?:\w+:)?(\w+)>")


def all_routes(patterns=None, prefix=""):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        route = prefix + str(pattern.pattern)
        assert not set(route) & set("^$("), f"Write {route} with path(), so that it can be walked."
        if isinstance(pattern, URLResolver):
            yield from all_routes(pattern.url_patterns, route)
        else:
            yield route


def addresses(route, ids, clinics):
    """Fill a route with the first clinic's ids, under its own address and under the outsider's."""
    names = PARAMETER.findall(route)
    ids = ids | {"number": 0, "uidb36": "no-user", "key": "no-key"}
    keys = [route.split("/")[2] if name == "id" else name for name in names]
    unknown = set(keys) - set(ids) - {"clinic_id"}
    assert not unknown, f"Make a row for {unknown} in this test, so that {route} is walked."
    for values in itertools.product(
        *(clinics if key == "clinic_id" else [ids[key]] for key in keys)
    ):
        yield "/" + PARAMETER.sub("{}", route).format(*values)


def snapshot(clinic):
    with scopes_disabled():
        return {
            model: list(model.objects.filter(clinic=clinic).order_by("id").values())
            for model in OWNED
        }


@pytest.fixture
def ids(clinic, admin, physician, patient, study, files, gateway, minute):
    """Give the patient one row of each kind that a route names."""
    practice = referrer_of_new_practice(clinic, "Secretpractice").actor.member.practice
    with clinic_scope(clinic):
        order = place_order(
            actor=physician.actor, patient=patient, indication="Secretindication", practice=practice
        )
    signed = recorded(physician, order.id, files)
    sign(physician, signed, "Secretconclusion", critical=True)
    with clinic_scope(clinic):
        members.invite(actor=admin.actor, email="invited@alpha.example", role=Role.VIEWER)
    sent = through_the_page(physician, files).split("/")[-2]
    mark = {"action": "mark", "times_s": [1, 2], "label": "unreadable"}
    lend(physician, patient)
    stream = Sender(gateway, minute.recording, device="TEST-PATCH", started_at=ago(0))
    stream.put(0)
    post(gateway, "measurements/", patient=patient.id, at=ago(0), values={"spo2": 80})
    post(gateway, "events/", patient=patient.id, at=ago(0))
    post(gateway, "fhir/", resourceType="Observation", subject={"display": patient.mrn})
    export = admin.post_json("exports/", {"patient": patient.id}).json()["id"]
    analyse_next()
    return {
        **dict.fromkeys(["exports", "export_id"], export),
        "message_id": rows(Message)[0].id,
        **dict.fromkeys(["orders", "order_id"], order.id),
        "notice_id": rows(Notice)[0].id,
        "report_id": rows(Report)[0].id,
        "provider_id": uuid.uuid4(),
        "practice_id": practice.id,
        **dict.fromkeys(["streams", "stream_id"], stream.id),
        **dict.fromkeys(["alerts", "alert_id"], rows(Alert)[0].id),
        "measurements": rows(Measurement)[0].id,
        "events": rows(PatientEvent)[0].id,
        "assignment_id": rows(Assignment)[0].id,
        "gateway_id": rows(Gateway, clinic=clinic)[0].id,
        "edit_id": physician.post_json(f"studies/{study.id}/edits/", mark).json()["id"],
        "upload_id": sent,
        "uploads": sent,
        "patient_id": patient.id,
        "patients": patient.id,
        "study_id": study.id,
        "studies": study.id,
        "file_id": rows(OriginalFile, study=study)[0].id,
        "membership_id": physician.actor.member.id,
        "invitation_id": rows(Invitation)[0].id,
        "token_id": rows(ApiToken, membership=physician.actor.member)[0].id,
        "secret": rows(Invitation)[0].digest,
    }


def test_every_route_keeps_outsiders_out(
    clinic, other_clinic, admin, outsider, patient, study, files, ids
):
    with clinic_scope(other_clinic):
        gateway_key = create_gateway(actor=Actor.system(other_clinic), name="Test")
    other_admin = person(other_clinic, Role.ADMINISTRATOR)
    mark = {"action": "mark", "times_s": [1, 2], "label": "unreadable"}
    secrets = [patient.mrn, patient.family_name, "Secretconclusion", "alpha", "%PDF", *files]
    secrets += [str(rows(Report)[0].study_id), "Secretindication", '"samples": [', '"samples":[']
    fields = {"patient": str(patient.id), "role": "viewer", "password": PASSWORD}
    fields |= {"conclusion": "x", "expected_etag": study.etag, "family_name": "x", "fs": 250}
    fields |= mark | {"reason": "x", "text_version": 0, "flag": 1, "urgent": "yes"}
    fields |= {"started_at": ago(0).isoformat(), "at": ago(0).isoformat(), "start_s": 9}
    before = snapshot(clinic)

    strangers = {
        "nobody": Client(),
        "a wrong token": api_client("hlt_wrong"),
        "a gateway": api_client(gateway_key),
        "a physician's token": outsider.api,
        "an administrator's token": other_admin.api,
        "a physician": outsider.browser,
        "an administrator": other_admin.browser,
    }
    for client in strangers.values():
        # A missing CSRF token must not be what stops them.
        client.handler.enforce_csrf_checks = False
    routes, walked = list(all_routes()), 0
    for route, (who, client), method in itertools.product(routes, strangers.items(), METHODS):
        # Those with no credential are stopped before any view, whatever the method.
        if who in {"nobody", "a wrong token"} and method not in {"get", "post"}:
            continue
        for address in addresses(route, ids, [clinic.id, other_clinic.id]):
            calls = [{}, {"query_params": {"patient": patient.id, "q": "test", "search": "test"}}]
            calls += [{"query_params": {"kind": "json"}}] * ("export" in route)
            if (
                method in {"post", "put"}
                and route.startswith("api/")
                and route.split("/")[2] in LIVE_BODIES
            ):
                live = {name: fields[name] for name in ("patient", "at")} | LIVE_BODIES[
                    route.split("/")[2]
                ]
                calls.append(
                    {
                        "data": fields | live if "streams" in route else live,
                        "content_type": "application/json",
                    }
                )
            if method == "post":
                calls.append({"data": fields | {"files": SimpleUploadedFile("r.hea", b"x")}})
            if method in {"post", "put", "patch"}:
                calls.append({"data": fields, "content_type": "application/json"})
            for call in calls:
                response = getattr(client, method)(address, **call)
                where = f"{method} {address} as {who}"
                body = response.getvalue().decode(errors="replace").lower()
                assert not [secret for secret in secrets if secret.lower() in body], where
                # No worker runs here, and the readiness route says so.
                assert response.status_code < 500 or route == "readyz", where
                names_first_clinic = any(str(id) in address for id in [clinic.id, *ids.values()])
                if names_first_clinic:
                    to_sign_in = response.get("Location", "").startswith("/sign-in/")
                    # In their own clinic, their role or the form may stop them before any look-up.
                    at_home = str(other_clinic.id) in address
                    refused = {400, 401, 403, 404, 405} if at_home else {401, 404, 405}
                    refused |= {429} if route.startswith("p/") else set()
                    assert response.status_code in refused or to_sign_in, where
                if who == "nobody" and route not in PUBLIC:
                    assert response.status_code >= 300, where
                walked += 1
            if route == "sign-out/":
                outsider.browser.force_login(outsider.user)
                other_admin.browser.force_login(other_admin.user)

    assert snapshot(clinic) == before
    assert walked > 20 * len(routes) > 500
    # The walk means something only if the strangers were signed in, and the addresses were real.
    assert outsider.browser.get(outsider.url("worklist")).status_code == 200
    for route in routes:
        for address in addresses(route, ids, [clinic.id]):
            client = admin.api if route.startswith("api/") else admin.browser
            needs_more = route.startswith(("join/", "second-factor/", "p/", "sign-on/"))
            assert client.get(address).status_code != 404 or needs_more, address


def test_every_model_of_the_product_belongs_to_a_clinic():
    ours = {model for model in apps.get_models() if model.__module__.startswith("holtera.")}
    assert {model.__name__ for model in ours - set(OWNED)} == {"User", "Clinic"}


@pytest.mark.parametrize("model", OWNED)
def test_a_query_with_no_clinic_in_scope_raises(model):
    with pytest.raises(ScopeError):
        model.objects.count()


def test_a_person_in_two_clinics_has_each_role_in_its_own(viewer, other_clinic, patient):
    with clinic_scope(other_clinic):
        members.add_member(clinic=other_clinic, user=viewer.user, role=Role.ADMINISTRATOR)
    there = f"/clinics/{other_clinic.id}"
    assert viewer.browser.get(f"{there}/members/").status_code == 200
    assert viewer.browser.get(viewer.url("members")).status_code == 403
    assert viewer.browser.get(f"{there}/patients/{patient.id}/").status_code == 404
    assert other_clinic.name in viewer.browser.get("/").text


def test_another_clinics_id_is_refused_in_every_field_that_takes_one(
    clinic, other_clinic, admin, physician, patient, study, gateway, outsider, files
):
    with clinic_scope(other_clinic):
        theirs = create_patient(actor=outsider.actor, mrn="TEST-THEIRS", family_name="Theirs")
        their_hook = Webhook.objects.create(clinic=other_clinic, url="https://test.example")
    their_order = place(outsider, theirs.id)
    their_practice = referrer_of_new_practice(other_clinic, "Theirs").actor.practice_id
    their_study = analysed(upload(outsider.api, theirs, files))
    channels = LIVE_BODIES["streams"]["channels"]
    opening = {"started_at": ago(0), "channels": channels}
    their_stream = post(outsider.api, "streams/", patient=theirs.id, **opening).json()["id"]
    change(outsider, their_study, action="pin", time_s=1)
    lend(physician, patient)
    waiting = through_the_page(physician, files).split("/")[-2]
    before = snapshot(clinic), snapshot(other_clinic)

    named = {"patient": str(theirs.id)}
    api = {
        ("streams/", "patient"): named | opening,
        ("streams/", "id"): opening | {"patient": patient.id, "id": their_stream},
        ("measurements/", "patient"): named | {"at": ago(0), "values": {"spo2": 70}},
        ("events/", "patient"): named | {"at": ago(0)},
        ("exports/", "patient"): named,
        ("exports/", "study"): {"study": their_study.id, "kind": "json"},
        ("orders/", "patient"): named | {"indication": "Test"},
        ("uploads/", "patient"): named | {"files": [{"name": "x.edf", "size": 1}]},
        ("studies/{id}/identity/", "patient"): named,
    }
    for (route, _), body in api.items():
        for client in (physician.api, gateway):
            answer = post(client, route.format(id=study.id), **body)
            assert 400 <= answer.status_code < 500, (route, answer.content)
    assert upload(physician.api, theirs, files).status_code == 400
    assert send(physician, their_order, files).status_code == 400
    # The API's own description says which fields take an id, so a new one cannot be missed.
    schema = physician.api.get("/api/v1/schema/").json()
    taking = {
        (route.removeprefix("/api/v1/"), name)
        for route, methods in schema["paths"].items()
        for operation in methods.values()
        for content in operation.get("requestBody", {}).get("content", {}).values()
        if (key := content["schema"].get("$ref", "").rpartition("/")[2])
        for name, field in schema["components"]["schemas"][key]["properties"].items()
        if "uuid" in str(field)
    }
    assert taking == {*api, ("studies/", "patient"), ("studies/", "order")}

    member = str(outsider.actor.member.id)
    forms = [
        (physician, "study-assign", [study.id], {"assignee": member}),
        (physician, "study-hand-over", [study.id], {"physician": member, "text_version": 0}),
        (physician, "study-identity", [study.id], named | {"expected_etag": study.etag}),
        (physician, "upload-detail", [waiting], {"patient0": theirs.id}),
        (physician, "order-place", [patient.id], ORDER | {"practice": their_practice}),
        (admin, "delivery", [], {"duties": 1, member: "first"}),
        (admin, "delivery", [], {"remove": their_hook.id}),
        (physician, "devices", [], {"serial": "TEST-PATCH", "mrn": theirs.mrn}),
    ]
    for who, page, ids, fields in forms:
        assert who.browser.post(who.url(page, *ids), fields).status_code < 500, page
    assert change(physician, study, action="remove", note_id=rows(Pin)[0].id).status_code >= 400
    assert change(physician, study, action="patient", mrn=theirs.mrn).status_code >= 400
    for page in ("upload", "audit", "audit-export"):
        assert b"Theirs" not in admin.browser.get(admin.url(page), named).getvalue()

    after = snapshot(clinic), snapshot(other_clinic)
    for each in (*before, *after):
        for model in (AuditEvent, ApiToken, Gateway):
            del each[model]
    assert after == before
