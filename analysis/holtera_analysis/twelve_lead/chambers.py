"""Voltage criteria for the size of the ventricles and the atria."""

from collections.abc import Iterator

import numpy as np

from ..core.messages import coded
from ..delineation.leads import CHEST, LIMB
from ..delineation.measures import MS, height_above_chord
from .case import Case
from .findings import Finding, at_least, at_most, by_criteria, met

SOKOLOW_LYON_MV, YOUNG_SOKOLOW_LYON_MV, YOUNG_YEARS = 3.5, 4.5, 35
CORNELL_MV = {"male": 2.8, "female": 2.0}
LOW_MV = {LIMB: 0.5, CHEST: 1.0}


def _tallest(case: Case) -> str:
    return max(("V5", "V6"), key=lambda lead: np.nan_to_num(case("r_mv", lead)))


def sokolow_lyon_mv(case: Case) -> float:
    return case.depth_mv("V1") + case("r_mv", _tallest(case))


def cornell_mv(case: Case) -> float:
    return case("r_mv", "aVL") + case.depth_mv("V3")


def left_voltage(case: Case) -> Finding | None:
    limit_mv = YOUNG_SOKOLOW_LYON_MV if case.younger_than(YOUNG_YEARS) else SOKOLOW_LYON_MV
    cornell_limit_mv = CORNELL_MV.get(case.sex, CORNELL_MV["male"])
    criteria = (
        at_least(
            coded("sokolow_lyon"), sokolow_lyon_mv(case), limit_mv, "mV", "V1", _tallest(case)
        ),
        at_least(coded("cornell"), cornell_mv(case), cornell_limit_mv, "mV", "aVL", "V3"),
    )
    found = [each for each in criteria if each.met]
    return by_criteria("lvh_voltage", found) if found else None


def right_ventricle(case: Case) -> Iterator[Finding]:
    measures = [
        at_least("R", case("r_mv", "V1"), max(0.5, case.depth_mv("V1")), "mV", "V1"),
        at_least(coded("qrs_axis"), case("qrs_deg") % 360, 100, "°"),
    ]
    if met(*measures) and measures[1].value < 270:
        yield by_criteria("rvh", measures)


def low_voltage(case: Case) -> Iterator[Finding]:
    for leads, limit_mv in LOW_MV.items():
        measures = [
            at_most(coded("qrs_size"), case.size_mv(lead), limit_mv, "mV", lead) for lead in leads
        ]
        if met(*measures):
            yield by_criteria("low_voltage", measures)
            return


def p_terminal_force(case: Case) -> float:
    """Return the depth times the length of the P wave's negative end in V1, in mV·ms."""
    if not (p := case.measured.p) or "V1" not in case.measured.waves_mv:
        return 0.0
    wave = height_above_chord(case.measured.waves_mv["V1"][p])
    end = wave[len(wave) // 3 :]
    return round(float(-end.min() * np.sum(end < -0.01) * MS), 1)


def atria(case: Case) -> Iterator[Finding]:
    if (tall := at_least("P", case("p_mv", "II"), 0.25, "mV", "II")).met:
        yield by_criteria("right_atrial_enlargement", [tall])
    measures = [
        at_least(coded("p_terminal_force"), p_terminal_force(case), 4, "mV·ms", "V1"),
        at_least("P", case("p_ms"), 120, "ms"),
    ]
    if met(*measures):
        yield by_criteria("left_atrial_enlargement", measures)
