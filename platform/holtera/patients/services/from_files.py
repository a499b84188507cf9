"""Match the patient that a file names to the clinic's patients."""

import datetime as dt
from dataclasses import asdict, dataclass, replace
from typing import Any, cast

from django.core.exceptions import ValidationError
from django.http import QueryDict

from holtera.clinics.services.actors import Actor
from holtera.core.exceptions import RefusalError
from holtera.core.text import printable
from holtera_analysis.core.messages import say
from holtera_analysis.core.recording import PatientDetails, Sex
from holtera_devices.patients import patient_mismatches

from ..forms import PatientForm
from ..models import Patient, search_filter
from .matching import patient_with_number
from .records import create_patient

NEW, BY_NUMBER = "new", "number"
MAX_CANDIDATES = 4
FilePatient = dict[str, Any] | None
"""A ``PatientDetails`` as it is stored."""


def details_json(details: PatientDetails | None) -> FilePatient:
    if details is None:
        return None
    return {name: printable(str(value or "")) for name, value in asdict(details).items()}


def _details(named: FilePatient) -> PatientDetails | None:
    if not named:
        return None
    born = dt.date.fromisoformat(named["birth_date"]) if named["birth_date"] else None
    return PatientDetails(**{**named, "birth_date": born})


def details_of(patient: Patient) -> PatientDetails:
    return PatientDetails(
        id=patient.mrn,
        family_name=patient.family_name,
        given_name=patient.given_name,
        birth_date=patient.birth_date,
        sex=cast(Sex, patient.sex),
    )


def differences(named: FilePatient, patient: Patient) -> list[str]:
    """A number that the patient had before a merge or a change is no difference."""
    details = _details(named)
    if details and details.id and details.id.casefold() != patient.mrn.casefold():
        holder = patient_with_number(details.id)
        details = replace(details, id="") if holder and holder.survivor == patient else details
    return patient_mismatches(details, details_of(patient))


@dataclass(frozen=True)
class Candidate:
    patient: Patient
    differences: list[str]
    chosen: bool


@dataclass(frozen=True)
class PatientMatches:
    """The patients that a page suggests for one file."""

    named: PatientDetails | None
    choices: list[Candidate]
    suggested: str
    """The choice that is preselected. It is empty when no single patient clearly matches."""


def match_patients(named: FilePatient, chosen: Patient | None) -> PatientMatches:
    details, found = _details(named), []
    if details and details.id and (holder := patient_with_number(details.id)):
        found.append(holder.survivor)
    if details and details.family_name:
        similar = search_filter(f"{details.family_name} {details.given_name}")
        found += Patient.objects.filter(similar, merged_into=None).order_by("created_at")[
            :MAX_CANDIDATES
        ]
    choices = [
        Candidate(patient, differences(named, patient), patient == chosen)
        for patient in dict.fromkeys([*found, *filter(None, [chosen])])
    ]
    agreeing = [str(choice.patient.id) for choice in choices if not choice.differences]
    new = NEW if not choices and details and details.family_name else ""
    return PatientMatches(details, choices, agreeing[0] if len(agreeing) == 1 else new)


def chosen_patient(actor: Actor, data: QueryDict, field: str, named: FilePatient) -> Patient:
    """Read the answer to ``PatientMatches``, and add the file's patient if asked to."""
    value = data.get(field, "")
    if value == NEW and named:
        form = PatientForm({**named, "mrn": data.get(f"{field}-mrn", "")})
        if not form.is_valid():
            name, errors = next(iter(form.errors.items()))
            raise RefusalError(
                say(
                    "{label} of the new patient: {errors}", label=form[name].label, errors=errors[0]
                )
            )
        # Several recordings of one upload can name the same new patient.
        same = patient_with_number(form.cleaned_data["mrn"])
        if same and not differences({**named, "id": same.mrn}, same):
            return same.survivor
        return create_patient(actor=actor, **form.cleaned_data)
    if value == BY_NUMBER:
        number = printable(data.get(f"{field}-number", "").strip())
        if patient := patient_with_number(number):
            return patient.survivor
        raise RefusalError(say("No patient has the record number “{number}”.", number=number[:64]))
    try:
        return Patient.objects.get(id=value)
    except (Patient.DoesNotExist, ValidationError) as error:
        raise RefusalError(say("Choose a patient for each recording.")) from error
