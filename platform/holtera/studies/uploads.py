"""Take in an upload. Whether it is a recording is for the worker to find out."""

import hashlib
from collections.abc import Sequence
from typing import Any
from uuid import UUID

from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from django.utils import timezone

from holtera.audit.models import Action
from holtera.audit.services import record
from holtera.clinics.actors import Actor, Permission
from holtera.patients.models import Patient
from holtera.refusals import ConflictError, RefusalError, StorageError, TooLargeError
from holtera.runtime.storage import delete_tree
from holtera.text import printable
from holtera_devices.limits import MAX_BYTES

from .models import Job, JobState, OriginalFile, Status, Study
from .tasks import wake_worker


def check_size(request: HttpRequest) -> None:
    declared = request.headers.get("Content-Length", "")
    if declared.isdecimal() and int(declared) > MAX_BYTES:
        raise TooLargeError(f"An upload can be at most {MAX_BYTES // 1024**3} GB.")


def upload_study(
    *, actor: Actor, patient: Patient, files: Sequence["File[Any]"], synthetic: bool = False
) -> Study:
    """Keep the files, and queue their analysis. On return both are safe on disk."""
    actor.require(Permission.UPLOAD)
    if not files:
        raise RefusalError("Add the recording's files.", field="files")
    study = Study(
        clinic=actor.clinic,
        patient=patient,
        synthetic=synthetic,
        uploader_id=actor.id,
        uploader_name=actor.name,
    )
    try:
        originals = [_keep(study, file) for file in files]
    except OSError as error:
        delete_tree(study.folder)
        message = f"The server could not store the files ({error.strerror}). Send them again later."
        raise StorageError(message) from error

    checksums = "".join(sorted(original.sha256 for original in originals))
    study.fingerprint = hashlib.sha256(checksums.encode()).hexdigest()
    with transaction.atomic():
        study.warnings = _seen_before(study)
        study.save(force_insert=True)
        OriginalFile.objects.bulk_create(originals)
        Job.objects.create(clinic=actor.clinic, study=study)
        record(actor, Action.STUDY_UPLOADED, study)
        transaction.on_commit(wake_worker)
    return study


@transaction.atomic
def retry_study(*, actor: Actor, study_id: UUID) -> None:
    actor.require(Permission.EDIT)
    study = get_object_or_404(Study.objects.select_for_update(), id=study_id)
    if study.status != Status.FAILED and not (
        study.status == Status.READY and study.predates_rhythms
    ):
        raise ConflictError("Only a failed study, or an outdated unsigned one, is analysed again.")
    Job.objects.filter(study=study).update(
        state=JobState.QUEUED, attempts=0, stage="", percent=0, fault="", finished_at=None
    )
    study.move_to(Status.QUEUED, error="")
    record(actor, Action.STUDY_RETRIED, study)
    transaction.on_commit(wake_worker)


def _keep(study: Study, file: "File[Any]") -> OriginalFile:
    digest = hashlib.sha256()
    for chunk in file.chunks():
        digest.update(chunk)
    original = OriginalFile(
        clinic=study.clinic,
        study=study,
        name=printable(file.name or "unnamed")[-255:],
        size=file.size,
        sha256=digest.hexdigest(),
    )
    # Stored under its id: a user's file name never becomes a path.
    original.path = default_storage.save(f"{study.folder}/originals/{original.id}", file)
    return original


def _seen_before(study: Study) -> list[str]:
    earlier = Study.objects.filter(fingerprint=study.fingerprint).order_by("created_at")
    other = earlier.exclude(patient=study.patient).first()
    if not (first := other or earlier.first()):
        return []
    whom = "another patient. Check that this is the right one" if other else "this patient"
    day = timezone.localdate(first.created_at)
    return [f"The same files were uploaded on {day.day} {day:%b %Y} for {whom}."]
