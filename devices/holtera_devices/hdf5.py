"""Open HDF5 without following it to other files, and copy its arrays out at a bounded cost."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py

from holtera_analysis import RecordingError
from holtera_analysis.core.messages import say

from .archive import check_room, unpacked_limit
from .limits import MAX_DOCUMENT_BYTES
from .samples import BLOCK_BYTES
from .text import decode, tidy

FILTERS = {h5py.h5z.FILTER_DEFLATE, h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_FLETCHER32}
"""Any other would have the library look for a plug-in."""
DAMAGE = (OSError, LookupError, ValueError, TypeError, RuntimeError, OverflowError)


@contextmanager
def opened(path: Path, what: str) -> Iterator[h5py.File]:
    try:
        with h5py.File(path, "r", locking=False) as file:
            yield file
    except DAMAGE as error:
        # A full disk is not the file's fault.
        if isinstance(error, OSError) and error.errno:
            raise
        raise RecordingError(
            say("It is a damaged or incomplete {what} file.", what=what)
        ) from error


def members(group: h5py.Group) -> Iterator[tuple[str, Any]]:
    """Yield the groups and arrays that lie in the file itself."""
    for name in group:
        if isinstance(group.get(name, getlink=True), h5py.HardLink):
            member = group[name]
            if isinstance(member, h5py.Group) or is_plain(member):
                yield tidy(str(name)), member


def is_plain(member: Any) -> bool:
    if not isinstance(member, h5py.Dataset) or member.is_virtual or member.external:
        return False
    plan = member.id.get_create_plist()
    chunk_bytes = math.prod(member.chunks or ()) * member.dtype.itemsize
    filters = {plan.get_filter(number)[0] for number in range(plan.get_nfilters())}
    return filters <= FILTERS and chunk_bytes <= MAX_DOCUMENT_BYTES


def text_of(member: Any, attribute: str) -> str:
    value = member.attrs.get(attribute, "")
    return tidy(decode(value) if isinstance(value, bytes) else str(value))


class Copier:
    """Copies arrays of two dimensions to scratch files, row after row."""

    def __init__(self, path: Path, scratch: Path) -> None:
        self.scratch, self.count = scratch, 0
        self.room_bytes = unpacked_limit(path.stat().st_size)

    def copy(self, array: h5py.Dataset) -> Path:
        (height, width), size = array.shape, array.dtype.itemsize
        check_room(height * width * size, self.room_bytes)
        self.room_bytes, self.count = self.room_bytes - height * width * size, self.count + 1
        across = max(min(width, BLOCK_BYTES // size), 1)
        down = max(BLOCK_BYTES // (across * size), 1)
        with (path := self.scratch / f"array {self.count}").open("wb") as file:
            for row in range(0, height, down):
                for column in range(0, width, across):
                    file.write(array[row : row + down, column : column + across].tobytes())
        return path
