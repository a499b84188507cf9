"""Read the Sierra ECG XML of Philips carts, versions 1.03 and 1.04."""

import struct
from itertools import islice
from xml.etree.ElementTree import Element

import numpy as np
from sierraecg.lzw import LzwDecoder

from holtera_analysis import Recording, RecordingError
from holtera_analysis.core.arrays import Ints
from holtera_analysis.core.messages import say, say_in
from holtera_analysis.core.recording import Device, PatientDetails
from holtera_analysis.delineation.leads import CHEST, LIMB

from ..channels import make_channel
from ..limits import check_channel_count
from ..moments import parse_clock, parse_date, start_from_parts
from ..patients import sex_from, stated
from ..samples import in_memory
from ..source import Source
from ..text import number, number_list, positive
from ..xml_documents import attribute_at, from_base64, parse_xml, text_at

MAX_SAMPLES = 120_000
"""A lead. Carts store 11 s, and the decoder is too slow for hours."""
CHUNK_HEAD = struct.Struct("<I2xh")
STEP_BIAS = 64
PULSE_UV = 1000


def read(source: Source) -> Recording:
    root, warnings = parse_xml(source.whole()), list[str]()
    waves = root.find("waveforms/parsedwaveforms")
    if waves is None:
        raise RecordingError(say("It holds no rhythm waveform."))

    def setting(attribute: str, *tags: str) -> str:
        """Version 1.04 describes the stored samples; 1.03 describes only the acquisition."""
        texts = [text_at(root, f"dataacquisition/signalcharacteristics/{tag}") for tag in tags]
        return next(filter(None, [waves.get(attribute, ""), *texts]), "")

    fs = positive(setting("samplespersecond", "samplingrate"), say_in("field", "the sampling rate"))
    step_uv = positive(
        setting("resolution", "resolution", "signalresolution"), say_in("field", "the resolution")
    )
    n = round(
        positive(waves.get("durationperchannel"), say_in("field", "the duration")) * fs / 1000
    )
    if not 2 < n <= MAX_SAMPLES:
        raise RecordingError(
            say(
                "It promises {number:,} samples a lead. The limit is {max_samples:,}.",
                number=n,
                max_samples=MAX_SAMPLES,
            )
        )
    count = int(
        positive(
            setting("numberofleads", "numberchannelsvalid"), say_in("field", "the number of leads")
        )
    )
    check_channel_count(count)
    standard = setting("acquisitiontype", "acquisitiontype") in {"STD-12", "10-WIRE"}
    names = waves.get("leadlabels", "").split() or [*LIMB, *CHEST] * standard
    names = (names + [f"ECG {place + 1}" for place in range(len(names), count)])[:count]
    if not names:
        raise RecordingError(say("It lists no leads."))

    if number(setting("signaloffset", "signaloffset") or 0, say_in("field", "the offset")):
        raise RecordingError(say("Its samples are stored with an offset, which is not read."))
    leads = _leads(waves, names, n)
    if (end := _pulse_start(leads, step_uv)) is not None:
        # The cart fades the ECG out before the pulse, so the last part of a second goes too.
        leads = leads[:, : int(end // fs * fs) or end]
        warnings.append(
            say("The calibration pulse after {shape:g} s was left out.", shape=leads.shape[1] / fs)
        )
    day, clock = (attribute_at(root, "dataacquisition", name) for name in ("date", "time"))
    start = start_from_parts(parse_date(day), parse_clock(clock), f"{day} {clock}", warnings)

    def detail(path: str) -> str:
        return stated(text_at(root, f"patient/generalpatientdata/{path}"))

    return Recording(
        channels=tuple(
            make_channel(name, "uV", fs, in_memory(lead), scale=step_uv, kind="ecg")
            for name, lead in zip(names, leads, strict=True)
        ),
        format="philips-sierra-xml",
        start_time=start,
        warnings=tuple(warnings),
        patient=PatientDetails(
            id=detail("patientid"),
            family_name=detail("name/lastname"),
            given_name=detail("name/firstname"),
            birth_date=parse_date(detail("age/dateofbirth")),
            sex=sex_from(detail("sex")),
        ),
        device=Device(maker="Philips", model=text_at(root, "dataacquisition/machine")),
    )


def _leads(waves: Element, names: list[str], n: int) -> Ints:
    encoding = waves.get("dataencoding", "")
    method = waves.get("compression") or waves.get("compressmethod") or "Uncompressed"
    packed = method != "Uncompressed" and waves.get("compressflag", "").lower() != "false"
    if encoding not in {"Base64", "Plain"} or (packed and (method, encoding) != ("XLI", "Base64")):
        raise RecordingError(
            say(
                "Its samples are stored as {encoding:.20} {method:.20}: not read.",
                encoding=encoding,
                method=method,
            )
        )
    if packed:
        leads = _unpack_xli(from_base64(waves.text), len(names), n)
    else:
        if encoding == "Plain":
            values = number_list(waves.text or "")
        else:
            data = from_base64(waves.text)
            values = np.frombuffer(data, "<i2", len(data) // 2).astype(np.float64)
        if len(values) < len(names) * n or len(values) % n or not np.all(np.abs(values) <= 2**16):
            raise RecordingError(say("It does not hold the samples that it promises."))
        leads = values[: len(names) * n].astype(np.int64).reshape(-1, n)

    if tuple(names[:6]) == LIMB:
        i, ii, iii, avr, avl, avf = leads[:6]
        # XLI keeps only what these four differ by from their equations. Tools that unpack a file
        # may leave it so, and then III is far smaller than II - I.
        if packed or np.abs(iii).sum() < np.abs(ii - i - iii).sum():
            iii[:] = ii - i - iii
            avr[:] = -avr - (i + ii) // 2
            avl[:] = (i - iii) // 2 - avl
            avf[:] = (ii + iii) // 2 - avf
    return leads


def _unpack_xli(data: bytes, count: int, n: int) -> Ints:
    """The library's own loop trusts each chunk's size, and never ends on a negative one."""
    damaged = RecordingError(say("Its compressed samples are damaged or cut short."))
    leads, at = np.empty((count, n), dtype=np.int64), 0
    for lead in leads:
        if at + CHUNK_HEAD.size > len(data):
            raise damaged
        size, first_step = CHUNK_HEAD.unpack_from(data, at)
        at += CHUNK_HEAD.size + size
        try:
            decoder = LzwDecoder(data[at - size : at], bits=10)
            octets = bytes(islice(iter(decoder.read, -1), 2 * n + 1))
        except IndexError as error:
            raise damaged from error
        if at > len(data) or len(octets) not in {2 * n - 1, 2 * n}:
            raise damaged
        # All the high bytes come first. Two samples are followed by second differences.
        halves = np.frombuffer(octets.ljust(2 * n, b"\0"), dtype=np.uint8).reshape(2, n)
        words = halves.T.copy().view(">i2").ravel().astype(np.int64)
        bends = np.concatenate([[words[1] - words[0], -first_step], STEP_BIAS - words[2:-1]])
        lead[:] = np.cumsum(np.concatenate([words[:1], np.cumsum(bends)])).astype(np.int16)
    return leads


def _pulse_start(leads: Ints, step_uv: float) -> int | None:
    """Find an ending in which every lead is either exactly zero or exactly 1 mV."""
    high = np.abs(leads * step_uv - PULSE_UV) < step_uv / 2
    ecg = np.flatnonzero(~(high | (leads == 0)).all(axis=0))
    start = int(ecg[-1]) + 1 if len(ecg) else 0
    return start if high[:, start:].sum(axis=1).max() > 5 else None
