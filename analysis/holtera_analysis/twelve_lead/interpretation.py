"""Decide which criteria apply to this recording and this patient, and gather their statements."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..core.messages import coded, joined
from ..core.recording import Sex
from ..delineation.leads import TWELVE
from ..delineation.measures import Measured, measure_beat
from ..rhythm.annotated import AnnotatedEcg
from . import chambers, conduction, ischaemia
from .case import ADULT_YEARS, WIDE_MS, Case
from .consistency import ATRIAL_SIZE, PR, QRS_PATTERNS, hidden_by, impossible_with
from .corrected import as_corrected, implausible_intervals
from .findings import ACUTE_ST_ELEVATION, STATEMENTS, Finding
from .model import Scores, predict
from .model_statements import with_model
from .rhythm import atria_paced, in_af, rhythm, swapped_arms

FEW_BEATS = 4
ARMS_SWAPPED = {"II": "III", "III": "II", "aVR": "aVL", "aVL": "aVR"}


@dataclass(frozen=True, kw_only=True, eq=False)
class Interpretation:
    measured: Measured | None = None
    scores: Scores | None = None
    findings: tuple[Finding, ...] = ()
    warnings: tuple[str, ...] = ()


def interpret(annotated: AnnotatedEcg, *, age_years: float | None, sex: Sex) -> Interpretation:
    if not (beat := annotated.scan.median_beat):
        looked = annotated.scan.blocked_p_s is not None and annotated.counted.any()
        return Interpretation(warnings=(coded("no_median_beat"),) * bool(looked))
    if np.any(
        (annotated.unreadable_s[:, 0] <= beat.start_s)
        & (annotated.unreadable_s[:, 1] >= beat.end_s)
    ):
        return Interpretation(warnings=(coded("median_beat_unreadable"),))
    beat = as_corrected(beat, annotated)
    measured = measure_beat(beat, in_af=in_af(annotated, beat))
    case = Case(measured=measured, age_years=age_years, sex=sex)
    applies = not case.is_child and beat.origin == "conducted"
    if not measured.is_twelve_lead:
        # These limits were checked on twelve leads. One or two can hide a wave's true ends.
        applies &= beat.beats >= 2 * FEW_BEATS
        found = [
            replace(each, validated=False, accuracy=())
            for each in conduction.intervals(case)
            if applies
        ]
        return Interpretation(
            measured=measured, findings=tuple(found), warnings=implausible_intervals(measured)
        )

    swapped = swapped_arms(case)
    found = [*filter(None, [swapped]), *rhythm(case, annotated, swapped=bool(swapped))]
    if swapped:
        case = replace(case, measured=_unswapped(measured))
    if applies:
        found += conduction.intervals(case)
    if not case.is_child and beat.origin != "paced":
        found += _despite_swap(_shape(case)) if swapped else _shape(case)
    by_code = {each.code: each for each in found}
    prediction = None if case.is_child else predict(case)
    if prediction and applies and not swapped:
        by_code = with_model(by_code, prediction)
    # The patient's own beats between paced ones can still be read.
    hiding = by_code.keys() - ({"paced_rhythm"} if beat.origin == "conducted" else set())
    codes = by_code.keys() - impossible_with(by_code) - hidden_by(hiding)
    if atria_paced(annotated, beat):
        codes -= PR | ATRIAL_SIZE
    return Interpretation(
        measured=measured,
        scores=prediction.scores if prediction else None,
        findings=tuple(by_code[code] for code in STATEMENTS if code in codes),
        warnings=(
            *implausible_intervals(measured),
            *_cautions(case, annotated, codes, scored=bool(prediction)),
        ),
    )


def _despite_swap(found: Iterable[Finding]) -> Iterator[Finding]:
    """An infarction must not wait for the repeat, and a wide QRS needs a name. The rest can."""
    note = coded("leads_unswapped")
    for each in found:
        if each.code in {ACUTE_ST_ELEVATION, *QRS_PATTERNS}:
            yield replace(each, evidence=joined([each.evidence, note]))


def _shape(case: Case) -> Iterator[Finding]:
    """Apply the criteria on the shape of the beat, as far as its conduction lets them hold."""
    conducted = case.measured.beat.origin == "conducted"
    block = conduction.bundle_branches(case) if conducted else None
    code = block.code if block else ""
    masked = not conducted or code in {"lbbb", "pre_excitation"}
    voltage = None if masked else chambers.left_voltage(case)
    # A voltage that is high for the Q waves of an anterior infarction is not hypertrophy.
    hypertrophy = bool(voltage) and "V3" not in ischaemia.q_waves(case)
    discordant = masked or hypertrophy or case("qrs_ms") >= WIDE_MS
    raised = ischaemia.st_elevation(case, discordant=discordant, masked=masked)
    yield from filter(None, [block, voltage, raised])
    if conducted:
        yield from conduction.axis(case, fascicles=not masked)
        yield from chambers.atria(case)
    if masked:
        return
    yield from chambers.low_voltage(case)
    yield from ischaemia.pathological_q(case)
    if not raised or raised.code != ACUTE_ST_ELEVATION:
        yield from ischaemia.recent_infarction(case)
    leads = [lead for lead in TWELVE if code != "rbbb" or lead not in ischaemia.RIGHT_CHEST]
    yield from ischaemia.repolarisation(case, leads, lv_strain=bool(voltage))
    if code != "rbbb":
        yield from chambers.right_ventricle(case)
        yield from ischaemia.posterior(case)


def _unswapped(measured: Measured) -> Measured:
    beat = measured.beat
    signs = np.array([-1 if lead == "I" else 1 for lead in beat.leads], dtype=np.float32)
    leads = tuple(ARMS_SWAPPED.get(lead, lead) for lead in beat.leads)
    corrected = replace(beat, leads=leads, samples_mv=beat.samples_mv * signs[:, None])
    return measure_beat(corrected, in_af=measured.p is None)


def _cautions(
    case: Case, annotated: AnnotatedEcg, codes: set[str], *, scored: bool
) -> Iterator[str]:
    beat = case.measured.beat
    if case.is_child:
        yield coded("child", years=ADULT_YEARS)
    elif case.age_years is None or case.sex not in {"male", "female"}:
        yield coded("age_or_sex_unknown")
    model = coded("leads_estimated") if scored else coded("no_scores")
    if not all(beat.calibrated):
        yield joined([coded("uncalibrated_leads"), model])
    elif case.unreadable:
        yield joined([coded("leads_without_median", leads=", ".join(case.unreadable)), model])
    if "swapped_arm_electrodes" in codes:
        yield coded("arms_swapped")
    elif not case.is_child and (beat.origin != "conducted" or codes & {"lbbb", "pre_excitation"}):
        yield coded("qrs_hides")
    if beat.origin == "paced" and not case.is_child:
        raised = ischaemia.st_elevation(case, discordant=True, masked=True)
        if raised and raised.code == ACUTE_ST_ELEVATION:
            yield joined([coded("st_beyond_pacing"), raised.evidence])
    if beat.beats < FEW_BEATS:
        yield coded("few_median_beats", beats=beat.beats)
    if not annotated.is_strip:
        yield coded("typical_stretch", start_s=beat.start_s, end_s=beat.end_s)
