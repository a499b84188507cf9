"""Unpack a zip without trusting its names or its sizes."""

import errno
import lzma
import shutil
import zipfile
import zlib
from pathlib import Path

from holtera_analysis import RecordingError

from .files import Files, base_name
from .limits import MAX_BYTES, MAX_FILES

MAX_RATIO = 200
"""Real ECG packs about threefold. A small archive is let off, since it can do no harm."""
HARMLESS_BYTES = 256 * 1024**2
DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, ValueError, OverflowError)


def is_zip(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) in {b"PK\x03\x04", b"PK\x05\x06"}


def unpack(name: str, path: Path, folder: Path) -> Files:
    """Extract into ``folder`` under numbers, so no name in the archive ever becomes a path."""
    files = Files()
    try:
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if _is_content(member)]
            _check(name, members, path.stat().st_size)
            for number, member in enumerate(members):
                target = folder / str(number)
                with archive.open(member) as source, target.open("wb") as copy:
                    shutil.copyfileobj(source, copy)
                files.add(member.filename, target)
    except NotImplementedError as error:
        message = f"{name} is packed in a way that Holtera cannot open. Zip it again."
        raise RecordingError(message) from error
    except (*DAMAGE, OSError) as error:
        # A bad offset or bzip2 stream also comes as an OSError. A full disk is not the zip's fault.
        if isinstance(error, OSError) and error.errno not in {None, errno.EINVAL}:
            raise
        raise RecordingError(f"{name} is a damaged or incomplete zip archive.") from error
    return files


def _is_content(member: zipfile.ZipInfo) -> bool:
    # macOS adds a hidden twin of every file.
    return not member.is_dir() and not base_name(member.filename).startswith(".")


def _check(name: str, members: list[zipfile.ZipInfo], packed_bytes: int) -> None:
    if not members:
        raise RecordingError(f"{name} is an empty zip archive.")
    if len(members) > MAX_FILES:
        raise RecordingError(f"{name} holds {len(members)} files. The limit is {MAX_FILES}.")
    if any(member.flag_bits & 1 for member in members):
        raise RecordingError(f"{name} is protected by a password. Upload it without one.")
    # zipfile stops at each member's declared size, so the declared sizes can be relied on.
    size = sum(member.file_size for member in members)
    if size > MAX_BYTES or size > max(HARMLESS_BYTES, MAX_RATIO * packed_bytes):
        raise RecordingError(
            f"{name} would unpack to {size / 1024**2:,.0f} MB, which is over the limit for an "
            "archive of its size."
        )
