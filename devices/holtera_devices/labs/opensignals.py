"""Read the text files of OpenSignals, which records from BITalino and biosignalsplux."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from holtera_analysis import Recording, RecordingError
from holtera_analysis.core.messages import say
from holtera_analysis.core.recording import ChannelKind, Device

from ..channels import channel_kind, make_channel
from ..json_limits import JsonLimits, load_json
from ..limits import check_channel_count, check_gap_count
from ..moments import start_from_words
from ..questions import NeedsAnswersError, check_columns, which_columns
from ..samples import Samples, pieced, quantum_of, timing_warnings
from ..source import Source
from ..tables.cells import numbers
from ..tables.reader import decimal_marks, layout_of, parse_columns
from ..tables.rows import Asides
from ..tables.timing import BLOCK_ROWS
from ..text import number_or_none, tidy

BITALINO_SPAN_MV, PLUX_SPAN_MV = 3300 / 1100, 3000 / 1019
"""The converter's range over the gain of the ECG sensor. The middle of the range is 0 mV."""
PLUX_DEVICES = re.compile(r"plux|channeller|rachimeter|swifter")
UNNAMED_SENSORS = ("RAW", "CUSTOM")


@dataclass(frozen=True, kw_only=True)
class Input:
    label: str
    sensor: str
    bits: float | None
    samples: Samples

    @property
    def name(self) -> str:
        return self.label if self.sensor.startswith(UNNAMED_SENSORS) else self.sensor


@dataclass(frozen=True, kw_only=True)
class Hub:
    facts: dict[str, Any]
    inputs: tuple[Input, ...]
    counter: Samples | None

    def fact(self, key: str) -> str:
        return tidy(str(self.facts.get(key, "")))


def read(source: Source) -> Recording:
    layout, asides = layout_of(source), Asides()
    marks = decimal_marks(source, layout, list(layout.rows))
    parsers = {place: partial(numbers, decimal=mark) for place, mark in marks.items()}
    columns = parse_columns(source, layout, dict(parsers), asides, timed=False)
    hubs, first = [], 0
    try:
        header = next(line for line in layout.above if "{" in line)
        described = load_json(header[header.index("{") : header.rindex("}") + 1], JsonLimits())
        for facts in sorted(described.values(), key=lambda facts: facts.get("position", 0)):
            # The counter and the digital ports come first.
            count, end = len(facts["sensor"]), first + len(facts["column"])
            bits = [None] * count + list(facts.get("resolution", []))
            inputs = tuple(
                Input(
                    label=tidy(str(facts["column"][back])),
                    sensor=tidy(str(facts["sensor"][back])),
                    bits=number_or_none(bits[back]),
                    samples=columns[end + back],
                )
                for back in range(-count, 0)
            )
            counter = columns[first] if facts["column"][0] == "nSeq" else None
            hubs.append(Hub(facts=facts, inputs=inputs, counter=counter))
            first = end
    except (StopIteration, ValueError, LookupError, TypeError, AttributeError) as error:
        raise RecordingError(
            say("Its OpenSignals header is damaged, or does not fit its columns.")
        ) from error
    return recording_of(source, hubs, asides.warnings)


def recording_of(source: Source, hubs: Sequence[Hub], warnings: list[str]) -> Recording:
    inputs = [(hub, each) for hub in hubs for each in hub.inputs]
    if not inputs:
        raise RecordingError(say("It is an OpenSignals file with no channel."))
    check_channel_count(len(inputs))
    labels = [each.label for _, each in inputs]
    if len(set(labels)) < len(labels):
        labels = [f"{each.label} of {hub.fact('device name')}" for hub, each in inputs]
    is_lead = _leads(source, labels, [each for _, each in inputs])
    rates = {id(hub): source.rate(number_or_none(hub.fact("sampling rate"))) for hub in hubs}
    runs = {id(hub): _runs(hub.counter) for hub in hubs if hub.counter}

    channels = []
    for (hub, each), lead in zip(inputs, is_lead, strict=True):
        fs, samples = rates[id(hub)], each.samples
        if placed := runs.get(id(hub)):
            samples = pieced((at, each.samples.part(row, n)) for row, n, at in placed)
            warnings += timing_warnings([(at / fs, n / fs) for _, n, at in placed])
        unit, scale, offset = (
            _calibration(hub, each) if "ECG" in each.sensor.upper() else ("", 1, 0)
        )
        kind: ChannelKind = "ecg" if lead else channel_kind(each.name, "counts")
        channels.append(
            make_channel(
                "ECG" if lead and "ECG" in each.sensor.upper() else each.name,
                source.unit(unit) if lead else "",
                fs,
                samples,
                scale=scale,
                offset=offset,
                quantum=quantum_of(samples.read(0, min(samples.n, BLOCK_ROWS))),
                kind="other" if kind == "ecg" and not lead else kind,
            )
        )
    return Recording(
        channels=tuple(channels),
        format="opensignals",
        start_time=start_from_words(f"{hubs[0].fact('date')} {hubs[0].fact('time')}", warnings),
        warnings=tuple(warnings),
        device=Device(maker="PLUX", model=hubs[0].fact("device")),
    )


def _leads(source: Source, labels: list[str], inputs: list[Input]) -> list[bool]:
    """A channel whose sensor was never chosen in the program may be anything."""
    named = ["ECG" in f"{each.sensor} {each.label}".upper() for each in inputs]
    if any(named):
        return named
    if chosen := source.answers.get("columns"):
        check_columns(chosen, labels)
        return [label in chosen for label in labels]
    if any(each.sensor.startswith(UNNAMED_SENSORS) for each in inputs):
        raise NeedsAnswersError(source.name, [which_columns(labels)])
    return named


def _calibration(hub: Hub, lead: Input) -> tuple[str, float, float]:
    """Return the unit, the scale and the offset."""
    if hub.fact("convertedValues") in {"1", "True"}:
        return "mV", 1, 0
    device = hub.fact("device").lower()
    if not (lead.bits and 1 < lead.bits <= 32):
        return "", 1, 0
    if "bitalino" not in device and not PLUX_DEVICES.search(device):
        return "", 1, 0
    span_mv = BITALINO_SPAN_MV if "bitalino" in device else PLUX_SPAN_MV
    return "mV", span_mv / 2**lead.bits, -span_mv / 2


def _runs(counter: Samples) -> list[tuple[int, int, int]]:
    """Find lost samples by the counter. Return each run's first row, length and index."""
    head = counter.read(0, min(counter.n, BLOCK_ROWS))
    if len(head) < 2 or np.mean(np.diff(head) == 1) < 0.8:
        return []
    starts, lost = [(0, 0)], 0
    for start in range(0, counter.n - 1, BLOCK_ROWS):
        block = counter.read(start, min(start + BLOCK_ROWS + 1, counter.n))
        for at in np.flatnonzero(np.abs(np.diff(block) - 1) > 0).tolist():
            before, after = int(block[at]), int(block[at + 1])
            # It turns over at a power of two: 16 on a BITalino.
            turn = 1 << max(before.bit_length(), 4) if after < before else 0
            if (missed := after + turn - before - 1) > 0:
                lost += missed
                starts.append((start + at + 1, start + at + 1 + lost))
        check_gap_count(len(starts))
    ends = [row for row, _ in starts[1:]] + [counter.n]
    return [(row, end - row, at) for (row, at), end in zip(starts, ends, strict=True)]
