"""The alert rules that hold for a patient: the defaults, then the clinic's, then their own."""

from collections.abc import Sequence
from dataclasses import dataclass
from uuid import UUID

from django.db import transaction
from django.db.models import Q, QuerySet

from holtera.audit.models import Action
from holtera.audit.services.trail import record
from holtera.clinics.models import Clinic
from holtera.clinics.services.actors import Actor, Permission
from holtera.clinics.services.compiled import compiled
from holtera.core.exceptions import RefusalError, check_version
from holtera.patients.models import Patient
from holtera_analysis.alarms.limits import ORDERED, Limits
from holtera_analysis.core.messages import say

from ..models import KINDS, AlertRules


@dataclass(frozen=True)
class Rules:
    limits: Limits
    off: frozenset[str]
    own: bool
    """The patient has limits of their own."""

    @property
    def off_titles(self) -> list[str]:
        return [title for kind, title in KINDS.items() if kind in self.off]


def rules_for(patient: Patient | None) -> Rules:
    if patient:
        return rules_for_each([patient])[0]
    return _layered(list(AlertRules.objects.filter(patient=None)))


def rules_for_each(patients: Sequence[Patient]) -> list[Rules]:
    """One query serves them all, even if they are of several clinics."""
    rows = _of_patients([each.clinic_id for each in patients], [each.id for each in patients])
    by_owner = {each.patient_id or each.clinic_id: each for each in rows}
    return [
        _layered([by_owner[id] for id in (each.clinic_id, each.id) if id in by_owner])
        for each in patients
    ]


@compiled
def _of_patients(clinic_ids: list[UUID], patient_ids: list[UUID]) -> QuerySet[AlertRules]:
    clinics = Q(patient=None, clinic__id__in=clinic_ids)
    return AlertRules.objects.filter(clinics | Q(patient__id__in=patient_ids))


def _layered(layers: list[AlertRules]) -> Rules:
    return Rules(
        Limits(**{name: value for each in layers for name, value in each.limits.items()}),
        frozenset(kind for each in layers for kind in each.off),
        any(each.patient_id and each.limits for each in layers),
    )


@transaction.atomic
def set_rules(
    *,
    actor: Actor,
    patient: Patient | None,
    expected_etag: str | None,
    off: list[str],
    **limits: float | None,
) -> None:
    """A limit that is None is the clinic's, or the default."""
    actor.require(Permission.SET_THRESHOLDS)
    Clinic.objects.select_for_update(no_key=True).get(id=actor.clinic.id)
    row, _ = AlertRules.objects.get_or_create(clinic=actor.clinic, patient=patient)
    check_version(str(row.version), expected_etag, "set of rules")
    row.limits = {name: value for name, value in limits.items() if value is not None}
    row.off, row.set_by, row.version = off, actor.name, row.version + 1
    row.save()
    result = vars(rules_for(patient).limits)
    for lower, higher in ORDERED:
        if result[lower] > result[higher]:
            raise RefusalError(
                say(
                    "It cannot be under {result:g}, the lower limit of the same measure.",
                    result=result[lower],
                ),
                field=higher,
            )
    changes = [
        *(f"{name} {value:g}" for name, value in row.limits.items()),
        *(f"{k} off" for k in off),
    ]
    record(actor, Action.ALERT_RULES_SET, patient, detail=", ".join(changes) or "none of its own")
