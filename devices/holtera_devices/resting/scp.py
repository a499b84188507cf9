"""Read SCP-ECG (EN 1064)."""

import binascii
import datetime as dt
import struct
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from holtera_analysis import Channel, Recording, RecordingError
from holtera_analysis.core.arrays import Floats, Ints
from holtera_analysis.core.messages import say
from holtera_analysis.core.recording import Device, PatientDetails

from ..channels import make_channel
from ..leads import CODED
from ..limits import check_channel_count
from ..moments import date_of, start_from_parts, time_of
from ..patients import NUMBERED_SEXES, stated
from ..samples import in_memory, pieced
from ..source import Source
from ..text import padded_text
from .scp_coding import Table, decode_lead, parse_tables

MAX_SCP_BYTES = 16 * 1024**2
FILE_HEAD, SECTION_HEAD = 6, 16
DETAILS, TABLES, LEADS, BEAT_PLACES, REFERENCE_BEAT, RHYTHM = 1, 2, 3, 4, 5, 6
FAMILY_NAME, GIVEN_NAME, PATIENT_ID, BIRTH, SEX, DEVICE, DATE, TIME = 0, 1, 2, 5, 8, 14, 25, 26
ZONE, LAST_TAG = 34, 255
MAX_ZONE_MINUTES = 14 * 60
"""Past this, as at 0x7FFF, the zone is not known."""
MAX_SHORTFALL = 2
"""Some writers drop the last, part-filled byte of a lead."""


@dataclass(frozen=True)
class Waveforms:
    step_nv: int
    interval_us: int
    leads: list[Ints]


def read(source: Source) -> Recording:
    warnings: list[str] = []
    try:
        sections = _sections(source.whole(MAX_SCP_BYTES), warnings)
        channels = tuple(_channels(sections))
    except struct.error as error:
        raise RecordingError(say("One of its SCP-ECG sections is damaged or cut short.")) from error
    tags = _tags(sections.get(DETAILS, b""))

    def numbers(tag: int, layout: str) -> tuple[int, ...]:
        return struct.unpack_from(layout, tags.get(tag, b"").ljust(4, b"\0"))

    def text(tag: int) -> str:
        return stated(padded_text(tags.get(tag, b"")))

    day, clock = numbers(DATE, "<HBB"), numbers(TIME, "BBB")
    written = "{}-{}-{} {}:{}:{}".format(*day, *clock) if DATE in tags else ""
    time = time_of(*clock) if TIME in tags else None
    start = start_from_parts(date_of(*day), time, written, warnings)
    (zone_minutes,) = numbers(ZONE, "<h")
    if isinstance(start, dt.datetime) and tags.get(ZONE) and abs(zone_minutes) <= MAX_ZONE_MINUTES:
        start = start.replace(tzinfo=dt.timezone(dt.timedelta(minutes=zone_minutes)))
    device = tags.get(DEVICE, b"")
    # Five texts follow: two revisions with the serial number between them, software, and maker.
    _, serial, _, _, maker = [*device[36:].split(b"\0"), *[b""] * 5][:5]
    return Recording(
        channels=channels,
        format="scp-ecg",
        start_time=start,
        warnings=tuple(warnings),
        patient=PatientDetails(
            id=text(PATIENT_ID),
            family_name=text(FAMILY_NAME),
            given_name=text(GIVEN_NAME),
            birth_date=date_of(*numbers(BIRTH, "<HBB")),
            sex=NUMBERED_SEXES.get(numbers(SEX, "B")[0], "unknown"),
        ),
        device=Device(
            maker=stated(padded_text(maker)),
            model=stated(padded_text(device[8:14])),
            serial=stated(padded_text(serial)),
        ),
    )


def _crc_matches(block: bytes) -> bool:
    return binascii.crc_hqx(block[2:], 0xFFFF) == int.from_bytes(block[:2], "little")


def _sections(data: bytes, warnings: list[str]) -> dict[int, bytes]:
    (size,), (index_size,) = struct.unpack_from("<I", data, 2), struct.unpack_from("<I", data, 10)
    if size > len(data):
        raise RecordingError(
            say(
                "It is cut short: it promises {size:,} bytes, and has {number:,}.",
                size=size,
                number=len(data),
            )
        )
    intact, sections = _crc_matches(data[:size]), {}
    pointers = range(FILE_HEAD + SECTION_HEAD, FILE_HEAD + min(index_size, 1000) - 9, 10)
    for number, length, place in (struct.unpack_from("<HII", data, at) for at in pointers):
        if length and DETAILS <= number <= RHYTHM:
            block = data[place - 1 : place - 1 + length]
            if len(block) < length or struct.unpack_from("<H", block, 2) != (number,):
                raise RecordingError(
                    say("Its section {number} is not where its index says.", number=number)
                )
            # A wrong bit corrupts the rest of a lead. Anonymisers edit only the patient's details.
            if (
                number != DETAILS
                and not intact
                and block[:2] != b"\0\0"
                and not _crc_matches(block)
            ):
                raise RecordingError(
                    say("It is damaged: section {number} fails its checksum.", number=number)
                )
            sections[number] = block[SECTION_HEAD:]
    if not intact:
        warnings.append(say("The file does not match its checksum. It was edited, or is damaged."))
    return sections


def _tags(section: bytes) -> dict[int, bytes]:
    tags, at = {}, 0
    while at + 3 <= len(section) and section[at] != LAST_TAG:
        end = at + 3 + int.from_bytes(section[at + 1 : at + 3], "little")
        tags[section[at]], at = section[at + 3 : end], end
    return tags


def _channels(sections: dict[int, bytes]) -> Iterator[Channel]:
    if LEADS not in sections or RHYTHM not in sections:
        raise RecordingError(say("It holds no rhythm waveform in section 6, the one that is read."))
    count, flags = struct.unpack_from("BB", sections[LEADS])
    check_channel_count(count)
    if sections[RHYTHM][5:6].strip(b"\0"):
        raise RecordingError(
            say(
                "It uses SCP-ECG's bimodal compression, which loses detail and is not read. "
                "Export it with lossless compression."
            )
        )
    leads = [struct.unpack_from("<IIB", sections[LEADS], 2 + 9 * place) for place in range(count)]
    lengths = [max(last - first + 1, 0) for first, last, _ in leads]
    tables = parse_tables(sections.get(TABLES, b""))
    rhythm = _waveforms(sections[RHYTHM], lengths, tables)
    values = [(lead * rhythm.step_nv).astype(np.float64) for lead in rhythm.leads]
    firsts = [first for first, _, _ in leads]
    if subtracted := flags & 1:
        _add_reference_beats(values, firsts, rhythm, sections, tables)
    for place, (first, _, code) in enumerate(leads):
        yield make_channel(
            CODED.get(code, f"ECG {place + 1}"),
            "nV",
            1e6 / rhythm.interval_us,
            pieced([(first - min(firsts), in_memory(values[place]))]),
            quantum=None if subtracted else rhythm.step_nv,
            kind="ecg",
        )


def _waveforms(section: bytes, lengths: list[int], tables: list[Table]) -> Waveforms:
    step_nv, interval_us, differences, *sizes = struct.unpack_from(f"<HHBx{len(lengths)}H", section)
    if not step_nv or not interval_us or differences > 2:
        raise RecordingError(
            say("Its waveform has no gain, no sampling rate or an unknown coding.")
        )
    leads, at = [], 6 + 2 * len(lengths)
    for n, size in zip(lengths, sizes, strict=True):
        leads.append(decode_lead(section[at : at + size], n, tables, differences))
        at += size
        if (held := len(leads[-1])) < n - MAX_SHORTFALL:
            raise RecordingError(
                say("A lead promises {number:,} samples, and holds {held:,}.", number=n, held=held)
            )
    return Waveforms(step_nv, interval_us, leads)


def _add_reference_beats(
    values_nv: list[Floats],
    firsts: list[int],
    rhythm: Waveforms,
    sections: dict[int, bytes],
    tables: list[Table],
) -> None:
    """The rhythm section then holds only what is left when the typical beat is taken out."""
    places, coded = sections.get(BEAT_PLACES, b""), sections.get(REFERENCE_BEAT, b"")
    length_ms, fiducial, count = struct.unpack_from("<3H", places)
    beat = _waveforms(coded, [length_ms * 1000 // rhythm.interval_us] * len(firsts), tables)
    if beat.interval_us != rhythm.interval_us:
        raise RecordingError(say("Its reference beat has another rate than its rhythm: not read."))
    for number in range(count):
        kind, start, middle, end = struct.unpack_from("<H3I", places, 6 + 14 * number)
        if kind or not end:
            continue
        # All of these count from 1.
        shift = fiducial - middle - 1
        for lead, first, shape in zip(values_nv, firsts, beat.leads, strict=True):
            low = max(start, first, -shift)
            high = min(end + 1, first + len(lead), len(shape) - shift)
            if low < high:
                lead[low - first : high - first] += shape[low + shift : high + shift] * beat.step_nv
