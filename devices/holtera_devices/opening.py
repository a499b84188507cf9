"""Find out by content what a set of files is, and open it as a recording."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

from holtera_analysis import Recording, RecordingError

from . import archive
from .files import Files
from .wfdb.header import looks_like_header
from .wfdb.reader import read_record, record_headers, record_paths

# Mark, its offset, and what it tells.
OTHER_FILES = (
    (b"%PDF", 0, "a PDF document"),
    (b"\x89PNG", 0, "a PNG picture"),
    (b"\xff\xd8\xff", 0, "a JPEG picture"),
    (b"0       ", 0, "an EDF recording"),
    (b"\xffBIOSEMI", 0, "a BDF recording"),
    (b"ISHNE1.0", 0, "an ISHNE recording"),
    (b"DICM", 128, "a DICOM file"),
    (b"MSH|", 0, "an HL7 message"),
    (b"<?xml", 0, "an XML document"),
    (b"Rar!", 0, "a RAR archive"),
    (b"7z\xbc\xaf", 0, "a 7-Zip archive"),
    (b"\x1f\x8b\x08", 0, "a gzip archive"),
    (b"PK\x03\x04", 0, "a zip archive inside another"),
)
WHAT_IS_READ = "Holtera reads WFDB records: a .hea header with its signal files, loose or zipped."


@contextmanager
def open_recording(
    path: str | PathLike[str], *, fs: float | None = None, unit: str | None = None
) -> Iterator[Recording]:
    """Open a header, a signal file with its header beside it, or a zip.

    ``fs`` and ``unit`` serve only where the file states none. The recording can be read until the
    ``with`` block ends. Raises ``RecordingError`` for anything that cannot be read.
    """
    path = Path(path)
    if not path.exists() and path.with_name(f"{path.name}.hea").is_file():
        path = path.with_name(f"{path.name}.hea")
    if not path.is_file():
        raise RecordingError("It is a folder." if path.is_dir() else "There is no such file.")
    beside = _files_in(path.parent)
    for header in (path, beside.find(f"{path.stem}.hea")):
        if (
            header
            and looks_like_header(header)
            and path in record_paths(header.name, header, beside)
        ):
            yield read_record(header.name, header, beside, fs=fs, unit=unit)
            return
    with open_files([(path.name, path)], fs=fs, unit=unit) as recording:
        yield recording


@contextmanager
def open_files(
    named_paths: Iterable[tuple[str, Path]],
    *,
    fs: float | None = None,
    unit: str | None = None,
    scratch: Path | None = None,
) -> Iterator[Recording]:
    """Open the one recording that these files, and those inside any zip among them, make up."""
    with tempfile.TemporaryDirectory(dir=scratch) as unpacked:
        files = Files()
        for name, path in named_paths:
            members: Iterable[tuple[str, Path]] = [(name, path)]
            if archive.is_zip(path):
                members = archive.unpack(name, path, Path(tempfile.mkdtemp(dir=unpacked)))
            for member in members:
                files.add(*member)

        headers = record_headers(files)
        if not headers:
            raise RecordingError(_why_unknown(files))
        if len(headers) > 1:
            names = ", ".join(name for name, _ in headers[:5]) + ", …" * (len(headers) > 5)
            raise RecordingError(
                f"These files hold {len(headers)} recordings ({names}). Send one at a time."
            )
        yield read_record(*headers[0], files, fs=fs, unit=unit)


def recordings_in(folder: Path) -> list[list[Path]]:
    """Return the files of each recording in a folder, the header or the zip first."""
    files = _files_in(folder)
    zips = [[path] for _, path in files if archive.is_zip(path)]
    return [record_paths(*header, files) for header in record_headers(files)] + zips


def _files_in(folder: Path) -> Files:
    files = Files()
    for path in sorted(folder.iterdir()):
        if path.is_file():
            files.add(path.name, path)
    return files


def _describe(path: Path) -> str | None:
    with path.open("rb") as file:
        start = file.read(256).removeprefix(b"\xef\xbb\xbf")
    return next((what for mark, at, what in OTHER_FILES if start.startswith(mark, at)), None)


def _why_unknown(files: Files) -> str:
    for name, path in files:
        if what := _describe(path):
            return f"{name} is {what}. {WHAT_IS_READ}"
    # A broken header explains more than the signal file beside it does.
    name, path = min(files, key=lambda file: not file[0].lower().endswith(".hea"))
    if not path.stat().st_size:
        return f"{name} is empty."
    if name.lower().endswith(".hea"):
        return (
            f"{name} is not a WFDB header: its first line should give the record's name, the "
            "number of signals and the sampling rate."
        )
    if name.lower().endswith(".dat"):
        return f"{name} cannot be read without its header: {name[:-4]}.hea is missing or broken."
    return f"{name} is not a recording that Holtera knows. {WHAT_IS_READ}"
