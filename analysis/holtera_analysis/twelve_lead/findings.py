"""A statement about the ECG, the evidence for it, and the list of all statements."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from ..core.messages import Message, capitalised, coded, each_of, facts, figure, joined, with_stop
from ..core.phrases import statements
from ..delineation.leads import TWELVE
from .accuracy import Accuracy, accuracy_of, validates

ACUTE_ST_ELEVATION = "st_elevation"
STATEMENTS = {code: coded(code) for code in statements.PHRASES}
"""Each code and its text, in the order in which they are reported."""

UNITS: dict[str, str] = {
    each: each
    for each in (coded("unit_ms"), coded("unit_mv"), coded("unit_mv_ms"), coded("unit_per_minute"))
}
"""The phrase for each unit that is a word."""

Relation = Literal[">=", "<="]
Part = Literal["P", "QRS", "ST", "T"]


@dataclass(frozen=True, kw_only=True)
class Measure:
    """A value beside the limit that a criterion sets for it."""

    name: str
    value: float
    relation: Relation
    limit: float
    unit: str
    leads: tuple[str, ...] = ()
    """Empty for what is measured on all leads together."""

    @property
    def met(self) -> bool:
        return self.value >= self.limit if self.relation == ">=" else self.value <= self.limit

    @property
    def words(self) -> Message:
        gap = "" if self.unit == "°" else " "
        value, limit = (
            joined([figure(each, "g"), UNITS.get(self.unit, self.unit)], gap)
            for each in (self.value, self.limit)
        )
        name = in_leads(self.name, *self.leads) if self.leads else self.name
        sign = "≥" if self.relation == ">=" else "≤"
        return coded("measure", name=name, value=value, sign=sign, limit=limit)


@dataclass(frozen=True, kw_only=True)
class Weight:
    """How much of the model's answer rests on one part of the beat in one lead."""

    lead: str
    part: Part
    share: float


@dataclass(frozen=True, kw_only=True)
class Finding:
    code: str
    text: str
    territories: tuple[str, ...]
    evidence: str
    validated: bool
    source: Literal["criteria", "model"]
    leads: tuple[str, ...]
    measures: tuple[Measure, ...]
    probability: float | None = None
    weights: tuple[Weight, ...] = ()
    accuracy: tuple[Accuracy, ...] = ()
    """Its results in each database that has labels for it, on which ``validated`` rests."""


def in_leads(what: str, *leads: str) -> Message:
    return coded("in_leads", what=what, leads=each_of(leads))


def at_least(name: str, value: float, limit: float, unit: str, *leads: str) -> Measure:
    return _measure(name, value, ">=", limit, unit, leads)


def at_most(name: str, value: float, limit: float, unit: str, *leads: str) -> Measure:
    return _measure(name, value, "<=", limit, unit, leads)


def _measure(
    name: str, value: float, relation: Relation, limit: float, unit: str, leads: tuple[str, ...]
) -> Measure:
    # Judged as it is shown, so that the evidence never seems to contradict the statement.
    value, limit = round(value, 2), round(limit, 2)
    return Measure(name=name, value=value, relation=relation, limit=limit, unit=unit, leads=leads)


def met(*measures: Measure) -> bool:
    return all(measure.met for measure in measures)


def by_criteria(
    code: str, measures: Iterable[Measure] = (), note: str = "", territories: tuple[str, ...] = ()
) -> Finding:
    measures = tuple(measures)
    evidence = facts(*(each.words for each in measures), note)
    return Finding(
        code=code,
        text=STATEMENTS[code],
        territories=territories,
        evidence=with_stop(capitalised(evidence)),
        validated=validates(accuracy_of(code)),
        accuracy=accuracy_of(code),
        source="criteria",
        leads=tuple(lead for lead in TWELVE if any(lead in each.leads for each in measures)),
        measures=measures,
    )
