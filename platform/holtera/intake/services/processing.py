"""An upload's job: join its pieces, split it into recordings, and read their patients."""

import datetime as dt
import tempfile
from collections.abc import Sequence
from typing import Any

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction
from django.utils import timezone
from django_scopes import scopes_disabled

from holtera.clinics.services.actors import Actor
from holtera.core.failures import log_and_continue
from holtera.core.storage import delete_tree
from holtera.core.text import printable
from holtera.patients.models import Patient
from holtera.patients.services.from_files import details_json, differences
from holtera.studies.models import Study
from holtera.studies.services.jobs import Lease
from holtera.studies.services.originals import (
    StoredFile,
    add_study,
    left_out_warnings,
    split_into_recordings,
    store_copies,
    store_original,
)
from holtera_analysis import RecordingError
from holtera_analysis.core.messages import say
from holtera_devices import open_files
from holtera_devices.opening import patient_in

from ..models import Upload, UploadFile

ABANDONED_DAYS = 7


def process_upload(lease: Lease, upload: Upload) -> None:
    folder = f"{upload.folder}/{lease.job.lease}"
    if not lease.settle(lambda: _process(lease, upload, folder)):
        delete_tree(folder)


def _process(lease: Lease, upload: Upload, folder: str) -> None:
    if not upload.originals:
        lease.report(say("Putting the files together"), 10)
        upload.originals = [_join_pieces(upload, file) for file in upload.files.all()]
        with transaction.atomic():
            lease.renew()
            upload.save(update_fields=["originals"])
        delete_tree(f"{upload.folder}/pieces")

    lease.report(say("Sorting the recordings"), 50)
    try:
        upload.recordings, upload.left_out = _recordings(upload, folder)
    except RecordingError:
        if upload.patient is None:
            raise
        # The patient gets a failed study, which keeps the files and says what is wrong.
        upload.recordings = [{"name": "", "files": upload.originals, "patient": None}]

    patient, several = upload.patient, len(upload.recordings) > 1
    ambiguous = not patient or several or differences(upload.recordings[0]["patient"], patient)
    with transaction.atomic():
        lease.succeed(recordings=upload.recordings, left_out=upload.left_out)
        if not (upload.asks and ambiguous):
            patients = [patient] * len(upload.recordings)
            upload.study_ids = make_studies(Actor.system(upload.clinic), upload, patients)
            upload.save(update_fields=["study_ids"])


def _join_pieces(upload: Upload, file: UploadFile) -> StoredFile:
    with tempfile.TemporaryFile(dir=settings.SCRATCH_DIR) as whole:
        for name in file.pieces:
            with default_storage.open(f"{upload.folder}/pieces/{name}") as piece:
                whole.write(piece.read())
        whole.flush()
        kept = store_original(f"{upload.folder}/originals", File(whole, file.name))
    if kept["size"] != file.size or file.sha256 not in {"", kept["sha256"]}:
        raise RecordingError(
            say("{name} does not have the SHA-256 given. Upload it again.", name=file.name)
        )
    return kept


def _recordings(upload: Upload, folder: str) -> tuple[list[dict[str, Any]], list[str]]:
    scratch = settings.SCRATCH_DIR
    with split_into_recordings(upload.originals) as (files, split):
        if not split.recordings:
            # Opening them raises an error that says what kind of files they are.
            with open_files(files, scratch=scratch):
                raise RecordingError(say("These files hold no recording."))
        alone = len(split.recordings) == 1
        recordings = [
            {
                "name": printable(each.name),
                "warnings": left_out_warnings(split),
                "files": upload.originals if alone else store_copies(folder, each.files),
                "patient": details_json(patient_in(each.files, scratch)) if upload.asks else None,
            }
            for each in split.recordings
        ]
        return recordings, [printable(name) for name in split.left_out]


def make_studies(actor: Actor, upload: Upload, patients: Sequence[Patient | None]) -> list[str]:
    """Make a study of each recording that has a patient. The caller holds a transaction."""
    study_ids = []
    for recording, patient in zip(upload.recordings, patients, strict=True):
        if patient:
            study = Study(
                clinic=upload.clinic,
                patient=patient,
                warnings=recording.get("warnings", []),
                uploader_id=upload.uploader_id,
                uploader_name=upload.uploader_name,
            )
            study_ids.append(str(add_study(actor, study, recording["files"]).id))
    return study_ids


def drop_abandoned() -> None:
    """Remove the pieces of uploads that never became whole, in every clinic."""
    since = timezone.now() - dt.timedelta(days=ABANDONED_DAYS)
    with scopes_disabled():
        abandoned = Upload.objects.filter(complete=False, touched_at__lt=since)
        for upload in abandoned:
            with log_and_continue(f"Dropping the upload {upload.id}"):
                if abandoned.filter(id=upload.id).delete()[0]:
                    delete_tree(upload.folder)
