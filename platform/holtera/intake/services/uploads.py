"""Receive an upload in pieces. Each piece is on the disk before it is acknowledged."""

import hashlib
import json
import uuid
from collections.abc import Sequence
from typing import Any
from uuid import UUID

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import F
from django.http import HttpRequest, UnreadablePostError
from django.shortcuts import get_object_or_404
from django.utils import timezone

from holtera.audit.models import Action
from holtera.audit.services.trail import record
from holtera.clinics.services.actors import Actor, Permission
from holtera.core.exceptions import ConflictError, RefusalError, TooLargeError
from holtera.core.storage import refused_if_full
from holtera.core.text import printable
from holtera.core.waking import wake_worker
from holtera.patients.models import Patient
from holtera.studies.models import Job, Status
from holtera.studies.services.jobs import queue_again
from holtera.studies.services.uploads import check_bytes
from holtera_analysis.core.messages import say

from ..models import Upload, UploadFile
from .processing import make_studies

MAX_PIECE_BYTES = 16 * 1024**2
MIN_PIECE_BYTES = 64 * 1024
"""This applies to every piece but a file's last, and limits the number of pieces."""


@transaction.atomic
def begin_upload(
    *, actor: Actor, patient: Patient | None, files: Sequence[dict[str, Any]], asks: bool
) -> Upload:
    """Start an upload. In the portal, choosing the same files again resumes an unfinished one."""
    actor.require(Permission.UPLOAD)
    check_bytes(sum(file["size"] for file in files))
    key = hashlib.sha256(json.dumps(files, sort_keys=True).encode()).hexdigest()
    earlier = Upload.objects.filter(uploader_id=actor.id, resume_key=key, asks=True, complete=False)
    if asks and (upload := earlier.select_for_update().first()):
        upload.patient = patient
        upload.save(update_fields=["patient"])
        return upload
    upload = Upload.objects.create(
        clinic=actor.clinic,
        patient=patient,
        asks=asks,
        resume_key=key,
        uploader_id=actor.id,
        uploader_name=actor.name,
    )
    UploadFile.objects.bulk_create(
        UploadFile(
            clinic=actor.clinic,
            upload=upload,
            number=number,
            name=printable(file["name"]),
            size=file["size"],
            sha256=file.get("sha256", "").lower(),
        )
        for number, file in enumerate(files)
    )
    record(actor, Action.UPLOAD_BEGUN, upload)
    _queue_if_complete(upload)
    return upload


def receive_piece(*, actor: Actor, upload_id: UUID, number: int, request: HttpRequest) -> Upload:
    """Take the request's body as the bytes of a file from ``?offset=`` on."""
    upload = get_object_or_404(Upload, id=upload_id, uploader_id=actor.id)
    actor.require(Permission.UPLOAD)
    file = get_object_or_404(upload.files, number=min(number, 2**15 - 1))
    # Read first: a refusal that leaves the body unread costs the sender its connection.
    data, rest = _body(request), file.size - file.received
    _check_offset(file, offset := request.GET.get("offset", ""))
    if not min(MIN_PIECE_BYTES, max(rest, 1)) <= len(data) <= rest:
        raise RefusalError(
            say(
                "{name} lacks {rest:,} bytes. Send all of them, or {min_piece_bytes:,} or more.",
                name=file.name,
                rest=rest,
                min_piece_bytes=MIN_PIECE_BYTES,
            )
        )
    name = uuid.uuid4().hex
    with refused_if_full():
        default_storage.save(f"{upload.folder}/pieces/{name}", ContentFile(data))
    with transaction.atomic():
        upload = get_object_or_404(Upload.objects.select_for_update(), id=upload_id)
        file.refresh_from_db()
        _check_offset(file, offset)
        file.received, file.pieces = file.received + len(data), [*file.pieces, name]
        file.save(update_fields=["received", "pieces"])
        Upload.objects.filter(id=upload_id).update(touched_at=timezone.now())
        _queue_if_complete(upload)
    return upload


@transaction.atomic
def assign_patients(*, actor: Actor, upload_id: UUID, patients: Sequence[Patient | None]) -> Upload:
    """Make a study of each recording that has a patient. The others are passed over."""
    actor.require(Permission.EDIT)
    upload = get_object_or_404(Upload.objects.select_for_update(), id=upload_id)
    if upload.status != Status.READY or upload.study_ids is not None:
        raise ConflictError(say("This upload does not wait for its patients."))
    upload.move_to(Status.READY, study_ids=make_studies(actor, upload, patients))
    transaction.on_commit(wake_worker)
    return upload


@transaction.atomic
def retry_upload(*, actor: Actor, upload_id: UUID) -> None:
    actor.require(Permission.EDIT)
    upload = get_object_or_404(Upload.objects.select_for_update(), id=upload_id)
    if upload.status != Status.FAILED:
        raise ConflictError(say("Only a failed upload can be tried again."))
    queue_again(upload)
    transaction.on_commit(wake_worker)


def _check_offset(file: UploadFile, offset: str) -> None:
    if offset != str(file.received):
        raise ConflictError(
            say("{name} goes on at offset {received}.", name=file.name, received=file.received),
            field="offset",
        )


def _body(request: HttpRequest) -> bytes:
    declared = request.headers.get("Content-Length", "")
    if not declared.isdecimal():
        raise RefusalError(say("A piece needs a Content-Length."))
    if int(declared) > MAX_PIECE_BYTES:
        raise TooLargeError(
            say(
                "A piece can be at most {max_piece_bytes} MB.",
                max_piece_bytes=MAX_PIECE_BYTES // 1024**2,
            )
        )
    try:
        data = request.read(int(declared))
    except UnreadablePostError:
        data = b""
    if len(data) < int(declared):
        raise RefusalError(say("The piece broke off. Send it again."))
    return data


def _queue_if_complete(upload: Upload) -> None:
    if not upload.files.filter(received__lt=F("size")).exists():
        upload.move_to(Status.QUEUED, complete=True)
        Job.objects.create(clinic=upload.clinic, upload=upload)
        transaction.on_commit(wake_worker)
