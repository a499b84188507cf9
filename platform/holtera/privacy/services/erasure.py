"""Erase a patient. The audit trail stays: it knows them only by an id that then leads nowhere."""

import datetime as dt
from contextlib import suppress
from functools import partial
from typing import Any

from django.core.files.storage import default_storage
from django.db import connection, transaction
from django.db.models import Max, Model, QuerySet
from django.utils import timezone
from django_scopes import scopes_disabled

from holtera.audit.models import Action
from holtera.audit.services.passwords import check_password
from holtera.audit.services.trail import record
from holtera.clinics.services.actors import Actor, Permission
from holtera.core.exceptions import ConflictError, RefusalError
from holtera.core.failures import log_and_continue
from holtera.core.storage import delete_tree, refused_if_full, stored_sizes
from holtera.intake.models import Upload
from holtera.monitoring.models import Outcome, Stream
from holtera.patients.models import Patient
from holtera.presentation import dates
from holtera.reports.models import Report
from holtera.studies.models import Job, JobState, OriginalFile, Status, Study
from holtera.studies.services.originals import own_recording, split_into_recordings, store_copies
from holtera_analysis import RecordingError
from holtera_analysis.core.messages import say

from ..models import Leftover
from .holdings import doubts_about, exports_holding, messages_about, records_of, rows_about


def erasure_obstacle(patient: Patient) -> str:
    """Return the reason why the patient cannot be erased now, or an empty string."""
    held, years = rows_about(patient), patient.clinic.retention_years
    if last := held[Report].aggregate(last=Max("signed_at"))["last"]:
        signed = timezone.localtime(last)
        # Counted from the first of the month, so that 29 February needs no care.
        until = signed.replace(year=signed.year + years, day=1) + dt.timedelta(days=signed.day - 1)
        if timezone.now() < until:
            return say(
                "The clinic keeps their last signed report until {date}.", date=dates.date(until)
            )
    if held[Stream].filter(closed_at=None).exists():
        return say("A stream of theirs is open. Close it on their monitor first.")
    if held[Job].filter(export=None, state__in=[JobState.QUEUED, JobState.RUNNING]).exists():
        return say("A recording of theirs is being analysed. Try again when that is done.")
    if held[Upload].filter(status=Status.READY, study_ids__isnull=True).exists():
        return say("An upload that names them waits on the worklist. Settle its patients first.")
    if messages_about(patient).filter(outcome=Outcome.WAITING).exists():
        return say("Messages that may be theirs wait under Patients. Settle them first.")
    return ""


def erase_patient(*, actor: Actor, patient: Patient, mrn: str, password: str) -> None:
    actor.require(Permission.ADMINISTER)
    if mrn.casefold() != patient.mrn.casefold():
        raise RefusalError(say("That is not this patient's record number."), field="mrn")
    check_password(actor, patient, password)
    with refused_if_full(), transaction.atomic():
        records = list(records_of(patient).select_for_update())
        held = rows_about(patient)
        studies = list(Study.objects.select_for_update().filter(patient__in=records).only("clinic"))
        if why := erasure_obstacle(patient):
            raise ConflictError(why)
        others = Study.objects.exclude(patient__in=records)
        files = [
            *held[OriginalFile].values_list("path", flat=True),
            *held[Report].values_list("pdf_path", flat=True),
            *(path for each in held[Upload] for path in stored_sizes(each.folder)),
        ]
        for bundle in others.filter(other_studies__in=studies).distinct():
            files += _drop_shared_originals(bundle)
        Study.objects.filter(split_from__in=studies).update(split_from=None)
        # A withdrawn report goes with whom it named, and so does the reason, which can name them.
        others.filter(reports__in=held[Report], reopened__withdrawn=True).update(reopened=None)
        for each in records:
            record(actor, Action.PATIENT_ERASED, each)
        exports = exports_holding(patient)
        folders = [*(each.folder for each in studies), *(each.folder for each in exports)]
        exports.delete()
        messages_about(patient).only("id").delete()
        doubts_about(patient).delete()
        _delete(held, records)
        in_use = OriginalFile.objects.filter(path__in=files).values_list("path", flat=True)
        leftover = Leftover.objects.create(
            clinic=actor.clinic,
            files=sorted(set(files) - set(in_use)),
            folders=folders,
        )
        transaction.on_commit(partial(_remove, leftover))


def _delete(held: dict[type[Model], QuerySet[Any]], records: list[Patient]) -> None:
    for model, rows in held.items():
        if model is not Patient:
            rows.delete()
    for patient in sorted(records, key=lambda each: each.merged_into_id is None):
        patient.delete()


def _drop_shared_originals(study: Study) -> list[str]:
    """Replace files shared with the erased patient by copies of this study's own recording.

    Return the paths of the shared files, which can then be deleted.
    """
    old = list(study.files.values())
    try:
        with split_into_recordings(old) as (_, split):
            if not (own := own_recording(study, split)):
                raise RecordingError(say("Its own recording is not among them."))
            kept = store_copies(f"{study.folder}/originals", own.files)
    except RecordingError as error:
        raise ConflictError(
            say("Study {id} shares files with them. {error}", id=study.id, error=error)
        ) from error
    study.files.all().delete()
    OriginalFile.objects.bulk_create(
        OriginalFile(clinic=study.clinic, study=study, **each) for each in kept
    )
    study.set(recording_name="")
    return [each["path"] for each in old]


def _remove(leftover: Leftover) -> None:
    with suppress(OSError):
        for path in leftover.files:
            default_storage.delete(path)
        if all(map(delete_tree, leftover.folders)):
            leftover.delete()
    if connection.vendor == "sqlite" and not connection.in_atomic_block:
        # SQLite's write-ahead log keeps the erased rows until a checkpoint.
        with connection.cursor() as cursor:
            cursor.execute("PRAGMA wal_checkpoint(TRUNCATE)")


def remove_leftovers() -> None:
    with scopes_disabled():
        for leftover in Leftover.objects.all():
            with log_and_continue(f"Removing the leftover {leftover.id}"):
                _remove(leftover)
