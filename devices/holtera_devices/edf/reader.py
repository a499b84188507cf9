"""Open an EDF, EDF+ or BDF file as a recording."""

from fractions import Fraction
from functools import partial

import numpy as np

from holtera_analysis import Recording, RecordingError
from holtera_analysis.core.arrays import Floats
from holtera_analysis.core.messages import say, say_in

from ..channels import make_channel, only_named_leads
from ..limits import check_duration, check_rate
from ..moments import shifted
from ..samples import Rows, Samples, pieced, timing_warnings
from ..source import Source
from ..text import listed, positive
from .annotations import read_annotations
from .header import (
    ANNOTATION_LABELS,
    VERSIONS,
    Header,
    Signal,
    device_of,
    parse_header,
    patient_of,
    start_of,
)


def read(source: Source) -> Recording:
    header, warnings = parse_header(source.path), list[str]()
    if header.version not in VERSIONS:
        warnings.append(
            say(
                'Its header gives "{version}" as the version of EDF, and not 0.',
                version=header.version,
            )
        )
    signals = _usable_signals(header, warnings)
    # As a fraction, 36 samples in 0.1 s are 360 Hz exactly.
    record_s = Fraction(
        str(positive(header.record_s, say_in("field", "the duration of a data record")))
    )
    check_rate(say("A signal"), max(signal.per_record for signal in signals) / header.record_s)
    rows = _records(source, header, warnings)
    check_duration(rows.count * header.record_s)
    notes = read_annotations(header, rows)

    ends = [first for first, _ in notes.runs[1:]] + [rows.count]
    runs = [(at, end - at, time_s) for (at, time_s), end in zip(notes.runs, ends, strict=True)]
    warnings += timing_warnings([(time_s, count * header.record_s) for _, count, time_s in runs])
    channels = []
    for number, signal in enumerate(signals):
        size, fs = signal.per_record, float(signal.per_record / record_s)
        stored = Samples(rows.count * size, partial(_read, rows, signal, header.sample_bytes))
        samples = pieced(
            (round(time_s * fs), stored.part(first * size, count * size))
            for first, count, time_s in runs
        )
        name, unit = signal.label or f"Signal {number + 1}", source.unit(signal.unit)
        channels.append(
            make_channel(name, unit, fs, samples, scale=signal.scale or 1, offset=signal.offset)
        )
    start = shifted(start_of(header, warnings), notes.first_s)
    return Recording(
        channels=only_named_leads(channels),
        format="bdf" if header.sample_bytes == 3 else "edf",
        start_time=start,
        warnings=(*warnings, *notes.warnings),
        patient=patient_of(header),
        device=device_of(header),
        marks=tuple(notes.marks),
    )


def _usable_signals(header: Header, warnings: list[str]) -> list[Signal]:
    signals = [signal for signal in header.signals if signal.label not in ANNOTATION_LABELS]
    if not signals:
        raise RecordingError(say("It holds annotations only, and no signal."))
    usable = [signal for signal in signals if signal.scale and signal.per_record]
    if dummies := [s.label or say("(no name)") for s in signals if not (s.scale and s.per_record)]:
        warnings.append(
            say("Left out, for want of samples or of a range: {dummies}.", dummies=listed(dummies))
        )
    if not usable:
        raise RecordingError(say("None of its signals has both samples and a range of values."))
    return usable


def _records(source: Source, header: Header, warnings: list[str]) -> Rows:
    held, spare = divmod(source.path.stat().st_size - header.size, header.record_bytes)
    if header.declared_size != header.size and spare:
        raise RecordingError(say("The size of its header does not fit its number of signals."))
    if not held:
        raise RecordingError(say("It is cut short: it holds not one whole data record."))
    if header.records < 0:
        warnings.append(
            say(
                "The recorder did not finish the file. Its {held:,} whole data records were read.",
                held=held,
            )
        )
    elif held < header.records:
        warnings.append(
            say(
                "The file is cut short: it promises {records:,} data records, and the {held:,} "
                "whole ones that it holds were read.",
                records=header.records,
                held=held,
            )
        )
    elif held > header.records:
        warnings.append(
            say(
                "The file goes on past the {records:,} data records that it declares. All "
                "{held:,} were read.",
                records=header.records,
                held=held,
            )
        )
    return Rows(path=source.path, offset=header.size, row_bytes=header.record_bytes, count=held)


def _read(rows: Rows, signal: Signal, sample_bytes: int, start: int, stop: int) -> Floats:
    first, skipped = divmod(start, signal.per_record)
    data = rows.cut(
        signal.at, signal.per_record * sample_bytes, first, -(-stop // signal.per_record)
    )
    octets = data.reshape(-1, sample_bytes)[skipped : skipped + stop - start]
    if sample_bytes == 2:
        values = octets.view("<i2").ravel().astype(np.float64)
    else:
        values = octets[:, 2].view("i1") * 65536.0 + octets[:, 1] * 256.0 + octets[:, 0]
    if signal.missing is not None:
        values[values == signal.missing] = np.nan
    return values
