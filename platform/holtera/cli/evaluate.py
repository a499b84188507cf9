"""``holtera evaluate``."""

import json
from argparse import Namespace
from pathlib import Path
from typing import Any

from holtera.evaluation.page import render_page
from holtera.evaluation.records import annotated_records, evaluate_record
from holtera.evaluation.scores import Score, Tally
from holtera.evaluation.tables import by_record, gross_tables
from holtera.refusals import RefusalError
from holtera.text import printable
from holtera_analysis import RecordingError, __version__
from holtera_analysis.labels import CLASSES

from .files import make_folder, report_error

LISTED = 100
"""With more records, the terminal gets only the gross figures."""


def evaluate(options: Namespace) -> bool:
    """Tell whether every record could be scored."""
    records = _chosen(options.folder, options.records)
    make_folder(options.out)
    scores = {}
    for name, files in records.items():
        try:
            scores[printable(name)] = evaluate_record(
                files, annotator=options.annotator, has_pauses=not options.no_true_pauses
            )
        except (RecordingError, OSError) as error:
            report_error(files[0], error)
    if not scores:
        raise RefusalError(f"{options.folder}: none of its records could be scored.")

    gross = sum(scores.values(), Score())
    listed = {**(scores if len(scores) <= LISTED else {}), "Gross": gross}
    for table in (by_record("By record", listed), *gross_tables(gross)):
        print(f"{table.title}\n\n{table.markdown()}\n")
    document = {
        "format_version": 1,
        "engine_version": __version__,
        "gross": _counts(gross),
        "records": {name: _counts(score) for name, score in scores.items()},
    }
    page = render_page(printable(options.folder.resolve().name), scores, gross)
    try:
        (options.out / "scorecard.json").write_text(json.dumps(document, indent=1) + "\n")
        (options.out / "scorecard.html").write_text(page, encoding="utf-8")
    except OSError as error:
        raise RefusalError(f"Cannot write into {options.out}: {error.strerror}.") from error
    print(f"Scored {len(scores)} of {len(records)} records: {options.out / 'scorecard.html'}")
    return len(scores) == len(records)


def _chosen(folder: Path, names: list[str] | None) -> dict[str, list[Path]]:
    try:
        records = annotated_records(folder)
    except OSError as error:
        raise RefusalError(f"{folder}: {error.strerror}.") from error
    except RecordingError as error:
        raise RefusalError(f"{folder}: {error}") from error
    if not records:
        raise RefusalError(f"{folder} holds no WFDB record: there is no .hea file in it.")
    if unknown := [name for name in names or [] if name not in records]:
        raise RefusalError(f"{folder} has no record {', '.join(unknown)}.")
    return {name: records[name] for name in names or records}


def _counts(score: Score) -> dict[str, Any]:
    episodes: dict[str, dict[str, int]] = {}
    for (kind, name), count in score.episodes.items():
        episodes.setdefault(kind, dict.fromkeys(("true", "hit", "found", "false"), 0))[name] = count
    return {
        "duration_s": score.duration_s,
        "analyzable_s": score.analyzable_s,
        **{name: vars(each) for name, each in vars(score).items() if isinstance(each, Tally)},
        "classes": CLASSES,
        "confusion": score.confusion.tolist(),
        "episodes": episodes,
    }
