"""Write a recording as EDF+, by window."""

import datetime as dt
import math
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from holtera_analysis import Recording, RecordingError
from holtera_analysis.core.arrays import Floats
from holtera_analysis.core.messages import say
from holtera_analysis.core.recording import Device, EventMark, PatientDetails

from ..exporting import BLOCK_SAMPLES, Extent, Frames, extent_of, frames_of
from ..moments import MONTHS
from ..patients import deidentify
from ..text import tidy
from .header import ANNOTATION_LABELS, BLOCK_BYTES, LOWEST_IS_MISSING, SIGNAL_WIDTHS, UNKNOWN_DATE

NUMBER_WIDTH = 8
LOWEST, MAX_STEPS = -32768, 65535
ADVISED_RECORD_BYTES = 61440
STAMP_BYTES = 24


@dataclass(frozen=True)
class Scale:
    """The lowest count lies a step below every sample, and stands for a missing one."""

    low: str
    high: str
    steps: int

    @property
    def step(self) -> float:
        return (float(self.high) - float(self.low)) / self.steps

    def counts(self, values: Floats) -> Floats:
        above = np.clip(np.rint((values - float(self.low)) / self.step), 1, self.steps)
        return np.where(np.isnan(above), 0, above) + LOWEST


def write_edf(
    recording: Recording,
    path: Path,
    annotations: Iterable[EventMark] = (),
    *,
    deidentified: bool = False,
) -> list[str]:
    """Write the recorded channels, the recording's marks and these annotations, as EDF+C.

    Return a warning for each channel that 16 bits cannot hold exactly. ``deidentified`` applies to
    the recording: the annotations are written as given.
    """
    recording = deidentify(recording) if deidentified else recording
    frames = frames_of(recording)
    extents = [extent_of(channel) for channel in frames.channels]
    scales = [_scale(extent) for extent in extents]
    per_record, record_text = _record_length(frames)
    records, record_s = -(-frames.count // per_record), float(record_text)

    # The header has whole seconds, and the first record's stamp has the rest.
    first_s = recording.start_time.microsecond / 1e6 if recording.start_time is not None else 0.0
    marks = sorted([*recording.marks, *annotations], key=lambda mark: mark.time_s)
    share = max(-(-len(marks) // records), 1)
    notes = [
        b"".join(_timed_list(mark, first_s) for mark in marks[at : at + share])
        for at in range(0, len(marks), share)
    ]
    note_samples = (STAMP_BYTES + max(map(len, notes), default=0) + 1) // 2

    signals = [
        [
            f"ECG {channel.name}"
            if channel.kind == "ecg" and "ECG" not in channel.name
            else channel.name,
            LOWEST_IS_MISSING,
            channel.unit.replace("°", "deg").replace("µ", "u"),
            *(scale.low, scale.high, LOWEST, LOWEST + scale.steps, "", size * per_record, ""),
        ]
        for channel, scale, size in zip(frames.channels, scales, frames.sizes, strict=True)
    ]
    signals.append([ANNOTATION_LABELS[0], "", "", -1, 1, LOWEST, -LOWEST - 1, "", note_samples, ""])
    per_block = max(BLOCK_SAMPLES // (sum(frames.sizes) * per_record + note_samples), 1)
    with path.open("wb") as file:
        file.write(_header(recording, records, record_text, signals))
        for start in range(0, records, per_block):
            stop = min(start + per_block, records)
            arrays = frames.read(start * per_record, stop * per_record)
            block = [
                scale.counts(values).astype("<i2").reshape(stop - start, -1)
                for scale, values in zip(scales, arrays, strict=True)
            ]
            texts = b"".join(
                (
                    f"{_seconds(first_s + record * record_s, '+')}\x14\x14\0".encode()
                    + (notes[record] if record < len(notes) else b"")
                ).ljust(2 * note_samples, b"\0")
                for record in range(start, stop)
            )
            block.append(np.frombuffer(texts, dtype="<i2").reshape(stop - start, -1))
            file.write(np.hstack(block).tobytes())
    return [
        f"{channel.name} was rounded to steps of {scale.step:.2g} {channel.unit} to fit 16 bits."
        for channel, extent, scale in zip(frames.channels, extents, scales, strict=True)
        if extent.low < extent.high and scale.step > 1.01 * (extent.step or 0)
    ]


def _number(value: float, rounding: Callable[[float], int] = round) -> str:
    """Return as many places as the field has room for."""
    for places in range(NUMBER_WIDTH - 2, -1, -1):
        text = f"{rounding(round(value * 10**places, 3)) / 10**places:.{places}f}"
        if len(text) <= NUMBER_WIDTH:
            return text.rstrip("0").rstrip(".") if places else text
    raise RecordingError(say("The value {value:g} is too large for EDF.", value=value))


def _scale(extent: Extent) -> Scale:
    span = extent.high - extent.low
    if extent.step and (steps := round(span / extent.step) + 1) <= MAX_STEPS:
        low = extent.low - extent.step
        scale = Scale(_number(low), _number(extent.high), steps)
        if (
            max(abs(float(scale.low) - low), abs(float(scale.high) - extent.high))
            < extent.step / 100
        ):
            return scale
    margin = max(2 * span / MAX_STEPS, 1e-5)
    return Scale(
        _number(extent.low - margin, math.floor), _number(extent.high, math.ceil), MAX_STEPS
    )


def _record_length(frames: Frames) -> tuple[int, str]:
    """Choose the frames in a record, and write its duration in eight characters.

    Above all the rate must come out right; then the last record should be full, and a record should
    be of the advised size and near a second.
    """

    def penalty(count: int) -> tuple[float, bool, bool, float]:
        length_s = count / frames.fs
        error = abs(float(_number(length_s)) / length_s - 1)
        too_big = 2 * count * sum(frames.sizes) > ADVISED_RECORD_BYTES
        return error * (error > 1e-12), too_big, frames.count % count > 0, abs(math.log(length_s))

    best = min(range(math.ceil(frames.fs / 10), math.ceil(10 * frames.fs) + 1), key=penalty)
    return best, _number(best / frames.fs)


def _seconds(value: float, sign: str = "") -> str:
    return f"{value:{sign}.6f}".rstrip("0").rstrip(".")


def _timed_list(mark: EventMark, first_s: float) -> bytes:
    duration = "" if mark.duration_s is None else f"\x15{_seconds(max(mark.duration_s, 0))}"
    text = tidy(mark.text, 200) or "Event"
    return f"{_seconds(first_s + mark.time_s, '+')}{duration}\x14{text}\x14\0".encode()


def _field(value: object, width: int) -> bytes:
    """A header is ASCII: accents are dropped, and other letters become question marks."""
    letters = unicodedata.normalize("NFKD", tidy(str(value), width))
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return plain.encode("ascii", errors="replace")[:width].ljust(width)


def _words(*parts: str) -> str:
    return " ".join("_".join(part.split()) or "X" for part in parts)


def _date(date: dt.date | None) -> str:
    return f"{date.day:02}-{MONTHS[date.month - 1]}-{date.year:04}" if date else ""


def _header(
    recording: Recording, records: int, record_text: str, signals: list[list[object]]
) -> bytes:
    start, patient = recording.start_time, recording.patient or PatientDetails()
    device = recording.device or Device()
    date = start.date() if isinstance(start, dt.datetime) else None
    sex = {"male": "M", "female": "F"}.get(patient.sex, "")
    name = f"{patient.family_name} {patient.given_name}"
    fields = [
        (0, 8),
        (_words(patient.id[:30], sex, _date(patient.birth_date), name), 80),
        (_words("Startdate", _date(date), "", "", f"{device.maker} {device.model}"), 80),
        (f"{date:%d.%m.%y}" if date and 1985 <= date.year <= 2084 else UNKNOWN_DATE, 8),
        (f"{dt.time() if start is None else start:%H.%M.%S}", 8),
        (BLOCK_BYTES * (len(signals) + 1), 8),
        ("EDF+C", 44),
        (records, 8),
        (record_text, 8),
        (len(signals), 4),
    ]
    fields += [(signal[at], width) for at, width in enumerate(SIGNAL_WIDTHS) for signal in signals]
    return b"".join(_field(value, width) for value, width in fields)
