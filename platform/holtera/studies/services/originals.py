"""Keep uploaded files byte for byte, and make a study of them."""

import hashlib
import tempfile
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypedDict

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.utils import timezone

from holtera.audit.models import Action
from holtera.audit.services.trail import record
from holtera.clinics.services.actors import Actor
from holtera.core.text import printable
from holtera.presentation import dates
from holtera_analysis import RecordingError
from holtera_analysis.core.messages import say
from holtera_devices import split_files
from holtera_devices.splitting import RecordingFiles, Split

from ..models import Job, OriginalFile, Study


class StoredFile(TypedDict):
    name: str
    size: int
    sha256: str
    path: str


def store_original(folder: str, file: "File[Any]") -> StoredFile:
    digest = hashlib.sha256()
    for chunk in file.chunks():
        digest.update(chunk)
    return StoredFile(
        name=printable(file.name or "unnamed")[-255:],
        size=file.size,
        sha256=digest.hexdigest(),
        # A user's file name never becomes a path.
        path=default_storage.save(f"{folder}/{uuid.uuid4()}", file),
    )


def store_copies(folder: str, named_paths: Iterable[tuple[str, Path]]) -> list[StoredFile]:
    """Give a recording its own files, so that its study holds nothing of those sent with it."""
    kept = []
    for name, path in named_paths:
        with path.open("rb") as file:
            kept.append(store_original(folder, File(file, name)))
    return kept


@contextmanager
def verified_files(kept: Iterable[Mapping[str, Any]]) -> Iterator[list[tuple[str, Path]]]:
    """Give each kept file's name and a path on this machine, once its checksum has been checked."""
    with tempfile.TemporaryDirectory(dir=settings.SCRATCH_DIR) as folder:
        files = []
        for number, each in enumerate(kept):
            with default_storage.open(each["path"]) as file:
                if hashlib.file_digest(file, "sha256").hexdigest() != each["sha256"]:
                    message = say(
                        "The stored copy of {name} is damaged. Upload it again.", name=each["name"]
                    )
                    raise RecordingError(message)
                path = Path(str(file.name))
                if path.parent == settings.SCRATCH_DIR:
                    # A bucket's file is a copy that goes when it is closed.
                    path = Path(folder, str(number))
                    path.hardlink_to(str(file.name))
            files.append((each["name"], path))
        yield files


@contextmanager
def split_into_recordings(
    kept: Iterable[Mapping[str, Any]],
) -> Iterator[tuple[list[tuple[str, Path]], Split]]:
    """Give the files, and the recordings that they hold."""
    with verified_files(kept) as files, split_files(files, scratch=settings.SCRATCH_DIR) as split:
        yield files, split


def own_recording(study: Study, split: Split) -> RecordingFiles | None:
    names = ((each, printable(each.name)) for each in split.recordings)
    return next((each for each, name in names if study.recording_name in {"", name}), None)


def left_out_warnings(split: Split) -> list[str]:
    """Warn of files that came along and may be recordings too."""
    names = printable(", ".join(split.unsure[:5]) + ", …" * (len(split.unsure) > 5))
    text = say(
        "Not analysed, since nothing says that it is ECG: {names}. If it is, upload it alone.",
        names=names,
    )
    return [text] if split.unsure else []


def add_study(actor: Actor, study: Study, files: Sequence[StoredFile]) -> Study:
    """Save a new study and its job. The caller holds a transaction, and wakes a worker."""
    study.patient = study.patient.survivor
    checksums = "".join(sorted(file["sha256"] for file in files))
    study.fingerprint = hashlib.sha256(checksums.encode()).hexdigest()
    study.warnings = [*study.warnings, *_duplicate_warnings(study)]
    study.save(force_insert=True)
    OriginalFile.objects.bulk_create(
        OriginalFile(clinic=study.clinic, study=study, **file) for file in files
    )
    Job.objects.create(clinic=study.clinic, study=study)
    record(actor, Action.STUDY_UPLOADED, study)
    return study


def _duplicate_warnings(study: Study) -> list[str]:
    earlier = Study.objects.filter(fingerprint=study.fingerprint).only("created_at")
    earlier = earlier.order_by("created_at")
    other = earlier.exclude(patient=study.patient).first()
    if not (first := other or earlier.first()):
        return []
    day = dates.date(timezone.localdate(first.created_at))
    if not other:
        return [say("The same files were uploaded on {day} for this patient.", day=day)]
    return [
        say(
            "The same files were uploaded on {day} for another patient. Check that this is the "
            "right one.",
            day=day,
        )
    ]
