"""One zip with all that a clinic holds of a patient. See docs/storage.md."""

import io
import json
import shutil
import tempfile
import zipfile
from pathlib import PurePosixPath
from typing import IO

from django.conf import settings
from django.core.files.storage import default_storage
from django.db.models import QuerySet
from django.utils import timezone

from holtera.audit.models import Action, AuditEvent
from holtera.audit.services.trail import record
from holtera.clinics.services.actors import Actor, Permission
from holtera.core.exceptions import StorageError
from holtera.core.json_values import json_default
from holtera.core.progress import Progress, part_of, unwatched
from holtera.core.storage import refused_if_full
from holtera.exchange.models import Export
from holtera.exchange.services.documents import write_json
from holtera.exchange.services.exports import ExportFile
from holtera.intake.models import Upload, UploadFile
from holtera.monitoring.models import Message, MessageSubject, StoredChunk, Stream
from holtera.monitoring.services.samples import write_chunks
from holtera.patients.models import Patient
from holtera.reports.models import Report, Withdrawal
from holtera.reports.services.files import signed_bytes
from holtera.studies.models import Job, OriginalFile, Study
from holtera.studies.services.originals import own_recording, split_into_recordings
from holtera_analysis import RecordingError

from .holdings import recordings_naming, records_of, rows_about

FORMAT_VERSION = 1
MODELS_WITHOUT_TABLE = {Export, Job, StoredChunk, Upload, UploadFile}
"""Samples go in as files, an upload can name other patients, and exports are passing copies."""


def export_patient(*, actor: Actor, patient: Patient) -> ExportFile:
    """Write it while the caller waits. ``export_jobs`` leaves that to a worker."""
    actor.require(Permission.ADMINISTER)
    written = write_patient(patient)
    record(actor, Action.PATIENT_EXPORTED, patient)
    return written


def write_patient(patient: Patient, progress: Progress = unwatched) -> ExportFile:
    held = rows_about(patient)
    # A withdrawn report on one of their studies may be about whom it was first taken for.
    held[Report] = held[Report].filter(patient__in=records_of(patient))
    held[Withdrawal] = held[Withdrawal].filter(report__in=held[Report])
    trail = AuditEvent.objects.filter(patient_id__in=records_of(patient).values("id"))
    facts = {"format_version": FORMAT_VERSION, "clinic": patient.clinic.name, "at": timezone.now()}
    file = tempfile.TemporaryFile(dir=settings.SCRATCH_DIR)  # noqa: SIM115
    with (
        refused_if_full(),
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as out,
    ):
        out.writestr("export.json", json.dumps(facts, default=json_default))
        for rows in (
            *(rows for model, rows in held.items() if model not in MODELS_WITHOUT_TABLE),
            trail,
        ):
            with _member(out, f"tables/{rows.model._meta.model_name}.jsonl") as table:
                for row in rows.order_by("created_at").values().iterator(100):
                    row.pop("reopened", None)
                    table.write(
                        json.dumps(row, default=json_default, ensure_ascii=False).encode() + b"\n"
                    )
        for report in held[Report].defer("summary"):
            name = f"studies/{report.study_id}/report-{report.number}.pdf"
            out.writestr(name, signed_bytes(report))
        for number, study in enumerate(held[Study]):
            _add_study(out, study, part_of(progress, number, len(held[Study])))
        for number, (_, recording) in enumerate(recordings_naming(patient)):
            for each in recording["files"]:
                if not OriginalFile.objects.filter(path=each["path"]).exists():
                    name = f"unused-uploads/{number}/{_safe_name(each['name'])}"
                    _add(out, name, default_storage.open(each["path"]))
        _add_messages(out, held[MessageSubject])
        for stream in held[Stream].filter(study__files=None):
            with _member(out, f"streams/{stream.id}.holtera") as member:
                write_chunks(stream, member)
    file.seek(0)
    return ExportFile(f"patient-{patient.id.hex[:8]}.zip", file, rounded=False)


def _add_messages(out: zipfile.ZipFile, own: QuerySet[MessageSubject]) -> None:
    """The text of a message that names anyone else too is left out."""
    messages = Message.objects.filter(id__in=own.values("message")).order_by("created_at")
    others = MessageSubject.objects.filter(message__in=messages).exclude(id__in=own)
    with _member(out, "messages/log.jsonl") as table:
        fields = ("id", "created_at", "format", "kind", "control_id", "sender_name", "outcome")
        for row in messages.values(*fields).iterator(100):
            table.write(json.dumps(row, default=json_default, ensure_ascii=False).encode() + b"\n")
    for each in messages.exclude(id__in=others.values("message")).exclude(packed=b"").iterator(20):
        out.writestr(f"messages/{each.id}.{each.format}", each.body)


def _add_study(out: zipfile.ZipFile, study: Study, progress: Progress) -> None:
    def add(name: str, source: IO[bytes]) -> None:
        _add(out, f"studies/{study.id}/{name}", source)

    progress(0)
    if study.recording_name:
        # Its files hold other recordings too, which may be other people's.
        try:
            with split_into_recordings(study.files.values()) as (_, split):
                own = own_recording(study, split)
                for name, path in own.files if own else ():
                    add(f"originals/{_safe_name(name)}", path.open("rb"))
        except RecordingError as error:
            raise StorageError(str(error)) from error
    else:
        files = list(study.files.all())
        clash = len({_safe_name(each.name) for each in files}) < len(files)
        for number, each in enumerate(files):
            folder = f"originals/{number}" if clash else "originals"
            add(f"{folder}/{_safe_name(each.name)}", default_storage.open(each.path))
    if study.has_result:
        with io.TextIOWrapper(_member(out, f"studies/{study.id}/beats.json"), "utf-8") as text:
            write_json(study, text, deidentified=False, progress=progress)


def _add(out: zipfile.ZipFile, name: str, source: IO[bytes]) -> None:
    with source, _member(out, name) as member:
        shutil.copyfileobj(source, member)


def _member(out: zipfile.ZipFile, name: str) -> IO[bytes]:
    return out.open(name, "w", force_zip64=True)


def _safe_name(name: str) -> str:
    """A user's file name must not lead out of the folder when the zip is unpacked."""
    return PurePosixPath(name.replace("\\", "/")).name.replace(":", "_").strip(". ") or "unnamed"
