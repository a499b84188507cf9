"""What holds for the API as a whole, and for the project's set-up."""

import io

import pytest
from django.core.management import call_command
from prometheus_client.parser import text_string_to_metric_families

from holtera_devices import simulate
from tests.platform.conftest import api_client, upload
from tests.platform.live import Sender


@pytest.mark.parametrize("token", ["", "hlt_wrong", "é"])
def test_a_bad_token_gets_a_401_problem(db, token):
    response = api_client(token).get("/api/v1/patients/")
    assert (response["Content-Type"], response["WWW-Authenticate"]) == (
        "application/problem+json",
        "Bearer",
    )
    assert response.json().items() >= {"status": 401, "title": "Unauthorized"}.items()


def test_a_session_cookie_does_not_open_the_api(viewer):
    assert viewer.browser.get("/api/v1/patients/").status_code == 401


def test_every_kind_of_error_is_a_problem_document(technician):
    api = technician.api
    answers = [
        (404, api.get("/api/v1/nothing/")),
        (404, api.get("/api/v1/studies/not-an-id/")),
        (404, api.get("/api/v1/studies/?cursor=x")),
        (400, api.get("/api/v1/studies/?patient=x")),
        (400, api.get("/api/v1/patients/?mrn=%00")),
        (400, api.post("/api/v1/patients/", "{", "application/json")),
        (400, api.post("/api/v1/patients/", "[]", "application/json")),
        (400, api.post("/api/v1/studies/", "broken", "multipart/form-data")),
        (405, api.delete("/api/v1/patients/")),
        (415, api.post("/api/v1/patients/", "x", "text/plain")),
    ]
    for status, response in answers:
        assert response["Content-Type"] == "application/problem+json", response.request
        assert response.json()["status"] == response.status_code == status
        assert response.json()["detail"]


def test_patients_data_is_never_cached(viewer):
    assert "no-store" in viewer.api.get("/api/v1/patients/")["Cache-Control"]
    assert "no-store" in viewer.browser.get(viewer.url("worklist"))["Cache-Control"]


def test_the_openapi_document_is_valid_and_lists_the_routes(db, client):
    call_command("spectacular", "--validate", "--fail-on-warn", stdout=io.StringIO())
    assert set(client.get("/api/v1/schema/").json()["paths"]) == {
        "/api/v1/alerts/",
        "/api/v1/alerts/{id}/",
        "/api/v1/alerts/{id}/acknowledge/",
        "/api/v1/alerts/{id}/resolve/",
        "/api/v1/events/",
        "/api/v1/events/{id}/",
        "/api/v1/exports/",
        "/api/v1/exports/{id}/",
        "/api/v1/exports/{id}/file/",
        "/api/v1/fhir/",
        "/api/v1/hl7/",
        "/api/v1/measurements/",
        "/api/v1/measurements/{id}/",
        "/api/v1/streams/",
        "/api/v1/streams/{id}/",
        "/api/v1/streams/{id}/chunks/{number}/",
        "/api/v1/streams/{id}/close/",
        "/api/v1/studies/{id}/result/",
        "/api/v1/orders/",
        "/api/v1/orders/{id}/",
        "/api/v1/orders/{id}/cancel/",
        "/api/v1/orders/{id}/notices/{notice_id}/acknowledge/",
        "/api/v1/orders/{id}/patient-link/",
        "/api/v1/patients/",
        "/api/v1/patients/{id}/",
        "/api/v1/patients/{id}/monitor/",
        "/api/v1/studies/",
        "/api/v1/studies/{id}/",
        "/api/v1/studies/{id}/amend/",
        "/api/v1/studies/{id}/edits/",
        "/api/v1/studies/{id}/edits/{edit_id}/",
        "/api/v1/studies/{id}/withdraw/",
        "/api/v1/studies/{id}/annotations/",
        "/api/v1/studies/{id}/answers/",
        "/api/v1/studies/{id}/export/",
        "/api/v1/studies/{id}/identity/",
        "/api/v1/studies/{id}/report.pdf",
        "/api/v1/studies/{id}/sign/",
        "/api/v1/studies/{id}/signal/",
        "/api/v1/uploads/",
        "/api/v1/uploads/{id}/",
        "/api/v1/uploads/{id}/files/{number}/",
    }


def test_health_needs_no_token(db, client):
    assert client.get("/healthz").json() == {"status": "ok"}


def test_the_migrations_match_the_models(db):
    output = io.StringIO()
    call_command("makemigrations", "--dry-run", stdout=output)
    assert output.getvalue() == "No changes detected\n"


def test_health_and_metrics_show_queues_job_time_and_alert_delay(
    client, gateway, patient, study, files, settings
):
    upload(gateway, patient, files)
    Sender(gateway, simulate(40, pauses=[(25, 32)]).recording, patient=patient.id).play(every=8)
    health = client.get("/healthz?detail").json()
    assert (health["queue_depth"]["batch"], health["jobs"]["done"]) == (1, 1)
    assert min(health[name]["0.95"] for name in ("job_seconds", "alert_delay_seconds")) > 0
    families = text_string_to_metric_families(client.get("/metrics").text)
    values = {(s.name, *s.labels.values()): s.value for each in families for s in each.samples}
    assert values["holtera_queue_depth", "batch"] == 1
    assert values["holtera_alert_delay_seconds", "0.95"] == health["alert_delay_seconds"]["0.95"]

    settings.METRICS_TOKEN = "test"
    addresses = ("/metrics", "/healthz?detail", "/healthz")
    assert [client.get(each).status_code for each in addresses] == [401, 401, 200]
    assert client.get("/metrics", headers={"Authorization": "Bearer test"}).status_code == 200
