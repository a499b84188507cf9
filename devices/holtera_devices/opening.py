"""Find out by content what a set of files is, and open it as a recording."""

import math
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Unpack

from holtera_analysis import Recording, RecordingError
from holtera_analysis.core.messages import joined, say
from holtera_analysis.core.recording import PatientDetails

from . import archive
from .files import Files
from .finishing import finish
from .questions import Answers, NeedsAnswersError
from .recognition import describe, recognise
from .source import Source
from .splitting import Found, find_recordings, most_certain
from .text import listed
from .wfdb.header import looks_like_header
from .wfdb.reader import read_record, record_paths

QUICK_BYTES = 2 * 1024**2
WHAT_IS_READ = say(
    "Holtera reads WFDB, EDF, BDF, ISHNE, DICOM, SCP-ECG, HL7, FHIR, MUSE and Philips XML, "
    "MATLAB, Biopac, OpenSignals, Kardia, Movesense, Excel and CSV files, loose or zipped."
)


@contextmanager
def open_recording(path: str | PathLike[str], **answers: Unpack[Answers]) -> Iterator[Recording]:
    """Open a file of any format that is read, a signal file with its header beside it, or a zip.

    ``fs``, ``unit`` and the other answers serve only where the file states none. The recording can
    be read until the ``with`` block ends. Raises ``RecordingError`` for anything that cannot be
    read, and its subclass ``NeedsAnswersError`` where answers would help.
    """
    _check(answers)
    path = Path(path)
    if not path.exists() and path.with_name(f"{path.name}.hea").is_file():
        path = path.with_name(f"{path.name}.hea")
    if not path.is_file():
        raise RecordingError("It is a folder." if path.is_dir() else "There is no such file.")
    beside = _files_in(path.parent)
    for header in (path, beside.find(f"{path.stem}.hea")):
        if header and looks_like_header(header):
            paths = record_paths(header.name, header, beside)
            if path in paths and (len(paths) > 1 or header.suffix.lower() == ".hea"):
                yield _read_wfdb(header.name, header, beside, answers)
                return
    with open_files([(path.name, path)], **answers) as recording:
        yield recording


@contextmanager
def open_files(
    named_paths: Iterable[tuple[str, Path]],
    *,
    scratch: Path | None = None,
    **answers: Unpack[Answers],
) -> Iterator[Recording]:
    """Open the one recording that these files, and those inside any zip among them, make up."""
    _check(answers)
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        files = archive.gather(named_paths, Path(folder))
        found = most_certain(find_recordings(files))
        if not found:
            raise RecordingError(_why_unknown(files))
        if len(found) > 1:
            names = listed([each.name for each in found], 5)
            raise RecordingError(
                say(
                    "These files hold {number} recordings ({names}). Send one at a time.",
                    number=len(found),
                    names=names,
                )
            )
        yield _read(found[0], files, answers, Path(tempfile.mkdtemp(dir=folder)))


def patient_in(files: Sequence[tuple[str, Path]], scratch: Path | None) -> PatientDetails | None:
    """Return the patient that a recording names, or None if its files are slow to open."""
    match = recognise(files[0][1])
    parsed_whole = match and match.module.startswith(("tables", "labs"))
    if not match or (parsed_whole and files[0][1].stat().st_size > QUICK_BYTES):
        return None
    try:
        with open_files(files, scratch=scratch) as recording:
            return recording.patient
    except RecordingError:
        return None


def recordings_in(folder: Path) -> list[list[Path]]:
    """Return the files of each sure recording in a folder, the main file or the zip first."""
    files = _files_in(folder)
    zips = [[path] for _, path in files if archive.is_zip(path)]
    found = find_recordings(files)
    return [list(each.paths) for each in found if not each.match or each.match.sure] + zips


def _check(answers: Answers) -> None:
    if unknown := answers.keys() - Answers.__annotations__.keys():
        raise TypeError(f"There is no question with the key {min(unknown)}.")
    fs = answers.get("fs")
    if fs is not None and not 0 < fs < math.inf:
        raise RecordingError(say("{fs:g} Hz is not a sampling rate.", fs=fs))
    if answers.get("decimal") not in {None, ".", ","}:
        raise RecordingError(say("The decimal mark is a point or a comma."))


def _read_wfdb(name: str, path: Path, files: Files, answers: Answers) -> Recording:
    record = read_record(name, path, files, fs=answers.get("fs"), unit=answers.get("unit"))
    return finish(record, answers)


def _read(found: Found, files: Files, answers: Answers, scratch: Path) -> Recording:
    if found.match is None:
        return _read_wfdb(found.name, found.paths[0], files, answers)
    source = Source(name=found.name, path=found.paths[0], answers=answers, scratch=scratch)
    try:
        return finish(found.match.reader()(source), answers)
    except NeedsAnswersError:
        raise
    except RecordingError as error:
        raise RecordingError(joined([found.name, str(error)], ": ")) from error


def _files_in(folder: Path) -> Files:
    files = Files()
    for path in sorted(folder.iterdir()):
        if path.is_file():
            files.add(path.name, path)
    return files


def _why_unknown(files: Files) -> str:
    for name, path in files:
        if what := describe(name, path):
            return say(
                "{name} is {what}. {what_is_read}", name=name, what=what, what_is_read=WHAT_IS_READ
            )
    # A broken header explains more than the signal file beside it does.
    name, path = min(files, key=lambda file: not file[0].lower().endswith(".hea"))
    if not path.stat().st_size:
        return say("{name} is empty.", name=name)
    if name.lower().endswith(".hea"):
        return say(
            "{name} is not a WFDB header: its first line should give the record's name, the "
            "number of signals and the sampling rate.",
            name=name,
        )
    if name.lower().endswith(".dat"):
        return say(
            "{name} cannot be read without its header: {name2}.hea is missing or broken.",
            name=name,
            name2=name[:-4],
        )
    return say(
        "{name} is not a recording that Holtera knows. {what_is_read}",
        name=name,
        what_is_read=WHAT_IS_READ,
    )
