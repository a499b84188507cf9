"""Add, change and merge patients as messages say. The caller holds a transaction."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from holtera.clinics.services.actors import STAFF, Actor, Permission
from holtera.core.exceptions import RefusalError
from holtera_analysis.core.messages import joined, say
from holtera_devices.hl7.identity import RECORD_NUMBER, Claim, authority_key
from holtera_devices.hl7.messages import UNDECODED

from ..forms import PatientForm
from ..models import PATIENT_FIELDS, Patient, PatientIdentifier
from .identifiers import add_identifier
from .matching import (
    DoubtError,
    UnknownPatientError,
    find_record,
    holders_of,
    own_authorities,
    patient_with_number,
)
from .records import change_patient, create_patient

NOT_OF_ONE_PERSON = {"VN", "AN", "ANON", "ACSN", "MB", "SN", "PLAC", "FILL"}
"""Types of identifier that name a visit, an account or a policy. They are not kept."""
EMPTY: dict[str, Any] = {"given_name": "", "birth_date": None, "sex": "unknown"}


def as_registrar(actor: Actor) -> Actor:
    actor.require(Permission.SEND_PATIENTS)
    return replace(actor, permissions=STAFF)


def register(*, actor: Actor, claim: Claim) -> Patient:
    """Return the patient, who is added if the clinic does not know them and the sender may."""
    if patient := find_record(claim):
        return patient.survivor
    if Permission.SEND_PATIENTS not in actor.permissions:
        raise UnknownPatientError
    return add_patient(actor=as_registrar(actor), claim=claim)


def add_patient(*, actor: Actor, claim: Claim) -> Patient:
    details = _checked(Patient(mrn=_record_number(claim)), _stated(claim))
    patient = create_patient(actor=actor, **details)
    _keep_identifiers(actor, patient, claim)
    return patient


def update_patient(
    *, actor: Actor, patient: Patient, claim: Claim, cleared: frozenset[str] = frozenset()
) -> Patient:
    """What the claim leaves empty keeps its value, unless it is named in ``cleared``."""
    changes = {name: EMPTY[name] for name in cleared} | _stated(claim)
    _checked(patient, changes)
    patient = change_patient(actor=actor, patient_id=patient.id, expected_etag=None, **changes)
    _keep_identifiers(actor, patient, claim)
    return patient


def change_identifier(*, actor: Actor, patient: Patient, prior: Claim, claim: Claim) -> Patient:
    """It stays the same record. An old record number leads to it until another patient gets it."""
    numbers = prior.record_numbers(own_authorities())
    by_record_number = any(
        patient_with_number(x.value) == patient for x in numbers if not holders_of(x)
    )
    patient = patient.survivor
    for each in set(prior.identifiers) - set(claim.identifiers):
        patient.identifiers.filter(id__in=[row.id for row in holders_of(each)]).delete()
    if not by_record_number:
        kinds = {(each.type, each.authority) for each in prior.identifiers if each.authority}
        for each in claim.identifiers:
            if (each.type, each.authority) in kinds:
                add_identifier(actor=actor, patient=patient, identifier=each)
        return patient
    if patient.mrn.casefold() in {
        x.value.casefold() for x in claim.record_numbers(own_authorities())
    }:
        return patient
    former, number = patient.mrn, _record_number(claim)
    _checked(patient, {"mrn": number})
    patient = change_patient(actor=actor, patient_id=patient.id, expected_etag=None, mrn=number)
    PatientIdentifier.objects.update_or_create(
        clinic=actor.clinic,
        value=former,
        type=RECORD_NUMBER,
        authority="",
        defaults={"patient": patient},
    )
    return patient


def find_prior(prior: Claim, current: Claim, *, same_person: bool) -> Patient | None:
    """A number from another authority than the current one's may be a stranger's here."""
    numbers = current.record_numbers(own_authorities())
    issuers = {key for each in numbers for key in each.authorities}
    issuers = issuers or {authority_key(current.facility)} - {""}
    if same_person and not prior.names:
        prior = replace(prior, names=current.names, birth_date=current.birth_date)
        return find_record(prior, issuers=issuers, correcting=True)
    return find_record(prior, issuers=issuers)


def is_current(patient: Patient, claim: Claim) -> bool:
    """Tell whether the claim names the record by its own number, and not by a former one."""
    numbers = {each.value.casefold() for each in claim.record_numbers(own_authorities())}
    former = patient.identifiers.filter(authority="").values_list("value", flat=True)
    stale = numbers & {each.casefold() for each in former} and patient.mrn.casefold() not in numbers
    return not (patient.merged_into_id or stale)


def _record_number(claim: Claim) -> str:
    numbers = claim.record_numbers(own_authorities())
    if not numbers:
        raise UnknownPatientError(say("None of the identifiers is one of its record numbers."))
    if len(numbers) > 1:
        found = filter(None, (patient_with_number(each.value) for each in numbers))
        raise DoubtError(
            say("It does not show which identifier is the record number."), claim, found
        )
    return numbers[0].value


def _stated(claim: Claim) -> dict[str, Any]:
    family, given = (*claim.names, ("", ""))[0]
    stated = {"family_name": family, "given_name": given, "birth_date": claim.birth_date}
    return {name: value for name, value in stated.items() if value} | (
        {} if claim.sex == "unknown" else {"sex": claim.sex}
    )


def _checked(patient: Patient, changes: dict[str, Any]) -> dict[str, Any]:
    details = {name: getattr(patient, name) for name in PATIENT_FIELDS} | changes
    if any(UNDECODED in str(each) for each in (*changes.values(), details["mrn"])):
        raise RefusalError(say("The name or number cannot be decoded in its character set."))
    form = PatientForm(details)
    if not form.is_valid():
        name, errors = next(iter(form.errors.items()))
        raise RefusalError(joined([str(form[name].label), str(errors[0])], ": "))
    return form.cleaned_data


def _keep_identifiers(actor: Actor, patient: Patient, claim: Claim) -> None:
    """They are kept only beside the patient's own record number, which vouches for them."""
    numbers = claim.record_numbers(own_authorities())
    own = [each for each in numbers if each.value.casefold() == patient.mrn.casefold()]
    if not own:
        return
    if own[0].authority and not patient.mrn_authority:
        patient.mrn_authority = own[0].authority[:200]
        patient.save(update_fields=["mrn_authority"])
    for each in claim.identifiers:
        if each.authority and each != own[0] and each.type not in NOT_OF_ONE_PERSON:
            with suppress(RefusalError):
                add_identifier(actor=actor, patient=patient, identifier=each)
