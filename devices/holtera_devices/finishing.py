"""What is done to every recording, whichever reader made it."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from holtera_analysis import Channel, Recording, RecordingError
from holtera_analysis.core.messages import say
from holtera_analysis.core.recording import Device, PatientDetails

from .channels import is_eeg
from .leads import derived_limb_leads, standard_name
from .limits import MAX_CHANNELS, check_limits
from .moments import start_time_warnings
from .questions import Answers
from .text import listed

MAX_WARNINGS = 40
ECG_SPAN_MV = (0.02, 100)


def finish(recording: Recording, answers: Answers) -> Recording:
    if not any(channel.n for channel in recording.channels):
        raise RecordingError(say("It holds no samples."))
    names = [channel.name for channel in recording.channels]
    if all(channel.kind == "other" for channel in recording.channels) and is_eeg(names):
        raise RecordingError(
            say("It is an EEG, and has no ECG. Its channels are {names}.", names=listed(names))
        )
    recording = _within_channel_limit(recording)
    check_limits(recording)
    recording = replace(recording, channels=tuple(_with_standard_names(recording.channels)))

    warnings = [*recording.warnings, *start_time_warnings(recording.start_time)]
    rates = [channel.fs for channel in recording.leads or recording.channels]
    given_fs = answers.get("fs")
    if given_fs and not any(math.isclose(fs, given_fs, rel_tol=1e-4) for fs in rates):
        warnings.append(
            say(
                "The rate given was not used, because the file states {rates:g} Hz.", rates=rates[0]
            )
        )
    warnings += [
        say(
            "Lead {name} is uncalibrated (its unit is {unit}): its height is not in mV.",
            name=lead.name,
            unit=lead.unit,
        )
        for lead in recording.leads
        if lead.unit != "mV"
    ]
    if answers.get("unit"):
        warnings += _amplitude_warnings(recording.leads)
    warnings = list(dict.fromkeys(warnings))
    if (spare := len(warnings) - MAX_WARNINGS) > 1:
        warnings[MAX_WARNINGS:] = [
            say("There are {spare:,} more warnings about this file.", spare=spare)
        ]
    return replace(
        recording,
        channels=(*recording.channels, *derived_limb_leads(recording.leads)),
        warnings=tuple(warnings),
        patient=None if recording.patient == PatientDetails() else recording.patient,
        device=None if recording.device == Device() else recording.device,
        marks=tuple(sorted(recording.marks, key=lambda mark: mark.time_s)),
    )


def _within_channel_limit(recording: Recording) -> Recording:
    """An EEG or a sleep study may have more signals than the limit, and one ECG among them."""
    kept = tuple(channel for channel in recording.channels if channel.kind != "other")
    if len(recording.channels) <= MAX_CHANNELS or not kept:
        return recording
    others = [channel.name for channel in recording.channels if channel.kind == "other"]
    warning = say(
        "{number} signals that are not analysed were left out: {others}.",
        number=len(others),
        others=listed(others),
    )
    return replace(recording, channels=kept, warnings=(*recording.warnings, warning))


def _amplitude_warnings(leads: tuple[Channel, ...]) -> Iterator[str]:
    """Warn of an implausible amplitude, since a chosen unit may be wrong a thousandfold."""
    for lead in leads:
        values = lead.window(lead.duration_s / 2 - 5, lead.duration_s / 2 + 5)
        span_mv = np.fmax.reduce(values, initial=-np.inf) - np.fmin.reduce(values, initial=np.inf)
        if lead.unit == "mV" and span_mv > 0 and not ECG_SPAN_MV[0] < span_mv < ECG_SPAN_MV[1]:
            yield say(
                "Lead {name} spans {span_mv:.3g} mV, which no ECG does. Check the unit.",
                name=lead.name,
                span_mv=span_mv,
            )


def _with_standard_names(channels: tuple[Channel, ...]) -> Iterator[Channel]:
    """Give leads their usual names, and every channel a name of its own."""
    taken: set[str] = set()
    for channel in channels:
        name = plain = (channel.kind == "ecg" and standard_name(channel.name)) or channel.name
        number = 1
        while name in taken:
            number += 1
            name = f"{plain} ({number})"
        taken.add(name)
        yield replace(channel, name=name)
