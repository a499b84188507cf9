"""Read the RestingECG XML that GE's MUSE exports."""

import re
import zlib
from datetime import date
from xml.etree.ElementTree import Element

import numpy as np

from holtera_analysis import Channel, Recording, RecordingError
from holtera_analysis.core.messages import say, say_in
from holtera_analysis.core.recording import Device, PatientDetails

from ..channels import make_channel
from ..limits import check_channel_count
from ..moments import date_of, parse_clock, parse_date, start_from_parts
from ..patients import sex_from, stated
from ..samples import in_memory
from ..source import Source
from ..text import number, number_or_none, positive
from ..xml_documents import from_base64, parse_xml, text_at

NO_SAMPLE = -32768


def read(source: Source) -> Recording:
    root, warnings = parse_xml(source.whole()), list[str]()
    rhythms = [w for w in root.iter("Waveform") if text_at(w, "WaveformType").lower() == "rhythm"]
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
    exponent = number(text_at(rhythms[0], "SampleExponent") or 0, say("the rate's exponent"))
    if abs(exponent) > 6:
        raise RecordingError(
            say("It gives {exponent:g} as the rate's exponent.", exponent=exponent)
        )
    base = text_at(rhythms[0], "SampleBase")
    fs = source.rate(
        positive(base, say_in("field", "the sampling rate")) * 10**exponent if base else None
    )
    leads = rhythms[0].findall("LeadData")
    check_channel_count(len(leads))
    channels = tuple(_lead(source, lead, fs, warnings) for lead in leads)

    day, clock = (text_at(root, f"TestDemographics/Acquisition{tag}") for tag in ("Date", "Time"))
    start = start_from_parts(_date(day), parse_clock(clock), f"{day} {clock}", warnings)

    def detail(tag: str) -> str:
        return stated(text_at(root, f"PatientDemographics/{tag}"))

    return Recording(
        channels=channels,
        format="ge-muse-xml",
        start_time=start,
        warnings=tuple(warnings),
        patient=PatientDetails(
            id=detail("PatientID"),
            family_name=detail("PatientLastName"),
            given_name=detail("PatientFirstName"),
            birth_date=_date(detail("DateofBirth")),
            sex=sex_from(detail("Gender")),
        ),
        device=Device(model=text_at(root, "TestDemographics/AcquisitionDevice")),
    )


def _date(text: str) -> date | None:
    """MUSE puts the month first."""
    match = re.fullmatch(r"(\d\d)-(\d\d)-(\d{4})", text)
    return (match and date_of(int(match[3]), int(match[1]), int(match[2]))) or parse_date(text)


def _lead(source: Source, lead: Element, fs: float, warnings: list[str]) -> Channel:
    name, data = text_at(lead, "LeadID") or "ECG", from_base64(lead.findtext("WaveFormData"))
    if (size := text_at(lead, "LeadSampleSize")) not in {"", "2"}:
        raise RecordingError(
            say("Lead {name} has samples of {size} bytes. Only 2 are read.", name=name, size=size)
        )
    promised = number_or_none(text_at(lead, "LeadSampleCountTotal"))
    if len(data) % 2 or promised not in {None, len(data) // 2}:
        raise RecordingError(
            say("Lead {name} does not hold the number of samples that it promises.", name=name)
        )
    checksum = number_or_none(text_at(lead, "LeadDataCRC32"))
    if checksum and checksum % 2**32 != zlib.crc32(data):
        warnings.append(
            say(
                "The samples of {name} do not match their checksum. They may be damaged.", name=name
            )
        )
    if text_at(lead, "LeadOff").upper() == "TRUE":
        warnings.append(say("The recorder says that lead {name} was off.", name=name))
    if any(number_or_none(text_at(lead, t)) for t in ("LeadTimeOffset", "LeadOffsetFirstSample")):
        warnings.append(
            say("Lead {name} states an offset in time, which was not applied.", name=name)
        )
    return make_channel(
        name,
        source.unit(text_at(lead, "LeadAmplitudeUnits")),
        fs,
        in_memory(np.frombuffer(data, dtype="<i2"), NO_SAMPLE),
        scale=positive(
            text_at(lead, "LeadAmplitudeUnitsPerBit"), say("the gain of lead {name}", name=name)
        ),
        kind="ecg",
    )
