"""Scan one window of a recording, by the chosen method of each stage."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..baselines.delineators.markers import delineator_named
from ..baselines.prediction import predict_by
from ..baselines.redetection import redetect
from ..beats.classifier import Prediction, WindowClasses, classify
from ..beats.comparison import DominantBeat
from ..beats.features import Features
from ..core.arrays import Floats, Mask, Singles, no_spans, overlaps, union, without
from ..core.labels import N
from ..core.methods import DEFAULT, Methods
from ..core.recording import STRIP_S, Channel, Recording
from ..core.thresholds import SURE_PROBABILITY
from ..delineation.atrial import AtrialActivity, find_atrial_activity
from ..delineation.results import WaveTrend
from ..delineation.trend import window_trend
from ..pacing.beats import PACED_WITH_DEVICE, by_shape, by_spikes
from ..pacing.leads import RawLeads
from ..pacing.results import Spikes
from ..pacing.roles import is_train, spikes_among
from ..pacing.spikes import Candidates, find_spikes, misleading, without_spikes
from ..qrs.peaks import REFRACTORY_S
from ..qrs.prepare import CONTEXT_S, RATE
from ..qrs.reference_beat import ReferenceBeat
from ..qrs.segment import LeadSegment
from ..qrs.window import Window, detect
from ..rhythm.complexes import compare_complexes
from ..rhythm.origins import with_origins
from ..rhythm.vf import possible_fine_vf
from ..rhythm.vt import with_whole_runs
from ..vitals.steady_pulse import pulse_channels
from .atria import upright_lead
from .ventricular import ventricular_waves


@dataclass(frozen=True, kw_only=True, eq=False)
class WindowScan:
    """One window's findings, in the recording's time."""

    times_s: Floats
    probability: Floats
    classes: WindowClasses | None
    no_signal_s: Floats
    obscured_s: Floats
    vf_s: Floats
    fine_vf_s: Floats
    faults_s: list[dict[str, Floats]]
    trend: WaveTrend | None
    atria: AtrialActivity
    """Its times alone are counted from the window's start."""
    spikes: Spikes
    qrs_likeness: Singles
    qrs_widening: Singles
    first_beat: ReferenceBeat | None
    last_beat: ReferenceBeat | None


def scan_window(
    recording: Recording,
    leads: list[Channel],
    usual_mv: Floats,
    methods: Methods,
    waves: bool,
    length_s: int,
    start_s: int,
    reference: ReferenceBeat | None = None,
    dominant: DominantBeat | None = None,
    confirmed: Candidates | None = None,
) -> WindowScan:
    """Scan one window with its context, and keep what lies in the window.

    ``confirmed`` are spikes that the beats of an earlier try bore out.
    """
    duration_s = recording.duration_s
    end_s = min(start_s + length_s, duration_s)
    from_s, to_s = max(start_s - CONTEXT_S, 0), min(end_s + CONTEXT_S, duration_s)
    before = reference is not None
    raw = RawLeads([LeadSegment.read(lead, from_s, to_s, beats_before=before) for lead in leads])
    candidates = confirmed or find_spikes(raw)
    taken_out = bool(confirmed) or is_train(raw, candidates)
    segments = without_spikes(raw, candidates) if taken_out else raw.segments
    recorded = detect(leads, from_s, to_s, segments, own=reference)
    found = ventricular_waves(recorded, usual_mv, pulse_channels(recording), from_s)
    recorded, ventricular, vf_s = found.window, found.ventricular, found.vf_s
    window, artefacts_s = recorded, [no_spans()] * len(leads)
    if (methods.denoise, methods.detector) != (DEFAULT, DEFAULT):
        window, ventricular, artefacts_s = redetect(
            recording, leads, from_s, to_s, methods, recorded, found.waves_s
        )

    times_s = from_s + window.times_s
    kept = (times_s >= start_s - REFRACTORY_S) & (times_s < end_s)
    spikes = spikes_among(raw, candidates, window.times_s)
    again = partial(scan_window, recording, leads, usual_mv, methods, waves, length_s, start_s)
    # A spike that starts no QRS may have been taken for a beat.
    if len(spikes.times_s) and not taken_out and misleading(raw, candidates).any():
        return again(reference, dominant, candidates)
    atria = find_atrial_activity(window.waves, window.times_s, upright_lead(leads, window))
    classes, noisy_s = None, [no_spans()] * len(leads)
    if kept.any():
        unreadable = overlaps(window.times_s, window.times_s, window.obscured_s)
        classifier = partial(_predict, methods.classifier, window, atria, found.runs_s)
        classes = classify(window, kept, ventricular, unreadable, dominant, classifier)
        clusters = replace(classes.clusters, examples_s=from_s + classes.clusters.examples_s)
        classes, noisy_s = replace(classes, clusters=clusters), classes.noisy_s

    if classes and not len(spikes.times_s):
        classes, candidates = by_shape(raw, candidates, window.times_s[kept], classes)
        spikes = spikes_among(raw, candidates, window.times_s)
        if len(spikes.times_s) and not confirmed and misleading(raw, candidates).any():
            return again(reference, dominant, candidates)
    if classes and len(spikes.times_s):
        classes = by_spikes(spikes, window.times_s[kept], classes)

    trend = None
    if waves and duration_s > STRIP_S:
        trend = window_trend(
            window,
            _conducted(window, kept, classes),
            start_s - from_s,
            end_s - from_s,
            delineator_named(methods.delineator),
        )
    qrs_likeness, qrs_widening = compare_complexes(window.waves, window.times_s, atria)

    def in_recording_time(spans_s: Floats) -> Floats:
        spans_s = spans_s + from_s
        spans_s[spans_s >= to_s - 1 / RATE] = to_s
        spans_s = np.clip(spans_s, start_s, end_s)
        return spans_s[spans_s[:, 1] > spans_s[:, 0]]

    faults_s = [
        {**lost, "noisy": without(union(*noisy, window.obscured_s), union(*lost.values()))}
        for lost, *noisy in zip(window.lost_s, noisy_s, artefacts_s, strict=True)
    ]
    return WindowScan(
        times_s=times_s[kept].round(4),
        probability=window.probability[kept].round(2),
        classes=classes,
        no_signal_s=in_recording_time(window.no_signal_s),
        obscured_s=in_recording_time(window.obscured_s),
        vf_s=in_recording_time(without(vf_s, recorded.holes_s)),
        fine_vf_s=in_recording_time(possible_fine_vf(recorded, usual_mv)),
        faults_s=[
            {fault: in_recording_time(spans) for fault, spans in lead.items()} for lead in faults_s
        ],
        trend=trend,
        atria=atria.between(start_s - from_s, end_s - from_s),
        spikes=spikes.within(from_s, start_s, end_s),
        qrs_likeness=qrs_likeness[kept],
        qrs_widening=qrs_widening[kept],
        first_beat=recorded.first_beat,
        last_beat=recorded.last_beat,
    )


def _predict(
    method: str, window: Window, atria: AtrialActivity, runs_s: Floats, features: Features
) -> Prediction:
    """A published classifier, or a user's own, is left to speak for itself."""
    prediction = predict_by(method, features)
    if method != DEFAULT:
        return prediction
    prediction = with_origins(prediction, features, window, atria)
    return with_whole_runs(prediction, window.times_s, runs_s)


def _conducted(window: Window, kept: Mask, classes: WindowClasses | None) -> Mask:
    """Mark the beats whose waves are measured."""
    conducted = np.zeros_like(kept)
    if classes:
        sure = (window.probability[kept] >= SURE_PROBABILITY) & (classes.paced < PACED_WITH_DEVICE)
        conducted[kept] = sure & (classes.labels == N)
    return conducted
