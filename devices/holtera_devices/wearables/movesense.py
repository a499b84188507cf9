"""Read a Movesense sensor's ECG from JSON: packets of samples, each with a time stamp."""

import datetime as dt
import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from holtera_analysis import Recording, RecordingError
from holtera_analysis.core.arrays import Floats
from holtera_analysis.core.messages import say
from holtera_analysis.core.recording import Device

from ..json_limits import JsonLimits, load_json_of_samples
from ..limits import OverLimitError
from ..moments import shifted
from ..samples import in_memory, quantum_of
from ..source import Source
from ..tables.columns import Column, Plan, make_channels
from ..text import decode, number_or_none

COUNT_MV = 0.000381469726563
LIMITS = JsonLimits(values=4_000_000)
USUAL_FS = (100, 1000)
EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)
CLOCK_SET_US = 1.46e15
"""A sensor whose clock was never set counts from the start of 2015. This is in 2016."""


def read(source: Source) -> Recording:
    objects, warnings = list(_objects(_document(source), "")), list[str]()
    packets = [
        (path, each["samples"], stamp)
        for path, each in objects
        if isinstance(each.get("samples"), np.ndarray)
        and len(each["samples"])
        and (stamp := number_or_none(each.get("timestamp"))) is not None
    ]
    packets = [packet for packet in packets if "ecg" in packet[0]] or packets
    if len(packets) < 2:
        raise RecordingError(
            say("It has no run of Movesense ECG packets, with Timestamp and Samples.")
        )
    if len({path for path, _, _ in packets}) > 1:
        raise RecordingError(say("It holds several streams of ECG. Export one at a time."))

    values = np.concatenate([samples for _, samples, _ in packets])
    firsts = np.cumsum([0] + [len(samples) for _, samples, _ in packets[:-1]])
    stamps = np.full(len(values), np.nan)
    stamps[firsts] = [stamp for _, _, stamp in packets]
    unit_s = _time_unit_s(float(np.median(np.diff(stamps[firsts]) / np.diff(firsts))))
    in_counts = "mv" not in packets[0][0] and quantum_of(values) == 1
    values_mv = values * (COUNT_MV if in_counts else 1)

    time = Column(place=0, heading="Timestamp", unit="", head=stamps)
    lead = Column(place=1, heading="ECG", unit="mV", head=values_mv)
    plan = Plan(leads=(lead,), others=(), time=time, time_unit_s=unit_s, fs=None, warnings=())
    table = make_channels(plan, lambda column: in_memory(column.head), warnings)
    return Recording(
        channels=table.channels,
        format="movesense-json",
        start_time=table.start or _start(objects, stamps[firsts] * unit_s),
        warnings=tuple(warnings),
        device=Device(maker="Movesense"),
    )


def _document(source: Source) -> Any:
    text = decode(source.whole()).strip("\ufeff\x1a\0 \r\n")
    # Some loggers write a packet to a line.
    text = "[" + re.sub(r"\}\s*\n\s*\{", "},{", text) + "]"
    try:
        return load_json_of_samples(text, LIMITS)
    except OverLimitError:
        raise
    except (ValueError, OverflowError) as error:
        raise RecordingError(say("Its JSON is damaged or cut short.")) from error


def _objects(value: Any, path: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield each object with the names that lead to it. Apps differ in how they wrap a packet."""
    if isinstance(value, list):
        for each in value:
            yield from _objects(each, path)
    elif isinstance(value, dict):
        members = {name.lower(): member for name, member in value.items()}
        if isinstance(uri := members.get("uri"), str):
            path += uri.lower()[:100]
        yield path, members
        for name, member in members.items():
            yield from _objects(member, f"{path}/{name[:100]}")


def _time_unit_s(step: float) -> float:
    for unit_s in (1e-3, 1e-6):
        if USUAL_FS[0] * step * unit_s <= 1 <= USUAL_FS[1] * step * unit_s:
            return unit_s
    raise RecordingError(say("Its time stamps give no rate that a Movesense sensor has."))


def _start(objects: list[tuple[str, dict[str, Any]]], times_s: Floats) -> dt.datetime | None:
    """A log may note the time of day beside the sensor's own count."""
    for _, each in objects:
        utc_us, relative = (number_or_none(each.get(key)) for key in ("utctime", "relativetime"))
        if utc_us and utc_us > CLOCK_SET_US and relative is not None:
            for relative_s in (relative * 1e-3, relative * 1e-6):
                if math.isclose(
                    relative_s, np.clip(relative_s, times_s[0], times_s[-1]), abs_tol=60
                ):
                    start = shifted(EPOCH, utc_us / 1e6 + float(times_s[0]) - relative_s)
                    return start if isinstance(start, dt.datetime) else None
    return None
