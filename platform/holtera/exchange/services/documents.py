"""A study's beats, episodes and summary as JSON and CSV."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import fields
from typing import Any, TextIO

from holtera.core.progress import Progress, counted
from holtera.patients.models import IDENTITY_FIELDS
from holtera.presentation.beats import beats_between
from holtera.review.services.annotated import annotated_ecg_of
from holtera.studies.models import Status, Study
from holtera.studies.services import results
from holtera_analysis.rhythm.episode import Episode
from holtera_analysis.rhythm.timeline import Rhythm

FORMAT_VERSION = 1
BEAT_COLUMNS = (
    "time_s",
    "label",
    "confidence",
    "counted",
    "rr_ms",
    "paced",
    "bundle_branch",
    "template",
    "corrected",
)


def summary_document(study: Study, *, deidentified: bool) -> dict[str, Any]:
    """Return all but the beats. De-identifying drops the patient, dates and text from the file."""
    summary = dict(study.summary)
    document: dict[str, Any] = {"format_version": FORMAT_VERSION, "synthetic": study.synthetic}
    document["signed"] = study.status == Status.SIGNED
    if deidentified:
        from_file = results.scan_of(study).warnings
        summary["warnings"] = [text for text in summary["warnings"] if text not in from_file]
        if "cautions" in summary:
            summary["cautions"] = [x for x in summary["cautions"] if x["text"] not in from_file]
        for name in ("hours", "days"):
            summary[name] = [
                {**period, "clock": period["clock"] and period["clock"][11:19]}
                for period in summary.get(name, [])
            ]
    else:
        document["study"] = str(study.id)
        document["started_at"] = study.started_at and study.started_at.isoformat()
        document["patient"] = {
            name: _text(getattr(study.patient, name)) for name in IDENTITY_FIELDS
        }
    return document | {"summary": summary}


def _text(value: object) -> str | None:
    return None if value is None else str(value)


def _beats(study: Study, progress: Progress) -> Iterator[dict[str, Any]]:
    annotated = annotated_ecg_of(study)
    return counted(beats_between(annotated), len(annotated.beat_times_s), progress)


def write_json(study: Study, file: TextIO, *, deidentified: bool, progress: Progress) -> None:
    """The beats are written one by one, since there can be millions."""
    file.write(json.dumps(summary_document(study, deidentified=deidentified))[:-1] + ', "beats": [')
    for number, beat in enumerate(_beats(study, progress)):
        file.write(f"{',' * bool(number)}\n{json.dumps(beat)}")
    file.write("\n]}\n")


def tables(
    study: Study, *, deidentified: bool, progress: Progress
) -> dict[str, Iterable[Iterable[Any]]]:
    """Return the rows of each CSV file, headings first."""
    document = summary_document(study, deidentified=deidentified)
    summary, columns = document.pop("summary"), [field.name for field in fields(Episode)]
    episodes = [[each.get(name) for name in columns] for each in summary.pop("episodes")]

    def beats() -> Iterator[Iterable[Any]]:
        yield BEAT_COLUMNS
        yield from ([beat[name] for name in BEAT_COLUMNS] for beat in _beats(study, progress))

    hours, rhythms = summary.pop("hours", []), summary.pop("rhythms", [])
    return {
        "beats": beats(),
        "episodes": [columns, *episodes],
        "rhythms": [
            [field.name for field in fields(Rhythm)],
            *([each[field.name] for field in fields(Rhythm)] for each in rhythms),
        ],
        "hours": [*(hour.keys() for hour in hours[:1]), *(hour.values() for hour in hours)],
        "summary": [("name", "value"), *_flatten("", summary | document)],
    }


def _flatten(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if not isinstance(value, dict | list):
        yield name, value
        return
    for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
        yield from _flatten(f"{name}.{key}".removeprefix("."), inner)
