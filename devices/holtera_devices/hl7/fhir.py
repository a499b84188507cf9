"""Read FHIR Observations with SampledData, in JSON: one alone, a list, or a Bundle."""

import math
import re
from collections.abc import Iterator
from typing import Any

from holtera_analysis import Recording, RecordingError
from holtera_analysis.core.messages import say, say_in
from holtera_analysis.core.recording import Device

from ..limits import MAX_FS, check_channel_count
from ..moments import start_from_text
from ..samples import quantum_of
from ..source import Source
from ..text import number, number_list, positive, tidy
from .blocks import Block, decimals_in, join_blocks
from .fhir_json import at, document_in, items, text_at
from .fhir_references import entries_in
from .identity import Claim
from .terms import SECONDS, Coding, signal_name, wave_unit
from .waveforms import TEST_DATA

VOID_STATUSES = {"entered-in-error", "cancelled"}
NO_VALUE = ("E", "L", "U")
"""An error, and below or above what the device can measure."""
RATE_CODE = re.compile(r"sampl\w*.?(frequency|rate)|SAMP_RATE|^68320$", re.IGNORECASE)


def read(source: Source) -> Recording:
    everything, warnings = entries_in(document_in(source.whole())), list[str]()
    entries = [
        each
        for each in everything
        if text_at(each.resource, "status") not in VOID_STATUSES and sampled_parts(each.resource)
    ]
    if not entries:
        kind = tidy(everything[0].kind) or "list"
        raise RecordingError(
            say("It is a FHIR {kind} with no valid waveform (SampledData).", kind=kind)
        )
    claims = [each.claim() for each in entries]
    if len(set(map(_whom, claims))) > 1 or any(each.contradictory for each in claims):
        raise RecordingError(say("Its waveforms are of several patients. Send one at a time."))
    blocks = [block for each in entries for block in blocks_in(source, each.resource, warnings)]
    channels, start = join_blocks(blocks, warnings)
    return Recording(
        channels=channels,
        format="fhir-observation",
        start_time=start,
        warnings=(*warnings, *[TEST_DATA] * any(each.is_test for each in entries)),
        patient=claims[0].details(),
        device=Device(model=tidy(text_at(entries[0].resource, "device", "display"))),
    )


def _whom(claim: Claim) -> object:
    return claim.identifiers or claim.references or claim.display, claim.names, claim.birth_date


def sampled_parts(observation: Any) -> list[Any]:
    parts = [observation, *items(observation, "component")]
    return [part for part in parts if at(part, "valueSampledData", "data")]


def codings_of(part: Any) -> list[Coding]:
    return [
        Coding(text_at(each, "code"), text_at(each, "display"), text_at(each, "system"))
        for each in items(part, "code", "coding")
    ]


def unit_of(quantity: Any) -> Coding:
    return Coding(*(text_at(quantity, name) for name in ("code", "unit", "system")))


def _name(part: Any) -> str:
    names = [signal_name(each) for each in codings_of(part)]
    coded = [name for name in names if name.startswith(("MDC_", "ECG"))]
    return tidy(next(filter(None, [*coded, text_at(part, "code", "text"), *names]), "Signal"))


def is_rate(part: Any) -> bool:
    return bool(at(part, "valueQuantity") and RATE_CODE.search(_name(part)))


def effective(observation: Any) -> str:
    times = (("effectiveDateTime",), ("effectivePeriod", "start"), ("effectiveInstant",))
    return next(filter(None, (text_at(observation, *path) for path in times)), "")


def blocks_in(source: Source, observation: Any, warnings: list[str]) -> Iterator[Block]:
    start = start_from_text(effective(observation), warnings)
    rates = [
        positive(text_at(part, "valueQuantity", "value"), say_in("field", "the sampling rate"))
        for part in items(observation, "component")
        if is_rate(part)
    ]
    # Parts with the same code follow one another, as a watch splits its strip.
    elapsed_s: dict[str, float] = {}
    for part in sampled_parts(observation):
        name, sampled = _name(part), part["valueSampledData"]
        if not isinstance(sampled["data"], str) or "codeMap" in sampled or "offsets" in sampled:
            raise RecordingError(say("{name} is not a text of evenly spaced numbers.", name=name))
        values = number_list(sampled["data"], missing=NO_VALUE)
        width = round(positive(sampled.get("dimensions", 1), say("the number of dimensions")))
        check_channel_count(width)
        if not width or len(values) % width:
            raise RecordingError(
                say(
                    "The samples of {name} do not fill its {width} dimensions.",
                    name=name,
                    width=width,
                )
            )
        fs = _rate(source, sampled, rates[0] if rates else None, warnings)
        factor, quantum = (
            number(sampled.get("factor", 1), say_in("field", "the factor")),
            quantum_of(values),
        )
        origin = number(text_at(sampled, "origin", "value") or 0, say_in("field", "the origin"))
        unit, scale = wave_unit(unit_of(at(sampled, "origin")))
        factor, origin = factor * scale, origin * scale
        values *= factor
        values += origin
        for column in range(width):
            yield Block(
                name=name if width == 1 else f"{name} {column + 1}",
                unit=source.unit(unit),
                fs=fs,
                values=values[column::width],
                step=quantum and quantum * factor,
                start=start,
                start_digits=decimals_in(effective(observation)),
                after_s=elapsed_s.get(name, 0.0),
            )
        elapsed_s[name] = elapsed_s.get(name, 0.0) + len(values) / width / fs


def _rate(source: Source, sampled: Any, stated: float | None, warnings: list[str]) -> float:
    # Release 4 has a period in milliseconds, and release 5 an interval with its unit.
    period = sampled.get("period", sampled.get("interval"))
    unit_s = SECONDS.get(text_at(sampled, "intervalUnit") or "ms")
    if period is None or unit_s is None:
        return source.rate(stated)
    fs = round(1 / (positive(period, say("the sampling period")) * unit_s), 9)
    if stated and math.isclose(fs, stated, rel_tol=0.01):
        return stated
    if stated and math.isclose(fs, stated * 1000, rel_tol=0.01):
        warnings.append(
            say(
                "The file gives its sampling period in seconds, where FHIR asks for milliseconds. "
                "Its stated rate of {stated:g} Hz was used.",
                stated=stated,
            )
        )
        return stated
    if stated:
        warnings.append(
            say("The file also states a rate of {stated:g} Hz. Its period was used.", stated=stated)
        )
    return source.rate(fs if fs <= MAX_FS else None)
