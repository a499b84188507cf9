"""Recognise a file's format by its first bytes. WFDB records are recognised separately."""

import re
import struct
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from holtera_analysis import Recording, RecordingError
from holtera_analysis.core.messages import joined, say

from . import archive, other_files
from .channels import named_as_ecg
from .limits import MAX_SIGNALS_IN_FILE
from .source import Source
from .text import decode, number_or_none, padded_text

HEAD_BYTES = 1 << 17
XML_READERS = {
    "AnnotatedECG": "hl7.aecg",
    "RestingECG": "resting.muse",
    "restingecgdata": "resting.sierra",
    **dict.fromkeys(["Observation", "Bundle", "DiagnosticReport"], "hl7.fhir_xml"),
}
EDF_START = re.compile(rb"(\d\d\D\d\d\D\d\d){2}")
ACQ_REVISIONS = range(30, 256)
LEAST_SHEET_BYTES = 20_000


@dataclass(frozen=True)
class Match:
    module: str
    sure: bool = True
    """False for what may be a recording, but as well a list or a message that came with one."""

    def reader(self) -> Callable[[Source], Recording]:
        # Imported only now, so that no file pays for the libraries of another format.
        read: Callable[[Source], Recording] = import_module(f".{self.module}", __package__).read
        return read


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(HEAD_BYTES)


def recognise(path: Path) -> Match | None:
    head = _head(path)
    if re.match(rb"\xffBIOSEMI|0 {7}([^\r\n]{248}|[^\r\n]*\Z)", head) or _is_edf(head):
        return Match("edf.reader", sure=head[252:271] != b"1   EDF Annotations")
    if head.startswith(b"HOLTERA-STREAM 1\n"):
        return Match("gateway.stream_file")
    if head.startswith(b"ISHNE1.0"):
        return Match("ishne")
    if head.startswith(b"ALIVE\0"):
        return Match("wearables.kardia")
    if head.startswith(b"\x89HDF"):
        return Match("labs.opensignals_hdf5", sure=b"sampling rate" in head)
    if archive.is_office_document(head):
        return _recognise_workbook(path)
    if head.startswith(b"DICM", 128):
        return Match("resting.dicom", sure=b"1.2.840.10008.5.1.4.1.1.9." in head)
    # Old SCP-ECG files lack the mark, but all begin with a section that points at itself.
    if head.startswith(b"SCPECG", 16) or re.match(
        rb".{8}\0\0.{12}\0\0..\0\0\x07\0\0\0", head, re.S
    ):
        return Match("resting.scp")
    if head.startswith(b"MATLAB") and head[126:128] in {b"IM", b"MI"}:
        return Match("tables.matlab", sure=bool(re.search(rb"(?i)e[ck]g|^.{128}\x0f", head, re.S)))
    if re.match(rb"(?s)[\0\x0a\x14\x1e\x28\x32]\0{3}.{8}\0{4}[\x02-\x40]\0{3}[A-Za-z]\w*\0", head):
        return Match("tables.matlab", sure=False)
    if _is_acqknowledge(head):
        return Match("labs.biopac")
    return (
        None if other_files.marked(head) else _recognise_text(path, decode(head).lstrip("\ufeff"))
    )


def _is_edf(head: bytes) -> bool:
    """Whatever stands for its version, the header's size follows from its number of signals."""
    size, count = (number_or_none(padded_text(field)) for field in (head[184:192], head[252:256]))
    if not count or re.search(rb"[\r\n]", head[:256]):
        return False
    return bool(size == 256 * (count + 1) or EDF_START.fullmatch(head[168:184]))


def _is_acqknowledge(head: bytes) -> bool:
    """It has no mark, but a revision, a header's size, a number of channels and a period in ms."""
    for order in "<>":
        revision, size, count, period_ms = struct.unpack_from(f"{order}2xiih4xd", head.ljust(24))
        fits = 100 < size < 1 << 20 and 0 < count <= MAX_SIGNALS_IN_FILE
        if revision in ACQ_REVISIONS and fits and 1e-4 < period_ms < 1e5:
            return True
    return False


def _recognise_workbook(path: Path) -> Match | None:
    """A diary may come with a recording, so only a long sheet with a lead's heading is sure."""
    try:
        with archive.opened("", path) as parts:
            if "xl/workbook.xml" not in parts.namelist():
                return None
            texts, long = [], False
            for part in parts.infolist():
                if re.search(r"worksheets/\w+\.xml|sharedStrings", part.filename):
                    long |= part.file_size > LEAST_SHEET_BYTES
                    with parts.open(part) as content:
                        texts += re.findall(rb">([^<>]{1,30})</t>", content.read(HEAD_BYTES // 32))
    except RecordingError:
        return Match("tables.workbook", sure=False)
    names = (re.sub(r"[ _]*[(\[]?[muµ]V[)\]]?$", "", decode(text)) for text in texts)
    return Match("tables.workbook", sure=long and any(map(named_as_ecg, names)))


def _recognise_text(path: Path, text: str) -> Match | None:
    if root := _xml_root(text):
        module = XML_READERS.get(root)
        sure = module != "hl7.fhir_xml" or "valueSampledData" in text
        return Match(module, sure=sure) if module else None
    if re.match(r"\s*(MSH|FHS|BHS)[^\w\s]{4}", text):
        return Match("hl7.waveforms", sure=bool(re.search(r"OBX(.)\d*\1NA\1", text)))
    if _is_json(text):
        sampled = "valueSampledData" in text
        if sampled or '"resourceType"' in text:
            return Match("hl7.fhir", sure=sampled)
        packets = re.search(r'(?i)"samples"\s*:\s*\[', text) and '"timestamp"' in text.lower()
        return Match("wearables.movesense", sure="ecg" in text.lower()) if packets else None
    if "OpenSignals Text File Format" in text[:100]:
        return Match("labs.opensignals")

    from .tables.layout import find_layout
    from .tables.wide import is_wide

    if is_wide(text):
        return Match("tables.wide", sure=bool(re.search(r"(?i)e[ck]g|mV|wearposition", text)))
    layout = find_layout(path)
    return Match("tables.reader", sure=layout.names_ecg) if layout else None


def _is_json(text: str) -> bool:
    return bool(re.match(r'\s*(\[\s*)?\{\s*"', text))


def _xml_root(text: str) -> str | None:
    if not text.lstrip().startswith("<"):
        return None
    match = re.search(
        r"<(?:\w{1,40}:)?([A-Za-z_][\w.-]{0,60})", re.sub(r"(?s)<!--.*?(-->|$)", "", text)
    )
    return match[1] if match else None


def describe(name: str, path: Path) -> str | None:
    """Say what a file is that no reader takes, and what to send instead."""
    head = _head(path)
    text = decode(head).lstrip("\ufeff")
    if root := _xml_root(text):
        found: tuple[str, str] = other_files.BY_XML_ROOT.get(
            root, (say("an XML document of the kind <{root}>", root=root), "")
        )
    elif _is_json(text):
        found = say("a JSON document that is not FHIR, nor a Movesense log"), other_files.AS_CSV
    elif known := other_files.marked(head) or other_files.unmarked(name, path, head):
        found = known
    else:
        return None
    return joined(found, ". ")
