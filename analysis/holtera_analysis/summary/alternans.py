"""T-wave alternans by modified moving average. It reads the signal again, so it is on demand.

After Nearing and Verrier (J Appl Physiol 2002; 92: 541), with the update factor of 1/8 and the
limits on rate and noise of the ISHNE consensus (Verrier et al., JACC 2011; 58: 1309). Departures:
the averages start afresh for each 64 beats, and the noise is what the same averages give when the
beats are dealt in pairs, which cancels any alternans.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import interpolate

from ..beats.shapes import BEFORE, LENGTH, cut_beats
from ..core.arrays import Floats, Ints, Mask, Singles, bridged, overlaps, union
from ..core.labels import N
from ..core.messages import coded
from ..core.recording import Channel, Recording
from ..qrs.prepare import RATE, resample
from ..review.reviewed import ReviewedEcg
from .hrv.measures import normal_intervals

BEATS, HOP, MAX_SKIPPED = 64, 32, 6
UPDATE, MAX_STEP_UV = 1 / 8, 32
MAX_BPM, MAX_NOISE_UV = 120, 20
LONGEST_S = 86_400
"""The published limits are for a day, and a longer search would find a higher peak."""
RUNS_AT_ONCE = 64
KNOT = slice(BEFORE - 11, BEFORE - 8)
ST_FROM_S, T_UNTIL_SHARE = 0.09, 0.6
NOT_MEASURED = coded("alternans_on_demand")


@dataclass(frozen=True, kw_only=True)
class Alternans:
    """The highest that was found."""

    peak_uv: float | None = None
    noise_uv: float | None = None
    lead: str | None = None
    at_s: float | None = None
    rate_bpm: float | None = None
    stretches: int = 0
    """How many were quiet enough, in all leads together."""
    measured: bool = False
    """It was asked for, whether or not it could be given."""
    reason: str | None = None


def alternans(recording: Recording, annotated: ReviewedEcg) -> Alternans:
    times_s, normal = annotated.beat_times_s, normal_intervals(annotated)
    usable = np.append(False, normal)[: len(times_s)] & (annotated.labels == N)
    firsts = np.arange(0, np.searchsorted(times_s, LONGEST_S) - BEATS + 1, HOP)
    runs = firsts[:, None] + np.arange(BEATS)
    rr_s = (times_s[runs[:, -1]] - times_s[runs[:, 0]]) / (BEATS - 1)
    runs = runs[(np.sum(~usable[runs], axis=1) <= MAX_SKIPPED) & (60 / rr_s <= MAX_BPM)]
    leads = [each for each in annotated.scan.leads if recording.leads[each.place].unit == "mV"]
    if not leads:
        return Alternans(measured=True, reason=coded("alternans_uncalibrated"))
    if not len(runs):
        reason = coded("alternans_few_beats", beats=BEATS, rate=MAX_BPM)
        return Alternans(measured=True, reason=reason)
    found = []
    for lead in leads:
        clean = usable & ~overlaps(times_s - 0.1, times_s + 0.5, union(*lead.faults_s.values()))
        chosen = runs[np.sum(~clean[runs], axis=1) <= MAX_SKIPPED]
        for uv, noise_uv, run in _measured(recording.leads[lead.place], times_s, clean, chosen):
            if noise_uv <= MAX_NOISE_UV:
                found.append((uv, noise_uv, lead.name, times_s[run[0]], times_s[run[-1]]))
    if not found:
        reason = coded("alternans_noise", uv=MAX_NOISE_UV)
        return Alternans(measured=True, reason=reason)
    uv, noise_uv, name, from_s, to_s = max(found)
    return Alternans(
        peak_uv=round(uv, 1),
        noise_uv=round(noise_uv, 1),
        lead=name,
        at_s=round(float(from_s + 0.8 * (to_s - from_s)), 3),
        rate_bpm=round(float(60 * (BEATS - 1) / (to_s - from_s)), 1),
        stretches=len(found),
        measured=True,
    )


def _measured(
    lead: Channel, times_s: Floats, clean: Mask, runs: Ints
) -> Iterator[tuple[float, float, Ints]]:
    """Yield the alternans and the noise of each run. Neighbouring runs are read together."""
    groups = runs[:, 0] // (RUNS_AT_ONCE * HOP)
    for near in (runs[groups == group] for group in np.unique(groups)):
        first, stop = near[0, 0], near[-1, -1] + 1
        beats_uv = _levelled_uv(lead, times_s[first:stop])[near - first]
        rr_s = np.median(np.diff(times_s[near]), axis=1)
        since_s = (np.arange(LENGTH) - BEFORE) / RATE
        in_t = (since_s >= ST_FROM_S) & (since_s <= T_UNTIL_SHARE * rr_s[:, None])
        number = np.arange(BEATS)
        uv, *noises_uv = (
            np.max(np.abs(_difference_uv(beats_uv, clean[near], dealt % 2)) * in_t, axis=1)
            for dealt in (number, number // 2, (number + 1) // 2)
        )
        yield from zip(uv.tolist(), np.mean(noises_uv, axis=0).tolist(), near, strict=True)


def _levelled_uv(lead: Channel, beats_s: Floats) -> Singles:
    """Cut out the beats, less a cubic spline through their PR segments."""
    from_s = lead.index_at(beats_s[0] - 1) / lead.fs
    samples = lead.window(from_s, beats_s[-1] + 1)
    wave = 1000 * resample(bridged(samples, ~np.isfinite(samples)), lead.fs)
    beats = cut_beats(wave[None], beats_s - from_s)[0]
    clock_s = beats_s[:, None] + (np.arange(LENGTH) - BEFORE) / RATE
    drift = interpolate.CubicSpline(
        clock_s[:, KNOT].mean(axis=1), beats[:, KNOT].mean(axis=1), bc_type="natural"
    )
    return np.asarray(beats - drift(clock_s), dtype=np.float32)


def _difference_uv(beats_uv: Singles, clean: Mask, sides: Ints) -> Singles:
    """Return one side's modified moving average less the other's, at the end of each run."""
    averages = []
    for side in (0, 1):
        own = np.flatnonzero(sides == side)
        average = np.median(beats_uv[:, own[:5]], axis=1)
        for at in own:
            step = (UPDATE * (beats_uv[:, at] - average)).clip(-MAX_STEP_UV, MAX_STEP_UV)
            average += step * clean[:, at, None]
        averages.append(average)
    return np.asarray(averages[0] - averages[1])
