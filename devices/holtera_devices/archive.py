"""Unpack a zip without trusting its names or its sizes."""

import errno
import io
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from holtera_analysis import RecordingError
from holtera_analysis.core.messages import say

from .files import Files, base_name
from .limits import MAX_BYTES, MAX_FILES
from .samples import BLOCK_BYTES

MAX_RATIO = 200
"""Real ECG compresses about threefold. Small archives are exempt, since they can do no harm."""
RATIO_EXEMPT_BYTES = 256 * 1024**2
DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, OverflowError)
MAX_LIST_BYTES = 8 * 1024**2
METHODS = {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}
"""zipfile inflates bzip2 and LZMA with no bound, whatever size the archive declares."""


class _BoundedReader(io.BufferedReader):
    """zipfile reads an archive's list of files in one go, and makes an object of every entry."""

    def read(self, size: int | None = -1, /) -> bytes:
        if size and size > MAX_LIST_BYTES:
            raise RecordingError(
                say(
                    "The zip lists far more files than the limit of {max_files}.",
                    max_files=MAX_FILES,
                )
            )
        return super().read(size)


def gather(named_paths: Iterable[tuple[str, Path]], folder: Path) -> Files:
    """Return these files, with those inside each zip in its place. The limits hold for the sum."""
    files, count, size = Files(), 0, 0
    for name, path in named_paths:
        members = Files()
        if is_zip(path):
            members = unpack(name, path, Path(tempfile.mkdtemp(dir=folder)), MAX_BYTES - size)
        else:
            members.add(name, path)
        for _, member in members:
            files.add(name if member == path else f"{name}/{members.full_name(member)}", member)
            count, size = count + 1, size + member.stat().st_size
        if count > MAX_FILES or size > MAX_BYTES:
            raise RecordingError(
                say(
                    "That is over the limit of {max_bytes} GB and {max_files} files.",
                    max_bytes=MAX_BYTES // 1024**3,
                    max_files=MAX_FILES,
                )
            )
    return files


def is_zip(path: Path) -> bool:
    """Office documents are zips too, but hold no files of the user's."""
    with path.open("rb") as file:
        start = file.read(100)
    return start.startswith((b"PK\x03\x04", b"PK\x05\x06")) and not is_office_document(start)


def is_office_document(start: bytes) -> bool:
    first_members = (b"[Content_Types].xml", b"_rels/", b"docProps/", b"xl/", b"mimetypeappl")
    return start.startswith(b"PK\x03\x04") and start.startswith(first_members, 30)


def unpack(name: str, path: Path, folder: Path, room_bytes: int = MAX_BYTES) -> Files:
    """Extract into ``folder`` under numbers, so no name in the archive ever becomes a path."""
    files = Files()
    with opened(name, path, room_bytes) as archive:
        for number, member in enumerate(filter(_is_content, archive.infolist())):
            target = folder / str(number)
            with archive.open(member) as source, target.open("wb") as copy:
                shutil.copyfileobj(source, copy)
            files.add(member.filename, target)
    return files


@contextmanager
def opened(name: str, path: Path, room_bytes: int = MAX_BYTES) -> Iterator[zipfile.ZipFile]:
    """Open a zip that is within the limits. Damage found while it is read is a refusal."""
    try:
        with _BoundedReader(io.FileIO(path)) as file, zipfile.ZipFile(file) as archive:
            members = [member for member in archive.infolist() if _is_content(member)]
            _check(name, members, path.stat().st_size, room_bytes)
            yield archive
    except RecordingError:
        raise
    except NotImplementedError as error:
        message = say(
            "{name} is packed in a way that Holtera cannot open. Zip it again.", name=name
        )
        raise RecordingError(message) from error
    except (*DAMAGE, OSError) as error:
        # A bad offset also comes as an OSError. A full disk is not the zip's fault.
        if isinstance(error, OSError) and error.errno not in {None, errno.EINVAL}:
            raise
        raise RecordingError(
            say("{name} is a damaged or incomplete zip archive.", name=name)
        ) from error


def unpacked_limit(packed_bytes: int) -> int:
    return min(MAX_BYTES, max(RATIO_EXEMPT_BYTES, MAX_RATIO * packed_bytes))


def inflate(file: BinaryIO, size: int, target: Path, room_bytes: int) -> int:
    """Inflate the next bytes of a file into another, and return how many that gave.

    Raises ``zlib.error`` or ``ValueError`` if they are damaged.
    """
    inflater, end, written = zlib.decompressobj(), file.tell() + size, 0
    with target.open("wb") as copy:
        while not inflater.eof:
            data = inflater.unconsumed_tail or file.read(
                max(min(end - file.tell(), BLOCK_BYTES), 0)
            )
            count = copy.write(inflater.decompress(data, BLOCK_BYTES))
            if not data and not count:
                raise ValueError(say("its packed data end early"))
            written += count
            check_room(written, room_bytes)
    return written


def check_room(size_bytes: int, room_bytes: int) -> None:
    if size_bytes > room_bytes:
        raise RecordingError(say("It would unpack to more than the limit for its size."))


def _is_content(member: zipfile.ZipInfo) -> bool:
    # macOS adds a hidden twin of every file.
    return not member.is_dir() and not base_name(member.filename).startswith(".")


def _check(name: str, members: list[zipfile.ZipInfo], packed_bytes: int, room_bytes: int) -> None:
    if not members:
        raise RecordingError(say("{name} is an empty zip archive.", name=name))
    if len(members) > MAX_FILES:
        raise RecordingError(
            say(
                "{name} holds {number} files. The limit is {max_files}.",
                name=name,
                number=len(members),
                max_files=MAX_FILES,
            )
        )
    if any(member.flag_bits & 1 for member in members):
        raise RecordingError(
            say("{name} is protected by a password. Upload it without one.", name=name)
        )
    if any(member.compress_type not in METHODS for member in members):
        raise NotImplementedError
    # zipfile stops at each member's declared size, so the declared sizes can be relied on.
    size = sum(member.file_size for member in members)
    if size > min(room_bytes, unpacked_limit(packed_bytes)):
        raise RecordingError(
            say(
                "{name} would unpack to {size:,.0f} MB, which is over the limit for an archive of "
                "its size.",
                name=name,
                size=size / 1024**2,
            )
        )
