"""How soon an episode or a statement needs a reader."""

import enum

from holtera_analysis.alarms.limits import Limits
from holtera_analysis.core.messages import say, say_in

from .case import SummaryJson
from .episodes import is_first_degree

# The worklist's order keeps to the alerts' defaults, whatever a clinic makes of those.
URGENT_PAUSE_S, CRITICAL_PAUSE_S = Limits.pause_urgent_s, Limits.pause_critical_s
SUSTAINED_VT_S, URGENT_RATE_S = Limits.vt_critical_s, Limits.lasting_s
URGENT_RATES_BPM = (Limits.slow_bpm, Limits.fast_bpm)


class Urgency(enum.IntEnum):
    ROUTINE = 0
    NOTABLE = 1
    URGENT = 2
    CRITICAL = 3


URGENT_STATEMENTS = {
    "st_elevation": (Urgency.CRITICAL, say_in("within a sentence", "ST elevation")),
    "posterior_infarction": (Urgency.URGENT, say("posterior MI?")),
    "recent_infarction": (Urgency.URGENT, say("recent MI?")),
    "high_grade_av_block": (Urgency.URGENT, say("AV block")),
    "ventricular_rhythm": (Urgency.URGENT, say("ventricular rhythm")),
    "supraventricular_tachycardia": (Urgency.NOTABLE, say("SVT")),
    "junctional_rhythm": (Urgency.NOTABLE, say("junctional rhythm")),
    "swapped_arm_electrodes": (Urgency.NOTABLE, say("electrodes swapped?")),
    "long_qt": (Urgency.NOTABLE, say("long QT")),
    "pre_excitation": (Urgency.NOTABLE, say("pre-excitation")),
    "lbbb": (Urgency.NOTABLE, say("LBBB")),
    **dict.fromkeys(
        ("anterior_infarction", "inferior_infarction", "possible_infarction"),
        (Urgency.NOTABLE, say("infarction")),
    ),
    **dict.fromkeys(("ischaemia", "st_depression"), (Urgency.NOTABLE, say("ischaemia?"))),
}


def episode_urgency(episode: SummaryJson) -> Urgency:
    kind, length_s = episode["kind"], episode["end_s"] - episode["start_s"]
    if kind == "vf":
        return Urgency.CRITICAL
    if episode.get("vt"):
        return Urgency.CRITICAL if length_s >= SUSTAINED_VT_S else Urgency.URGENT
    if kind == "pause":
        return Urgency(1 + (length_s >= URGENT_PAUSE_S) + (length_s >= CRITICAL_PAUSE_S))
    if kind in {"av_block", "st_elevation"} and not is_first_degree(episode):
        mild = episode["uncertain"] or episode.get("block") == "mobitz_1"
        return Urgency.NOTABLE if mild else Urgency.URGENT
    if episode.get("flat_s", 0) >= Limits.flat_line_s:
        return Urgency.URGENT
    (slow, fast), rate = URGENT_RATES_BPM, episode.get("rate_bpm")
    lasts = length_s >= Limits.critical_lasting_s
    if rate and lasts and not Limits.critical_slow_bpm <= rate <= Limits.critical_fast_bpm:
        return Urgency.CRITICAL
    if rate and length_s >= URGENT_RATE_S and not slow <= rate <= fast:
        return Urgency.URGENT
    return Urgency.NOTABLE if kind == "af" and not episode["short"] else Urgency.ROUTINE
