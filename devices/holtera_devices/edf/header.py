"""Parse the header of an EDF or BDF file."""

import re
from dataclasses import dataclass
from pathlib import Path

from holtera_analysis import RecordingError
from holtera_analysis.core.messages import say, say_in
from holtera_analysis.core.recording import Device, PatientDetails

from ..moments import Start, date_of, parse_date, start_from_parts, time_of
from ..patients import sex_from, stated
from ..text import number, number_or_none, padded_text

BLOCK_BYTES = 256
VERSIONS = ("0", "BIOSEMI")
MAX_SIGNALS = 9999
MAX_RECORD_BYTES = 64 * 1024**2
SIGNAL_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
"""Label, transducer, unit, physical and digital minimum and maximum, filter, samples, reserved."""
ANNOTATION_LABELS = ("EDF Annotations", "BDF Annotations")
LOWEST_IS_MISSING = "The digital minimum marks a missing sample"
"""EDF has no such mark, so an export says this where the transducer would be named."""
UNKNOWN_DATE = "01.01.85"


@dataclass(frozen=True, kw_only=True)
class Signal:
    label: str
    unit: str
    per_record: int
    at: int
    """Where its bytes begin in a record."""
    scale: float | None
    """None for a dummy channel, whose ranges are empty or unreadable."""
    offset: float
    missing: float | None


@dataclass(frozen=True, kw_only=True)
class Header:
    version: str
    sample_bytes: int
    patient_text: str
    recording_text: str
    date_text: str
    time_text: str
    size: int
    declared_size: float | None
    variant: str
    records: int
    record_s: float
    record_bytes: int
    signals: tuple[Signal, ...]


def parse_header(path: Path) -> Header:
    with path.open("rb") as file:
        main = file.read(BLOCK_BYTES)
        whole = len(main) == BLOCK_BYTES
        count = (
            _count(padded_text(main[252:]), say_in("field", "the number of signals"))
            if whole
            else 0
        )
        data = file.read(min(count, MAX_SIGNALS) * BLOCK_BYTES)
    if not whole or len(data) < count * BLOCK_BYTES:
        raise RecordingError(say("Its header is cut short."))
    columns, at = [], 0
    for width in SIGNAL_WIDTHS:
        columns.append([padded_text(data[at + i * width :][:width]) for i in range(count)])
        at += width * count

    sample_bytes = 3 if main[0] == 0xFF else 2
    signals, at = [], 0
    for fields in zip(*columns, strict=True):
        signals.append(_signal(fields, at, sample_bytes))
        at += signals[-1].per_record * sample_bytes
    if not 0 < at <= MAX_RECORD_BYTES:
        raise RecordingError(say("Its header describes data records of {at:,} bytes.", at=at))
    return Header(
        version=padded_text(main[1:8] if sample_bytes == 3 else main[:8]),
        sample_bytes=sample_bytes,
        patient_text=padded_text(main[8:88]),
        recording_text=padded_text(main[88:168]),
        date_text=padded_text(main[168:176]),
        time_text=padded_text(main[176:184]),
        size=(count + 1) * BLOCK_BYTES,
        declared_size=number_or_none(padded_text(main[184:192])),
        variant=padded_text(main[192:236]),
        records=int(number_or_none(padded_text(main[236:244])) or -1),
        record_s=number(
            padded_text(main[244:252]), say_in("field", "the duration of a data record")
        ),
        record_bytes=at,
        signals=tuple(signals),
    )


def _count(text: str, what: str) -> int:
    value = number(text, what)
    if value < 0 or not value.is_integer():
        raise RecordingError(say('It gives "{text}" as {what}.', text=text, what=what))
    return int(value)


def _signal(fields: tuple[str, ...], at: int, sample_bytes: int) -> Signal:
    label, transducer, unit = fields[:3]
    ranges = [value for text in fields[3:7] if (value := number_or_none(text)) is not None]
    low, high, lowest, highest = ranges if len(ranges) == 4 else (0, 0, 0, 0)
    scale = (high - low) / (highest - lowest) if abs(highest - lowest) >= 1 else 0
    # Recorders that keep the most negative count out of their range use it for "no sample".
    floor = -(1 << 8 * sample_bytes - 1)
    missing = floor if min(lowest, highest) > floor else None
    return Signal(
        label=label,
        unit=unit,
        per_record=_count(
            fields[8],
            say("the number of samples in a record of {label}", label=label or say("a signal")),
        ),
        at=at,
        scale=scale or None,
        offset=low - lowest * scale,
        missing=lowest if transducer == LOWEST_IS_MISSING else missing,
    )


def start_of(header: Header, warnings: list[str]) -> Start:
    clock = re.fullmatch(r"(\d\d?)\D+(\d\d?)\D+(\d\d?)", header.time_text)
    time = time_of(*map(int, clock.groups())) if clock else None
    short = re.fullmatch(r"(\d\d?)\D+(\d\d?)\D+(\d\d?)", header.date_text)
    date = None
    if short:
        day, month, year = map(int, short.groups())
        date = date_of(year + (1900 if year >= 85 else 2000), month, day)

    word, full_text, *_ = [*header.recording_text.split(), "", ""]
    full = parse_date(full_text) if word == "Startdate" else None
    if not full and header.date_text == UNKNOWN_DATE:
        return time if header.time_text != "00.00.00" else None
    if full and date and header.date_text != UNKNOWN_DATE and f"{full:%d%m%y}" != f"{date:%d%m%y}":
        warnings.append(
            say(
                "The header gives two dates, {date} and {full}, so the start is unknown.",
                date=date,
                full=full,
            )
        )
        return None
    return start_from_parts(full or date, time, f"{header.date_text} {header.time_text}", warnings)


def _subfields(text: str, count: int) -> list[str]:
    return [stated(part).replace("_", " ") for part in [*text.split(), *[""] * count][:count]]


def patient_of(header: Header) -> PatientDetails:
    """Only EDF+ says which word is what. In plain EDF the field is free text."""
    if not re.match(r"\S+ [MFX] (X|\d\d-\w{3}-\d{4})( |$)", header.patient_text):
        return PatientDetails(family_name=stated(header.patient_text))
    _, sex, born, name = _subfields(header.patient_text, 4)
    return PatientDetails(
        id=stated(header.patient_text.split()[0]),
        family_name=name,
        birth_date=parse_date(born),
        sex=sex_from(sex),
    )


def device_of(header: Header) -> Device:
    word, *_, equipment = _subfields(header.recording_text, 5)
    return Device(model=equipment if word == "Startdate" else "")
