"""Read the ISHNE Holter format (Badilini, 1998)."""

import binascii
import struct

from holtera_analysis import Recording, RecordingError
from holtera_analysis.core.messages import say
from holtera_analysis.core.recording import Device, PatientDetails
from holtera_analysis.delineation.leads import CHEST, LIMB

from .channels import make_channel
from .moments import date_of, start_from_parts, time_of
from .patients import NUMBERED_SEXES, stated
from .samples import Rows
from .source import Source
from .text import padded_text

HEADER_BYTES = 522
CHECKED_FROM = 10
MAX_NOTES_BYTES = 1 << 20
LEAD_SLOTS = 12
LEAD_NAMES = dict(enumerate([*"XYZ", *LIMB, *CHEST, "ES", "AS", "AI"], 2))
LEAD_FAULT = -32768


def read(source: Source) -> Recording:
    with source.path.open("rb") as file:
        header = file.read(HEADER_BYTES + MAX_NOTES_BYTES)
    if len(header) < HEADER_BYTES:
        raise RecordingError(say("Its ISHNE header is cut short."))

    def shorts(at: int, count: int) -> tuple[int, ...]:
        return struct.unpack_from(f"<{count}h", header, at)

    promised, _, offset = struct.unpack_from("<3I", header, 14)
    (count,), (rate,) = shorts(156, 1), shorts(272, 1)
    size = source.path.stat().st_size
    if not 1 <= count <= LEAD_SLOTS:
        raise RecordingError(
            say("It gives {number} as the number of leads. ISHNE allows 1 to 12.", number=count)
        )
    if not HEADER_BYTES <= offset <= size:
        raise RecordingError(
            say(
                "Its header puts the samples at byte {offset:,}, of {size:,}.",
                offset=offset,
                size=size,
            )
        )
    fs = source.rate(max(rate, 0))
    frames = (size - offset) // (2 * count)

    warnings: list[str] = []
    # Writers take the size to count the samples of one lead, those of all, or bytes.
    if promised not in {0, frames, frames * count, frames * count * 2}:
        warnings.append(
            say(
                "The header gives the length as {promised:,} samples, and the file holds "
                "{frames:,} a lead. It may be cut short or damaged. What it holds was read.",
                promised=promised,
                frames=frames,
            )
        )
    checksum = binascii.crc_hqx(header[CHECKED_FROM:offset], 0xFFFF).to_bytes(2)
    if offset <= len(header) and header[8:CHECKED_FROM] not in {checksum, checksum[::-1], b"\0\0"}:
        warnings.append(
            say("The header does not match its checksum. It was edited, or is damaged.")
        )

    rows = Rows(path=source.path, offset=offset, row_bytes=2 * count, count=frames)
    channels = tuple(
        make_channel(
            LEAD_NAMES.get(code, f"ECG {number + 1}"),
            "nV" if step_nv > 0 else source.unit(""),
            fs,
            rows.column(number, "<i2", LEAD_FAULT),
            scale=max(step_nv, 1),
            kind="ecg",
        )
        for number, (code, step_nv) in enumerate(
            zip(shorts(158, count), shorts(206, count), strict=True)
        )
    )
    date, clock = shorts(138, 3), shorts(150, 3)
    written = "{}/{}/{} {}:{}:{}".format(*date, *clock)
    start = start_from_parts(date_of(*date[::-1]), time_of(*clock), written, warnings)
    return Recording(
        channels=channels,
        format="ishne",
        start_time=start,
        warnings=tuple(warnings),
        patient=PatientDetails(
            given_name=stated(padded_text(header[28:68])),
            family_name=stated(padded_text(header[68:108])),
            id=stated(padded_text(header[108:128])),
            sex=NUMBERED_SEXES.get(shorts(128, 1)[0], "unknown"),
            birth_date=date_of(*shorts(132, 3)[::-1]),
        ),
        device=Device(model=stated(padded_text(header[232:272]))),
    )
