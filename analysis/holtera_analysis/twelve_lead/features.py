"""The median beat as the model sees it. Training calls this too, so a change needs a new model."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from ..core.arrays import Floats, Singles
from ..delineation.leads import CHEST, INDEPENDENT, TWELVE
from ..delineation.measures import MS, Measured, measure_beat
from ..delineation.results import MEDIAN_FS
from ..qrs.prepare import low_pass_kernel
from .case import Case
from .chambers import cornell_mv, p_terminal_force, sokolow_lyon_mv
from .findings import Part

_LEVELS: dict[Part, int] = {"P": 6, "QRS": 18, "ST": 5, "T": 7}
_MEASURES: dict[Part, int] = {"P": 1, "QRS": 12, "ST": 2, "T": 3}
COLUMN_PARTS = tuple(
    part for counts in (_LEVELS, _MEASURES) for part, count in counts.items() for _ in range(count)
)
"""The part of the beat that each of a lead's features is about."""
LEVELS = sum(_LEVELS.values())
EXTREMES = slice(LEVELS + 1, LEVELS + 3)
"""The highest and the lowest level of the QRS."""
OVERALL = 25
VOLTAGES, TIMES_AND_LIMITS = slice(15, 22), [0, 1, 2, 7, 8, 9, 22, 23]
"""Places among the overall measures. The last two of those are the age and the sex."""
LOW_PASS = low_pass_kernel(36 / MEDIAN_FS, np.hamming(61))
"""The model trained on strips at 100 Hz, so it must not be shown what those lack."""
USUAL_YEARS = 60


def extract_features(case: Case) -> tuple[Singles, Singles]:
    """Return a row of levels and measures for each lead, and the ``OVERALL`` measures."""
    beat = case.measured.beat
    smooth = ndimage.convolve1d(beat.samples_mv, LOW_PASS, axis=1, mode="nearest")
    measured = measure_beat(replace(beat, samples_mv=smooth), in_af=not case.measured.p)
    case = replace(case, measured=measured)
    waves = np.stack([measured.waves_mv[lead] for lead in TWELVE])
    # A T wave too flat to have an end is read over the time in which it is due.
    due = measured.qrs.start + round(0.41 * beat.rr_s ** (1 / 3) * MEDIAN_FS)
    t_end = max(measured.t.stop if measured.t else due, measured.qrs.stop + 10)
    leads = np.hstack([_levels(measured, waves, t_end), _measures(case, waves, t_end)])
    return leads.astype(np.float32), np.nan_to_num(_overall(case, waves, t_end)).astype(np.float32)


def _at(waves: Floats, places: Floats) -> Floats:
    return np.stack([np.interp(places, np.arange(len(wave)), wave) for wave in waves])


def _levels(measured: Measured, waves: Floats, t_end: int) -> Floats:
    """They are in mV, and are placed by the boundaries."""
    p, qrs = measured.p, measured.qrs
    p_wave = np.zeros((len(waves), 6))
    if p:
        p_wave = _at(waves, np.linspace(p.start, p.stop, 8))
        p_wave = (p_wave - np.linspace(p_wave[:, 0], p_wave[:, -1], 8, axis=1))[:, 1:-1]
    return np.column_stack(
        [
            p_wave,
            _at(waves, np.linspace(qrs.start, qrs.stop, 20)[1:-1]),
            _at(waves, np.linspace(qrs.stop, t_end, 13)[:-1]),
        ]
    )


def _measures(case: Case, waves: Floats, t_end: int) -> Floats:
    """What the criteria read, scaled to about the size of a level in mV."""

    def of(name: str) -> Floats:
        return np.nan_to_num([case(name, lead) for lead in TWELVE])

    qrs = waves[:, case.measured.qrs]
    t_wave = waves[:, min((2 * case.measured.qrs.stop + t_end) // 3, waves.shape[1] - 1) : t_end]
    high, low = qrs.max(axis=1), qrs.min(axis=1)
    return np.column_stack(
        [
            of("p_mv"),
            high,
            low,
            of("q_mv"),
            of("s_mv"),
            of("r_prime_mv"),
            of("q_ms") / 100,
            of("r_peak_ms") / 100,
            of("q_mv") / (of("r_mv") - of("q_mv") + 0.05),
            (high + low) / (high - low + 0.05),
            qrs.sum(axis=1) * MS / 50,
            qrs[:, : round(30 / MS)].mean(axis=1),
            np.abs(np.diff(qrs)).sum(axis=1) / (2 * (high - low) + 0.05) - 1,
            of("st_j_mv"),
            of("st_60_mv"),
            t_wave.max(axis=1),
            t_wave.min(axis=1),
            t_wave.mean(axis=1) / (high - low + 0.2),
        ]
    )


def _overall(case: Case, waves: Floats, t_end: int) -> Floats:
    qrs, rr_s = case.measured.qrs, case.measured.beat.rr_s
    qrs_ms, pr_ms = case("qrs_ms"), np.nan_to_num(case("pr_ms"), nan=160)
    angles = np.radians([case("qrs_deg"), case("t_deg")])
    eight = waves[[TWELVE.index(lead) for lead in INDEPENDENT]]
    qrs_area, t_area = eight[:, qrs].sum(axis=1), eight[:, qrs.stop : t_end].sum(axis=1)
    deepest_mv = max(map(case.depth_mv, CHEST))
    return np.array(
        [
            qrs_ms,
            pr_ms,
            np.nan_to_num(case("p_ms"), nan=105),
            (t_end - qrs.start) * MS / rr_s ** (1 / 3),
            np.log(rr_s),
            not case.measured.p,
            case.measured.beat.origin != "conducted",
            # Readers apply limits, so the side of each that a value lies on is given too.
            np.tanh((pr_ms - 205) / 15),
            np.tanh((qrs_ms - 115) / 10),
            np.tanh((-np.nan_to_num(case("qrs_deg"), nan=30) - 35) / 15),
            *np.cos(angles),
            *np.sin(angles),
            qrs_area @ t_area / (np.linalg.norm(qrs_area) * np.linalg.norm(t_area) + 1e-9),
            sokolow_lyon_mv(case),
            cornell_mv(case),
            cornell_mv(case) * qrs_ms,
            deepest_mv + case.depth_mv("V4"),
            deepest_mv + max(case("r_mv", lead) for lead in CHEST),
            case("r_mv", "I") + case.depth_mv("III"),
            np.log(sum(map(case.size_mv, TWELVE)) + 0.1),
            min(p_terminal_force(case), 10),
            (USUAL_YEARS if case.age_years is None else case.age_years),
            {"male": 1, "female": -1}.get(case.sex, 0),
        ]
    )
