"""What a channel's name and unit say about it."""

import re

from holtera_analysis.recording import ChannelKind

UNCALIBRATED = "a.u."
MILLIVOLTS = {"v": 1e3, "mv": 1.0, "uv": 1e-3, "μv": 1e-3, "mcv": 1e-3, "nv": 1e-6}

ECG_NAME = re.compile(
    r"(?<![a-z])(ecg|ekg|lead)|^(ml|d)?(i{1,3})$|^av[rlf]$|^(v|mv|mcl|cm|cc)\d?r?$", re.IGNORECASE
)
PPG_NAME = re.compile(r"pleth|ppg|bvp", re.IGNORECASE)
RESP_NAME = re.compile(r"resp|breath|thora|abdo|airflow|nasal", re.IGNORECASE)
OTHER_NAME = re.compile(
    r"eeg|emg|eog|eda|gsr|pcg|scg|acc|gyro|temp|spo2|sao2|co2|mark|event|pulse"
    r"|(?<![a-z])(abp|art|bp|nbp|pap|cvp|icp|hr)(?![a-z])",
    re.IGNORECASE,
)
OTHER_UNITS = {"mmhg", "kpa", "%", "bpm", "degc", "°c", "g", "ohm"}


def to_millivolts(unit: str) -> tuple[str, float]:
    """Return the unit to give out, and the factor that converts to it."""
    # Case folding also turns the micro sign into the Greek letter.
    factor = MILLIVOLTS.get(unit.casefold())
    return ("mV", factor) if factor else (unit, 1.0)


def channel_kind(name: str, unit: str) -> ChannelKind:
    """Go by the name. A name that says nothing is ECG if the unit is a voltage, or unstated."""
    if PPG_NAME.search(name):
        return "ppg"
    if RESP_NAME.search(name):
        return "resp"
    if OTHER_NAME.search(name) or unit.casefold() in OTHER_UNITS:
        return "other"
    return "ecg" if ECG_NAME.search(name) or unit in {"mV", UNCALIBRATED} else "other"
