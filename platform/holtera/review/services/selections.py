"""Sets of beats that a reviewer can look through, and correct as one."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from holtera.core.exceptions import ConflictError
from holtera.presentation.case import Case
from holtera.presentation.shapes import members_s
from holtera.studies.models import Study
from holtera_analysis.core.arrays import Floats, Mask
from holtera_analysis.core.labels import N, S, V
from holtera_analysis.core.messages import say
from holtera_analysis.review.reviewed import ReviewedEcg

PAIRS = {
    "all": say("All beats"),
    "normal": say("N beats only"),
    "V": say("V beats"),
    "S": say("S beats"),
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Selection:
    title: str
    times_s: Floats
    label: str = ""
    """The correction on offer for them."""


def select(study: Study, case: Case, among: dict[str, Any]) -> Selection:
    """Return the beats that a validated ``BeatSelectionSerializer`` describes."""
    if "template" in among:
        if not len(times_s := members_s(case, among["template"])):
            raise ConflictError(say("This study has no such template any more."))
        return Selection(title=say("Members, least typical first"), times_s=times_s)
    if "like" in among:
        return _similar(study, case, among["like"])
    annotated = case.annotated
    if "start_s" in among:
        inside = np.searchsorted(annotated.beat_times_s, [among["start_s"], among["end_s"]])
        return Selection(
            title=say("In the stretch"), times_s=annotated.beat_times_s[slice(*inside)]
        )
    before_ms, after_ms = (1000 * each for each in intervals_s(annotated))
    chosen = (before_ms >= among["rr_from"]) & (before_ms < among["rr_to"])
    title = say("RR {low:.0f}–{high:.0f} ms", low=among["rr_from"], high=among["rr_to"])
    if "next_from" in among and "next_to" in among:
        chosen &= (after_ms >= among["next_from"]) & (after_ms < among["next_to"])
        title = say(
            "{first}, then {low:.0f}–{high:.0f} ms",
            first=title,
            low=among["next_from"],
            high=among["next_to"],
        )
    chosen &= of_class(annotated, among["pairs"])
    return Selection(title=title, times_s=annotated.beat_times_s[chosen])


def intervals_s(annotated: ReviewedEcg) -> tuple[Floats, Floats]:
    """Return the interval before each beat and that after it, or NaN."""
    rr_s = np.pad(np.where(annotated.valid, annotated.rr_s, np.nan), 1, constant_values=np.nan)
    count = len(annotated.beat_times_s)
    return rr_s[:count], rr_s[1 : count + 1]


def of_class(annotated: ReviewedEcg, pairs: str) -> Mask:
    """``normal`` wants both neighbours to be N too, so that both intervals are NN."""
    if pairs == "normal":
        normal = np.pad(annotated.labels == N, 1, constant_values=True)
        return np.asarray(normal[:-2] & normal[1:-1] & normal[2:])
    return annotated.counted if pairs == "all" else annotated.labels == {"V": V, "S": S}[pairs]


def _similar(study: Study, case: Case, number: int) -> Selection:
    correction = study.corrections.filter(number=number, action="relabel").first()
    if correction is None or number not in study.applied:
        return Selection(title=say("Similar beats"), times_s=np.empty(0))
    (edit,) = correction.edits
    beats = case.gallery().similar(case.annotated, np.array(edit.times_s))
    return Selection(
        title=say("Like the beats just labelled {label}, least alike first", label=edit.label),
        times_s=case.annotated.beat_times_s[beats[::-1]],
        label=edit.label,
    )
