"""Read FHIR Observations with SampledData, in JSON: one alone, a list, or a Bundle."""

import json
import math
import re
from collections.abc import Iterator
from typing import Any

from holtera_analysis import Recording, RecordingError
from holtera_analysis.recording import Device, PatientDetails

from ..limits import MAX_FS, check_channel_count, check_part_count
from ..moments import parse_date, start_from_text
from ..patients import sex_from
from ..samples import quantum_of
from ..source import Source
from ..text import decode, number, number_list, positive, tidy
from .blocks import Block, join_blocks
from .terms import SECONDS, signal_name

NO_VALUE = ("E", "L", "U")
"""An error, and below or above what the device can measure."""
RATE_CODE = re.compile(r"sampl\w*.?(frequency|rate)|SAMP_RATE", re.IGNORECASE)


def _at(value: Any, *path: str | int) -> Any:
    """Follow a path through JSON of any shape."""
    for key in path:
        try:
            value = None if isinstance(value, str) else value[key]
        except (LookupError, TypeError):
            return None
    return value


def _text(value: Any, *path: str | int) -> str:
    found = _at(value, *path)
    return tidy(str(found)) if isinstance(found, str | int | float) else ""


def _items(value: Any, *path: str) -> list[Any]:
    found = _at(value, *path)
    return found if isinstance(found, list) else []


def read(source: Source) -> Recording:
    text, warnings = decode(source.whole()), list[str]()
    check_part_count(sum(map(text.count, ",[{")), "values")
    try:
        document = json.loads(text.strip("\ufeff\x1a\0 \r\n"))
    except (ValueError, RecursionError) as error:
        raise RecordingError(f"Its JSON is damaged or cut short ({error}).") from error
    entries = [_at(entry, "resource") for entry in _items(document, "entry")]
    resources = entries or _items(document) or [document]
    resources = resources + [inner for each in resources for inner in _items(each, "contained")]
    observations = [
        each
        for each in resources
        if _text(each, "status") not in {"entered-in-error", "cancelled"} and _sampled(each)
    ]
    if not observations:
        kind = _text(document, "resourceType") or "list"
        raise RecordingError(f"It is a FHIR {kind} with no valid waveform (SampledData).")
    if len({_text(each, "subject", "reference") for each in observations}) > 1:
        raise RecordingError("Its waveforms are of several patients. Send one at a time.")
    blocks = [block for each in observations for block in _blocks(source, each, warnings)]
    channels, start = join_blocks(blocks, warnings)
    return Recording(
        channels=channels,
        format="fhir-observation",
        start_time=start,
        warnings=tuple(warnings),
        patient=_patient(_at(observations[0], "subject"), resources),
        device=Device(model=_text(observations[0], "device", "display")),
    )


def _sampled(observation: Any) -> list[Any]:
    parts = [observation, *_items(observation, "component")]
    return [part for part in parts if _at(part, "valueSampledData", "data")]


def _name(part: Any) -> str:
    names = [
        signal_name(_text(coding, "code"), _text(coding, "display"))
        for coding in _items(part, "code", "coding")
    ]
    coded = [name for name in names if name.startswith(("MDC_", "ECG"))]
    return next(filter(None, [*coded, _text(part, "code", "text"), *names]), "Signal")


def _blocks(source: Source, observation: Any, warnings: list[str]) -> Iterator[Block]:
    times = (("effectiveDateTime",), ("effectivePeriod", "start"), ("effectiveInstant",))
    written = next(filter(None, (_text(observation, *path) for path in times)), "")
    start = start_from_text(written, warnings)
    rates = [
        positive(_text(part, "valueQuantity", "value"), "the sampling rate")
        for part in _items(observation, "component")
        if _at(part, "valueQuantity") and RATE_CODE.search(_name(part))
    ]
    # Parts with the same code follow one another, as a watch splits its strip.
    elapsed_s: dict[str, float] = {}
    for part in _sampled(observation):
        name, sampled = _name(part), part["valueSampledData"]
        if not isinstance(sampled["data"], str) or "codeMap" in sampled or "offsets" in sampled:
            raise RecordingError(f"{name} is not a text of evenly spaced numbers.")
        values = number_list(sampled["data"], missing=NO_VALUE)
        width = round(positive(sampled.get("dimensions", 1), "the number of dimensions"))
        check_channel_count(width)
        if not width or len(values) % width:
            raise RecordingError(f"The samples of {name} do not fill its {width} dimensions.")
        fs = _rate(source, sampled, rates[0] if rates else None, warnings)
        factor, quantum = number(sampled.get("factor", 1), "the factor"), quantum_of(values)
        origin = number(_text(sampled, "origin", "value") or 0, "the origin")
        unit = _text(sampled, "origin", "code") or _text(sampled, "origin", "unit")
        values *= factor
        values += origin
        for column in range(width):
            yield Block(
                name=name if width == 1 else f"{name} {column + 1}",
                unit=source.unit(_text(sampled, "origin", "unit") if unit.isdecimal() else unit),
                fs=fs,
                values=values[column::width],
                step=quantum and quantum * factor,
                start=start,
                after_s=elapsed_s.get(name, 0.0),
            )
        elapsed_s[name] = elapsed_s.get(name, 0.0) + len(values) / width / fs


def _rate(source: Source, sampled: Any, stated: float | None, warnings: list[str]) -> float:
    # Release 4 has a period in milliseconds, and release 5 an interval with its unit.
    period = sampled.get("period", sampled.get("interval"))
    unit_s = SECONDS.get(_text(sampled, "intervalUnit") or "ms")
    if period is None or unit_s is None:
        return source.rate(stated)
    fs = round(1 / (positive(period, "the sampling period") * unit_s), 9)
    if stated and math.isclose(fs, stated, rel_tol=0.01):
        return stated
    if stated and math.isclose(fs, stated * 1000, rel_tol=0.01):
        warnings.append(
            f"The file gives its sampling period in seconds, where FHIR asks for milliseconds. Its "
            f"stated rate of {stated:g} Hz was used."
        )
        return stated
    if stated:
        warnings.append(f"The file also states a rate of {stated:g} Hz. Its period was used.")
    return source.rate(fs if fs <= MAX_FS else None)


def _patient(subject: Any, resources: list[Any]) -> PatientDetails:
    patients = [each for each in resources if _text(each, "resourceType") == "Patient"]
    wanted = re.split(r"[/#:]", _text(subject, "reference"))[-1]
    named = [each for each in patients if _text(each, "id") in {wanted, ""}]
    if len(named) != 1:
        identifier = _text(subject, "identifier", "value")
        return PatientDetails(id=identifier, family_name=_text(subject, "display"))
    (patient,) = named
    return PatientDetails(
        id=_text(patient, "identifier", 0, "value"),
        family_name=_text(patient, "name", 0, "family") or _text(patient, "name", 0, "text"),
        given_name=_text(patient, "name", 0, "given", 0),
        birth_date=parse_date(_text(patient, "birthDate")),
        sex=sex_from(_text(patient, "gender")),
    )
