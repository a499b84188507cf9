"""One attempt at an export's job: write the file, store it, and publish it."""

from contextlib import suppress

from django.core.files import File
from django.core.files.storage import default_storage
from django.utils import timezone

from holtera.core.exceptions import RefusalError
from holtera.core.storage import refused_if_full
from holtera.exchange.models import Export
from holtera.exchange.services.export_jobs import LIFE
from holtera.exchange.services.exports import ExportFile, write_study
from holtera.privacy.services.export import write_patient
from holtera.privacy.services.holdings import ids_of
from holtera.review.services.cases import get_study
from holtera.studies.services.jobs import Lease
from holtera_analysis.core.messages import say

WRITTEN_PERCENT = 90


def make_export(lease: Lease, export: Export) -> None:
    """An attempt that has lost its lease, as when the patient is erased, takes its file away."""
    path = f"{export.folder}/{lease.job.lease}"
    if not lease.settle(lambda: _attempt(lease, export, path)) or export.path != path:
        with suppress(OSError):
            default_storage.delete(path)


def _attempt(lease: Lease, export: Export, path: str) -> None:
    try:
        written = _write(lease, export)
        lease.report(say("Storing the file"), WRITTEN_PERCENT)
        with written.file, refused_if_full():
            default_storage.save(path, File(written.file))
            size = default_storage.size(path)
    except RefusalError as refusal:
        lease.fail(refusal.args[0])
        return
    lease.succeed(
        path=path,
        file_name=written.name,
        size=size,
        rounded=written.rounded,
        expires_at=timezone.now() + LIFE,
    )


def _write(lease: Lease, export: Export) -> ExportFile:
    def progress(done: float) -> None:
        lease.report(say("Writing the file"), int(WRITTEN_PERCENT * done))

    progress(0)
    study = get_study(export.study_id) if export.study_id else None
    # Records can be parted and studies moved later, and erasure must still find this file.
    holds = [str(study.id), str(study.patient_id)] if study else sorted(ids_of(export.patient))
    Export.objects.filter(id=export.id).update(holds=holds)
    if study:
        return write_study(study, export.kind, deidentified=export.deidentified, progress=progress)
    return write_patient(export.patient, progress)
