"""Read the annotation signals of EDF+: when each record starts, and the events."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from holtera_analysis import RecordingError
from holtera_analysis.core.messages import say
from holtera_analysis.core.recording import EventMark

from ..limits import MAX_MARKS, check_gap_count
from ..samples import BLOCK_BYTES, Rows
from ..text import decode, tidy
from .header import ANNOTATION_LABELS, Header

SECONDS = rb"\d{1,12}(?:\.\d{0,30})?"
TIMED_LIST = re.compile(rb"([-+]%b)(?:\x15(%b))?\x14([^\0]*)" % (SECONDS, SECONDS))
BEAT_LABELS = {b"N", b"S", b"V", b"F", b"Q"}


@dataclass
class Annotations:
    first_s: float = 0.0
    """How long after the header's time the first record starts."""
    runs: list[tuple[int, float]] = field(default_factory=lambda: [(0, 0.0)])
    """The first record of each unbroken run, and its time after that of the first."""
    marks: list[EventMark] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_annotations(header: Header, rows: Rows) -> Annotations:
    found, broken = Annotations(), header.variant[3:5] == "+D"
    signals = [s for s in header.signals if s.label in ANNOTATION_LABELS and s.per_record]
    if broken and not signals:
        raise RecordingError(say("It has gaps (EDF+D), but no annotation signal to say where."))
    fastest = max(s.per_record for s in header.signals if s.label not in ANNOTATION_LABELS)
    tolerance_s = max(header.record_s / fastest / 2, 0.001)
    ignored = 0
    for signal in signals:
        size = signal.per_record * header.sample_bytes
        for record, data in enumerate(_each_record(rows, signal.at, size)):
            if signal is signals[0]:
                stamp = TIMED_LIST.match(data)
                if broken and not stamp:
                    raise RecordingError(
                        say("Its data record {record:,} has no time stamp.", record=record + 1)
                    )
                if stamp and not record:
                    found.first_s = float(stamp[1])
                elif stamp:
                    time_s, (first, first_s) = float(stamp[1]) - found.first_s, found.runs[-1]
                    if abs(time_s - first_s - (record - first) * header.record_s) > tolerance_s:
                        ignored += not broken
                        found.runs += [(record, time_s)] * broken
                        check_gap_count(len(found.runs))
            # A record with nothing but its time stamp has two of these separators.
            if data.count(b"\x14") > 2 or b"\x14\x14" not in data:
                _add_marks(data, found)
    if ignored:
        found.warnings.append(
            say(
                "The file calls itself continuous, but its time stamps are not. It was read as "
                "continuous, so times may be wrong."
            )
        )
    if len(found.marks) > MAX_MARKS:
        del found.marks[MAX_MARKS:]
        found.warnings.append(
            say("Only the first {max_marks:,} event marks were read.", max_marks=MAX_MARKS)
        )
    return found


def _each_record(rows: Rows, at: int, size: int) -> Iterator[bytes]:
    per_block = max(BLOCK_BYTES // size, 1)
    for start in range(0, rows.count, per_block):
        block = rows.cut(at, size, start, min(start + per_block, rows.count)).tobytes()
        yield from (block[first : first + size] for first in range(0, len(block), size))


def _add_marks(data: bytes, found: Annotations) -> None:
    for entry in TIMED_LIST.finditer(data):
        for text in re.finditer(rb"[^\x14]+", entry[3]):
            if len(found.marks) > MAX_MARKS:
                return
            if text[0] not in BEAT_LABELS:
                mark = EventMark(
                    time_s=round(float(entry[1]) - found.first_s, 6),
                    text=tidy(decode(text[0]), 200),
                    duration_s=float(entry[2]) if entry[2] else None,
                )
                found.marks.append(mark)
