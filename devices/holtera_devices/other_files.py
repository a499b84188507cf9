"""Say what a file is that no reader takes, and what to send instead."""

import re
from pathlib import Path

from holtera_analysis.core.messages import say

from .archive import is_office_document
from .wfdb.annotations import begins_as_annotations

PICTURE = say("A picture of an ECG cannot be analysed: ask for the recorder's own file")
UNPACK = say("Unpack it, and send the files loose or in a zip")
AS_TABLE = say("Save it as .xlsx or CSV")
AS_CSV = say("Export the samples as CSV")
AS_EDF = say("Export it as EDF")
AS_RESTING = say("Export it as DICOM, SCP-ECG or HL7 annotated ECG")
NO_SIGNAL = say("Send the record's signal as well")
BY_MARK = (
    (rb"%PDF", say("a PDF document"), PICTURE),
    (rb"\x89PNG", say("a PNG picture"), PICTURE),
    (rb"\xff\xd8\xff", say("a JPEG picture"), PICTURE),
    (rb"GIF8", say("a GIF picture"), PICTURE),
    (rb"II\*\0", say("a TIFF picture"), PICTURE),
    (rb".{4}ftyphei", say("a HEIC picture"), PICTURE),
    (rb".{8}WAVE", say("a WAV sound file"), AS_CSV),
    (rb"ANN  1\.0", say("an ISHNE file of beat labels, with no signal"), NO_SIGNAL),
    (rb"\xd0\xcf\x11\xe0", say("an old or password-protected Office document"), AS_TABLE),
    (rb"MZ\x90", say("a Windows program"), ""),
    (rb"Rar!", say("a RAR archive"), UNPACK),
    (rb"7z\xbc\xaf", say("a 7-Zip archive"), UNPACK),
    (rb"\x1f\x8b\x08", say("a gzip archive"), UNPACK),
    (rb".{257}ustar", say("a tar archive"), UNPACK),
    (rb"PK\x03\x04", say("a zip archive inside another"), UNPACK),
    (rb"GDF \d\.", say("a GDF recording"), AS_EDF),
    (rb"@ MFR ", say("an MFER recording"), AS_RESTING),
    (rb"XDF:", say("a Lab Streaming Layer recording (XDF)"), AS_EDF),
    (rb"(\xef\xbb\xbf)?Brain ?Vision", say("part of a BrainVision recording"), AS_EDF),
    (rb"EEG-[12]\d00", say("a Nihon Kohden recording"), AS_EDF),
    (rb"..\(C\) CED 87|S64", say("a Spike2 recording"), say("Export it as MATLAB or text")),
    (rb"ABF[ 2]", say("an Axon recording (ABF)"), AS_CSV),
    (rb"TDSm", say("a LabVIEW TDMS file"), AS_CSV),
    (rb"SBEM", say("a Movesense binary log"), say("Convert it to JSON with Movesense's sbem2json")),
    (rb".{8}\.FIT", say("a FIT activity file"), AS_CSV),
    (rb"\x93NUMPY", say("a NumPy array"), AS_CSV),
    (rb"PAR1", say("a Parquet table"), AS_CSV),
    (rb"SQLite format 3", say("an SQLite database"), AS_CSV),
    (
        rb"[\2\x08]\0[\0-\x18]\0(UL|CS|UI|OB)",
        say("a DICOM data set with no file header"),
        AS_RESTING,
    ),
)
BY_XML_ROOT = {
    "html": (say("a web page"), ""),
    "CardiologyXML": (say("a GE CardioSoft XML file"), AS_RESTING),
    "sapphire": (say("a GE Sapphire XML file"), say("Export it as MUSE XML or DICOM")),
    "ECG": (say("a Mortara or similar XML file"), AS_RESTING),
    "SchillerEDI": (say("a Schiller XML file"), AS_RESTING),
    "ClinicalDocument": (say("a CDA document"), say("Send the ECG's own file")),
    "HealthData": (
        say("Apple Health's list of records"),
        say("Send a file from its electrocardiograms folder"),
    ),
    "Workbook": (say("an Excel 2003 XML spreadsheet"), AS_TABLE),
}
BY_SUFFIX = {
    ".adicht": (say("a LabChart recording"), say("Export it as LabChart text or EDF")),
    ".fif": (say("a FIF recording"), AS_EDF),
    ".mwf": (say("an MFER recording"), AS_RESTING),
}
"""For formats with no mark that we know. A name only ever chooses the words of a refusal."""


def marked(head: bytes) -> tuple[str, str] | None:
    """Return what a file is by its first bytes, and the advice."""
    if is_office_document(head):
        return say("an Office document"), say("Save a spreadsheet as .xlsx or CSV")
    found = (each[1:] for each in BY_MARK if re.match(each[0], head, re.DOTALL))
    return next(found, None)


def unmarked(name: str, path: Path, head: bytes) -> tuple[str, str] | None:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 2, 0))
        ends_as_annotations = file.read() == b"\0\0"
    if ends_as_annotations and begins_as_annotations(head):
        return (
            say("a WFDB annotation file, which holds beat labels and no signal"),
            say("Send the record's .hea and .dat files"),
        )
    return BY_SUFFIX.get(Path(name).suffix.lower())
