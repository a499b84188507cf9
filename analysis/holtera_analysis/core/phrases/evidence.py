"""The evidence of episodes, and of the stretches of the timeline."""

from .forms import Phrase

PHRASES: dict[str, Phrase] = {
    "cannot_be_read": "The signal cannot be read",
    "vf_waves": "Flutter or fibrillation waves, with no distinct QRS",
    "every_second_v": "every second beat ventricular",
    "every_third_v": "every third beat ventricular",
    "all_v": "all ventricular",
    "paced_complexes": "paced complexes",
    "too_few_for_rhythm": "Too few beats to name a rhythm",
    "beats_at": ("{n:d} beat at {rate} a minute", "{n:d} beats at {rate} a minute"),
    "unlike_conducted": "unlike the conducted beats, though not all classed V",
    "rr_changes": "RR changes by {ms} ms from beat to beat",
    "atria_not_assessed": "atrial activity was not assessed",
    "could_be_flutter": "could be flutter with 2:1 conduction",
    "wider_than_conducted": "wider than the conducted beats, so it may be ventricular",
    "no_rhythm_fits": "no one rhythm fits",
    "could_be_another": "could be another rhythm",
    "p_waves_seen": ("{n:d} P wave seen", "{n:d} P waves seen"),
    "no_p_waves_seen": "no P waves seen",
    "only_beats_in": ("Only {n:d} beat in {s:.1f} s", "Only {n:d} beats in {s:.1f} s"),
    "no_qrs_for": "No QRS for {s:.1f} s",
    "p_may_be_present": "P waves may be present",
    "no_steady_p": "no steady P wave",
    "flutter_waves": "flutter waves",
    "flutter_waves_at": "flutter waves at about {rate} a minute",
    "no_p_before": "no P wave seen before the QRS",
    "p_after": "P waves after it",
    "p_before": "a P wave before {seen} of {beats}",
    "pr_about": "PR about {ms} ms",
    "p_inverted": "P waves inverted",
    "p_unlike_sinus": "P waves unlike the sinus P wave",
    "blocked_p_unclear": "the P wave that is not conducted cannot be seen clearly",
    "p_waves_at": "P waves at {rate} a minute",
    "no_steady_pr": "no steady PR",
    "conduction_ratio": "{ratios} conduction",
    "p_dropped_times": ("a P wave with no QRS, {n:d} time", "a P wave with no QRS, {n:d} times"),
    "p_dropped": "a P wave with no QRS",
    "pr_then_dropped": "{before}, then {dropped}",
    "pr_intervals": "PR {intervals} ms",
    "and": "{first} and {second}",
    "wide_may_be_vt": "wide complexes, so it may be VT",
    "no_signal_to_check": "no signal to check it against",
    "lead_readable": "lead readable",
    "both_leads_readable": "both leads readable",
    "all_leads_readable": "all leads readable",
    "only_lead_readable": "only lead {lead} readable",
    "some_leads_readable": "{good} of {leads} leads readable",
    "no_lead_clean": "no lead clean throughout",
    "marked": "Marked by the reviewer",
    "p_waves_blocked": (
        "A P wave comes on time with no QRS: second degree or higher",
        "{n:d} P waves come on time with no QRS: second degree or higher",
    ),
    "not_validated": "by criteria, not validated",
    "first_degree": (
        "First degree: PR about {usual:.0f} ms and up to {longest:.0f} ms (limit {limit} ms)"
    ),
    "v_beats_at": (
        "{n:d} ventricular beat at {rate} a minute",
        "{n:d} ventricular beats at {rate} a minute",
    ),
    "sv_beats_at": (
        "{n:d} supraventricular beat at {rate} a minute",
        "{n:d} supraventricular beats at {rate} a minute",
    ),
    "bigeminy_times": (
        "Every second beat ventricular, {n:d} time",
        "Every second beat ventricular, {n:d} times",
    ),
    "trigeminy_times": (
        "Every third beat ventricular, {n:d} time",
        "Every third beat ventricular, {n:d} times",
    ),
    "class_in_doubt": "their class is in doubt",
    "spikes_unanswered": (
        "A spike with no QRS after, outside the refractory period",
        "{n:d} spikes with no QRS after, outside the refractory period",
    ),
    "spikes_not_held_back": (
        "A spike that a beat of the patient's own should have held back",
        "{n:d} spikes that a beat of the patient's own should have held back",
    ),
    "no_beat_or_spike": (
        "No beat and no spike for {s:.1f} s, where pacing comes after {interval_s:.2f} s"
    ),
    "pause_rr": "RR {s:.1f} s",
    "pause_at_least": "No beat for at least {s:.1f} s",
    "mean_under": "Mean {rate} a minute, under the limit of {limit:g}",
    "mean_over": "Mean {rate} a minute, over the limit of {limit:g}",
    "pause_with_holes": "No beat in the {arrived_s:.1f} s that arrived, of {s:.1f} s",
    "in_af": "{fact}, in AF",
    "st_postural": "the QRS changes size too, as on turning over",
    "st_fast_rate": "a fast rate alone can shift the ST segment",
    "st_af_waves": "AF waves disturb the level",
    "st_reaches": (
        "ST at J+60 ms reaches {mv:+.2f} mV in {lead}, where {usual_mv:+.2f} is usual (limit: a "
        "change of {limit_mv:g} mV)"
    ),
    "seen_in": "seen in {leads}",
    "no_signal": "No signal: every lead is missing, flat or clipped.",
    "calibration_signal": "Not an ECG: a calibration or test signal.",
    "handling_artefact": (
        "Not an ECG: artefact far larger than the beats, as when electrodes are handled."
    ),
    "no_ecg": "The recording has no ECG.",
    "no_distinct_beats": "No distinct beats in any lead.",
    "beside_artefact": "electrode artefact lies beside them, so they may be artefact too",
    "vf_waves_at": "Flutter or fibrillation waves, about {rate} a minute, with no distinct QRS",
    "could_be_another_irregular": "could be another irregular rhythm",
}
