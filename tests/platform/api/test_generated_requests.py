"""Schemathesis on the routes for orders, referrers, messages and exports, in every role.

Its random ids would end each request at a 404, so real ones take their place. The run against a
whole installation is in tests/production.
"""

import itertools
import json
import os
import re

import requests
import schemathesis
from django.db import transaction
from hypothesis import HealthCheck, Phase, given, settings
from schemathesis import GenerationMode

from holtera.orders.models import Notice
from holtera.workers.batch import analyse_next
from tests.platform.conftest import PASSWORD, rows
from tests.platform.live import ago
from tests.platform.monitoring.test_messages import PID, message, stamp, value
from tests.platform.ordering import BORN, place, recorded, register, sign

ROUTES = re.compile(r"/(orders|exports|patients|fhir|hl7)/|/(sign/|result/|report\.pdf)$")
EXAMPLES = int(os.environ.get("HOLTERA_EXAMPLES", 4))


def generated(operation):
    """Give the simplest requests that the schema allows, and others that it allows or forbids."""
    cases = []
    for mode in GenerationMode:
        options = {"phases": [Phase.generate], "suppress_health_check": list(HealthCheck)}
        ids = {each.name: "ID" for each in operation.path_parameters}
        if mode.is_positive or operation.body or operation.query:

            @settings(max_examples=EXAMPLES, **options)
            @given(operation.as_strategy(generation_mode=mode, path_parameters=ids or None))
            def collect(case):
                cases.append(case)

            collect()
    return cases


def send(client, case):
    """Each request is undone, so that the next finds the order open and the study unsigned."""
    parts = case.as_transport_kwargs("http://testserver")
    request = requests.Request(**parts).prepare()
    with transaction.atomic():
        answer = client.generic(
            request.method,
            request.path_url,
            request.body or b"",
            request.headers.get("Content-Type", ""),
        )
        answer.getvalue()
        transaction.set_rollback(True)
    return answer.status_code


def messages_with(noise, patient):
    """The schema says only "an object" or "a text", so its values go into real messages."""
    resource = {
        "resourceType": "Observation",
        "subject": {"reference": f"Patient/{patient.id}"},
        "effectiveDateTime": ago(1).isoformat(),
        "code": {"coding": [{"system": "http://loinc.org", "code": "8867-4"}]},
        "valueQuantity": {"value": 70},
    }
    spoiled = [resource | {name: noise} for name in (*resource, "component", "device", "note")]
    bundle = {"resourceType": "Bundle", "entry": [{"resource": each} for each in spoiled]}
    text = json.dumps(noise, ensure_ascii=False, default=repr)
    segments = [PID, f"OBR|1||||||{stamp(5)}", value("8867-4^^LN", 70), value(text, text, text)]
    return {
        "/api/v1/fhir/": ("application/fhir+json", [*spoiled, bundle, resource]),
        "/api/v1/hl7/": (
            "text/plain",
            [message(kind, 1, f"ORC|NW|{text}", *segments) for kind in ("ORM^O01", "ORU^R01")],
        ),
    }


def test_no_generated_request_is_a_server_error(
    admin, physician, referrer, gateway, patient, files
):
    own = register(referrer)
    reported, received, waiting = (place(referrer, own) for _ in range(3))
    signed, ready = (recorded(referrer, each, files) for each in (reported, received))
    sign(physician, signed, critical=True)
    export = admin.post_json("exports/", {"study": ready.id, "kind": "json"}).json()["id"]
    analyse_next()
    known = {
        "orders": [waiting, reported],
        "studies": [ready.id, signed.id],
        "patients": [own],
        "exports": [export],
    }
    valid = {
        "POST /api/v1/orders/": {"patient": own, "indication": "Test"},
        "POST /api/v1/orders/{id}/cancel/": {"reason": "Test"},
        "POST /api/v1/exports/": {"study": str(ready.id), "kind": "json"},
        "POST /api/v1/patients/": {"mrn": "TEST-NEW", "family_name": "Test", "birth_date": BORN},
        "PUT /api/v1/patients/{id}/": {"mrn": "TEST-NEW", "family_name": "Test"},
        "POST /api/v1/studies/{id}/sign/": {"conclusion": "Test", "password": PASSWORD},
    }
    clients = [each.api for each in (admin, physician, referrer)] + [gateway]
    schema = schemathesis.openapi.from_dict(gateway.get("/api/v1/schema/").json())
    operations = [x.ok() for x in schema.get_all_operations() if ROUTES.search(x.ok().path)]
    notice_id, reached = str(rows(Notice)[-1].id), set()

    def succeeds(case, id, client):
        case.path_parameters = {"id": str(id), "notice_id": notice_id}
        status = send(client, case)
        assert status < 500, (case.operation.label, case.body, case.query)
        return status < 300

    for operation in operations:
        plain, good = operation.Case(), valid.get(operation.label, {})
        if operation.body:
            plain.media_type, plain.body = "application/json", good
        if real := messages_with(None, patient).get(operation.path):
            plain.media_type, plain.body = real[0], real[1][-1]
        ids = known[operation.path.split("/")[3]] if operation.path_parameters else [None]
        # Every role tries a good request, and those that get through send the generated ones.
        callers = [each for each in itertools.product(ids, clients) if succeeds(plain, *each)]
        reached |= {operation.label} if callers else set()
        for case in generated(operation):
            bodies = [case.body]
            if real and isinstance(case.body, dict | list | str | int):
                case.media_type, bodies = messages_with(case.body, patient)[operation.path]
            elif good and isinstance(case.body, dict):
                # Alone in a good body, a field gets past the checks of the others.
                bodies += [good | {name: each} for name, each in case.body.items()][:EXAMPLES]
            for body in bodies:
                case.body = body
                # A referrer, who comes last, has code of their own on some routes.
                for caller in callers[:1] + callers[1:][-1:]:
                    succeeds(case, *caller)

    assert reached == {each.label for each in operations}
    assert len(reached) >= 20
