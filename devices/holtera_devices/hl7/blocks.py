"""Join the blocks in which HL7 carries a waveform into channels."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from holtera_analysis import Channel, RecordingError
from holtera_analysis.core.arrays import Floats
from holtera_analysis.core.messages import say

from ..channels import make_channel, only_named_leads, to_millivolts
from ..limits import check_channel_count, check_rate
from ..moments import seconds_between
from ..samples import in_memory, pieced, timing_warnings

WHOLE_SECOND_JITTER_S = 0.999
"""Stamps in whole seconds cannot place a block more closely than that."""
JITTER_S = 0.05


@dataclass(frozen=True, kw_only=True)
class Block:
    name: str
    unit: str
    fs: float
    values: Floats
    step: float | None
    start: dt.datetime | None
    after_s: float = 0.0
    """How long after ``start`` its first sample was taken."""
    start_digits: int | None = None
    """How many decimals of a second ``start`` was written with, if that is known."""

    @property
    def jitter_s(self) -> float:
        digits = self.start_digits
        if digits is None:
            digits = 6 if self.start and self.start.microsecond else 0
        return max(JITTER_S, WHOLE_SECOND_JITTER_S / 10**digits)


def decimals_in(stamp: str) -> int:
    found = re.search(r"(?:[.,]|^\d{14})(\d{1,9})", stamp)
    return len(found[1]) if found else 0


def join_blocks(
    blocks: Sequence[Block], warnings: list[str]
) -> tuple[tuple[Channel, ...], dt.datetime | None]:
    """Return the channels, and the moment that their times count from."""
    stamps = [block.start for block in blocks if block.start]
    origin = min(stamps, key=lambda stamp: seconds_between(stamps[0], stamp), default=None)
    jitter_s = min((each.jitter_s for each in blocks if each.start), default=WHOLE_SECOND_JITTER_S)
    by_name: dict[str, list[Block]] = {}
    for block in blocks:
        check_rate(block.name, block.fs)
        by_name.setdefault(block.name, []).append(block)
    check_channel_count(len(by_name))
    channels = [_join(own, origin, jitter_s, warnings) for own in by_name.values()]
    return only_named_leads(channels), origin


def _join(
    blocks: list[Block], origin: dt.datetime | None, jitter_s: float, warnings: list[str]
) -> Channel:
    first = blocks[0]
    if len({(block.fs, block.unit) for block in blocks}) > 1:
        raise RecordingError(
            say("{name} changes its rate or its unit on the way.", name=first.name)
        )
    timed = [
        (
            block.after_s + (seconds_between(origin, block.start) if origin and block.start else 0),
            block,
        )
        for block in blocks
    ]
    if stamped := all(block.start or block.after_s for block in blocks[1:]):
        timed.sort(key=lambda entry: entry[0])
    else:
        warnings.append(say("Some blocks of samples have no time. They were joined with no gaps."))

    pieces: list[tuple[int, Floats]] = []
    end, previous_s = 0, 0.0
    for time_s, block in timed:
        index = round(time_s * first.fs)
        if (
            pieces
            and stamped
            and time_s == previous_s
            and _is_duplicate(block.values, pieces[-1][1])
        ):
            continue
        if not stamped or abs(index - end) <= (jitter_s * first.fs if pieces else 0):
            index = end
        pieces.append((index, block.values))
        end, previous_s = max(end, index + len(block.values)), time_s
    warnings += timing_warnings([(at / first.fs, len(values) / first.fs) for at, values in pieces])
    samples = pieced((at, in_memory(values)) for at, values in pieces)
    return make_channel(first.name, first.unit, first.fs, samples, quantum=first.step)


def _is_duplicate(one: Floats, other: Floats) -> bool:
    """A sender that gets no acknowledgement sends its block again."""
    return np.array_equal(one, other, equal_nan=True)


def in_unit(value: float, unit: str, wanted: str) -> float:
    (kind, factor), (wanted_kind, wanted_factor) = to_millivolts(unit), to_millivolts(wanted)
    if value and unit and kind != wanted_kind:
        raise RecordingError(
            say("It mixes the units {unit} and {wanted} in one signal.", unit=unit, wanted=wanted)
        )
    return value * factor / wanted_factor if unit else value
