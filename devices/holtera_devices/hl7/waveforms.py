"""Read the waveforms of HL7 v2 ORU^R01 messages, as IHE's Waveform Content Module lays them out."""

import datetime as dt
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from holtera_analysis import Recording, RecordingError
from holtera_analysis.core.messages import say
from holtera_analysis.core.recording import Device

from ..moments import start_from_text
from ..samples import quantum_of
from ..source import Source
from ..text import number_list, number_or_none, positive
from ..ucum import convert
from .blocks import Block, decimals_in, join_blocks
from .identity import claim_in
from .messages import Segment, parse_messages
from .terms import SECONDS, Coding, signal_name, unit_name, wave_unit

VALUE_TYPE, IDENTIFIER, SUB_ID, VALUE, UNIT, FLAGS, STATUS, OBSERVED_AT = 2, 3, 4, 5, 6, 8, 11, 14
WITHDRAWN = {"D", "W"}
TEST_FLAGS, INVALID_FLAGS = {"TEST", "DEMO"}, {"INV", "NAV", "CAL"}
"""As IHE PCD puts a measurement's status into OBX-8."""
TEST_DATA = say("Its sender marks it as test, training or demo data.")
ATTRIBUTES = {
    "68320": "MDC_ATTR_SAMPLE_RATE",
    "67981": "MDC_ATTR_TIME_PD_SAMP",
    "67945": "MDC_ATTR_SA_MSMT_RES",
    "67863": "MDC_ATTR_NU_MSMT_RES",
    "68323": "MDC_ATTR_DATA_RANGE",
    "197376": "MDC_EVT_DATA_INVALID",
    "197378": "MDC_EVT_DATA_MISSING",
}
"""Others are known only by name, since senders still use numbers from before there were any."""
MAX_SHARED = 50
"""Attributes that every wave of a group is compared with. Real messages have a handful."""


@dataclass
class Group:
    """The observations under one OBR."""

    request: Segment | None = None
    observations: list[Segment] = field(default_factory=list)

    def text(self, field: int) -> str:
        return self.request.text(field) if self.request else ""

    def status(self, observation: Segment) -> str:
        inherited = {"C": "C", "X": "W"}.get(self.text(25).upper(), "")
        return observation.text(STATUS).upper() or inherited


def read(source: Source) -> Recording:
    messages, warnings = parse_messages(source.whole()), list[str]()
    waves = [
        (message[0], group, wave, attributes)
        for message in messages
        for group in groups_in(message)
        for wave, attributes in waves_in(group)
        if group.status(wave) not in {*WITHDRAWN, "X"}
    ]
    header = messages[0][0]
    if not waves:
        kind = "^".join(filter(None, [header.text(9), header.text(9, 2)]))
        raise RecordingError(
            say("It is an HL7 message ({kind}) with no waveform.", kind=kind or say("of no type"))
        )
    claims = {claim_in(s, header) for message in messages for s in message if s.name == "PID"}
    if len(claims) > 1:
        raise RecordingError(
            say("Its messages are about {number} patients. Send one at a time.", number=len(claims))
        )
    if any(is_test(own) or flags_of(wave) & TEST_FLAGS for own, _, wave, _ in waves):
        warnings.append(TEST_DATA)
    channels, start = join_blocks([block_of(source, *each, warnings) for each in waves], warnings)
    return Recording(
        channels=channels,
        format="hl7v2",
        start_time=start,
        warnings=tuple(warnings),
        patient=claims.pop().details() if claims else None,
        device=Device(model=header.text(3), serial=header.text(3, 2)),
    )


def is_test(header: Segment) -> bool:
    """MSH-11 is T for training and D for debugging."""
    return header.text(11).upper() in {"T", "D"}


def flags_of(observation: Segment) -> set[str]:
    return {each.text(FLAGS).upper() for each in observation.repeats(FLAGS)}


def codings_of(segment: Segment, field: int) -> list[Coding]:
    """Return a coded field's own code, and then its alternate one."""
    return [Coding(*(segment.text(field, first + at) for at in range(3))) for first in (1, 4)]


def in_senders_zone(time: dt.datetime | None, header: Segment) -> dt.datetime | None:
    """MSH-7's zone is that of every time in the message that has none of its own."""
    zone = re.search(r"([-+])([01]\d):?([0-5]\d)$", header.text(7))
    if time is None or time.tzinfo or zone is None:
        return time
    offset = dt.timedelta(hours=int(zone[2]), minutes=int(zone[3]))
    return time.replace(tzinfo=dt.timezone(-offset if zone[1] == "-" else offset))


def groups_in(message: list[Segment]) -> list[Group]:
    groups = [Group()]
    for segment in message:
        if segment.name == "OBR":
            groups.append(Group(segment))
        elif segment.name == "OBX":
            groups[-1].observations.append(segment)
    return groups


def attribute_name(observation: Segment) -> str:
    """Return MDC's name if it describes a wave or a device, and not the patient."""
    code, text = observation.text(IDENTIFIER), observation.text(IDENTIFIER, 2)
    names = [ATTRIBUTES.get(code, text), code]
    return next((each for each in names if each.startswith(("MDC_ATTR_", "MDC_EVT_"))), "")


def waves_in(group: Group) -> Iterator[tuple[Segment, list[Segment]]]:
    """Yield each wave with its attributes: its own, then those that come before all waves."""
    waves = [
        each
        for each in group.observations
        if each.text(VALUE_TYPE) == "NA" and not attribute_name(each)
    ]
    own: dict[int, list[Segment]] = {each.sequence: [] for each in waves}
    by_id = {each.text(SUB_ID): own[each.sequence] for each in reversed(waves)}
    shared: dict[str, Segment] = {}
    last: list[Segment] | None = None
    for segment in group.observations if waves else []:
        if segment.sequence in own:
            last = by_id[segment.text(SUB_ID)] = own[segment.sequence]
        elif name := attribute_name(segment):
            # An attribute's sub-ID extends its wave's. Failing that, it follows its wave.
            parent = by_id.get(segment.text(SUB_ID).rpartition(".")[0] or ".", last)
            if parent is not None:
                parent.append(segment)
            elif len(shared) < MAX_SHARED:
                shared[name] = segment
    return ((wave, [*own[wave.sequence], *shared.values()]) for wave in waves)


def block_of(
    source: Source,
    header: Segment,
    group: Group,
    wave: Segment,
    attributes: list[Segment],
    warnings: list[str],
) -> Block:
    def having(*terms: str) -> list[Segment]:
        return [each for each in attributes if any(t in attribute_name(each) for t in terms)]

    name = signal_name(codings_of(wave, IDENTIFIER)[0])
    _, components, repetitions, _, _ = tuple(wave.marks)
    if repetitions in wave.raw(VALUE):
        raise RecordingError(
            say("{name} holds several channels in one field, which is not read.", name=name)
        )
    values = number_list(wave.raw(VALUE), components, missing=("", '""'))
    for special in having("MDC_EVT_"):
        if (count := number_or_none(special.text(VALUE))) is not None:
            values[values == count] = np.nan
    if flags_of(wave) & INVALID_FLAGS:
        values[:] = np.nan

    (unit, scale), step = wave_unit(codings_of(wave, UNIT)[0]), quantum_of(values)
    # With a resolution the samples are counts, unless they have decimals and a unit of their own.
    if (resolutions := having("_MSMT_RES")) and (step == 1 or not unit):
        own_unit, own_scale = wave_unit(codings_of(resolutions[0], UNIT)[0])
        unit, scale = (own_unit, own_scale) if own_unit else (unit, scale)
        step, scale = (
            1,
            scale
            * positive(resolutions[0].text(VALUE), say("the resolution of {name}", name=name)),
        )

    written = wave.text(OBSERVED_AT) or group.text(7)
    return Block(
        name=name,
        unit=source.unit(unit),
        fs=source.rate(_rate(name, having("_SAMP_RATE", "_SAMPLE_RATE"), having("_TIME_PD_SAMP"))),
        values=values * scale,
        step=step and step * scale,
        start=in_senders_zone(start_from_text(written, warnings), header),
        start_digits=decimals_in(written),
    )


def _rate(name: str, rates: list[Segment], periods: list[Segment]) -> float | None:
    if rates:
        fs = positive(rates[0].text(VALUE), say("the sampling rate of {name}", name=name))
        unit = unit_name(codings_of(rates[0], UNIT)[0])
        # Some monitors give the samples a second with "s" as their unit.
        return fs if unit in {"", "1", "s"} else convert(fs, unit, "Hz")
    if periods and (unit_s := SECONDS.get(unit_name(codings_of(periods[0], UNIT)[0]))):
        period = positive(periods[0].text(VALUE), say("the sampling period of {name}", name=name))
        return round(1 / (period * unit_s), 9)
    return None
