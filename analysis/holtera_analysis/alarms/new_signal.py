"""Compare the new signal of many patients at once with each one's usual rhythm.

This raises no alert. It tells how long the scan can wait, and only on evidence: sure beats with the
patient's own shape and size, close enough together to leave no room for a run or an arrest.
"""

import enum
import math
import statistics
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..core.arrays import Singles
from ..core.recording import Channel
from ..core.thresholds import BEAT_PROBABILITY, SURE_PROBABILITY
from ..qrs.network import detector_probability
from ..qrs.peaks import find_candidates
from ..qrs.prepare import RATE
from .limits import Limits
from .moving_window import NORMAL_RR_S, dangerous_rr_s
from .rhythm_conditions import VT_BPM, WIDE_BPM
from .usual_rhythm import AFTER, BEFORE, UsualRhythm, filtered_leads

SHORTEST_S, OVERLAP_S = 8, 3
"""A stretch is at least this long, and begins at least this long before the new signal."""
APART_S = 3
"""The network does not see from one patient's signal across this much blank to the next one's."""
EDGE, SHIFT = round(0.25 * RATE), round(0.05 * RATE)
P_WAVE, QRS = slice(0, BEFORE - round(0.08 * RATE)), slice(BEFORE - round(0.1 * RATE), None)
SAME_LIKENESS, LEAST_SIZE = 0.85, 0.5
"""A beat of another shape may be ectopic. One that is smaller than this may be a P wave."""
MOST_IN_A_ROW, RR_MARGIN, RATE_MARGIN = 2, 1.15, 1.1
PREMATURE, DROPPED_BEAT = 0.85, 1.6
P_WAVE_LOST, LEAST_P_CHANGE = 0.5, 0.015
"""The change in the P wave as a share of its energy, and as a share of the QRS's height."""


class Verdict(enum.Enum):
    SAME = enum.auto()
    CHANGED = enum.auto()
    """The rhythm may have another name now, but nothing in it can be urgent."""
    UNKNOWN = enum.auto()


@dataclass(frozen=True, kw_only=True)
class NewSignal:
    leads: Sequence[Channel]
    usual: UsualRhythm
    limits: Limits


class Comparison(NamedTuple):
    verdict: Verdict
    heart_rate_bpm: float = math.nan


class Beats(NamedTuple):
    duration_s: float
    times_s: list[float]
    own: list[bool]
    """For each beat: it is the patient's usual one."""
    in_doubt: bool
    p_wave_changed: bool


def compare_with_usual(signals: Sequence[NewSignal]) -> list[Comparison]:
    """Patients with as many leads go through the network together."""
    found = [Comparison(Verdict.UNKNOWN)] * len(signals)
    batches: dict[int, dict[int, Singles]] = defaultdict(dict)
    for place, each in enumerate(signals):
        same_leads = tuple(lead.name for lead in each.leads) == each.usual.leads
        if same_leads and (waves_mv := filtered_leads(each.leads, 0)) is not None:
            batches[len(waves_mv)][place] = waves_mv / each.usual.scale_mv[:, None]
    for batch in batches.values():
        templates = np.stack([signals[place].usual.beat for place in batch], axis=1)
        for place, beats in zip(batch, _find_beats(list(batch.values()), templates), strict=True):
            verdict = _judge(beats, signals[place].usual, signals[place].limits)
            if verdict != Verdict.UNKNOWN:
                times_s = beats.times_s
                rate_bpm = 60 * (len(times_s) - 1) / (times_s[-1] - times_s[0])
                found[place] = Comparison(verdict, rate_bpm)
    return found


def _find_beats(stretches: list[Singles], templates: Singles) -> Iterator[Beats]:
    """``templates`` is shaped ``(leads, stretches, samples)``."""
    lengths = np.array([each.shape[1] for each in stretches])
    firsts = RATE * np.cumsum(np.append(0, lengths // RATE + 1 + APART_S))
    waves = np.zeros((len(templates), firsts[-2] + lengths[-1]), dtype=np.float32)
    for first, each in zip(firsts, stretches, strict=False):
        waves[:, first : first + each.shape[1]] = each
    at, probability = find_candidates(detector_probability(waves))
    owners = np.searchsorted(firsts, at, side="right") - 1
    inside = at - firsts[owners]
    # A beat at the end is cut short, and the next stretch has it whole.
    kept = (inside >= BEFORE + SHIFT) & (inside < lengths[owners] - EDGE)
    kept &= probability >= BEAT_PROBABILITY
    at, probability, owners, inside = at[kept], probability[kept], owners[kept], inside[kept]

    around = waves.take(at[:, None] + np.arange(-BEFORE - SHIFT, AFTER + SHIFT), 1, mode="clip")
    shifted = sliding_window_view(around, BEFORE + AFTER, axis=2)
    found, usual = _centred(shifted[..., QRS]), _centred(templates[..., QRS])[:, owners]
    energy, usual_energy = np.einsum("lbst,lbst->bs", found, found), np.sum(usual**2, axis=(0, 2))
    likeness = 2 * np.einsum("lbst,lbt->bs", found, usual) / (energy + usual_energy[:, None])
    own = likeness.max(axis=1) >= SAME_LIKENESS
    small = energy.max(axis=1) < LEAST_SIZE**2 * usual_energy
    doubtful = ~own & (small | (probability < SURE_PROBABILITY))
    p_waves = shifted[:, np.arange(len(at)), likeness.argmax(axis=1), P_WAVE]
    p_changes = _centred(p_waves - templates[:, owners, P_WAVE]) * own[:, None]
    p_limits = np.maximum(
        P_WAVE_LOST * templates[..., P_WAVE].var(axis=2).mean(axis=0), LEAST_P_CHANGE**2
    )
    bounds = np.searchsorted(owners, np.arange(len(stretches) + 1)).tolist()
    for place, (first, stop) in enumerate(pairwise(bounds)):
        flags = own[first:stop].tolist()
        p_change = p_changes[:, first:stop].sum(axis=1) / max(sum(flags), 1)
        yield Beats(
            duration_s=lengths[place] / RATE,
            times_s=(inside[first:stop] / RATE).tolist(),
            own=flags,
            in_doubt=bool(doubtful[first:stop].any()),
            p_wave_changed=bool(np.mean(p_change**2) > p_limits[place]),
        )


def _centred(waves: Singles) -> Singles:
    return np.asarray(waves - waves.mean(axis=-1, keepdims=True))


def _judge(beats: Beats, usual: UsualRhythm, limits: Limits) -> Verdict:
    rr_s = [after - before for before, after in pairwise(beats.times_s)]
    if len(rr_s) < 3 or beats.in_doubt or not _leaves_no_room(beats, rr_s, limits):
        return Verdict.UNKNOWN
    mean_s = sum(rr_s) / len(rr_s)
    faster = mean_s * RATE_MARGIN < usual.mean_rr_s[0]
    ceiling_bpm = min(limits.fast_bpm, limits.af_fast_bpm, limits.sv_run_bpm) / RATE_MARGIN
    if usual.wide:
        ceiling_bpm = min(ceiling_bpm, WIDE_BPM / RATE_MARGIN)
    if faster:
        # A VT can look like the usual beat in one lead.
        ceiling_bpm = min(ceiling_bpm, VT_BPM / RATE_MARGIN)
    if not max(limits.slow_bpm, limits.af_slow_bpm) * RATE_MARGIN < 60 / mean_s < ceiling_bpm:
        return Verdict.UNKNOWN
    if _may_be_block(beats, rr_s, usual):
        return Verdict.UNKNOWN
    early = [False, False, *(after < PREMATURE * before for before, after in pairwise(rr_s))]
    ectopic = sum(is_early or not own for is_early, own in zip(early, beats.own, strict=True))
    unusual = faster or min(rr_s) * RR_MARGIN < usual.rr_s[0]
    return Verdict.CHANGED if unusual or (ectopic > 1 and not usual.abnormal) else Verdict.SAME


def _may_be_block(beats: Beats, rr_s: list[float], usual: UsualRhythm) -> bool:
    mean_s, longest_s = sum(rr_s) / len(rr_s), max(rr_s)
    if mean_s > usual.mean_rr_s[1] * RATE_MARGIN or longest_s > usual.rr_s[1] * RR_MARGIN:
        return True
    dropped = longest_s > DROPPED_BEAT * statistics.median(rr_s)
    return not usual.in_af and (dropped or beats.p_wave_changed)


def _leaves_no_room(beats: Beats, rr_s: list[float], limits: Limits) -> bool:
    """Tell that there is no pause, no run of other beats, and no burst at a critical rate."""
    open_s = max(beats.times_s[0] - (BEFORE + SHIFT) / RATE, beats.duration_s - beats.times_s[-1])
    places = [-1, *(at for at, own in enumerate(beats.own) if own), len(beats.own)]
    shortest_s = min(map(sum, zip(rr_s, rr_s[1:], rr_s[2:], strict=False)))
    return (
        max(*rr_s, open_s - EDGE / RATE) < min(NORMAL_RR_S[1], dangerous_rr_s(limits))
        and all(after - before <= MOST_IN_A_ROW + 1 for before, after in pairwise(places))
        and 3 * 60 / shortest_s < limits.critical_fast_bpm / RATE_MARGIN
    )
