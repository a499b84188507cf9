"""Run the engine on one stretch of a stream, and keep and raise what it finds."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from django.utils import timezone

from holtera.alerts.services.checks import Checks
from holtera.alerts.services.raising import Origin
from holtera.alerts.services.rules import rules_for
from holtera.core.failures import log_and_continue
from holtera.patients.services.from_files import details_of
from holtera.presentation.episodes import NAMES, RHYTHM_NAMES
from holtera_analysis import Recording
from holtera_analysis.alarms.coverage import abnormal_rhythms, why_not_assessed
from holtera_analysis.alarms.limits import Condition, Limits, Severity
from holtera_analysis.alarms.moving_window import WINDOW_S, splice_point
from holtera_analysis.alarms.rhythm_conditions import (
    statement_conditions,
)
from holtera_analysis.alarms.usual_rhythm import UNREMARKABLE, learn_rhythm
from holtera_analysis.alarms.vital_conditions import measured_conditions
from holtera_analysis.core.arrays import Floats
from holtera_analysis.core.messages import say
from holtera_analysis.delineation.leads import INDEPENDENT
from holtera_analysis.pipeline.scanning import MIN_FS, scan_leads
from holtera_analysis.review.display import outline
from holtera_analysis.review.reviewed import ReviewedEcg, annotate
from holtera_analysis.rhythm.episode import KINDS, Episode
from holtera_analysis.vitals.measuring import Vitals, measure_vitals
from holtera_analysis.vitals.steady_pulse import pulse_channels

from ..models import Stream
from . import minutes, reference_beats
from .samples import window_of

LEAD_IN_S, CONTEXT_S, RESTING_S = 96, 64, 10
SHORTEST_S = 8
"""Less signal than this says nothing of the rhythm."""
TRACE_S, TRACE_COLUMNS_PER_S, RATE_S, ONGOING_S = 5, 40, 12, 5
NORMAL_STEP_S, ABNORMAL_STEP_S, STEADY_STEP_S, SPREAD_S = 15, 30, 60, 15
"""How much signal may gather before a scan: at a normal rate, in an arrhythmia that has not
changed, and in a normal rhythm that has not changed."""


def analyse_span(stream: Stream, start_s: float, end_s: float) -> dict[str, Any]:
    """Analyse a span with its context, raise its alerts, and return the new ``Stream.live``."""
    to_s = min(end_s + CONTEXT_S, stream.head_s)
    from_s = math.floor(max(min(start_s - LEAD_IN_S, to_s - WINDOW_S), stream.first_s or 0))
    origin = Origin(
        patient=stream.patient,
        start=stream.time_at(from_s),
        stream=stream,
        arrived_at=stream.due_at,
    )
    checks = Checks(
        origin=origin, rules=rules_for(stream.patient), recording=window_of(stream, from_s, to_s)
    )
    # What ended well before the new signal is left out, since an earlier window saw it better.
    after_s = start_s - from_s - CONTEXT_S / 2
    try:
        episodes, saved_beat = _check_rhythm(checks, stream, from_s, after_s)
    finally:
        # A failure of the rhythm check is raised, to be retried, but the vital signs alert first.
        vitals = _check_vitals(checks, stream, after_s)
    annotated, is_newest = checks.annotated, to_s == stream.head_s
    if is_newest:
        with checks.guard(say("the 12-lead statements")):
            checks.alert(_statements(stream, from_s))

    # This window's beats replace the stored ones only where it saw enough to each side.
    splice_s = (
        from_s + splice_point(_beats_s(annotated), start_s - from_s, -1),
        math.inf if is_newest else from_s + splice_point(_beats_s(annotated), end_s - from_s, 1),
    )
    with checks.guard(say("the trends")):
        minutes.store(stream, from_s, to_s, splice_s, annotated, vitals)
    if not is_newest:
        # Backfill can show that what was taken for the usual beat is only its P wave.
        return reference_beats.after_backfill(stream.live, saved_beat) | {"usual": None}

    live = _live_status(stream, checks.recording, annotated, episodes, from_s)
    checks.alert(_lead_off(live, from_s, to_s, checks.rules.limits))
    with checks.guard(say("the trace")):
        live["trace"] = ward_trace(checks.recording)
    if vitals and len(vitals.times_s):
        live["values"] |= minutes.vital_values(vitals, -1)
    with checks.guard(say("the comparison with the patient's usual values")):
        live |= minutes.baseline_changes(stream, live)
    if saved_beat:
        live[reference_beats.FIELD] = saved_beat
    live["not_assessed"] = (annotated and why_not_assessed(annotated)) or checks.warning
    live["critical"] = any(
        each.severity == Severity.CRITICAL and from_s + each.end_s > to_s - CONTEXT_S
        for each in checks.raised
    )
    unreadable = live["not_assessed"] or live["unreadable_since_s"] is not None
    live["quiet"] = not (checks.raised or live["rhythms"] or unreadable)
    live["in_vf"] = any(
        each.kind == "vf" and from_s + each.end_s > to_s - 1 for each in checks.raised
    )
    if not unreadable:
        with log_and_continue(f"Learning the rhythm of stream {stream.id}"):
            live |= _for_next_checks(stream, checks, episodes)
    return live


def _for_next_checks(stream: Stream, checks: Checks, episodes: list[Episode]) -> dict[str, Any]:
    """Return the patient's usual rhythm, and when the next scan is due even if that goes on."""
    if not checks.annotated or any(each.severity > Severity.NOTICE for each in checks.raised):
        return {}
    leads = reference_beats.analysable(checks.recording.leads)
    if not (usual := learn_rhythm(checks.annotated, episodes, leads)):
        return {}
    # Only a scan measures the pulse, the breathing and the ST segment.
    if len(leads) >= len(INDEPENDENT) or any(x["kind"] in {"ppg", "resp"} for x in stream.channels):
        if usual.abnormal or checks.raised:
            return {}
        step_s = NORMAL_STEP_S
    else:
        # Streams that were opened together must not all be scanned together.
        step_s = ABNORMAL_STEP_S if usual.abnormal else STEADY_STEP_S - stream.id.int % SPREAD_S
    return {"usual": usual.to_json(), "scan_by_s": stream.head_s + step_s}


def analysed_at(stream: Stream) -> float:
    """Return the Unix time of the stream's newest signal."""
    return min(stream.time_at(stream.head_s), timezone.now()).timestamp()


def _check_rhythm(
    checks: Checks, stream: Stream, from_s: int, after_s: float
) -> tuple[list[Episode], reference_beats.SavedBeat | None]:
    """Raise the rhythm alerts, and return the episodes and the updated reference beat."""
    leads = reference_beats.analysable(checks.recording.leads)
    if not leads or max(lead.duration_s for lead in leads) < SHORTEST_S:
        return [], stream.live.get(reference_beats.FIELD)
    saved_beat = reference_beats.load(stream, from_s)
    found = scan_leads(
        replace(checks.recording, channels=(*leads, *pulse_channels(checks.recording))),
        waves=False,
        reference_beat=reference_beats.for_leads(saved_beat, leads),
    )
    beat_before = reference_beats.beat_before(saved_beat, checks.origin.start)
    episodes = checks.check_rhythm(found, beat_before=beat_before, after_s=after_s)
    seen_at = stream.time_at(from_s + _beats_s(checks.annotated).min(initial=found.duration_s))
    return episodes, reference_beats.updated(saved_beat, found.reference_beat, leads, seen_at)


def _check_vitals(checks: Checks, stream: Stream, after_s: float) -> Vitals | None:
    beats_s, height_cm = _beats_s(checks.annotated), stream.patient.height_cm
    with checks.guard(say("the pulse, breathing and SpO2")):
        vitals = measure_vitals(
            checks.recording,
            beats_s,
            height_m=height_cm and height_cm / 100,
            spo2_calibration=stream.spo2_calibration or None,
        )
        found = measured_conditions(vitals, checks.rules.limits, has_ecg=len(beats_s) > SHORTEST_S)
        checks.alert(found, after_s)
        return vitals
    return None


def _beats_s(annotated: ReviewedEcg | None) -> Floats:
    return annotated.beat_times_s[annotated.counted] if annotated else np.empty(0)


def _statements(stream: Stream, from_s: int) -> list[Condition]:
    """Read the last seconds of a 12-lead stream as a resting ECG."""
    start_s, patient = math.floor(stream.head_s - RESTING_S), stream.patient
    if len(stream.channels) < len(INDEPENDENT) or start_s < from_s:
        return []
    strip = window_of(stream, start_s, stream.head_s)
    usable = {x.name for x in strip.leads if x.fs >= MIN_FS and x.duration_s >= SHORTEST_S}
    if not usable >= set(INDEPENDENT):
        return []
    found = statement_conditions(
        annotate(scan_leads(strip), pacemaker=patient.pacemaker),
        age_years=patient.age_on(timezone.localdate()),
        sex=details_of(patient).sex,
    )
    return [replace(x, start_s=start_s - from_s, end_s=stream.head_s - from_s) for x in found]


def _live_status(
    stream: Stream,
    recording: Recording,
    annotated: ReviewedEcg | None,
    episodes: list[Episode],
    from_s: int,
) -> dict[str, Any]:
    before, end_s = stream.live, annotated.scan.duration_s if annotated else recording.duration_s
    kinds = {each.kind for each in episodes if not each.short} - UNREMARKABLE
    live: dict[str, Any] = {
        "at": analysed_at(stream),
        "ecg": annotated is not None,
        "rhythms": [NAMES[kind] for kind in KINDS if kind in kinds]
        + [RHYTHM_NAMES[kind] for kind in (abnormal_rhythms(annotated) if annotated else ())],
        "values": {},
        "unreadable_since_s": None,
        "trace": [],
        "analysed_to_s": stream.head_s,
        **{name: before[name] for name in minutes.BASELINE_FIELDS if name in before},
    }
    if annotated is None:
        return live
    recent = annotated.followed & (annotated.beat_times_s[1:] > end_s - RATE_S)
    in_vf = len(annotated.vf_s) and annotated.vf_s[-1, 1] > end_s - ONGOING_S
    beating = len(annotated.beat_times_s) and annotated.beat_times_s[-1] > end_s - ONGOING_S
    if recent.sum() >= 2 and beating and not in_vf:
        live["values"]["heart_rate"] = round(60 / float(annotated.rr_s[recent].mean()))
    if len(annotated.unreadable_s) and annotated.unreadable_s[-1, 1] > end_s - ONGOING_S:
        since_s, earlier_s = (
            from_s + annotated.unreadable_s[-1, 0],
            before.get("unreadable_since_s"),
        )
        # If samples never came, the device was silent, which is another matter.
        sent = (
            np.isfinite(recording.leads[0].read()).mean() > 0.5
            or stream.chunks.filter(end_s__range=(from_s, from_s + WINDOW_S / 2)).exists()
        )
        continues = earlier_s is not None and since_s < from_s + ONGOING_S and sent
        live["unreadable_since_s"] = earlier_s if continues else float(since_s)
    return live


def ward_trace(recording: Recording) -> list[int | None]:
    """The last seconds of the first channel, from 0 to 100, for the ward's board."""
    channel = next(iter(recording.leads or recording.channels), None)
    if channel is None:
        return []
    end_s = channel.duration_s
    values = outline(channel, max(end_s - TRACE_S, 0), end_s, TRACE_COLUMNS_PER_S).ravel()
    known = values[np.isfinite(values)]
    if not len(known):
        return []
    # A flat line must not be magnified into waves.
    amplitude = max(np.ptp(known), 1.0 if channel.unit == "mV" else 1e-9)
    heights = 50 - 96 * (values - (known.max() + known.min()) / 2) / amplitude
    return [None if math.isnan(each) else round(each) for each in heights.tolist()]


def _lead_off(live: dict[str, Any], from_s: int, to_s: float, limits: Limits) -> list[Condition]:
    since_s = live["unreadable_since_s"]
    if since_s is None or to_s - since_s < 60 * limits.lead_off_min:
        return []
    return [
        Condition(
            kind="lead_off",
            severity=Severity.NOTICE,
            start_s=since_s - from_s,
            end_s=to_s - from_s,
            title=say("The ECG cannot be read"),
            evidence=say("Most likely a lead is off. No rhythm is being watched meanwhile"),
        )
    ]
