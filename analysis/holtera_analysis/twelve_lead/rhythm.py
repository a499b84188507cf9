"""The rhythm of the stretch that the median beat comes from, and swapped electrodes."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..core.arrays import time_within
from ..core.labels import S, V
from ..core.messages import coded, facts
from ..delineation.results import MedianBeat
from ..rhythm.af import can_judge_af
from ..rhythm.annotated import MARKED, AnnotatedEcg
from ..rhythm.av_block import blocked_p_times_s
from ..rhythm.kinds import AF_KINDS, BLOCKS
from ..rhythm.timeline import Rhythm
from .case import Case
from .findings import Finding, at_least, at_most, by_criteria, met

SLOW_BPM, FAST_BPM = 50, 100
SUPERIOR_P_DEG = -30
SINUS_P_DEG, SINUS_PR_MS, FEWEST_FOR_P = (0, 90), (110, 240), 6
FLUTTER_BPM = 140
"""From this rate, a wave before each QRS may well be every second one of flutter."""
CODES = {
    "af": "atrial_fibrillation",
    "flutter": "atrial_flutter",
    "svt": "supraventricular_tachycardia",
    "junctional": "junctional_rhythm",
    "ectopic_atrial": "ectopic_atrial_rhythm",
    "undetermined": "undetermined_rhythm",
}
"""The statement for each kind of rhythm, where the kind alone decides it."""


def in_af(annotated: AnnotatedEcg, beat: MedianBeat) -> bool:
    span_s = np.array([[beat.start_s, beat.end_s]])
    return bool(time_within(span_s, annotated.af_s)[0] > (beat.end_s - beat.start_s) / 3)


def rhythm(case: Case, annotated: AnnotatedEcg, *, swapped: bool) -> Iterator[Finding]:
    beat = case.measured.beat
    labels = annotated.labels[_inside(annotated, beat)]
    rate = round(60 / beat.rr_s)
    pace = _pace(rate)
    if blocked := _block(annotated, beat, pace):
        yield blocked
    if paced := _paced(annotated, beat, pace):
        yield paced
    if beat.origin == "ventricular":
        yield by_criteria("ventricular_rhythm", note=facts(coded("mostly_ventricular"), pace))
    kinds = AF_KINDS if in_af(annotated, beat) else ("sinus", *CODES)
    main = _main_rhythm(annotated, beat, kinds)
    if in_af(annotated, beat):
        note = main.evidence if main else facts(coded("irregular_intervals"), pace)
        yield by_criteria(CODES[main.kind if main else "af"], note=note)
    elif beat.origin == "conducted" and not blocked and not atria_paced(annotated, beat):
        own = _from_above(case, annotated, main, rate, swapped=swapped)
        if not (paced and own.code == "undetermined_rhythm"):
            yield own
    for code, label in (("ventricular_extrasystoles", V), ("supraventricular_extrasystoles", S)):
        count_of = int(np.sum(labels == label))
        if count_of and not (label == V and beat.origin == "ventricular"):
            yield by_criteria(code, note=coded("some_beats", found=count_of, beats=len(labels)))


def atria_paced(annotated: AnnotatedEcg, beat: MedianBeat) -> bool:
    """Tell whether the median beat's P wave is a paced one."""
    paced = annotated.atrial_paced[_inside(annotated, beat)]
    return bool(2 * paced.sum() > len(paced))


def _pace(rate: int) -> str:
    return coded("rate_a_minute", rate=rate)


def _inside(annotated: AnnotatedEcg, beat: MedianBeat) -> slice:
    return slice(*np.searchsorted(annotated.beat_times_s, [beat.start_s, beat.end_s]))


def _paced(annotated: AnnotatedEcg, beat: MedianBeat, pace: str) -> Finding | None:
    inside = _inside(annotated, beat)
    atrial, ventricular = annotated.atrial_paced[inside], annotated.paced[inside]
    if np.sum(atrial | ventricular) < 2 and beat.origin != "paced":
        return None
    modes = {
        "atrial_pacing": atrial & ~ventricular,
        "ventricular_pacing": ventricular & ~atrial,
        "dual_pacing": atrial & ventricular,
    }
    found = [coded(code, paced=n.sum(), beats=len(n)) for code, n in modes.items() if n.any()]
    if ventricular.any() and not annotated.paced_by_spike[inside].any():
        found.append(coded("paced_by_shape"))
    return by_criteria("paced_rhythm", note=facts(*found, pace))


def _from_above(
    case: Case, annotated: AnnotatedEcg, main: Rhythm | None, rate: int, *, swapped: bool
) -> Finding:
    """Name the rhythm of conducted beats, outside AF."""
    if main and main.kind == "sinus":
        # The timeline's PR is rough, and would seem to dispute the one that is measured here.
        plain = case.measured.p and not main.uncertain and main.evidence != MARKED
        return _sinus(case, rate, "" if plain else main.evidence)
    if main and main.kind == "undetermined" and _has_sinus_p(case, annotated, rate):
        return _sinus(case, rate, facts(coded("upright_median_p"), _pace(rate)))
    # Swapped arm electrodes can invert the P wave in lead II.
    if main and not (swapped and main.kind == "ectopic_atrial"):
        return by_criteria(CODES[main.kind], note=main.evidence)
    # Without a timeline, or in bigeminy, the P wave of the median beat decides.
    if not case.measured.p:
        note = facts(coded("no_p_in_place"), _pace(rate))
        return by_criteria("undetermined_rhythm", note=note)
    if not can_judge_af(annotated.scan, annotated.valid) and rate >= SLOW_BPM:
        return by_criteria("undetermined_rhythm", note=facts(coded("too_few_clear"), _pace(rate)))
    return _atrial(case, rate, swapped=swapped)


def _has_sinus_p(case: Case, annotated: AnnotatedEcg, rate: int) -> bool:
    """The median beat can show a P wave that is too small, or too near the T, in single beats."""
    return (
        not len(annotated.marks_s["undetermined"])
        and case.measured.beat.beats >= FEWEST_FOR_P
        and rate < FLUTTER_BPM
        and SINUS_P_DEG[0] <= case("p_deg") <= SINUS_P_DEG[1]
        and SINUS_PR_MS[0] <= case("pr_ms") <= SINUS_PR_MS[1]
    )


def _main_rhythm(annotated: AnnotatedEcg, beat: MedianBeat, kinds: Sequence[str]) -> Rhythm | None:
    """Return the longest stretch of the kind that fills the most time among these."""
    if not annotated.scan.atria:
        # In an older scan the timeline adds only what a reviewer has marked.
        kinds = [kind for kind in kinds if kind != "af" and len(annotated.marks_s[kind])]
    stretches = annotated.rhythms_in(beat.start_s, beat.end_s, *kinds) if kinds else []
    lengths_s = dict.fromkeys(kinds, 0.0)
    for each in stretches:
        lengths_s[each.kind] += each.end_s - each.start_s
    # A scrap of doubt beside a long bigeminy must not speak for the whole stretch.
    if lengths_s.get("undetermined", 0) < (beat.end_s - beat.start_s) / 3:
        stretches = [each for each in stretches if each.kind != "undetermined"]
    return max(stretches, key=lambda each: lengths_s[each.kind], default=None)


def _block(annotated: AnnotatedEcg, beat: MedianBeat, pace: str) -> Finding | None:
    if blocks := annotated.rhythms_in(beat.start_s, beat.end_s, *BLOCKS):
        return by_criteria("high_grade_av_block", note=blocks[0].evidence)
    p_s = np.empty(0) if annotated.scan.atria else blocked_p_times_s(annotated)
    if blocked := int(np.sum((p_s >= beat.start_s) & (p_s <= beat.end_s))):
        count = at_least(coded("p_on_time"), blocked, 1, "")
        return by_criteria("high_grade_av_block", [count], pace)
    return None


def _atrial(case: Case, rate: int, *, swapped: bool) -> Finding:
    axis = at_most(coded("p_axis"), case("p_deg"), SUPERIOR_P_DEG, "°")
    inverted = at_most("P", case("p_mv", "II"), -0.04, "mV", "II")
    if met(axis, inverted) and not swapped:
        return by_criteria("ectopic_atrial_rhythm", [axis, inverted], _pace(rate))
    return _sinus(case, rate)


def _sinus(case: Case, rate: int, evidence: str = "") -> Finding:
    note = evidence or coded("p_comes_before")
    for code, limit in (
        ("sinus_bradycardia", at_most(coded("measure_rate"), rate, SLOW_BPM - 1, "a minute")),
        ("sinus_tachycardia", at_least(coded("measure_rate"), rate, FAST_BPM + 1, "a minute")),
    ):
        if limit.met and not case.is_child:
            return by_criteria(code, [limit], note)
    return by_criteria("sinus_rhythm", note=evidence or facts(note, _pace(rate)))


def swapped_arms(case: Case) -> Finding | None:
    """Find lead I inverted against V6, which faces the same way. Axis deviation spares the P."""
    waves, qrs = case.measured.waves_mv, case.measured.qrs
    if not {"I", "V6"} <= waves.keys() or case.measured.beat.origin != "conducted":
        return None
    span = slice(qrs.start, (case.measured.t or qrs).stop)
    one, six = waves["I"][span], waves["V6"][span]
    correlation = float(one @ six / (np.linalg.norm(one) * np.linalg.norm(six) + 1e-12))
    p = at_most("P", case("p_mv", "I"), -0.02, "mV", "I")
    net_mv = case("r_mv", "I") + min(case("q_mv", "I"), case("s_mv", "I"))
    negative = at_most(coded("net_qrs"), net_mv, -0.01, "mV", "I")
    mirrored = at_most(coded("correlation"), correlation, -0.3 if p.met else -0.7, "", "I", "V6")
    if case.measured.p and met(p, negative):
        note = coded("chest_leads_disagree") if mirrored.met else coded("dextrocardia_alike")
        found = [p, negative, mirrored] if mirrored.met else [p, negative]
        return by_criteria("swapped_arm_electrodes", found, note)
    if met(negative, mirrored) and not case("p_mv", "I") > 0.04:
        return by_criteria("swapped_arm_electrodes", [negative, mirrored])
    return None
