"""The files that the database names or needs, each with its SHA-256 where one is stored."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from django.apps.registry import Apps

from holtera.core.encryption import key_files
from holtera.core.storage import stored_sizes
from holtera.studies.services.checksums import FILE, stored_digests
from holtera.studies.services.results import SCAN_FILE
from holtera.studies.services.signal_store import INDEX_FILE

Digests = dict[str, str | None]


@dataclass(frozen=True)
class Inventory:
    files: Digests
    result_folders: set[str]


def inventory(apps: Apps) -> Inventory:
    def rows(label: str, *names: str) -> Iterator[tuple]:  # type: ignore[type-arg]
        # The first release had no uploads in pieces.
        with suppress(LookupError):
            yield from apps.get_model(label)._base_manager.values_list(*names).iterator()

    files: Digests = dict(rows("studies.OriginalFile", "path", "sha256"))
    files |= dict(rows("reports.Report", "pdf_path", "pdf_sha256"))
    files |= key_files()
    joined = set()
    for upload_id, originals, recordings in rows("intake.Upload", "id", "originals", "recordings"):
        kept = [*originals, *(file for each in recordings for file in each["files"])]
        files |= {each["path"]: each["sha256"] for each in kept}
        joined |= {upload_id} if originals else set()
    for clinic_id, upload_id, pieces in rows("intake.UploadFile", "clinic", "upload", "pieces"):
        if upload_id not in joined:
            files |= dict.fromkeys(f"{clinic_id}/uploads/{upload_id}/pieces/{x}" for x in pieces)
    folders = {folder for (folder,) in rows("studies.Study", "result_folder") if folder}
    return Inventory(files, folders)


def result_files(folder: str) -> Digests:
    try:
        if (digests := stored_digests(folder)) is not None:
            return {**digests, f"{folder}/{FILE}": None}
    except (ValueError, AttributeError):
        # The list itself is damaged, and no file has this digest.
        return dict.fromkeys(stored_sizes(folder)) | {f"{folder}/{FILE}": "unreadable"}
    return dict.fromkeys([f"{folder}/{INDEX_FILE}", f"{folder}/{SCAN_FILE}", *stored_sizes(folder)])
