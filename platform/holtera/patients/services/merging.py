"""Make one patient of two records, and part them again."""

from collections.abc import Iterator
from itertools import permutations
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import ForeignObjectRel, QuerySet

from holtera.audit.models import Action
from holtera.audit.services.trail import record
from holtera.clinics.services.actors import Actor, Permission
from holtera.core.exceptions import ConflictError
from holtera_analysis.core.messages import say

from ..models import CLINICAL_FIELDS, Merge, Patient

MODELS_NOT_MOVED = {"report", "patientrevision", "merge"}
"""A signed report goes on naming whom it named, and a record keeps its own history."""
IDS_A_QUERY = 500


@transaction.atomic
def merge_patients(*, actor: Actor, patient: Patient, into: Patient) -> None:
    """The old record stays, and its number then leads to the other."""
    actor.require(Permission.EDIT)
    patient, into = _locked(patient.id, into.id)
    while into.merged_into_id:
        patient, into = _locked(patient.id, into.merged_into_id)
    if into.id in {patient.id, patient.merged_into_id}:
        return
    if patient.merged_into_id:
        raise ConflictError(
            say("{mrn} has already been merged into another patient.", mrn=patient.mrn)
        )
    moved = {}
    for key, relation in _relations():
        rows, field = _rows(relation), relation.field.name
        # For a one-to-one relation, the surviving record keeps its own row.
        if not (relation.one_to_one and rows.filter(**{field: into}).exists()):
            own = rows.filter(**{field: patient})
            moved[key] = [str(each) for each in own.values_list("id", flat=True)]
            own.update(**{field: into})
    carried = _settings_to_carry(patient, into)
    vars(into).update(carried)
    patient.merged_into = into
    Merge.objects.create(
        clinic=actor.clinic,
        patient=patient,
        into=into,
        merged_by=actor.name,
        moved={key: ids for key, ids in moved.items() if ids},
        carried=carried,
    )
    _finish(actor, Action.PATIENT_MERGED, patient, into)


@transaction.atomic
def undo_merge(*, actor: Actor, patient: Patient) -> Patient:
    """Give a record back what it had, and what has since come of that. Return the other record."""
    actor.require(Permission.EDIT)
    merges = Merge.objects.filter(patient=patient)
    if (merge := merges.first()) is not None:
        patient, into = _locked(patient.id, merge.into_id)
    if merge is None or not merges.filter(id=merge.id).exists():
        raise ConflictError(say("This record has no merge that can be undone."))
    if into.merged_into_id:
        raise ConflictError(say("{mrn} has since been merged too. Undo that first.", mrn=into.mrn))
    for key, relation in _relations():
        ids, field = merge.moved.get(key, []), relation.field.name
        if relation.one_to_one and _rows(relation).filter(**{field: patient}).exists():
            continue
        for first in range(0, len(ids), IDS_A_QUERY):
            rows = _rows(relation).filter(id__in=ids[first : first + IDS_A_QUERY], **{field: into})
            rows.update(**{field: patient})
    while _move_followers(merge):
        pass
    signed = into.reports.filter(study__patient=patient, withdrawal=None)
    if signed.filter(signed_at__gt=merge.created_at).exists():
        raise ConflictError(
            say(
                "A study of this record has since been signed as {mrn}'s. Withdraw that report.",
                mrn=into.mrn,
            )
        )
    for name, value in merge.carried.items():
        if getattr(into, name) == value:
            setattr(into, name, getattr(Patient(), name))
    patient.merged_into = None
    merge.delete()
    _finish(actor, Action.MERGE_UNDONE, patient, into)
    return into


def _locked(*ids: UUID) -> list[Patient]:
    """Read the records afresh, since what the caller holds is from before the lock."""
    rows = Patient.objects.select_for_update().filter(id__in=ids).order_by("id")
    by_id = {each.id: each for each in rows}
    return [by_id[each] for each in ids]


def _relations() -> Iterator[tuple[str, ForeignObjectRel]]:
    """Follow every reference to a patient, so that no later table can be forgotten."""
    for relation in Patient._meta.get_fields(include_hidden=True):
        if isinstance(relation, ForeignObjectRel):
            meta = relation.field.model._meta
            if meta.model_name not in MODELS_NOT_MOVED:
                yield f"{meta.label_lower}.{relation.field.name}", relation


def _rows(relation: ForeignObjectRel) -> QuerySet[Any]:
    return relation.field.model._default_manager.all()


def _move_followers(merge: Merge) -> int:
    """Move the newer rows that hang on one that went back, such as a stream's alerts and study."""
    count = 0
    relations = [each for _, each in _relations() if each.field.model is not Patient]
    for child, parent in permutations(relations, 2):
        parents = _rows(parent).filter(**{parent.field.name: merge.patient_id})
        newer = _rows(child).filter(
            created_at__gte=merge.created_at, **{child.field.name: merge.into_id}
        )
        # An alert names its stream by a plain id.
        by_id = f"{parents.model._meta.model_name}_id"
        links = [
            {f"{each.attname}__in": parents.values("id")}
            for each in newer.model._meta.concrete_fields
            if each.related_model is parents.model or each.attname == by_id
        ] + [
            {"id__in": parents.values(each.attname)}
            for each in parents.model._meta.concrete_fields
            if each.one_to_one and each.related_model is newer.model
        ]
        for link in links:
            count += newer.filter(**link).update(**{child.field.name: merge.patient_id})
    return count


def _settings_to_carry(patient: Patient, into: Patient) -> dict[str, Any]:
    """The two rate limits go together or not at all, so that they cannot cross."""
    has_limits = bool(into.bradycardia_bpm or into.tachycardia_bpm)
    return {
        name: getattr(patient, name)
        for name in CLINICAL_FIELDS
        if getattr(patient, name)
        and not (getattr(into, name) or (has_limits and name.endswith("_bpm")))
    }


def _finish(actor: Actor, action: Action, patient: Patient, into: Patient) -> None:
    for each in (patient, into):
        each.version += 1
        each.save()
        each.studies.update(summary_stale=True)
        record(actor, action, each, detail="here" if each is into else "away")
