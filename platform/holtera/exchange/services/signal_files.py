"""A study's signal with its annotations, as WFDB and as EDF+."""

import heapq
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from django.utils.crypto import salted_hmac

from holtera.core.progress import Progress
from holtera.patients.services.from_files import details_of
from holtera.presentation.case import rhythm_assessed
from holtera.presentation.episodes import NAMES
from holtera.review.services.annotated import annotated_ecg_of
from holtera.studies.models import Study
from holtera.studies.services import results
from holtera_analysis import Recording
from holtera_analysis.core.arrays import Floats, overlaps
from holtera_analysis.core.labels import CLASSES
from holtera_analysis.core.recording import Channel, EventMark
from holtera_analysis.review.reviewed import ReviewedEcg
from holtera_devices.edf.writer import write_edf
from holtera_devices.patients import deidentify
from holtera_devices.wfdb.annotations import annotation_bytes
from holtera_devices.wfdb.writer import write_record

RHYTHMS = {
    "vf": "VF",
    "unreadable": "NOISE",
    "vt": "VT",
    "v_run": "IVR",
    "flutter": "AFL",
    "af": "AFIB",
    "complete_block": "B3",
    **dict.fromkeys(("high_grade_block", "mobitz_2", "mobitz_1"), "BII"),
    "idioventricular": "IVR",
    "svt": "SVTA",
    "sv_run": "SVTA",
    "bigeminy": "B",
    "trigeminy": "T",
    "junctional": "NOD",
    "paced": "P",
}
"""WFDB has one rhythm at a time. Where episodes overlap, the earlier in this list is named."""
Mark = tuple[float, str, str]
PASSES = 2
"""A writer reads the signal for its range, and then again to write it."""


def _watched(recording: Recording, progress: Progress) -> Recording:
    total, done = PASSES * sum(each.n for each in recording.channels), 0

    def watch(channel: Channel) -> Channel:
        def read(start: int, stop: int) -> Floats:
            nonlocal done
            progress(min(done / total, 1))
            done += stop - start
            return channel.read_samples(start, stop)

        return replace(channel, read_samples=read)

    return replace(recording, channels=tuple(map(watch, recording.channels)))


def _recording(study: Study, *, deidentified: bool, progress: Progress) -> Recording:
    details, recording = details_of(study.patient), _watched(results.recording_of(study), progress)
    # Neither format has a time zone, so the start is the clinic's clock time.
    start = study.started_at and study.started_at.astimezone(study.clinic.zone).replace(tzinfo=None)
    recording = replace(recording, patient=details, start_time=start or recording.start_time)
    return deidentify(recording) if deidentified else recording


def write_wfdb(
    study: Study, folder: Path, name: str, *, deidentified: bool, progress: Progress
) -> list[Path]:
    recording = _recording(study, deidentified=deidentified, progress=progress)
    notes = [(max(mark.time_s, 0), '"', mark.text) for mark in recording.marks]
    marks = heapq.merge(_rhythm_marks(study), beat_marks(annotated_ecg_of(study)), sorted(notes))
    annotations = folder / f"{name}.atr"
    annotations.write_bytes(
        annotation_bytes(marks, max(lead.fs for lead in recording.leads or recording.channels))
    )
    comment = f"patient key: {_patient_key(study, deidentified=deidentified)}"
    return [*write_record(recording, folder, name, comments=[comment]), annotations]


def _patient_key(study: Study, *, deidentified: bool) -> str:
    """Let ``holtera train`` tell that two studies are one patient's, and nothing of who that is.

    The two kinds differ, or one named export would give away all of its patient's others.
    """
    kind = "deidentified" if deidentified else "named"
    digest = salted_hmac(
        f"holtera.export.{kind}", study.patient.survivor.id.hex, algorithm="sha256"
    )
    return f"{kind}-{digest.hexdigest()[:24]}"


def beat_marks(annotated: ReviewedEcg) -> Iterator[Mark]:
    kept = ~overlaps(annotated.beat_times_s, annotated.beat_times_s, annotated.vf_s)
    symbols = np.where(annotated.paced, "/", np.array(CLASSES)[annotated.labels])
    return (
        (float(at), str(s), "")
        for at, s in zip(annotated.beat_times_s[kept], symbols[kept], strict=True)
    )


def _rhythm_marks(study: Study) -> Iterator[Mark]:
    if study.predates_rhythms:
        return
    changes: dict[float, list[tuple[str, int]]] = {0: []}
    named = study.summary["rhythms"] if rhythm_assessed(study.summary) else []
    episodic = {"vf", "unreadable", "vt", "af", "bigeminy", "trigeminy"}
    for each in (*study.summary["episodes"], *(x for x in named if x["kind"] not in episodic)):
        if name := RHYTHMS.get("vt" if each.get("vt") else each["kind"]):
            changes.setdefault(each["start_s"], []).append((name, 1))
            changes.setdefault(each["end_s"], []).append((name, -1))
    open_episodes, last = dict.fromkeys(RHYTHMS.values(), 0), ""
    for time_s in sorted(changes):
        for name, change in changes[time_s]:
            open_episodes[name] += change
        rhythm = next((name for name, count in open_episodes.items() if count), "N")
        if rhythm != last and time_s < study.summary["duration_s"]:
            yield time_s, "+", f"({rhythm}"
        last = rhythm


def write_edf_file(
    study: Study, path: Path, *, deidentified: bool, progress: Progress
) -> list[str]:
    """Return warnings. Each beat is an annotation, as is each episode."""
    beats = (
        EventMark(time_s=at, text=s.replace("/", "Q"))
        for at, s, _ in beat_marks(annotated_ecg_of(study))
    )
    episodes = (
        EventMark(
            time_s=each["start_s"],
            duration_s=round(each["end_s"] - each["start_s"], 3),
            text=NAMES[each["kind"]],
        )
        for each in study.summary["episodes"]
    )
    recording = _recording(study, deidentified=deidentified, progress=progress)
    return write_edf(recording, path, [*beats, *episodes])
