"""Read an HL7 v3 annotated ECG."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from holtera_analysis import Recording, RecordingError
from holtera_analysis.core.messages import say, say_in
from holtera_analysis.core.recording import Device, PatientDetails

from ..moments import parse_date, parse_moment, start_from_text
from ..patients import sex_from, stated
from ..source import Source
from ..text import number, number_list, positive
from ..xml_documents import attribute_at, parse_xml, text_at
from .blocks import Block, in_unit, join_blocks
from .terms import SECONDS


def read(source: Source) -> Recording:
    root, warnings = parse_xml(source.whole()), list[str]()
    # Representative beats are derived series, which lie deeper.
    rhythms = [
        series
        for series in root.findall("component/series")
        if attribute_at(series, "code", "code") != "REPRESENTATIVE_BEAT"
    ]
    if not rhythms:
        raise RecordingError(
            say("It holds no rhythm waveform. A median beat alone is not analysed.")
        )
    if len(rhythms) > 1:
        warnings.append(
            say(
                "The file holds {number} rhythm waveforms. The first was read.", number=len(rhythms)
            )
        )
    series = rhythms[0]
    times = [
        attribute_at(parent, f"effectiveTime{path}", "value")
        for parent in (series, root)
        for path in ("/low", "/center", "")
    ]
    written = next(filter(None, times), "")
    blocks = [
        block
        for sequences in series.findall("component/sequenceSet")
        for block in _blocks(source, sequences.findall("component/sequence"), written)
    ]
    channels, start = join_blocks(blocks, warnings)
    start = start or start_from_text(written, warnings)
    return Recording(
        channels=channels,
        format="hl7-aecg",
        start_time=start,
        warnings=tuple(warnings),
        patient=_patient(root),
        device=Device(
            maker=stated(text_at(series, "author//manufacturerOrganization/name")),
            model=stated(text_at(series, "author//manufacturerModelName")),
            serial=attribute_at(series, "author//manufacturedSeriesDevice/id", "extension"),
        ),
    )


def _seconds(axis: Element, part: str) -> float:
    unit = attribute_at(axis, f"value/{part}", "unit") or "s"
    if unit not in SECONDS:
        raise RecordingError(say('It gives "{unit}" as a unit of time.', unit=unit))
    return (
        number(attribute_at(axis, f"value/{part}", "value"), say("the time {part}", part=part))
        * SECONDS[unit]
    )


def _blocks(source: Source, sequences: list[Element], series_start: str) -> Iterator[Block]:
    coded = [(attribute_at(sequence, "code", "code"), sequence) for sequence in sequences]
    kind, axis = next((entry for entry in coded if entry[0].startswith("TIME_")), ("", None))
    if axis is None:
        raise RecordingError(say("One of its sets of samples has no time axis."))
    fs = round(1 / positive(_seconds(axis, "increment"), say("the time between samples")), 9)
    head = attribute_at(axis, "value/head", "value")
    relative = kind == "TIME_RELATIVE"
    for name, sequence in coded:
        if sequence is axis:
            continue
        unit = attribute_at(sequence, "value/scale", "unit")
        scale = number(
            attribute_at(sequence, "value/scale", "value"), say("the scale of {name}", name=name)
        )
        origin = number(
            attribute_at(sequence, "value/origin", "value") or 0, say_in("field", "an origin")
        )
        origin = in_unit(origin, attribute_at(sequence, "value/origin", "unit"), unit)
        values = number_list(sequence.findtext("value/digits") or "")
        values *= scale
        values += origin
        yield Block(
            name=name,
            unit=source.unit(unit),
            fs=fs,
            values=values,
            step=scale,
            start=parse_moment(series_start if relative or not head else head),
            after_s=_seconds(axis, "head") if relative and head else 0.0,
        )


def _patient(root: Element) -> PatientDetails:
    subject = root.find("componentOf//trialSubject")
    if subject is None:
        return PatientDetails()
    person = "subjectDemographicPerson"
    return PatientDetails(
        id=stated(attribute_at(subject, "id", "extension")),
        family_name=stated(
            text_at(subject, f"{person}/name/family") or text_at(subject, f"{person}/name")
        ),
        given_name=stated(text_at(subject, f"{person}/name/given")),
        birth_date=parse_date(attribute_at(subject, f"{person}/birthTime", "value")),
        sex=sex_from(attribute_at(subject, f"{person}/administrativeGenderCode", "code")),
    )
