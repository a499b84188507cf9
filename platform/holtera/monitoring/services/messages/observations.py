"""Store the waveforms and spot values of an HL7 ORU or of FHIR Observations."""

import datetime as dt
from dataclasses import replace
from functools import partial

from holtera.clinics.services.actors import Actor
from holtera.patients.models import Patient
from holtera_analysis import RecordingError
from holtera_analysis.core.messages import say
from holtera_devices.channels import channel_kind, to_millivolts
from holtera_devices.gateway.chunks import Chunk
from holtera_devices.hl7.blocks import Block
from holtera_devices.hl7.fhir_observations import in_entries
from holtera_devices.hl7.fhir_references import Entry
from holtera_devices.hl7.messages import Segment
from holtera_devices.hl7.observations import Observed, Status
from holtera_devices.hl7.oru import in_message
from holtera_devices.limits import check_channel_count, check_rate
from holtera_devices.text import tidy

from ...models import Stream
from ..naming import Named, find_claimed, note_contact
from ..spot_clocks import DAY, check_stream_time, in_utc
from ..spot_values import add_readings
from ..stream_clocks import clock_warnings
from ..streams import add_chunk, locked_streams, open_stream
from .parts import Arrival, Part


def read_oru(arrival: Arrival, message: list[Segment]) -> list[Part]:
    return _parts(arrival, in_message(message))


def read_observations(arrival: Arrival, entries: list[Entry]) -> list[Part]:
    return _parts(arrival, in_entries(entries))


def _parts(arrival: Arrival, observations: list[Observed]) -> list[Part]:
    for each in observations:
        arrival.issues += each.issues
        arrival.has_test_data |= each.has_test_data
        arrival.has_waveforms |= bool(each.blocks)
    return [
        Part(
            claim=each.claim,
            store=partial(_store, arrival, each),
            readings=each.readings,
            has_signal=bool(each.blocks),
        )
        for each in observations
        if each.blocks or each.readings
    ]


def _store(arrival: Arrival, observed: Observed) -> Patient | None:
    def zoned(time: dt.datetime | None) -> dt.datetime | None:
        return time and in_utc(time if time.tzinfo else time.replace(tzinfo=actor.clinic.zone))

    actor, claim, patient = arrival.actor, observed.claim, None
    if any(block.start is None for block in observed.blocks):
        raise RecordingError(say("A waveform has no date and time."))
    readings = [replace(each, at=zoned(each.at)) for each in observed.readings]
    blocks = [replace(each, start=zoned(each.start)) for each in observed.blocks]
    by_ids_alone = all(each.status == Status.WITHDRAWN and each.reference for each in readings)
    if claim.identifiers or claim.references or observed.serial or blocks or not by_ids_alone:
        times = filter(None, [*(each.at for each in readings), *(each.start for each in blocks)])
        named = find_claimed(
            claim, observed.serial, at=min(times, default=arrival.at), now=arrival.at
        )
        for block in blocks:
            for remark in clock_warnings(_add_block(actor, named, block)):
                arrival.note(remark)
        note_contact(named.assignment, None)
        patient = named.patient
    if readings:
        for remark in add_readings(actor=actor, patient=patient, readings=readings, now=arrival.at):
            arrival.note(remark)
    return patient


def _add_block(actor: Actor, named: Named, block: Block) -> Stream:
    """A sender's waveforms of one patient and device gather in one stream, a day at a time."""
    assert block.start, "The caller has checked"
    check_rate(block.name, block.fs)
    check_stream_time(block.start, "at")
    start = block.start + dt.timedelta(seconds=block.after_s)
    Patient.objects.select_for_update(no_key=True).get(id=named.patient.id)
    own = locked_streams().filter(
        patient=named.patient,
        sender_id=actor.id or actor.clinic.id,
        assignment=named.assignment,
        from_messages=True,
    )
    stream = own.filter(closed_at=None, started_at__range=(start - 2 * DAY, start)).first()
    stream = stream or open_stream(
        actor=actor, named=named, started_at=start - DAY, channels=[], from_messages=True
    )
    place = _channel_index(stream, block)
    start_s = (start - stream.started_at).total_seconds()
    end_s = stream.channels[place]["n"] / block.fs
    # A gap as long as the block is a lost block, however coarse the stamps are.
    length_s = len(block.values) / block.fs
    if -min(block.jitter_s, length_s) <= start_s - end_s <= min(block.jitter_s, 0.99 * length_s):
        start_s = end_s
    chunk = Chunk(start_s, {place: block.values})
    add_chunk(actor=actor, stream=stream, number=stream.received, chunk=chunk)
    return stream


def _channel_index(stream: Stream, block: Block) -> int:
    name, unit = tidy(block.name) or "Signal", tidy(block.unit, 20)
    kind = channel_kind(name, to_millivolts(unit)[0])
    wanted = {"name": name, "kind": kind, "fs": block.fs, "unit": unit}
    for place, channel in enumerate(stream.channels):
        if wanted.items() <= channel.items():
            return place
    check_channel_count(len(stream.channels) + 1)
    stream.channels.append(wanted | {"n": 0})
    return len(stream.channels) - 1
