"""Check what is stored against its checksums."""

import hashlib
import zipfile
import zlib
from collections.abc import Iterator

from django.apps.registry import Apps
from django.core.files.storage import default_storage
from django.db import connection

from holtera.administration.services import stored_secrets
from holtera.core.storage import sha256_of
from holtera.studies.services import signal_store
from holtera.studies.services.checksums import FILE
from holtera.studies.services.results import SCAN_FILE
from holtera_analysis import RecordingError, Scan

from .inventory import Digests, inventory, result_files

Verdict = tuple[str, str]
"""What was checked, and what is wrong with it, if anything."""
BLOCK = 1 << 22


def verify_stored(apps: Apps) -> Iterator[Verdict]:
    if connection.vendor == "sqlite":
        with connection.cursor() as cursor:
            cursor.execute("PRAGMA integrity_check")
            yield "the database", "damaged" * (cursor.fetchone()[0] != "ok")
    named = inventory(apps)
    faults = []
    for verdict in _everything(named.files, named.result_folders):
        if verdict[1]:
            faults.append(verdict)
        else:
            yield verdict
    # A running server may since have replaced a result, or erased a patient.
    named = inventory(apps) if faults else named
    folders = tuple(named.result_folders)
    yield from (each for each in faults if each[0] in named.files or each[0].startswith(folders))
    yield from _chunks(apps)
    yield from secrets_without_key()


def secrets_without_key() -> Iterator[Verdict]:
    if stored_secrets.is_migrated():
        for each in stored_secrets.every_secret():
            if not stored_secrets.opens(each):
                yield f"the secret of {each.name}", "encrypted with a key that is not here"


def _everything(files: Digests, folders: set[str]) -> Iterator[Verdict]:
    yield from _files(files)
    for folder in sorted(folders):
        digests = result_files(folder)
        yield from _files(digests)
        if f"{folder}/{FILE}" not in digests:
            yield folder, _decoding_fault(folder)


def _files(digests: Digests) -> Iterator[Verdict]:
    for path, digest in digests.items():
        try:
            yield path, "damaged" * (digest not in {None, sha256_of(path)})
        except OSError as error:
            yield path, fault_of(error)


def fault_of(error: OSError) -> str:
    return "missing" if isinstance(error, FileNotFoundError) else f"unreadable ({error.strerror})"


def _decoding_fault(folder: str) -> str:
    """A result with no list of checksums still has those inside its compressed files."""
    try:
        for channel in signal_store.load(folder).channels:
            for start in range(0, channel.n, BLOCK):
                channel.read(start, start + BLOCK)
        with default_storage.open(f"{folder}/{SCAN_FILE}") as file:
            Scan.from_bytes(file.read())
    except (
        OSError,
        ValueError,
        KeyError,
        RuntimeError,
        RecordingError,
        zlib.error,
        zipfile.BadZipFile,
    ):
        return "damaged"
    return ""


def _chunks(apps: Apps) -> Iterator[Verdict]:
    if "monitoring" not in apps.app_configs:
        return
    rows = apps.get_model("monitoring.StoredChunk")._base_manager.exclude(packed=b"")
    for stream, number, digest, packed in rows.values_list(
        "stream", "number", "digest", "packed"
    ).iterator():
        try:
            sound = hashlib.sha256(zlib.decompress(packed)).digest() == bytes(digest)
        except zlib.error:
            sound = False
        yield f"chunk {number} of stream {stream}", "damaged" * (not sound)
