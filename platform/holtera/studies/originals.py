"""Keep uploaded files byte for byte, and make a study of them."""

import hashlib
import uuid
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, TypedDict

from django.core.files import File
from django.core.files.storage import default_storage
from django.utils import timezone

from holtera.audit.models import Action
from holtera.audit.services import record
from holtera.clinics.actors import Actor
from holtera.text import printable
from holtera_analysis import RecordingError
from holtera_devices.splitting import Split

from .models import Job, OriginalFile, Study


class Kept(TypedDict):
    name: str
    size: int
    sha256: str
    path: str


def keep(folder: str, file: "File[Any]") -> Kept:
    digest = hashlib.sha256()
    for chunk in file.chunks():
        digest.update(chunk)
    return Kept(
        name=printable(file.name or "unnamed")[-255:],
        size=file.size,
        sha256=digest.hexdigest(),
        # A user's file name never becomes a path.
        path=default_storage.save(f"{folder}/{uuid.uuid4()}", file),
    )


def keep_copies(folder: str, named_paths: Iterable[tuple[str, Path]]) -> list[Kept]:
    """Give a recording its own files, so that its study holds nothing of those sent with it."""
    kept = []
    for name, path in named_paths:
        with path.open("rb") as file:
            kept.append(keep(folder, File(file, name)))
    return kept


def verified_path(name: str, path: str, sha256: str) -> tuple[str, Path]:
    on_disk = Path(default_storage.path(path))
    with on_disk.open("rb") as file:
        if hashlib.file_digest(file, "sha256").hexdigest() != sha256:
            raise RecordingError(f"The stored copy of {name} is damaged. Upload it again.")
    return name, on_disk


def passed_over(split: Split) -> list[str]:
    """Warn of files that came along and may be recordings too."""
    names = printable(", ".join(split.unsure[:5]) + ", …" * (len(split.unsure) > 5))
    text = f"Not analysed, since nothing says that it is ECG: {names}. If it is, upload it alone."
    return [text] if split.unsure else []


def add_study(actor: Actor, study: Study, files: Sequence[Kept]) -> Study:
    """Save a new study and its job. The caller holds a transaction, and wakes a worker."""
    study.patient = study.patient.survivor
    checksums = "".join(sorted(file["sha256"] for file in files))
    study.fingerprint = hashlib.sha256(checksums.encode()).hexdigest()
    study.warnings = [*study.warnings, *_seen_before(study)]
    study.save(force_insert=True)
    OriginalFile.objects.bulk_create(
        OriginalFile(clinic=study.clinic, study=study, **file) for file in files
    )
    Job.objects.create(clinic=study.clinic, study=study)
    record(actor, Action.STUDY_UPLOADED, study)
    return study


def _seen_before(study: Study) -> list[str]:
    earlier = Study.objects.filter(fingerprint=study.fingerprint).only("created_at")
    earlier = earlier.order_by("created_at")
    other = earlier.exclude(patient=study.patient).first()
    if not (first := other or earlier.first()):
        return []
    whom = "another patient. Check that this is the right one" if other else "this patient"
    day = timezone.localdate(first.created_at)
    return [f"The same files were uploaded on {day.day} {day:%b %Y} for {whom}."]
