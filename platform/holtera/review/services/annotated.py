"""A study's stored scan, with its corrections laid over it."""

import math
from typing import Any
from uuid import UUID

import numpy as np

from holtera.core.caching import made_once
from holtera.core.exceptions import RefusalError
from holtera.presentation.beats import beats_between
from holtera.studies.models import Study
from holtera.studies.services.results import load_scan, result_folder
from holtera_analysis import Edit, Thresholds
from holtera_analysis.core.arrays import without
from holtera_analysis.review.reviewed import ReviewedEcg, annotate

from ..models import Correction

MAX_WINDOW_BEATS = 20_000


def annotated_ecg_of(study: Study) -> ReviewedEcg:
    """Read the scan as the study's summary did, so that a signed study stays as it was signed."""
    folder, basis = result_folder(study), study.headline
    thresholds, pacemaker = Thresholds(**basis.get("thresholds", {})), basis.get("pacemaker", False)
    return annotate_stored(folder, thresholds, pacemaker, study.id, tuple(study.applied))


def edits_of(study_id: UUID, numbers: tuple[int, ...]) -> tuple[Edit, ...]:
    return _edits(_correction_ids(study_id, numbers))


def _correction_ids(study_id: UUID, numbers: tuple[int, ...]) -> tuple[UUID, ...]:
    """Results are cached by these, since a transaction that fails gives its number to the next."""
    wanted = set(numbers)
    made = Correction.objects.filter(study_id=study_id).values_list("number", "id")
    return tuple(key for number, key in made if number in wanted) if wanted else ()


def _edits(ids: tuple[UUID, ...]) -> tuple[Edit, ...]:
    corrections = Correction.objects.only("steps").in_bulk(ids) if ids else {}
    return tuple(edit for key in ids for edit in corrections[key].edits)


def annotations_between(study: Study, start_s: float, end_s: float) -> dict[str, Any]:
    """Describe the beats and the leads' faults in a window, for JSON."""
    annotated = annotated_ecg_of(study)
    first, stop = np.searchsorted(annotated.beat_times_s, [start_s, end_s])
    if stop - first > MAX_WINDOW_BEATS:
        raise RefusalError(f"Ask for at most {MAX_WINDOW_BEATS:,} beats at a time.", field="end_s")
    outside_s = np.array([[-1, start_s], [end_s, math.inf]])
    faults = [
        {"lead": lead.place, "name": lead.name, "fault": fault, "start_s": from_s, "end_s": to_s}
        for lead in annotated.scan.leads
        for fault, spans_s in lead.faults_s.items()
        for from_s, to_s in without(spans_s, outside_s).round(3).tolist()
    ]
    return {"beats": list(beats_between(annotated, start_s, end_s)), "faults": faults}


def annotate_stored(
    folder: str, thresholds: Thresholds, pacemaker: bool, study_id: UUID, applied: tuple[int, ...]
) -> ReviewedEcg:
    return _annotate(folder, thresholds, pacemaker, _correction_ids(study_id, applied))


@made_once
def _annotate(
    folder: str, thresholds: Thresholds, pacemaker: bool, ids: tuple[UUID, ...]
) -> ReviewedEcg:
    """Neither a result folder nor a correction's edits ever change, so this is safe to cache."""
    return annotate(
        load_scan(folder), edits=_edits(ids), thresholds=thresholds, pacemaker=pacemaker
    )
