"""One attempt at a study's job: original → reader → stored signal → scan → summary."""

import datetime as dt
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial

from django.conf import settings
from django.core.files.storage import default_storage
from django.db import transaction

from holtera.clinics.services.actors import Actor
from holtera.core.failures import log_and_continue
from holtera.core.storage import delete_tree
from holtera.core.text import printable
from holtera.monitoring.models import Stream
from holtera.monitoring.services import reference_beats
from holtera.monitoring.services.samples import pack_into_original
from holtera.monitoring.services.study_alerts import raise_for_study
from holtera.orders.services.joining import follow_split
from holtera.patients.services.from_files import details_json
from holtera.review.services.summaries import summary_fields
from holtera.studies.models import Study
from holtera.studies.services import shape_store, signal_store
from holtera.studies.services.checksums import ResultFolder
from holtera.studies.services.jobs import Lease, LeaseLostError
from holtera.studies.services.originals import (
    add_study,
    left_out_warnings,
    own_recording,
    split_into_recordings,
    store_copies,
)
from holtera.studies.services.results import SCAN_FILE
from holtera_analysis import Methods, Recording, Scan
from holtera_analysis.core.messages import say
from holtera_analysis.pipeline.scanning import scan_recording, usable_leads
from holtera_analysis.review.edits import NEAREST_S
from holtera_devices import open_files
from holtera_devices.splitting import RecordingFiles

LENGTH_CHANGED = say(
    "The recording's length changed when it was analysed again, so the earlier corrections were "
    "set aside. Check the times of pinned strips and diary entries."
)


def analyse(lease: Lease, study: Study) -> None:
    """Each attempt writes into a folder of its own, which counts only once the study names it."""
    attempts_folder, own_attempt = f"{study.folder}/results", str(lease.job.lease)
    leftovers = {own_attempt}
    if lease.settle(lambda: _attempt(lease, study, f"{attempts_folder}/{own_attempt}")):
        leftovers = set()
        with suppress(OSError):
            leftovers = set(default_storage.listdir(attempts_folder)[0]) - {own_attempt}
    for name in leftovers:
        delete_tree(f"{attempts_folder}/{name}")


def _attempt(lease: Lease, study: Study, folder: str) -> None:
    lease.report(say("Reading the files"), 0)
    pack_into_original(study)
    result = ResultFolder(folder)
    with split_into_recordings(study.files.values()) as (files, split):
        if len(split.recordings) > 1 and not study.recording_name:
            _split_off(lease, study, split.recordings)
        # With no recording among the files, opening them says what they are.
        chosen = own.files if (own := own_recording(study, split)) else files
        with open_files(chosen, scratch=settings.SCRATCH_DIR, **study.answers) as recording:
            usable_leads(recording)
            signal_store.save(
                recording,
                result,
                lambda done: lease.report(say("Storing the signal"), int(5 + 45 * done)),
            )

    # The stored signal is what reviewers see, so that is what is analysed.
    stored = signal_store.load(folder)
    if not study.start_set_by:
        study.started_at = _start(stored, study)
    stream, found = Stream.objects.filter(study=study).first(), None
    saved_beat = reference_beats.from_earlier_stream(stream) if stream else None
    alert = partial(raise_for_study, study, stored, beat_before=saved_beat is not None)
    try:
        found = scan_recording(
            stored,
            methods=Methods(**study.methods),
            progress=lambda done: lease.report(say("Analysing"), int(50 + 44 * done)),
            reference_beat=reference_beats.for_leads(saved_beat, usable_leads(stored)[0]),
        )
        result.save(SCAN_FILE, found.to_bytes())
        lease.report(say("Sorting the beats"), 95)
        shape_store.save(result, stored, found)
        result.seal()
        _publish(lease, study, folder, found, recording, left_out_warnings(split), alert)
    except LeaseLostError:
        raise
    except Exception:
        # The attempt has failed, but alerts for what it has found must not wait for the next one.
        if study.summary is None:
            with log_and_continue("Raising the alerts of a failed analysis"):
                alert(found)
        raise


def _publish(
    lease: Lease,
    study: Study,
    folder: str,
    found: Scan,
    recording: Recording,
    more_warnings: Iterable[str],
    alert: Callable[[Scan], str],
) -> None:
    warnings = [*study.warnings, *more_warnings]
    first = study.summary is None
    before_s = found.duration_s if first else study.summary["duration_s"]
    if length_changed := abs(before_s - found.duration_s) > NEAREST_S:
        warnings += [LENGTH_CHANGED] * bool(
            study.applied or study.pins.exists() or study.diary.exists()
        )
        study.applied = []
    fields = summary_fields(study, found)
    with transaction.atomic():
        lease.renew()
        if (first or length_changed) and (warning := alert(found)):
            warnings.append(warning)
        lease.succeed(
            warnings=list(dict.fromkeys(warnings)),
            result_folder=folder,
            started_at=study.started_at,
            file_patient=details_json(recording.patient),
            applied=study.applied,
            **fields,
        )
        if length_changed:
            study.corrections.update(settled=True)


def _split_off(lease: Lease, study: Study, recordings: Sequence[RecordingFiles]) -> None:
    """The study keeps the first recording, and each of the others becomes a study too."""
    lease.report(say("Sorting the recordings"), 2)
    others = []
    for number, recording in enumerate(recordings[1:], start=2):
        other = Study(
            clinic=study.clinic,
            patient=study.patient,
            split_from=study,
            answers=study.answers,
            uploader_id=study.uploader_id,
            uploader_name=study.uploader_name,
            warnings=[_split_warning(recording, number, len(recordings))],
        )
        others.append((other, store_copies(f"{other.folder}/originals", recording.files)))
    with transaction.atomic():
        lease.renew()
        for other, files in others:
            add_study(Actor.system(study.clinic), other, files)
            follow_split(study, other)
        study.recording_name = printable(recordings[0].name)
        study.warnings = [*study.warnings, _split_warning(recordings[0], 1, len(recordings))]
        study.save(update_fields=["recording_name", "warnings"])


def _split_warning(recording: RecordingFiles, number: int, count: int) -> str:
    return say(
        "{name} is recording {number} of {number2} that were sent together. Each is a study of "
        "this patient.",
        name=printable(recording.name),
        number=number,
        number2=count,
    )


def _start(recording: Recording, study: Study) -> dt.datetime | None:
    """A recorder's clock is taken to show the clinic's time."""
    start = recording.start_time
    if not isinstance(start, dt.datetime) or not 1900 <= start.year <= 9000:
        return None
    return start if start.tzinfo else start.replace(tzinfo=study.clinic.zone)
