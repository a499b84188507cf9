"""One attempt at a job: original → reader → stored signal → scan → summary."""

import datetime as dt
import hashlib
import logging
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from holtera.runtime.storage import delete_tree
from holtera.text import printable
from holtera_analysis import Recording, RecordingError, scan
from holtera_analysis.scanning import usable_leads
from holtera_devices.opening import open_files

from . import signal_store
from .jobs import Lease, LeaseLostError
from .models import OriginalFile, Study
from .results import SCAN_FILE
from .summaries import summary_fields

log = logging.getLogger(__name__)


def analyse(lease: Lease) -> None:
    """Each attempt writes into a folder of its own, which counts only once the study names it."""
    attempts_folder, mine = f"{lease.job.study.folder}/results", str(lease.job.lease)
    try:
        succeeded = _settle(lease, f"{attempts_folder}/{mine}")
    except LeaseLostError:
        succeeded = False
    leftovers = set(default_storage.listdir(attempts_folder)[0]) - {mine} if succeeded else {mine}
    for name in leftovers:
        delete_tree(f"{attempts_folder}/{name}")


def _settle(lease: Lease, folder: str) -> bool:
    """Make the attempt, record how it ended, and tell whether its results now count."""
    try:
        results = _attempt(lease, lease.job.study, folder)
    except LeaseLostError:
        raise
    except RecordingError as error:
        lease.fail(printable(str(error)))
        return False
    except Exception as error:
        # This may pass, like a full disk. The lease runs out, and the job is tried again.
        log.exception("Job %s broke off", lease.job.id)
        cause = error.strerror if isinstance(error, OSError) else None
        fault = f"The server met a fault: {cause or type(error).__name__}."
        lease.renew(stage="Waiting to try again", fault=fault)
        return False
    lease.succeed(**results)
    return True


def _attempt(lease: Lease, study: Study, folder: str) -> dict[str, Any]:
    lease.report("Reading the files", 0)
    named_paths = [(file.name, _verified_path(file)) for file in study.files.all()]
    with open_files(named_paths, scratch=settings.SCRATCH_DIR) as recording:
        usable_leads(recording)
        signal_store.save(
            recording, folder, lambda done: lease.report("Storing the signal", int(5 + 45 * done))
        )

    # The stored signal is what reviewers see, so that is what is analysed.
    stored = signal_store.load(folder)
    found = scan(stored, progress=lambda done: lease.report("Analysing", int(50 + 49 * done)))
    default_storage.save(f"{folder}/{SCAN_FILE}", ContentFile(found.to_bytes()))
    study.started_at = _start(stored, study)
    return {
        "result_folder": folder,
        "started_at": study.started_at,
        **summary_fields(study, found),
    }


def _verified_path(original: OriginalFile) -> Path:
    path = Path(default_storage.path(original.path))
    with path.open("rb") as file:
        if hashlib.file_digest(file, "sha256").hexdigest() != original.sha256:
            raise RecordingError(f"The stored copy of {original.name} is damaged. Upload it again.")
    return path


def _start(recording: Recording, study: Study) -> dt.datetime | None:
    """A recorder's clock is taken to show the clinic's time."""
    start = recording.start_time
    if not isinstance(start, dt.datetime) or not 1900 <= start.year <= 9000:
        return None
    return start if start.tzinfo else start.replace(tzinfo=study.clinic.zone)
