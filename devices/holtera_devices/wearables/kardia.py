"""Read AliveCor's ATC files, as version 1.7 of its specification lays them out."""

import re
import struct
import zlib

import numpy as np

from holtera_analysis import Recording, RecordingError
from holtera_analysis.core.messages import say, say_in
from holtera_analysis.core.recording import Device
from holtera_analysis.delineation.leads import CHEST, LIMB

from ..channels import make_channel
from ..limits import check_part_count
from ..moments import start_from_text
from ..samples import in_memory
from ..source import Source
from ..text import padded_text, positive

FIRST_BLOCK_AT, MAX_BLOCKS, SIGNED_16_BITS = 12, 1000, 1
LEADS = dict(zip([b"ecg%c" % last for last in b" 23456789abc"], [*LIMB, *CHEST], strict=True))
DATE, HARDWARE, DEVICE_DATA = slice(0, 32), slice(180, 212), slice(212, 264)


def read(source: Source) -> Recording:
    warnings: list[str] = []
    blocks = _blocks(source.whole(), warnings)
    if len(blocks.get(b"fmt ", b"")) < 5 or not blocks.keys() & LEADS.keys():
        raise RecordingError(say("It is an AliveCor file with no ECG, or one that is cut short."))
    coding, fs, step_nv = struct.unpack_from("<BHH", blocks[b"fmt "])
    if coding != SIGNED_16_BITS:
        raise RecordingError(
            say("Its samples are in AliveCor's format {coding}, which is not read.", coding=coding)
        )
    channels = tuple(
        make_channel(
            name,
            "nV",
            source.rate(fs),
            in_memory(np.frombuffer(blocks[key], "<i2", len(blocks[key]) // 2)),
            scale=positive(step_nv, say_in("field", "the resolution")),
        )
        for key, name in LEADS.items()
        if key in blocks
    )
    info = blocks.get(b"info", b"")
    start = start_from_text(padded_text(info[DATE]), warnings)
    serial = re.search(r"\bSN=([^,]*)", padded_text(info[DEVICE_DATA]))
    return Recording(
        channels=channels,
        format="kardia-atc",
        start_time=start,
        warnings=tuple(warnings),
        device=Device(
            maker="AliveCor", model=padded_text(info[HARDWARE]), serial=serial[1] if serial else ""
        ),
    )


def _blocks(data: bytes, warnings: list[str]) -> dict[bytes, bytes]:
    """Each is a name, a length, its content and a checksum."""
    blocks, at, count = dict[bytes, bytes](), FIRST_BLOCK_AT, 0
    while at < len(data):
        check_part_count(count := count + 1, say_in("too many", "blocks"), MAX_BLOCKS)
        end = at + 8 + int.from_bytes(data[at + 4 : at + 8], "little")
        if end + 4 > len(data):
            warnings.append(say("The file is cut short. Its whole leads were read."))
            break
        block = data[at:end]
        # The specification speaks of a CRC, but AliveCor's own reader adds the bytes up.
        sums = {int(np.frombuffer(block, "u1").sum()) % 2**32, zlib.crc32(block), 0}
        if int.from_bytes(data[end : end + 4], "little") not in sums:
            warnings.append(
                say("The file does not match its checksums. It was edited, or is damaged.")
            )
        blocks.setdefault(block[:4], block[8:])
        at = end + 4
    return blocks
