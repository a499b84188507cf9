"""Act on HL7 ADT messages."""

from functools import partial

from holtera.clinics.services.actors import Actor
from holtera.patients.models import Patient
from holtera.patients.services import admissions
from holtera.patients.services.matching import find_record
from holtera_analysis.core.messages import say
from holtera_devices.hl7.acknowledgements import Condition, MessageError, place_of
from holtera_devices.hl7.identity import Claim, claim_in, legal_name_first
from holtera_devices.hl7.messages import NULL, Segment

from ...models import MessageSubject, Outcome
from ..merges import merge_records
from .parts import Arrival, Part

NEW_NUMBER = "A47"
MERGES = {"A18", "A34", "A36", "A39", "A40", NEW_NUMBER}
CORRECTIONS = {"A08", "A31"}
"""Only these are meant to change who a patient is. In the others, a difference is a doubt."""
EVENTS = {"A01", "A02", "A03", "A04", "A05", "A06", "A07", "A28"} | CORRECTIONS | MERGES


def event_of(message: list[Segment]) -> str:
    return message[0].text(9, 2) or next((s.text(1) for s in message if s.name == "EVN"), "")


def read_adt(arrival: Arrival, message: list[Segment]) -> list[Part]:
    actor, event = admissions.as_registrar(arrival.actor), event_of(message)
    listed = [
        each for each in message if each.name == "PID" or (each.name == "MRG" and event in MERGES)
    ]
    step = ["PID", "MRG"] if event in MERGES else ["PID"]
    if not listed or [each.name for each in listed] != step * (len(listed) // len(step)):
        cause = (
            say("Each PID must be followed by its MRG.")
            if event in MERGES
            else say("It has no PID.")
        )
        raise MessageError(cause, Condition.SEGMENT_SEQUENCE_ERROR)
    parts = []
    for at in range(0, len(listed), len(step)):
        pid = listed[at]
        claim = claim_in(pid, message[0])
        if pid.text(7) not in {"", NULL} and not claim.birth_date:
            cause = say("The birth date in PID-7 is not a whole date.")
            raise MessageError(cause, Condition.DATA_TYPE_ERROR, place_of(pid, 7))
        if not claim.identifiers:
            cause = say("PID-3 has no identifier.")
            raise MessageError(cause, Condition.REQUIRED_FIELD_MISSING, place_of(pid, 3))
        prior = claim_in(listed[at + 1], message[0]) if event in MERGES else None
        store = partial(_store, arrival, actor, event, claim, _cleared(pid), prior)
        parts.append(Part(claim=claim, store=store))
    return parts


def _cleared(pid: Segment) -> frozenset[str]:
    name = next(iter(legal_name_first(pid, 5)), pid)
    given = NULL if name.raw(5) == NULL else name.text(5, 2)
    written = {"given_name": given, "birth_date": pid.text(7), "sex": pid.text(8)}
    return frozenset(field for field, text in written.items() if text == NULL)


def _store(
    arrival: Arrival,
    actor: Actor,
    event: str,
    claim: Claim,
    cleared: frozenset[str],
    prior: Claim | None,
) -> Patient:
    old = admissions.find_prior(prior, claim, same_person=event == NEW_NUMBER) if prior else None
    patient = find_record(claim, correcting=event in CORRECTIONS, besides=old)
    if old and prior and event == NEW_NUMBER and patient in {None, old.survivor}:
        patient = admissions.change_identifier(actor=actor, patient=old, prior=prior, claim=claim)
        old = prior = None
    if patient is None:
        patient = admissions.add_patient(actor=actor, claim=claim)
    elif not admissions.is_current(patient, claim):
        arrival.note(say("Its record number has been replaced, so the patient's details are kept."))
    elif _was_overtaken(arrival, patient):
        arrival.note(say("A later message has been stored, so the patient's details are kept."))
    else:
        patient = admissions.update_patient(
            actor=actor, patient=patient, claim=claim, cleared=cleared
        )
    if old:
        merge_records(actor=actor, patient=old, into=patient)
    elif prior:
        arrival.note(
            say("This clinic has no record with the number in MRG-1, so none was changed.")
        )
    return patient.survivor


def _was_overtaken(arrival: Arrival, patient: Patient) -> bool:
    """A replay must not put older details back."""
    return MessageSubject.objects.filter(
        patient=patient,
        message__created_at__gt=arrival.at,
        message__kind__startswith="ADT",
        message__outcome=Outcome.STORED,
    ).exists()
