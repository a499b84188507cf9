"""The heavy pass: scan a recording window by window, and join the windows' findings."""

import logging
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ..baselines.conditions import conditions
from ..beats import templates
from ..beats.classifier import PACED
from ..beats.comparison import NORMAL_RR_S, DominantBeat
from ..beats.results import Classes, Templates
from ..beats.sustained import SUSTAINED_CONFIDENCE, in_sustained_run
from ..core.arrays import Floats, Mask, no_spans, overlaps, union
from ..core.errors import RecordingError
from ..core.labels import N, Q, S
from ..core.messages import coded, say, say_in
from ..core.methods import DEFAULTS, Methods
from ..core.parallel import worker_pool
from ..core.recording import Channel, Recording
from ..core.thresholds import Thresholds
from ..delineation.results import WaveTrend
from ..delineation.trend import join_trends
from ..pacing.results import Spikes
from ..qrs.flat_lines import flat_lines
from ..qrs.peaks import REFRACTORY_S
from ..qrs.reference_beat import ONLY_P_WAVES, ReferenceBeat, is_no_p_wave
from ..qrs.window import readable_beats, usual_scales
from ..quality.dropouts import significant_holes
from ..quality.leads import LEAD_FAULTS, LeadQuality
from ..rhythm.irregularity import discount_ectopy, irregularity, p_wave_evidence
from ..rhythm.p_timing import blocked_p_waves
from ..rhythm.vf import FINE_VF
from ..vitals.measuring import SHORTEST_WINDOW_S, measure_vitals
from ..vitals.sensors import Sensors
from .atria import joined_atria
from .median_beat import with_median_beat
from .result import Scan
from .window import WindowScan, scan_window

MIN_FS = 100.0
MIN_DURATION_S = 1.0
WINDOW_S = 1200
BREATHING_FROM_ECG_S = 3 * 3600
"""Breathing is derived from the ECG only up to this length, since it reads every lead again."""
log = logging.getLogger(__name__)


def scan(
    recording: Recording,
    *,
    jobs: int = 1,
    progress: Callable[[float], None] | None = None,
    methods: Methods = DEFAULTS,
) -> Scan:
    """Analyse the ECG leads together, and any pulse and breathing.

    ``progress`` is called with the share that is done, from 0 to 1.
    """
    return scan_recording(recording, jobs=jobs, progress=progress, methods=methods)


def scan_recording(
    recording: Recording,
    *,
    jobs: int = 1,
    progress: Callable[[float], None] | None = None,
    methods: Methods = DEFAULTS,
    reference_beat: ReferenceBeat | None = None,
) -> Scan:
    """Do what ``scan`` does, given the patient's beat from just before the recording."""
    if usable_leads(recording)[0]:
        found = scan_leads(
            recording, jobs=jobs, progress=progress, methods=methods, reference_beat=reference_beat
        )
    else:
        found = _without_ecg(recording)
    left_out_s = union(found.no_signal_s, found.obscured_s, found.vf_s)
    try:
        vitals = measure_vitals(
            recording,
            found.beat_times_s[~overlaps(found.beat_times_s, found.beat_times_s, left_out_s)],
            spo2_calibration=recording.spo2_calibration or None,
            from_ecg=recording.duration_s <= BREATHING_FROM_ECG_S,
        )
    except Exception as error:
        return _warn_of_failure(error, found, coded("vitals_failed"))
    return replace(found, vitals=vitals)


def _warn_of_failure(error: Exception, found: Scan, warning: str) -> Scan:
    """Keep the rhythm, which may be life-threatening, when a lesser measurement fails."""
    # A disk or a network may work at the next attempt, and then nothing need be missing.
    if not found.leads or isinstance(error, OSError):
        raise error
    log.error(str.__str__(warning), exc_info=error)
    return replace(found, warnings=(*found.warnings, warning))


def _without_ecg(recording: Recording) -> Scan:
    return Scan(
        duration_s=recording.duration_s,
        beat_times_s=np.empty(0),
        beat_confidence=np.empty(0),
        no_signal_s=np.array([[0, recording.duration_s]]),
        obscured_s=no_spans(),
        classes=Classes.from_intervals(np.empty(0, dtype=np.float32)),
        warnings=recording.warnings,
    )


def scan_leads(
    recording: Recording,
    *,
    jobs: int = 1,
    progress: Callable[[float], None] | None = None,
    methods: Methods = DEFAULTS,
    waves: bool = True,
    reference_beat: ReferenceBeat | None = None,
) -> Scan:
    """Scan the ECG alone. Without ``waves`` no median beats are made, as in a live window."""
    leads, warnings = usable_leads(recording)
    starts_s = range(0, math.ceil(recording.duration_s), WINDOW_S)
    work = partial(scan_window, recording, leads, usual_scales(leads), methods, waves, WINDOW_S)

    def collect(results: Iterable[WindowScan]) -> list[WindowScan]:
        done = []
        for result in results:
            done.append(result)
            if progress:
                progress(len(done) / len(starts_s))
        return done

    with worker_pool(work, min(jobs, len(starts_s))) as each:
        parts = collect(each(starts_s, [reference_beat, *[None] * (len(starts_s) - 1)]))
        # In a window full of ventricular standstill, only an earlier QRS shows that the
        # detections are P waves.
        reference = reference_beat or _opening_beat(parts)
        for place, start_s in enumerate(starts_s):
            if reference and _depends_on_reference(parts[place], reference):
                parts[place] = work(start_s, reference)
            reference = parts[place].last_beat or reference
        # A ventricular tachycardia that fills a window has been taken for the patient's own beat.
        dominated = dict(_windows_dominated_by_vt(parts))
        again = each(
            [starts_s[place] for place in dominated],
            [parts[place].first_beat for place in dominated],
            dominated.values(),
        )
        for place, part in zip(dominated, again, strict=True):
            parts[place] = part

    times_s = np.concatenate([part.times_s for part in parts])
    # Windows overlap a little, so a beat at their edge may come twice but is never lost.
    unique = times_s > np.maximum.accumulate(np.append(-1, times_s))[:-1] + REFRACTORY_S / 2
    no_signal_s = union(*(part.no_signal_s for part in parts))
    obscured_s = union(*(part.obscured_s for part in parts))
    readable = readable_beats(times_s[unique], union(significant_holes(no_signal_s), obscured_s))
    vf_s = union(*(part.vf_s for part in parts))
    warnings += [FINE_VF] * any(len(part.fine_vf_s) for part in parts)
    calibrated = all(lead.unit == "mV" for lead in leads)
    # Windows are scanned independently, so the doubt stands only if every one of them has it.
    if reference and not (calibrated and all(x.first_beat.in_doubt for x in parts if x.first_beat)):
        reference = replace(reference, in_doubt=False)
    warnings += [ONLY_P_WAVES] * bool(reference and reference.in_doubt)
    classes, found_templates = _join_classes(parts, unique, times_s[unique], readable, vf_s)
    trends = [part.trend for part in parts if part.trend]
    atria = joined_atria([part.atria for part in parts])
    found = Scan(
        duration_s=recording.duration_s,
        beat_times_s=times_s[unique],
        beat_confidence=np.concatenate([part.probability for part in parts])[unique],
        no_signal_s=no_signal_s,
        obscured_s=obscured_s,
        vf_s=vf_s,
        classes=classes,
        templates=found_templates,
        leads=tuple(
            LeadQuality(
                name=lead.name,
                place=next(at for at, other in enumerate(recording.leads) if other is lead),
                faults_s={
                    fault: union(*(part.faults_s[row][fault] for part in parts))
                    for fault in LEAD_FAULTS
                },
            )
            for row, lead in enumerate(leads)
        ),
        wave_trend=_calibrated(join_trends(trends), leads) if trends else None,
        blocked_p_s=blocked_p_waves(times_s[unique], atria),
        atria=atria,
        spikes=Spikes.joined([part.spikes for part in parts]),
        qrs_likeness=np.concatenate([part.qrs_likeness for part in parts])[unique],
        qrs_widening=np.concatenate([part.qrs_widening for part in parts])[unique],
        flat_s=flat_lines(
            leads, union(no_signal_s, obscured_s), times_s[unique][readable], reference_beat
        ),
        reference_beat=reference,
        methods=methods.recorded(),
        warnings=(*recording.warnings, *warnings),
    )
    if not waves:
        return found
    shown = [lead for lead in recording.leads if lead.fs >= MIN_FS]
    try:
        if methods.delineator == "wavelet":
            found = replace(found, conditions=conditions(recording, found.beat_times_s))
        return with_median_beat(shown, found)
    except Exception as error:
        return _warn_of_failure(error, found, coded("waves_failed"))


def _calibrated(trend: WaveTrend, leads: list[Channel]) -> WaveTrend:
    """An ST level means nothing in a lead whose unit is unknown."""
    trend.st_mv[:, [lead.unit != "mV" for lead in leads]] = np.nan
    return trend


def usable_leads(recording: Recording) -> tuple[list[Channel], list[str]]:
    """Return the leads to analyse and warnings about the others. Raise if nothing can be done."""
    leads = recording.recorded_leads
    if not leads:
        sensors = Sensors.of(recording)
        if (sensors.ppg or sensors.respiration) and recording.duration_s > SHORTEST_WINDOW_S:
            return [], []
        names = ", ".join(channel.name for channel in recording.channels) or say_in(
            "channels", "none"
        )
        raise RecordingError(
            say("The recording has no ECG channel. Its channels are: {names}.", names=names)
        )
    if (length_s := max(lead.duration_s for lead in leads)) < MIN_DURATION_S:
        raise RecordingError(
            say("The ECG lasts {s:.2g} s, and analysis needs a whole second.", s=length_s)
        )
    slow: list[str] = [
        coded("slow_lead", lead=lead.name, hz=lead.fs, least_hz=MIN_FS)
        for lead in leads
        if lead.fs < MIN_FS
    ]
    if len(slow) == len(leads):
        raise RecordingError(slow[0])
    return [lead for lead in leads if lead.fs >= MIN_FS], slow


def _opening_beat(parts: list[WindowScan]) -> ReferenceBeat | None:
    """If the recording opens with P waves alone, return the later beat that they belong to."""
    beats = [part.last_beat for part in parts if part.last_beat]
    first = next((part.first_beat for part in parts if part.first_beat), None)
    if first is None or is_no_p_wave(first.shape_mv):
        return None
    return next((each for each in beats if each.has_p_wave_like(first.shape_mv)), None)


def _depends_on_reference(part: WindowScan, reference: ReferenceBeat) -> bool:
    """Tell whether a window's result could change if it were scanned with this beat."""
    if part.first_beat is None:
        return bool(len(part.obscured_s) or len(part.times_s))
    return reference.is_much_larger_than(part.first_beat.shape_mv)


def _windows_dominated_by_vt(parts: list[WindowScan]) -> Iterator[tuple[int, DominantBeat]]:
    """Yield the windows to scan again, each with the dominant beat of the nearest slow one."""
    found = {place: part.classes.dominant for place, part in enumerate(parts) if part.classes}
    slow = np.array([place for place, each in found.items() if each.rr_s >= NORMAL_RR_S])
    for place, dominant in found.items() if len(slow) else ():
        if dominant.is_vt_beside(nearest := found[slow[np.abs(slow - place).argmin()]]):
            yield place, nearest


def _join_classes(
    parts: list[WindowScan], unique: Mask, times_s: Floats, readable: Mask, vf_s: Floats
) -> tuple[Classes, Templates | None]:
    windows = [part.classes for part in parts if part.classes]
    if not windows:
        return Classes.from_intervals(np.empty(0, dtype=np.float32)), None
    labels, confidence, paced, bundle_branch, no_p_wave = (
        np.concatenate([getattr(window, name) for window in windows])[unique]
        for name in ("labels", "confidence", "paced", "bundle_branch", "no_p_wave")
    )
    p_wave_absent = p_wave_evidence(no_p_wave, labels)
    af_log_odds = discount_ectopy(irregularity(times_s, readable), labels) + p_wave_absent
    sustained = in_sustained_run(times_s, readable, af_log_odds) & (labels == N)
    labels[sustained], confidence[sustained] = S, SUSTAINED_CONFIDENCE

    clusters = [window.clusters for window in windows]
    firsts = np.cumsum([0, *(len(each.examples_s) for each in clusters[:-1])])
    members = np.concatenate([w.members + first for w, first in zip(windows, firsts, strict=True)])
    # Templates are made by the class that the light pass is likely to give each beat.
    in_vf = overlaps(times_s, times_s, vf_s[np.diff(vf_s)[:, 0] >= Thresholds.vf_s])
    final = np.where((paced.round(2) >= PACED) | in_vf, Q, labels)
    final[(final == S) & (af_log_odds > 0)] = N
    found, numbers = templates.merge(clusters, members[unique], final, times_s)
    classes = Classes(
        labels=labels,
        confidence=confidence.round(2),
        paced=paced.round(2),
        bundle_branch=bundle_branch.round(2),
        af_log_odds=af_log_odds.round(1),
        p_wave_absent=p_wave_absent.round(1),
        templates=numbers,
    )
    return classes, found
