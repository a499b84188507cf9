"""Write a study's export file, and record the export in the audit trail."""

import tempfile
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from django.conf import settings

from holtera.audit.models import Action
from holtera.audit.services.trail import record
from holtera.clinics.services.actors import Actor, Permission
from holtera.core.exceptions import ConflictError
from holtera.core.languages import ENGLISH, in_language
from holtera.core.progress import Progress, unwatched
from holtera.core.spreadsheets import write_csv
from holtera.core.storage import refused_if_full
from holtera.studies.models import Study
from holtera.studies.services import results
from holtera_analysis import RecordingError

from . import documents, signal_files


@dataclass(frozen=True)
class ExportFile:
    name: str
    file: IO[bytes]
    rounded: bool
    """Some samples did not fit the format's 16 bits."""


def export_study(*, actor: Actor, study: Study, kind: str, deidentified: bool) -> ExportFile:
    """Write it while the caller waits. ``export_jobs`` leaves that to a worker."""
    actor.require(Permission.READ)
    written = write_study(study, kind, deidentified=deidentified)
    record_export(actor, study, kind, deidentified=deidentified)
    return written


def record_export(actor: Actor, study: Study, kind: str, *, deidentified: bool) -> None:
    record(actor, Action.STUDY_EXPORTED, study, detail=kind + ", de-identified" * deidentified)


def write_study(
    study: Study, kind: str, *, deidentified: bool, progress: Progress = unwatched
) -> ExportFile:
    results.scan_of(study)
    # The name never identifies the patient. A de-identified one omits the study's id too.
    name = "holter" if deidentified else f"holter_{study.id.hex[:8]}"
    with refused_if_full(), tempfile.TemporaryDirectory(dir=settings.SCRATCH_DIR) as folder:
        try:
            with in_language(ENGLISH):
                path, warnings = _write(study, kind, Path(folder), name, deidentified, progress)
        except RecordingError as error:
            raise ConflictError(error.args[0]) from error
        # An open file outlives its folder.
        return ExportFile(path.name, path.open("rb"), rounded=bool(warnings))


def _write(
    study: Study, kind: str, folder: Path, name: str, deidentified: bool, progress: Progress
) -> tuple[Path, list[str]]:
    path = folder / f"{name}.{kind}"
    if kind == "edf":
        return path, signal_files.write_edf_file(
            study, path, deidentified=deidentified, progress=progress
        )
    if kind == "json":
        with path.open("w", encoding="utf-8") as file:
            documents.write_json(study, file, deidentified=deidentified, progress=progress)
        return path, []
    if kind == "wfdb":
        members = signal_files.write_wfdb(
            study, folder, name, deidentified=deidentified, progress=progress
        )
    else:
        members = []
        for title, rows in documents.tables(
            study, deidentified=deidentified, progress=progress
        ).items():
            members.append(folder / f"{title}.csv")
            # With a byte order mark, spreadsheets read the file as UTF-8.
            with members[-1].open("w", encoding="utf-8-sig", newline="") as file:
                write_csv(rows, file)
    path = folder / f"{name}_{kind}.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for member in members:
            archive.write(member, member.name)
    return path, []
