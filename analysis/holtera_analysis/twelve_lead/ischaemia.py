"""Criteria on the ST segment, T waves and Q waves, and the walls that they point to."""

from collections.abc import Callable, Iterable, Iterator

from ..core.messages import coded
from ..delineation.leads import CHEST, FACING, LIMB, TWELVE, contiguous, territories_of
from .case import WIDE_MS, Case
from .findings import ACUTE_ST_ELEVATION, Finding, Measure, at_least, at_most, by_criteria, met

ELEVATION_MV, DEPRESSION_MV, INVERSION_MV = 0.1, -0.05, -0.1
V2_V3_MV = {"female": 0.15, "male": 0.2, "young male": 0.25}
YOUNG_YEARS = 40
DEFINITE_EXCESS_MV = 0.1
"""This far past its limit, an elevation is put down to early repolarisation only by a score."""
DISCORDANT_SHARE = 0.25
"""Of the S wave's depth. Less elevation than this can follow from a wide or large QRS."""
MASKED_MV = 0.3
BENIGN_SCORE = 22
"""The more sensitive of the two limits that Smith et al., 2012, give for their score."""
OBVIOUS_MV = 0.5
ARCHED_MV, TERMINAL_T_MV = 0.08, -0.08
ST_AT_J = coded("st_at_j")
RIGHT_CHEST = ("V1", "V2", "V3")
OPPOSITE = {
    "inferior": ("I", "aVL"),
    **dict.fromkeys(("septal", "anterior", "lateral"), FACING["inferior"]),
}


def _in_contiguous(
    test: Callable[[str], Measure | None], leads: Iterable[str] = TWELVE
) -> dict[str, Measure]:
    passed = {lead: found for lead in leads if (found := test(lead)) and found.met}
    return {lead: passed[lead] for lead in contiguous(set(passed))}


def elevation_limit_mv(case: Case, lead: str) -> float:
    if lead not in {"V2", "V3"}:
        return ELEVATION_MV
    if case.sex == "female":
        return V2_V3_MV["female"]
    return V2_V3_MV["young male" if case.younger_than(YOUNG_YEARS) else "male"]


def st_elevation(case: Case, *, discordant: bool, masked: bool) -> Finding | None:
    """``discordant`` says that the QRS is such as to push the ST segment away from it.

    ``masked`` says that it does so most: in left bundle branch block, pacing and the like.
    """

    def raised(lead: str, least_mv: float = 0.0) -> Measure | None:
        limit_mv = max(elevation_limit_mv(case, lead), least_mv)
        # A J point on the last slope of the QRS is high for a moment only.
        if not case("st_60_mv", lead) >= 0.8 * limit_mv:
            return None
        return at_least(ST_AT_J, case("st_j_mv", lead), limit_mv, "mV", lead)

    def beyond_the_qrs(lead: str) -> Measure | None:
        downward = case.depth_mv(lead) > case("r_mv", lead)
        share_mv = DISCORDANT_SHARE * case.depth_mv(lead)
        # An infarction deepens the QRS itself, so a narrow one excuses only so much.
        expected_mv = max(share_mv, MASKED_MV) if masked else min(share_mv, MASKED_MV)
        return raised(lead, expected_mv * downward)

    if not (plain := _in_contiguous(raised)):
        return None
    found = _in_contiguous(beyond_the_qrs) if discordant else plain
    if not found:
        note = coded("st_within_qrs")
        return by_criteria("minor_st_elevation", plain.values(), note, territories_of(tuple(plain)))
    walls = territories_of(tuple(found))
    opposite = {lead for wall in walls for lead in OPPOSITE[wall]} - set(found)
    mirror = [_depressed(case, lead, coded("reciprocal_st")) for lead in TWELVE if lead in opposite]
    reciprocal = [each for each in mirror if each and each.met]
    tall_t = all(case("t_mv", lead) >= 2.5 * each.value for lead, each in found.items())
    slight = all(each.value < each.limit + DEFINITE_EXCESS_MV for each in found.values())
    if tall_t and not reciprocal and (score := () if slight else _benign(case, found)) is not None:
        note = coded("st_slight")
        return by_criteria("minor_st_elevation", [*found.values(), *score], note, walls)
    behind = _in_contiguous(lambda lead: _depressed(case, lead, coded("mirrored_st")), RIGHT_CHEST)
    measures = [*found.values(), *reciprocal, *behind.values()]
    return by_criteria(ACUTE_ST_ELEVATION, measures, "", walls + ("posterior",) * bool(behind))


def _benign(case: Case, raised: dict[str, Measure]) -> tuple[Measure] | None:
    """Tell early repolarisation from an occluded LAD by the score of Smith et al., 2012.

    It holds only for a narrow QRS and a concave ST segment, with none of the plainer signs.
    """
    if not {"V3", "V4"} & raised.keys() or not case("qrs_ms") < WIDE_MS or q_waves(case):
        return None
    for lead in CHEST[1:]:
        j_mv, later_mv, t_mv = (case(name, lead) for name in ("st_j_mv", "st_60_mv", "t_mv"))
        if not (DEPRESSION_MV < j_mv < OBVIOUS_MV and later_mv < t_mv / 2 and t_mv > 0):
            return None
    score = (
        11.96 * case("st_60_mv", "V3") + 0.059 * case("qtc_bazett_ms") - 3.26 * case("r_mv", "V4")
    )
    benign = at_most(coded("smith_score"), round(score, 1), BENIGN_SCORE, "")
    return (benign,) if benign.met else None


def recent_infarction(case: Case) -> Iterator[Finding]:
    """Hours to weeks after an occlusion the J point is down again, and the ST limits miss it.

    The ST segment still arches over the baseline, between a Q wave and a T wave that ends inverted.
    """
    if not (t := case.measured.t):
        return
    lost, waves = q_waves(case), case.measured.waves_mv
    arched = _in_contiguous(
        lambda lead: at_least(coded("st_at_j_60"), case("st_60_mv", lead), ARCHED_MV, "mV", lead)
    )
    for group in (CHEST, LIMB):
        # V1 can have a Q wave and an inverted T wave in health.
        leads = [lead for lead in arched if lead in group and lead != "V1"]
        lowest = (at_most("T", float(waves[x][t].min()), TERMINAL_T_MV, "mV", x) for x in leads)
        inverted, q = (
            [each for each in lowest if each.met],
            [lost[x][0] for x in leads if x in lost],
        )
        if q and inverted:
            measures = [*q, *(arched[lead] for lead in leads), *inverted]
            note = coded("aneurysm_alike")
            yield by_criteria("recent_infarction", measures, note, territories_of(tuple(leads)))
            return


def _depressed(case: Case, lead: str, name: str = ST_AT_J) -> Measure | None:
    """A depression that slopes up to the baseline is common in health, and does not count."""
    if not case("st_60_mv", lead) <= DEPRESSION_MV + 0.005:
        return None
    return at_most(name, case("st_j_mv", lead), DEPRESSION_MV, "mV", lead)


def repolarisation(case: Case, leads: Iterable[str], *, lv_strain: bool) -> Iterator[Finding]:
    """Look only in the ``leads`` in which the conduction does not account for a change."""

    def inverted(lead: str) -> Measure | None:
        # A T wave may be inverted in health in III and V1, and in the young in V2.
        normal = {"III", "V1"} | ({"V2"} if case.younger_than(30) else set())
        if lead in normal or (lead in {"aVL", "aVF"} and case("r_mv", lead) < case.depth_mv(lead)):
            return None
        return at_most("T", case("t_mv", lead), INVERSION_MV, "mV", lead)

    leads, note = list(leads), coded("hypertrophy_alike") if lv_strain else ""
    if found := _in_contiguous(lambda lead: _depressed(case, lead), leads):
        yield by_criteria("st_depression", found.values(), note, territories_of(tuple(found)))
    if found := _in_contiguous(inverted, leads):
        yield by_criteria("t_inversion", found.values(), note, territories_of(tuple(found)))


def q_waves(case: Case) -> dict[str, list[Measure]]:
    """Return the evidence for each of the contiguous leads with a pathological Q wave."""
    found = {}
    for lead in TWELVE:
        measures = [
            at_least("Q", case("q_ms", lead), 20 if lead in {"V2", "V3"} else 30, "ms", lead),
            # The Q wave that the septum gives a tall R wave can be deep as well.
            at_most("Q", case("q_mv", lead), min(-0.1, -case("r_mv", lead) / 5), "mV", lead),
        ]
        if met(*measures):
            found[lead] = measures
    return {lead: found[lead] for lead in contiguous(set(found))}


def pathological_q(case: Case) -> Iterator[Finding]:
    if found := q_waves(case):
        measures = [each for lead in found.values() for each in lead]
        yield by_criteria("pathological_q", measures, "", territories_of(tuple(found)))


def posterior(case: Case) -> Iterator[Finding]:
    """The mirror image of ST elevation, or of a Q wave."""
    low = {
        lead: found
        for lead in TWELVE
        if (found := _depressed(case, lead, coded("mirrored_st"))) and found.met
    }
    deepest = min(low, key=lambda lead: low[lead].value, default="")
    mirrored = [low[lead] for lead in contiguous(set(low) & set(RIGHT_CHEST))]
    upright = at_least("T", case("t_mv", "V2"), 0.1, "mV", "V2")
    tall = [
        at_least("R", case("r_mv", lead), max(0.4, case.depth_mv(lead)), "mV", lead)
        for lead in ("V1", "V2")
    ]
    if mirrored and deepest in RIGHT_CHEST and (upright.met or low[deepest].value <= -0.1):
        measures = [*mirrored, upright] if upright.met else mirrored
        note = coded("record_posterior_leads")
    elif met(*tall, upright) and set(territories_of(tuple(q_waves(case)))) & {
        "inferior",
        "lateral",
    }:
        measures, note = [*tall, upright], coded("neighbouring_q")
    else:
        return
    yield by_criteria("posterior_infarction", measures, note, ("posterior",))
