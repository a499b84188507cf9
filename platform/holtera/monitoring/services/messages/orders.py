"""Take orders from HL7 ORM^O01 and OMG^O19, and from FHIR ServiceRequest."""

from functools import partial

from holtera.clinics.services.actors import Permission
from holtera.orders.services.incoming import apply_request
from holtera.patients.models import Patient
from holtera.patients.services.admissions import register
from holtera_analysis.core.messages import say
from holtera_devices.hl7.acknowledgements import Condition, MessageError
from holtera_devices.hl7.fhir_references import Entry
from holtera_devices.hl7.identity import Claim, claim_in
from holtera_devices.hl7.messages import Segment
from holtera_devices.hl7.orders import Request, request_of, requests_in

from .parts import Arrival, Part


def read_orders(arrival: Arrival, message: list[Segment]) -> list[Part]:
    arrival.actor.require(Permission.SEND_PATIENTS)
    # An OMG can carry earlier results, each with an ORC and even a PID of its own.
    if len(pids := [each for each in message if each.name == "PID"]) != 1:
        raise MessageError(
            say("An order must have exactly one PID."), Condition.SEGMENT_SEQUENCE_ERROR
        )
    claim = claim_in(pids[0], message[0])
    return [Part(claim=claim, store=partial(_store, arrival, claim, requests_in(message)))]


def read_service_requests(arrival: Arrival, entries: list[Entry]) -> list[Part]:
    arrival.actor.require(Permission.SEND_PATIENTS)
    parts = []
    for entry in entries:
        claim, requesters = entry.claim(), entry.resolve(entry.resource.get("requester"))
        request = request_of(entry.resource, requesters[0].resource if requesters else None)
        parts.append(Part(claim=claim, store=partial(_store, arrival, claim, [request])))
    return parts


def _store(arrival: Arrival, claim: Claim, requests: list[Request]) -> Patient:
    patient = register(actor=arrival.actor, claim=claim)
    for request in requests:
        for remark in apply_request(actor=arrival.actor, patient=patient, request=request):
            arrival.note(remark)
    return patient
