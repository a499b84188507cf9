"""Find every row that is about a patient."""

from collections.abc import Iterator
from typing import Any
from uuid import UUID

from django.db.models import ForeignObjectRel, Model, Q, QuerySet

from holtera.exchange.models import Export
from holtera.intake.models import Upload
from holtera.monitoring.models import Message, MessageSubject
from holtera.patients.models import Doubt, Patient
from holtera.studies.models import OriginalFile, Study


def records_of(patient: Patient) -> QuerySet[Patient]:
    """A person's record, and those that were merged into it."""
    return Patient.objects.filter(Q(id=patient.survivor.id) | Q(merged_into=patient.survivor))


def recordings_naming(patient: Patient) -> Iterator[tuple[UUID, dict[str, Any]]]:
    """Give the uploaded recordings that carry their record number, each with its upload's id."""
    numbers = {each.mrn.casefold() for each in records_of(patient)}
    for upload_id, recordings in Upload.objects.filter(asks=True).values_list("id", "recordings"):
        for each in recordings:
            if each["patient"] and each["patient"]["id"].casefold() in numbers:
                yield upload_id, each


def uploads_of(patient: Patient) -> QuerySet[Upload]:
    """Those made for them, that gave one of their studies, or whose files name them."""
    records = records_of(patient)
    files = OriginalFile.objects.filter(study__patient__in=records, path__contains="/uploads/")
    ids = {path.split("/")[2] for path in files.values_list("path", flat=True)}
    ids |= {str(upload_id) for upload_id, _ in recordings_naming(patient)}
    return Upload.objects.filter(Q(patient__in=records) | Q(id__in=ids))


def ids_of(patient: Patient) -> set[str]:
    """Those of their records and their studies."""
    records = records_of(patient)
    held = (records, Study.objects.filter(patient__in=records))
    return {str(each) for rows in held for each in rows.values_list("id", flat=True)}


def exports_holding(patient: Patient) -> QuerySet[Export]:
    """Those made for them, and those that held a record or a study before it became theirs."""
    ids, records = ids_of(patient), records_of(patient)
    holding = [id for id, holds in Export.objects.values_list("id", "holds") if ids & set(holds)]
    return Export.objects.filter(
        Q(id__in=holding) | Q(patient__in=records) | Q(study__patient__in=records)
    )


def doubts_about(patient: Patient) -> QuerySet[Doubt]:
    """Those in which they were one of the patients in question."""
    named = Q(pk__in=[])
    for each in records_of(patient):
        named |= Q(candidates__contains=str(each.id))
    return Doubt.objects.filter(named)


def messages_about(patient: Patient) -> QuerySet[Message]:
    """Those that are or may be theirs. One that names nobody is searched for their numbers."""
    records = records_of(patient)
    numbers = {text for each in records for text in (each.mrn, str(each.id))}
    named = Q(patient__in=records) | Q(doubt__in=doubts_about(patient))
    for number in numbers:
        named |= Q(patient=None, numbers__icontains=f"\n{number}\n")
    unparsed = [
        each.id
        for each in Message.objects.filter(subjects=None).exclude(packed=b"").iterator(20)
        if any(
            number.casefold() in each.body.decode(errors="replace").casefold() for number in numbers
        )
    ]
    theirs = MessageSubject.objects.filter(named).values("message")
    return Message.objects.filter(Q(id__in=theirs) | Q(id__in=unparsed))


def rows_about(patient: Patient) -> dict[type[Model], QuerySet[Any]]:
    """Follow every reference back to them, so that no later table can be forgotten.

    A table comes before those that it refers to.
    """
    found: dict[type[Model], QuerySet[Any]] = {}
    for rows in (*_with_dependants(uploads_of(patient)), *_with_dependants(records_of(patient))):
        found[rows.model] = found.pop(rows.model, rows.none()) | rows
    return found


def _with_dependants(rows: QuerySet[Any]) -> Iterator[QuerySet[Any]]:
    for relation in rows.model._meta.get_fields(include_hidden=True):
        # A study that was split from theirs may since have been given to someone else.
        if isinstance(relation, ForeignObjectRel) and relation.related_model is not rows.model:
            model: Any = relation.related_model
            yield from _with_dependants(
                model.objects.filter(**{f"{relation.field.name}__in": rows})
            )
    yield rows
