"""Why something was not measured."""

from .forms import Phrase

PHRASES: dict[str, Phrase] = {
    "alternans_on_demand": (
        "T-wave alternans is measured on demand, and has not been for this analysis."
    ),
    "alternans_uncalibrated": "T-wave alternans needs a calibrated lead.",
    "alternans_few_beats": (
        "T-wave alternans needs {beats} sinus beats in a row, under {rate} a minute."
    ),
    "alternans_noise": "The noise is over {uv} µV throughout, which would hide any alternans.",
    "deceleration_few": (
        "Deceleration capacity needs {needed} slowings of the sinus rhythm. The recording has "
        "{found}."
    ),
    "turbulence_few": (
        "Turbulence needs {needed} single, early V beats, each with a compensatory pause and "
        "sinus rhythm around it. The recording has {found}."
    ),
    "sdann_few": "SDANN needs {segments} five-minute segments of NN intervals.",
    "spectrum_few": "VLF needs five minutes of them in a row, and LF and HF two.",
    "entropy_few": "Entropy and DFA need {least} to {most} that vary.",
    "entropy_no_repeats": "Sample entropy needs patterns that repeat.",
    "no_hf_power": "LF/HF needs some HF power.",
    "hrv_unclassified": "The beats were not classified, so normal ones cannot be chosen.",
    "hrv_few": "Too few NN intervals: HRV needs more than {least}.",
    "mostly_af": "The rhythm is mostly AF.",
    "mostly_paced": "Most beats are paced.",
    "qt_rr_few": (
        "The QT/RR slope needs {needed} measures of QT in conducted beats outside AF. The "
        "recording has {found}."
    ),
    "qt_rr_narrow": "RR varies by under {ms} ms, which is too little for a QT/RR slope.",
    "qt_rr_loose": "QT follows RR too loosely for a slope. The end of the T wave may be unclear.",
    "little_sleep": "The recording has under {minutes} readable minutes of sleep.",
    "little_waking": "The recording has under {minutes} readable minutes of waking.",
    "little_of_either": (
        "The recording has under {minutes} readable minutes of sleep or of waking."
    ),
    "sleep_unknown": (
        "The start time is not known, and the diary does not say when the patient slept."
    ),
}
