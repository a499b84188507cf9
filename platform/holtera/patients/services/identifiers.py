"""A patient's further identifiers, and the authority that gives the clinic's record numbers."""

from collections.abc import Iterable, Sequence
from uuid import UUID

from django.db import transaction
from django.shortcuts import get_object_or_404

from holtera.audit.models import Action
from holtera.audit.services.trail import record
from holtera.clinics.services.actors import Actor, Permission
from holtera.core.exceptions import RefusalError
from holtera_analysis.core.messages import say
from holtera_devices.hl7.identity import MAY_BE_RECORD_NUMBER, Identifier

from ..models import Patient, PatientIdentifier, RecordAuthority
from .matching import holders_of, own_authorities


@transaction.atomic
def set_authorities(*, actor: Actor, names: Iterable[str]) -> None:
    actor.require(Permission.ADMINISTER)
    names = list(dict.fromkeys(names))
    RecordAuthority.objects.all().delete()
    RecordAuthority.objects.bulk_create(RecordAuthority(clinic=actor.clinic, name=n) for n in names)
    record(actor, Action.AUTHORITIES_SET, detail=", ".join(names) or "none")


@transaction.atomic
def add_identifier(*, actor: Actor, patient: Patient, identifier: Identifier) -> None:
    actor.require(Permission.EDIT)
    if identifier.authorities & own_authorities() and identifier.type in MAY_BE_RECORD_NUMBER:
        raise RefusalError(say("This authority gives the record numbers."), field="authority")
    holders = {row.patient_id for row in holders_of(identifier)}
    if holders - {patient.id}:
        raise RefusalError(
            say("Another patient has the identifier {identifier}.", identifier=identifier),
            field="value",
        )
    if not holders:
        PatientIdentifier.objects.get_or_create(
            clinic=actor.clinic,
            patient=patient,
            value=identifier.value[:200],
            type=identifier.type[:20],
            authority=identifier.authority[:200],
        )
        record(actor, Action.PATIENT_CHANGED, patient, detail="added an identifier")


@transaction.atomic
def remove_identifier(*, actor: Actor, patient: Patient, identifier_id: UUID) -> None:
    actor.require(Permission.EDIT)
    get_object_or_404(patient.identifiers, id=identifier_id).delete()
    record(actor, Action.PATIENT_CHANGED, patient, detail="removed an identifier")


@transaction.atomic
def set_identifiers(*, actor: Actor, patient: Patient, identifiers: Sequence[Identifier]) -> None:
    """Former record numbers stay."""
    for row in patient.identifiers.exclude(authority=""):
        if Identifier(row.value, row.type, row.authority) not in identifiers:
            remove_identifier(actor=actor, patient=patient, identifier_id=row.id)
    for each in identifiers:
        add_identifier(actor=actor, patient=patient, identifier=each)
