"""The one place that decides who a patient is, for messages, files and the API."""

import hashlib
from collections.abc import Collection, Iterable
from contextlib import suppress
from uuid import UUID

from holtera.core.exceptions import RefusalError
from holtera_analysis.core.messages import joined, say
from holtera_devices.hl7.identity import Claim, Identifier, authority_key
from holtera_devices.patients import name_words, names_agree

from ..models import Doubt, Patient, PatientIdentifier, RecordAuthority


class UnknownPatientError(RefusalError):
    def __init__(self, more: str = "", *, field: str | None = None) -> None:
        super().__init__(joined([say("This clinic has no such patient."), more]), field=field)


class DoubtError(RefusalError):
    """Only a person can tell who is meant. The cause names no patient, since senders see it."""

    def __init__(self, cause: str, claim: Claim, candidates: Iterable[Patient]) -> None:
        super().__init__(cause)
        self.claim = claim
        self.candidates = sorted({str(each.survivor.id) for each in candidates})

    @property
    def fingerprint(self) -> str:
        # Messages that name nobody differ only in whose device sent them.
        nameless = not (self.claim.identifiers or self.claim.references)
        facts = repr((self.claim, self.candidates if nameless else None))
        return hashlib.sha256(facts.encode()).hexdigest()


def own_authorities() -> set[str]:
    """Once a clinic has named any, the system of Holtera's own results counts too."""
    rows = RecordAuthority.objects.values_list("name", "clinic_id")
    return {key for name, clinic_id in rows for key in (authority_key(name), str(clinic_id))}


def patient_with_number(number: str) -> Patient | None:
    """Return the record that has or had this record number. It may since have been merged."""
    if patient := Patient.objects.filter(mrn__iexact=number).first():
        return patient
    former = PatientIdentifier.objects.filter(authority="", value__iexact=number).first()
    return former.patient if former else None


def holders_of(identifier: Identifier, *, exact_type: bool = True) -> list[PatientIdentifier]:
    if not identifier.authorities:
        return []
    rows = PatientIdentifier.objects.filter(value=identifier.value).select_related("patient")
    return [
        row
        for row in rows
        if authority_key(row.authority) in identifier.authorities
        and (row.type == identifier.type or not (exact_type or (row.type and identifier.type)))
    ]


def identify(claim: Claim, *, wearer: Patient | None = None) -> Patient:
    """Return whom data go to. ``wearer`` has the device that sent them."""
    if patient := find_record(claim, wearer=wearer):
        return patient.survivor
    if claim.identifiers and not claim.record_numbers(own_authorities()):
        raise UnknownPatientError(say("None of the identifiers is one of its record numbers."))
    raise UnknownPatientError


def find_record(
    claim: Claim,
    *,
    wearer: Patient | None = None,
    correcting: bool = False,
    issuers: Collection[str] = (),
    besides: Patient | None = None,
) -> Patient | None:
    """Return the one record that the claim fits, which may have been merged, or raise a doubt.

    A claim that is ``correcting`` may change the name or the birth date, but not both. ``issuers``
    are the authorities that the rest of its message takes for ours. The further identifiers of the
    patient ``besides`` are about to pass to this one, and so do not count.
    """
    found, cause = _by_identifiers(claim, issuers, besides)
    if wearer and not cause and found and found[0].survivor != wearer:
        cause = say("Its device is assigned to another patient than the one that it names.")
    found += filter(None, [wearer])
    # With several numbers and a name, a person can still add the patient.
    if not found and not (claim.names and len(claim.record_numbers(own_authorities())) > 1):
        return None
    if not (cause := cause or _disagreement(claim, found[0], correcting)):
        return found[0]
    doubt = DoubtError(cause, claim, found)
    answered = Doubt.objects.filter(fingerprint=doubt.fingerprint).order_by("-created_at")
    for each in answered.exclude(answer=None)[:1]:
        if set(doubt.candidates) <= {*each.candidates.split(), str(each.answer_id)}:
            return each.answer
    raise doubt


def _by_identifiers(
    claim: Claim, issuers: Collection[str], besides: Patient | None
) -> tuple[list[Patient], str]:
    """Return the records that the identifiers lead to, and any cause not to trust the first."""
    ours = own_authorities()
    numbers, others = claim.record_numbers(ours), []
    for each in claim.identifiers:
        rows = holders_of(each, exact_type=each in numbers)
        if holders := [row.patient for row in rows if row.patient != besides]:
            others += holders
            numbers = [n for n in numbers if n != each or n.authorities & ours]
    for reference in claim.references:
        with suppress(ValueError):
            others += Patient.objects.filter(id=UUID(reference))
    records = {each: patient_with_number(each.value) for each in numbers}
    if len(records) > 1:
        vouched = {n for n, p in records.items() if p and _issuer(p) & n.authorities}
        records = {n: p for n, p in records.items() if n in vouched or not vouched}
    found = [*filter(None, records.values()), *others]
    if claim.contradictory:
        return found, say("Its reference fits several Patient resources.")
    if len({each.survivor for each in found}) > 1:
        return found, say("Its identifiers lead to different patients.")
    if None in records.values() and len(records) > 1:
        return found, say(
            "It has several identifiers, and does not show which is the record number."
        )
    if None in records.values() or (claim.references and not claim.identifiers and not found):
        return found, say("No patient has its record number, but the rest of it fits one.")
    for number, record in records.items():
        expected = set() if ours or not record else _issuer(record) or set(issuers)
        if expected and number.authorities and not expected & number.authorities:
            return found, say("Its record number is from another authority than the patient's.")
    return found, ""


def _issuer(patient: Patient) -> set[str]:
    return {authority_key(patient.mrn_authority)} - {""}


def _disagreement(claim: Claim, record: Patient, correcting: bool) -> str:
    """A merged record's number may come with its own details, or with the survivor's."""
    cause = ""
    for patient in dict.fromkeys([record, record.survivor]):
        name = f"{patient.given_name} {patient.family_name}"
        named = any(names_agree(f"{given} {family}", name) for family, given in claim.names)
        if not claim.names:
            # A reference's text can be anything, so one word in common is enough.
            words = name_words(claim.display)
            named = not words or bool(words & name_words(f"{name} {patient.mrn} patient"))
        born = len({claim.birth_date, patient.birth_date} - {None}) < 2
        if (named or born) if correcting else (named and born):
            return ""
        if named or born:
            cause = (
                say("The birth date is not that of the patient that it leads to.")
                if named
                else say("The name is not that of the patient that it leads to.")
            )
        else:
            cause = say("The name and birth date are not those of the patient that it leads to.")
    return cause
