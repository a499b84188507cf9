"""Read the waveforms of a DICOM file."""

import io
import re
import struct
import warnings as python_warnings
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pydicom
from pydicom.dataset import Dataset
from pydicom.uid import DeflatedExplicitVRLittleEndian

from holtera_analysis import Channel, Recording, RecordingError
from holtera_analysis.core.messages import say, say_in
from holtera_analysis.core.recording import Device, EventMark, PatientDetails

from ..channels import make_channel
from ..leads import CODED
from ..limits import MAX_MARKS, check_channel_count, check_part_count
from ..moments import parse_date, start_from_text
from ..patients import sex_from, stated
from ..samples import Samples, in_memory, pieced, timing_warnings
from ..source import Source
from ..text import number, positive, tidy

MAX_DICOM_BYTES = 128 * 1024**2
META_AT, MAX_META_BYTES = 132, 1 << 16
MAX_GROUPS = 1000
SAMPLE_TYPES = {"SB": "i1", "UB": "u1", "SS": "i2", "US": "u2", "SL": "i4", "UL": "u4"}
LEAD_CODE = re.compile(r"(?:5\.6\.3-9-|2:)(\d{1,3})")
"""In the coding schemes of SCP-ECG and of ISO/IEEE 11073."""
AVERAGED = re.compile(r"median|average|represent|template", re.IGNORECASE)


@dataclass(frozen=True)
class Part:
    """One channel of one multiplex group."""

    first: int
    channel: Channel

    def shared_with(self, other: "Part") -> int:
        end = min(self.first + self.channel.n, other.first + other.channel.n)
        return end - max(self.first, other.first)


def read(source: Source) -> Recording:
    data = source.whole(MAX_DICOM_BYTES)
    try:
        # Samples can look like the tag of an item too, but only rarely.
        check_part_count(_inflated(data).count(b"\xfe\xff\x00\xe0"), say_in("too many", "items"))
        with python_warnings.catch_warnings(action="ignore"):
            return _recording(source, pydicom.dcmread(io.BytesIO(data), stop_before_pixels=True))
    except RecordingError:
        raise
    except Exception as error:
        # pydicom decodes a value when it is first used, and raises whatever that runs into.
        cause = tidy(str(error)) or type(error).__name__
        raise RecordingError(say("It is a damaged DICOM file ({cause}).", cause=cause)) from error


def _inflated(data: bytes) -> bytes:
    """Return the data set. pydicom would inflate a deflated one with no bound."""
    at = META_AT
    while data.startswith(b"\2\0", at) and at < MAX_META_BYTES:
        long = data[at + 4 : at + 6] in {b"OB", b"OW", b"UN", b"UR", b"UT"}
        (size,) = struct.unpack_from("<8xI" if long else "<6xH", data, at)
        at += size + (12 if long else 8)
    if DeflatedExplicitVRLittleEndian.encode() not in data[:MAX_META_BYTES]:
        return data
    inflated = zlib.decompressobj(-zlib.MAX_WBITS).decompress(data[at:], MAX_DICOM_BYTES + 1)
    if len(inflated) > MAX_DICOM_BYTES:
        raise RecordingError(
            say(
                "It would unpack to more than the limit of {max_dicom_bytes} MB.",
                max_dicom_bytes=MAX_DICOM_BYTES // 1024**2,
            )
        )
    return inflated


def _text(item: Dataset, keyword: str) -> str:
    value = item.get(keyword)
    return "" if value is None else tidy(str(value))


def _recording(source: Source, dataset: Dataset) -> Recording:
    groups = list(dataset.get("WaveformSequence") or [])
    if not groups:
        what = (
            say("a PDF report")
            if "EncapsulatedDocument" in dataset
            else say("a picture, or cut short")
        )
        raise RecordingError(
            say("It is a DICOM file with no waveform. It may be {what}.", what=what)
        )
    rhythms = [g for g in groups if not AVERAGED.search(_text(g, "MultiplexGroupLabel"))]
    rhythms = [g for g in rhythms if _text(g, "WaveformOriginality") != "DERIVED"] or rhythms
    if not rhythms:
        raise RecordingError(
            say("It holds no rhythm waveform. A median beat alone is not analysed.")
        )
    check_part_count(len(rhythms), say_in("too many", "waveforms"), MAX_GROUPS)

    warnings: list[str] = []
    order = "<" if dataset.original_encoding[1] else ">"
    by_name: dict[tuple[str, int], list[Part]] = {}
    for group in sorted(rhythms, key=lambda group: -group.NumberOfWaveformSamples):
        names: list[str] = []
        for part in _parts(source, group, order):
            name = part.channel.name
            by_name.setdefault((name, names.count(name)), []).append(part)
            names.append(name)
            check_channel_count(len(by_name))
    channels = tuple(_joined(parts, warnings) for parts in by_name.values())

    written = _text(dataset, "AcquisitionDateTime")
    for prefix in ("Content", "Study"):
        if len(written) <= len("YYYYMMDD") and _text(dataset, f"{prefix}Time"):
            written = _text(dataset, f"{prefix}Date") + _text(dataset, f"{prefix}Time")
    if written and not re.search(r"[-+]", written):
        written += _text(dataset, "TimezoneOffsetFromUTC")
    start = start_from_text(written, warnings)
    family, given, *_ = [*_text(dataset, "PatientName").partition("=")[0].split("^"), ""]
    return Recording(
        channels=channels,
        format="dicom-waveform",
        start_time=start,
        warnings=tuple(warnings),
        patient=PatientDetails(
            id=stated(_text(dataset, "PatientID")),
            family_name=stated(family),
            given_name=stated(given),
            birth_date=parse_date(_text(dataset, "PatientBirthDate")),
            sex=sex_from(_text(dataset, "PatientSex")),
        ),
        device=Device(
            maker=stated(_text(dataset, "Manufacturer")),
            model=stated(_text(dataset, "ManufacturerModelName")),
            serial=stated(_text(dataset, "DeviceSerialNumber")),
        ),
        marks=tuple(_marks(dataset, groups))[:MAX_MARKS],
    )


def _joined(parts: list[Part], warnings: list[str]) -> Channel:
    """Lay the parts of a lead at their offsets. Where two cover one time, the longer is kept."""
    longest, *rest = sorted(parts, key=lambda part: -part.channel.n)
    kept, lead = [longest], longest.channel
    for part in rest:
        alike = (part.channel.fs, part.channel.unit) == (lead.fs, lead.unit)
        if alike and all(part.shared_with(other) < part.channel.n / 2 for other in kept):
            kept.append(part)
        else:
            warnings.append(say("A further waveform of {name} was left out.", name=lead.name))
    kept.sort(key=lambda part: part.first)
    spans_s = [((p.first - kept[0].first) / lead.fs, p.channel.duration_s) for p in kept]
    warnings += timing_warnings(spans_s)
    samples = pieced((p.first, Samples(p.channel.n, p.channel.read_samples)) for p in kept)
    step = lead.step if all(part.channel.step == lead.step for part in kept) else None
    return replace(lead, n=samples.n, read_samples=samples.read, step=step)


def _parts(source: Source, group: Dataset, order: str) -> Iterator[Part]:
    coding = _text(group, "WaveformSampleInterpretation")
    if coding not in SAMPLE_TYPES:
        raise RecordingError(
            say('Its samples are coded as "{coding}", which is not read.', coding=coding)
        )
    dtype = np.dtype(order + SAMPLE_TYPES[coding])
    definitions, n = group.ChannelDefinitionSequence, group.NumberOfWaveformSamples
    count, data = len(definitions), group.get("WaveformData") or b""
    if (group.NumberOfWaveformChannels, group.WaveformBitsAllocated) != (count, 8 * dtype.itemsize):
        raise RecordingError(say("Its waveform is not laid out as its channels are described."))
    if len(data) < n * count * dtype.itemsize:
        raise RecordingError(
            say("It is cut short: it lacks some of its {number:,} samples a channel.", number=n)
        )
    stored = np.frombuffer(data, dtype, n * count).reshape(n, count)
    # Some writers name 0 as the padding, though their zeros are samples.
    padding = group.get("WaveformPaddingValue") or b""
    missing = int(np.frombuffer(padding, dtype, 1)[0]) if len(padding) >= dtype.itemsize else 0
    fs = positive(group.get("SamplingFrequency"), say_in("field", "the sampling rate"))
    first = round(max(_offset_s(group), 0) * fs)

    for place, definition in enumerate(definitions):
        code = (definition.get("ChannelSourceSequence") or [Dataset()])[0]
        lead = LEAD_CODE.fullmatch(_text(code, "CodeValue"))
        name = _text(definition, "ChannelLabel") or _text(code, "CodeMeaning")
        units = (definition.get("ChannelSensitivityUnitsSequence") or [Dataset()])[0]
        gain = _text(definition, "ChannelSensitivity")
        correction = _text(definition, "ChannelSensitivityCorrectionFactor") or 1
        channel = make_channel(
            (lead and CODED.get(int(lead[1]))) or name or f"Signal {place + 1}",
            source.unit(_text(units, "CodeValue") if gain else ""),
            fs,
            in_memory(stored[:, place], missing or None),
            scale=number(gain or 1, say_in("field", "a sensitivity"))
            * number(correction, say("a correction factor")),
            offset=number(_text(definition, "ChannelBaseline") or 0, say_in("field", "a baseline")),
            kind="ecg" if lead else None,
        )
        yield Part(first, channel)


def _offset_s(group: Dataset) -> float:
    return number(_text(group, "MultiplexGroupTimeOffset") or 0, say("a time offset")) / 1000


def _marks(dataset: Dataset, groups: list[Dataset]) -> Iterator[EventMark]:
    """Yield the notes in words that have a time. Coded ones are the cart's own measurements."""
    for note in dataset.get("WaveformAnnotationSequence") or []:
        text, channel = (
            _text(note, "UnformattedTextValue"),
            _several(note, "ReferencedWaveformChannels"),
        )
        if not text or not channel or not 1 <= channel[0] <= len(groups):
            continue
        group = groups[channel[0] - 1]
        times_s = _several(note, "ReferencedTimeOffsets") or [
            (place - 1) / group.SamplingFrequency
            for place in _several(note, "ReferencedSamplePositions")
        ]
        if times_s:
            yield EventMark(
                time_s=_offset_s(group) + number(times_s[0], say_in("field", "a time")), text=text
            )


def _several(item: Dataset, keyword: str) -> list[Any]:
    value = item.get(keyword)
    return [] if value is None else [value] if isinstance(value, int | float) else list(value)
