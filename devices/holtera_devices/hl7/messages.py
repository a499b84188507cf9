"""Split HL7 v2 messages into segments and fields, and decode their text."""

import codecs
import re
from contextlib import suppress
from dataclasses import dataclass, replace

from holtera_analysis import RecordingError
from holtera_analysis.core.messages import say, say_in

from ..limits import MAX_DOCUMENT_PARTS, MAX_REQUEST_BYTES, check_part_count
from ..text import decode, encoding_of, tidy

CHARACTER_SETS = {
    "GB 18030-2000": "gb18030",
    "BIG-5": "big5",
    "KS X 1001": "euc_kr",
    "UNICODE UTF-8": "utf-8",
    "UNICODE": "utf-8",
    **{f"8859/{part}": f"iso8859-{part}" for part in range(1, 17) if part != 12},
}
JAPANESE_SETS, ISO_2022 = {"ISO IR14", "ISO IR87", "ISO IR159"}, "iso2022_jp_ext"
UNDECODED = "\ufffd"
DEFAULT_DELIMITERS = "|^~\\&"
"""The field, component and repetition separators, the escape, and the subcomponent separator."""
ESCAPES = "FSRET"
NULL = '""'
"""A field that holds this clears what is stored, whereas an empty one leaves it."""
MAX_FIELDS, MAX_REPEATS = 40, 50
"""No field or repetition past these is used."""
CONTENT_TYPE, MAX_MESSAGE_BYTES = "x-application/hl7-v2+er7", MAX_REQUEST_BYTES
MAX_LIVE_SEGMENTS, FIELDS_A_SEGMENT = 50_000, 20
FRAMING = "\x0b\x1c\x1a\0\ufeff"
HEADER = r"MSH([^\w\s])((?:(?!\1)[^\w\s]){3,5})\1"
NEXT_HEADER = re.compile(rb"(?<=[\r\n\x0b\x1c\x1a\0\xbf])[ \t]{0,20}(?=%b)" % HEADER.encode())


@dataclass(frozen=True)
class Segment:
    fields: tuple[str, ...]
    """Numbered as the standard does, with the segment's name at 0."""
    marks: str
    character_set: str = ""
    """Python's name for the one in MSH-18, in which hexadecimal escapes are written."""
    sequence: int = 1
    """Its place among the message's segments of the same name."""

    @property
    def name(self) -> str:
        return self.fields[0]

    def raw(self, field: int) -> str:
        return self.fields[field] if field < len(self.fields) else ""

    def text(self, field: int, component: int = 1, subcomponent: int = 1) -> str:
        """Return one component of a field's first repetition, as a short line."""
        _, components, repetitions, escape, subcomponents = tuple(self.marks)
        value = self.raw(field).partition(repetitions)[0]
        for mark, place in ((components, component), (subcomponents, subcomponent)):
            parts = value.split(mark, place)
            value = parts[place - 1] if place <= len(parts) else ""
        pieces = value[:1000].split(escape)
        # An escape character that nothing closes is text.
        for at in range(1, len(pieces), 2):
            closed = at < len(pieces) - 1
            pieces[at] = self._unescaped(pieces[at]) if closed else escape + pieces[at]
        return tidy("".join(pieces).replace("\x1b", UNDECODED), 200)

    def repeats(self, field: int) -> list["Segment"]:
        """Return the segment once for each repetition of a field, with only that one in it."""
        before, after = self.fields[:field], self.fields[field + 1 :]
        parts = self.raw(field).split(self.marks[2], MAX_REPEATS)[:MAX_REPEATS]
        return [replace(self, fields=(*before, part, *after)) for part in parts if part]

    def _unescaped(self, code: str) -> str:
        if len(code) == 1 and code in ESCAPES:
            return self.marks[ESCAPES.index(code)]
        if code.startswith("X"):
            with suppress(ValueError):
                return decode(bytes.fromhex(code[1:]), self.character_set)
        if code.startswith(("X", "C", "M")):
            return UNDECODED
        return {"H": "", "N": "", "P": "#"}.get(code, " ")


def split_messages(data: bytes, most_segments: int = MAX_DOCUMENT_PARTS) -> list[bytes]:
    """Return the messages of a file or a batch, since each names its own character set."""
    if encoding_of(data[:400]).startswith(("utf-16", "utf-32")):
        data = decode(data).encode()
    if not (first := re.search(HEADER.encode(), data)):
        raise RecordingError(say("It has no MSH segment that names its separators."))
    breaks = max(data.count(mark.encode()) for mark in f"\r\n{FRAMING}")
    check_part_count(breaks, say_in("too many", "segments"), most_segments)
    check_part_count(
        data.count(first[1]), say_in("too many", "fields"), FIELDS_A_SEGMENT * most_segments
    )
    starts = [first.start(), *(each.end() for each in NEXT_HEADER.finditer(data, first.end()))]
    return [data[start:end] for start, end in zip(starts, [*starts[1:], None], strict=True)]


def parse_message(data: bytes) -> list[Segment]:
    """Parse one of the results of ``split_messages``. The first segment is its MSH."""
    text, character_set = _decoded(data) if re.match(HEADER.encode(), data) else ("", "")
    start = re.match(HEADER, text)
    # Some senders name no escape character, and version 2.7 adds a fifth that is not needed here.
    named = start[1] + start[2][:4] if start else ""
    marks = named if len(named) == len(ESCAPES) else f"{named[:3]}\\{named[3:]}"
    if named[3:] == "\\":
        marks = f"{named}&"
    if len(set(marks)) < len(ESCAPES):
        raise RecordingError(say("It has no MSH segment that names its separators."))
    bar, segments, counts = marks[0], list[Segment](), dict[str, int]()
    # A line break that no segment's name follows lies inside a text field.
    boundary = rf"[\r\n{FRAMING}][ \t]{{0,20}}(?=[A-Z][A-Z0-9]{{2}}{re.escape(bar)})"
    for line in re.split(boundary, text):
        fields = line.strip(f" \t\r\n{FRAMING}").split(bar, MAX_FIELDS)
        if fields[0] == "MSH":
            if segments:
                raise RecordingError(
                    say("It has an MSH segment that does not name its separators.")
                )
            fields.insert(1, bar)
        counts[fields[0]] = counts.get(fields[0], 0) + 1
        segments.append(Segment(tuple(fields), marks, character_set, counts[fields[0]]))
    return segments


def parse_messages(data: bytes, most_segments: int = MAX_DOCUMENT_PARTS) -> list[list[Segment]]:
    return [parse_message(each) for each in split_messages(data, most_segments)]


def _decoded(data: bytes) -> tuple[str, str]:
    """What cannot be decoded becomes ``UNDECODED``, so that no name is stored garbled."""
    header = re.split(rb"[\r\n]", data[:2000])[0].decode("latin-1")
    names = [*header.split(header[3]), *[""] * 18][17].upper().split(header[5])
    names = [each.strip() for each in names if each.strip() not in {"", "ASCII", "ISO IR6"}]
    if JAPANESE_SETS.intersection(names) and data.isascii():
        switches = rb"\\[CM]((?:[0-9A-F]{2}){2,3})\\"
        data = re.sub(switches, lambda found: b"\x1b" + bytes.fromhex(found[1].decode()), data)
        return data.decode(ISO_2022, errors="replace"), ISO_2022
    if not names:
        return decode(data), ""
    try:
        character_set = codecs.lookup(CHARACTER_SETS.get(names[0], names[0])).name
    except (LookupError, ValueError):
        character_set = "utf-8"
    return decode(data, character_set), character_set
