"""The warnings of a scan and of a summary."""

from .forms import Phrase

PHRASES: dict[str, Phrase] = {
    "beats_not_assessed": (
        "Beat types and rhythms were not assessed. Ectopy, atrial fibrillation, pauses and "
        "ventricular arrhythmia are neither found nor ruled out by this analysis."
    ),
    "rhythm_not_assessed": (
        "The rhythm was not assessed, because this analysis did not look at atrial activity. "
        "Sinus rhythm, flutter and junctional rhythm are neither found nor ruled out: analyse it "
        "again."
    ),
    "pulse_only": (
        "The recording has no ECG. Pulse and breathing were measured, and the rhythm was not."
    ),
    "no_beats": "No beats were found: this may be noise, a loose lead or asystole.",
    "too_few_for_af": (
        "Too few beats are clear to judge the rhythm: AF is neither found nor ruled out."
    ),
    "flat_line": (
        "Beats give way to a flat line, for up to {s:,.0f} s. That is asystole or a lead that is "
        "off: check the unreadable time."
    ),
    "obscured": (
        "Beats could not be told apart for up to {s:,.0f} s at a time. That is mostly noise, but "
        "can be asystole or a ventricular arrhythmia: check the unreadable time."
    ),
    "much_unreadable": "{share:.0%} of the recording is unreadable, and counts in no figure.",
    "wide_and_fast": "A fast rhythm has wide complexes that are not counted as V. It may be VT.",
    "doubtful_beats": "{share:.0%} of the beats are doubtful, and may be artefacts.",
    "no_rate_limits": (
        "No rate limit is set for this patient's bradycardia or tachycardia, so none is reported."
    ),
    "no_slow_limit": "No rate limit is set for this patient's bradycardia, so none is reported.",
    "no_fast_limit": "No rate limit is set for this patient's tachycardia, so none is reported.",
    "undetermined": (
        "The rhythm could not be named in {share:.0%} of the recording. AV block, flutter and "
        "junctional rhythm are not ruled out there."
    ),
    "pacing_not_assessed": (
        "Pacemaker capture and sensing are not assessed: a spike alone can hide a pause. Atrial "
        "pacing is not seen, and paced beats can pass for N or V."
    ),
    "pacing_not_validated": (
        "Failure to capture, failure to sense and missing output are sought by rules that have "
        "not been validated. They do not replace a check of the device."
    ),
    "stray_spikes": (
        "Regular spikes lead to no beat. They may be interference, or a pacemaker that never "
        "captures. No pacemaker or ICD is on record."
    ),
    "pacemaker_not_on_record": "Some beats look paced, but no pacemaker or ICD is on record.",
    "spikes_not_sought": (
        "This analysis did not look for pacing spikes, so paced beats are known only by their "
        "shape."
    ),
    "few_spikes": (
        "Few or no pacing spikes show in this recording, so paced beats are known only by their "
        "shape."
    ),
    "other_delineator": (
        "The waves were marked by the {name} delineator. The statements were validated, and the "
        "scores calibrated, only with the default one."
    ),
    "st_coverage": (
        "The ST segment could be judged in {share:.0%} of the recording. Noise, uncalibrated "
        "leads, and wide, paced or ventricular beats are left out."
    ),
    "st_usual_level": (
        "The ST level in {lead} is {mv:+.2f} mV most of the time. Only changes from that level "
        "are listed as episodes."
    ),
    "fine_vf": (
        "A pause holds small, fast waves. It may be fine ventricular fibrillation: check the strip."
    ),
    "only_p_waves": (
        "The only beats are small and blunt, with no T wave. They may be the P waves of a "
        "ventricular standstill: check the strip."
    ),
    "vitals_failed": (
        "Pulse, breathing and SpO2 could not be measured, because of a fault in the analysis."
    ),
    "waves_failed": (
        "The waves of the median beat could not be measured, because of a fault in the analysis."
    ),
    "slow_lead": (
        "Lead {lead} is sampled at {hz:g} Hz, and analysis needs {least_hz:g} Hz or more."
    ),
}
