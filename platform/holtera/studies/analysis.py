"""One attempt at a job: original → reader → stored signal → scan → summary."""

import datetime as dt
import hashlib
import logging
from contextlib import suppress
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from holtera.runtime.storage import delete_tree
from holtera.text import printable
from holtera_analysis import Recording, RecordingError, scan, summarise
from holtera_analysis.scanning import usable_leads
from holtera_devices.opening import open_files

from . import signal_store
from .jobs import Lease, LeaseLostError
from .models import OriginalFile, Study
from .results import SCAN_FILE

log = logging.getLogger(__name__)


def analyse(lease: Lease) -> None:
    """Each attempt writes into a folder of its own, which counts only once the study names it."""
    study = lease.job.study
    attempts_folder = f"{study.folder}/results"
    folder = f"{attempts_folder}/{lease.job.lease}"
    with suppress(LeaseLostError):
        try:
            results = _attempt(lease, study, folder)
        except LeaseLostError:
            delete_tree(folder)
        except RecordingError as error:
            delete_tree(folder)
            lease.fail(printable(str(error)))
        except Exception as error:
            # This may pass, like a full disk. The lease runs out, and the job is tried again.
            log.exception("Job %s broke off", lease.job.id)
            delete_tree(folder)
            cause = error.strerror if isinstance(error, OSError) else type(error).__name__
            lease.renew(stage="Waiting to try again", fault=f"The server met a fault: {cause}.")
        else:
            lease.succeed(**results)
            for name in set(default_storage.listdir(attempts_folder)[0]) - {str(lease.job.lease)}:
                delete_tree(f"{attempts_folder}/{name}")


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
    found = scan(stored, progress=lambda done: lease.report("Finding beats", int(50 + 49 * done)))
    default_storage.save(f"{folder}/{SCAN_FILE}", ContentFile(found.to_bytes()))
    return {
        "result_folder": folder,
        "summary": summarise(found).to_json(),
        "started_at": _start(stored, study),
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
