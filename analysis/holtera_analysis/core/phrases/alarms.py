"""The titles and evidence of alerts, and why a window could not be judged."""

from .forms import Phrase, Word

PHRASES: dict[str, Phrase] = {
    "heart_rate_changed": "Heart rate {now:.0f} bpm, against a usual {usual:.0f}",
    "rmssd_changed": "RMSSD {now:.0f} ms, against a usual {usual:.0f}",
    "breathing_changed": "Breathing {now:.0f} a minute, against a usual {usual:.0f}",
    "rhythm_not_named": (
        "The rhythm cannot be named, so block and atrial rhythms are not ruled out."
    ),
    "little_arrived": (
        "Only {share:.0%} of the recent ECG has arrived, which is too little to rule out an "
        "arrhythmia."
    ),
    "little_readable": (
        "Only {share:.0%} of the recent ECG can be read, which is too little to rule out an "
        "arrhythmia."
    ),
    "asystole_or_lead_off": "Asystole or lead off",
    "flat_with_no_pulse": (
        "Beats gave way to a flat line, for at least {s:.0f} s. The device reports no lead off, "
        "and no pulse is seen"
    ),
    "af_at": "AF at {rate} bpm",
    "bradycardia_at": "Bradycardia at {rate} bpm",
    "tachycardia_at": "Tachycardia at {rate} bpm",
    "vt_at": "VT at {rate} bpm",
    "sustained_vt_at": "Sustained VT at {rate} bpm",
    "sv_run_at": "Supraventricular run at {rate} bpm",
    "asystole_of": "Asystole of {s:.1f} s",
    "pause_of": "Pause of {s:.1f} s",
    "septal_wall": Word("site", "septal"),
    "anterior_wall": Word("site", "anterior"),
    "lateral_wall": Word("site", "lateral"),
    "inferior_wall": Word("site", "inferior"),
    "posterior_wall": Word("site", "posterior"),
    "mobitz_2_block": "Mobitz II AV block",
    "high_grade_block": "High-grade AV block",
    "complete_block": "Complete AV block",
    "st_elevation_in": "ST elevation: {walls}",
    "ventricular_fibrillation": "Ventricular flutter or fibrillation",
    "wide_complexes_at": "Wide complexes at {rate} bpm, which may be VT",
    "uncertain_block": "{block}, uncertain",
    "st_elevation_episode": "An episode of ST elevation",
    "pulse_of": "Pulse of {value:.0f} bpm",
    "spo2_of": "SpO2 of {value:g}%",
    "breathing_at": "Breathing at {value:.0f} a minute",
    "temperature_of": "Temperature of {value:g} °C",
    "systolic_of": "Systolic pressure of {value:.0f} mmHg",
    "no_breathing": "No breathing",
    "limit_is": "the limit is {limit:g}",
    "by_device": "As the device measured it",
    "from_signal": "Measured from the signal",
    "no_breathing_for": "No breathing for {s:.0f} s",
    "still_belt": "The respiration channel is still. A loose belt looks the same",
}
