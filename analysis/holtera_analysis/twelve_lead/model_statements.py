"""The statements that the model makes, joined to the criteria that bear on them."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from ..core.messages import coded, facts, joined, with_stop
from ..delineation.leads import FACING, TERRITORIES, TWELVE, territories_of
from .accuracy import accuracy_of, validates
from .findings import STATEMENTS, Finding, Measure, in_leads
from .model import Prediction

MIN_PROBABILITY = 0.4
"""Under a half, since a statement is easier to remove than a missed one is to notice."""


def with_model(found: dict[str, Finding], prediction: Prediction) -> dict[str, Finding]:
    added = {each.code: each for each in _statements(found, prediction)}
    # The statement of hypertrophy carries the voltages as its evidence.
    absorbed = {"lvh_voltage"} if "lvh" in added else set()
    return {code: each for code, each in (found | added).items() if code not in absorbed}


def _statements(found: dict[str, Finding], prediction: Prediction) -> Iterator[Finding]:
    def likely(output: str) -> bool:
        return prediction.probability(output) >= MIN_PROBABILITY

    def measures(*codes: str) -> list[Measure]:
        return [each for code in codes if code in found for each in found[code].measures]

    if likely("CD"):
        yield _by_model("conduction_disturbance", prediction, "CD")
    for code, output, walls in (
        ("anterior_infarction", "MI_anterior", ("septal", "anterior")),
        ("inferior_infarction", "MI_inferior", ("inferior",)),
    ):
        if likely(output):
            facing = {lead for wall in walls for lead in FACING[wall]}
            q_waves = [each for each in measures("pathological_q") if facing & set(each.leads)]
            finding = _by_model(code, prediction, output, q_waves)
            seen = [wall for wall in territories_of(finding.leads) if wall in walls]
            yield replace(finding, territories=tuple(seen) or walls)
    if likely("MI"):
        yield _by_model("possible_infarction", prediction, "MI")
    if likely("ischaemia"):
        # The site comes from the criteria alone: the model was not taught one.
        signs = [found[code] for code in ("st_depression", "t_inversion") if code in found]
        sites = tuple(wall for wall in TERRITORIES if any(wall in s.territories for s in signs))
        yield replace(_by_model("ischaemia", prediction, "ischaemia"), territories=sites)
    if likely("STTC"):
        yield _by_model("st_t_change", prediction, "STTC")
    if likely("LVH"):
        yield _by_model("lvh", prediction, "LVH", measures("lvh_voltage"))


def _by_model(
    code: str, prediction: Prediction, output: str, measures: Iterable[Measure] = ()
) -> Finding:
    measures, weights = tuple(measures), prediction.weights(output)
    probability = prediction.probability(output)
    statement = coded("model_gives", probability=min(probability, 0.99), limit=MIN_PROBABILITY)
    if chiefly := joined((in_leads(each.part, each.lead) for each in weights[:3]), ", "):
        statement = coded("chiefly_from", answer=statement, parts=chiefly)
    leads = {each.lead for each in weights} | {lead for each in measures for lead in each.leads}
    return Finding(
        code=code,
        text=STATEMENTS[code],
        territories=(),
        evidence=with_stop(facts(statement, *(each.words for each in measures))),
        validated=validates(accuracy_of(code)),
        accuracy=accuracy_of(code),
        source="model",
        leads=tuple(lead for lead in TWELVE if lead in leads),
        measures=measures,
        probability=probability,
        weights=weights,
    )
