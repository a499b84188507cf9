"""Criteria on intervals, the axis, and the order in which the ventricles are activated."""

from collections.abc import Iterator

from ..core.messages import coded
from ..delineation.leads import TWELVE
from .case import WIDE_MS, Case
from .findings import Finding, Measure, at_least, at_most, by_criteria, met

BORDERLINE_PR_MS, SHORT_PR_MS = 201, 119
LONG_PR_MS = 210
"""The usual limit of 200 ms, with room for the measurement's error. Chosen on PTB-XL."""
LONG_QTC_MS = {"male": 460, "female": 470}
SHORT_QTC_MS = 340
USUAL_QRS_MS = 100
DELTA_MS = 24


def intervals(case: Case) -> Iterator[Finding]:
    """These need no particular leads."""
    if (pr := at_least("PR", case("pr_ms"), LONG_PR_MS, "ms")).met:
        yield by_criteria("first_degree_av_block", [pr])
    elif (pr := at_least("PR", case("pr_ms"), BORDERLINE_PR_MS, "ms")).met:
        yield by_criteria("borderline_pr", [pr], coded("pr_within_error"))
    # A wide QRS lengthens the QT by as much, which says nothing about repolarisation.
    extra_ms = case("qrs_ms") - USUAL_QRS_MS if case("qrs_ms") >= WIDE_MS else 0
    limit_ms = LONG_QTC_MS.get(case.sex, LONG_QTC_MS["female"]) + extra_ms
    name, qtc_ms = coded("qtc_fridericia"), case("qtc_fridericia_ms")
    if (long := at_least(name, qtc_ms, limit_ms, "ms")).met:
        note = coded("qt_allowance", ms=extra_ms) if extra_ms else ""
        yield by_criteria("long_qt", [long], note)
    if (short := at_most(name, qtc_ms, SHORT_QTC_MS, "ms")).met:
        yield by_criteria("short_qt", [short])


def bundle_branches(case: Case) -> Finding | None:
    qrs_ms = case("qrs_ms")
    wide = at_least("QRS", qrs_ms, WIDE_MS, "ms")
    if delta := _pre_excitation(case):
        return delta

    def late_mv(lead: str) -> float:
        return case.mean_mv(lead, 0.6 * qrs_ms, 0.9 * qrs_ms)

    late_r = at_least(coded("late_qrs"), late_mv("V1"), 0.05, "mV", "V1")
    lead = min(("I", "V6"), key=late_mv)
    late_s = at_most(coded("late_qrs"), late_mv(lead), -0.03, "mV", lead)
    if met(wide, late_r, late_s):
        return by_criteria("rbbb", [wide, late_r, late_s])
    lead = max(("I", "aVL", "V6"), key=lambda name: case("r_peak_ms", name))
    left = [
        wide,
        at_most(
            coded("late_qrs"), case.mean_mv("V1", 0.4 * qrs_ms, 0.8 * qrs_ms), -0.3, "mV", "V1"
        ),
        at_least(coded("r_peak_time"), case("r_peak_ms", lead), 60, "ms", lead),
        at_least(coded("late_qrs"), late_mv("I"), 0.1, "mV", "I"),
        at_least("Q", case("q_mv", "I"), -0.05, "mV", "I"),
    ]
    if met(*left):
        return by_criteria("lbbb", left)
    if wide.met:
        return by_criteria("wide_qrs", [wide], coded("neither_bundle"))
    second_r = [
        at_least("R′", case("r_prime_mv", "V1"), 0.1, "mV", "V1"),
        at_least("QRS", qrs_ms, 90, "ms"),
        at_most("QRS", qrs_ms, WIDE_MS - 1, "ms"),
    ]
    return by_criteria("incomplete_rbbb", second_r) if met(*second_r) else None


def _pre_excitation(case: Case) -> Finding | None:
    """A delta wave is a slow start of a tall R wave, straight after the P wave."""
    timing = [
        at_most("PR", case("pr_ms"), SHORT_PR_MS, "ms"),
        at_least("QRS", case("qrs_ms"), 110, "ms"),
    ]
    slurred: list[Measure] = []
    for lead in TWELVE:
        start_mv, r_mv = case.mean_mv(lead, DELTA_MS - 4, DELTA_MS + 4), case("r_mv", lead)
        late = at_least(coded("r_peak_time"), case("r_peak_ms", lead), 54, "ms", lead)
        if r_mv >= 0.5 and not case("q_mv", lead) and 0.05 <= start_mv <= 0.4 * r_mv and late.met:
            slurred.append(late)
    if met(*timing) and len(slurred) >= 2:
        return by_criteria("pre_excitation", [*timing, *slurred[:3]], coded("slurred_upstroke"))
    return None


def axis(case: Case, *, fascicles: bool) -> Iterator[Finding]:
    degrees = case("qrs_deg")
    # The axis moves leftwards with age.
    right_deg = 110 if case.younger_than(30) else 100
    if (extreme := at_most(coded("qrs_axis"), degrees, -91, "°")).met:
        yield by_criteria("extreme_axis", [extreme])
    elif (left := at_most(coded("qrs_axis"), degrees, -30, "°")).met:
        yield by_criteria("left_axis", [left])
    elif (right := at_least(coded("qrs_axis"), degrees, right_deg, "°")).met:
        yield by_criteria("right_axis", [right])
    if not fascicles:
        return
    anterior = [
        at_most(coded("qrs_axis"), degrees, -45, "°"),
        at_least("R", case("r_mv", "aVL"), 0.2, "mV", "aVL"),
        at_most("S", case("s_mv", "II"), -0.15, "mV", "II"),
    ]
    if met(*anterior):
        yield by_criteria("lafb", anterior)
    posterior = [
        at_least(coded("qrs_axis"), degrees, right_deg, "°"),
        at_most("S", case("s_mv", "I"), -0.2, "mV", "I"),
        at_most("Q", case("q_mv", "III"), -0.03, "mV", "III"),
        at_least("R", case("r_mv", "III"), 0.5, "mV", "III"),
    ]
    if met(*posterior) and not case.younger_than(30):
        yield by_criteria("lpfb", posterior, coded("rv_strain_alike"))
