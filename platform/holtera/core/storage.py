"""File storage that keeps what it has acknowledged."""

import hashlib
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, cast

from django.core.files.storage import FileSystemStorage, default_storage

from holtera_analysis.core.messages import say

from .exceptions import StorageError


class DurableStorage(FileSystemStorage):
    """Puts each file on the disk before the database row that names it is committed."""

    def _save(self, name: str, content: Any) -> str:
        path = Path(self.path(name))
        new_folders = [folder for folder in path.parents if not folder.exists()]
        saved: str = super()._save(name, content)  # type: ignore[misc]
        for entry in (Path(self.path(saved)), path.parent, *(new.parent for new in new_folders)):
            descriptor = os.open(entry, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
        return saved

    def sizes(self, folder: str = "") -> Iterator[tuple[str, int]]:
        for parent, _, names in os.walk(self.path(folder), onerror=_raise_unless_gone):
            for path in (Path(parent, name) for name in names):
                with suppress(FileNotFoundError):
                    yield path.relative_to(str(self.location)).as_posix(), path.stat().st_size

    def delete_tree(self, folder: str) -> None:
        with suppress(FileNotFoundError):
            shutil.rmtree(self.path(folder))


def _raise_unless_gone(error: OSError) -> None:
    if not isinstance(error, FileNotFoundError):
        raise error


def stored_sizes(folder: str = "") -> dict[str, int]:
    """Return every file under a folder of the default storage, with its size."""
    return dict(cast(DurableStorage, default_storage).sizes(folder))


def sha256_of(path: str) -> str:
    with default_storage.open(path) as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def refused_if_full(clean_up: Callable[[], object] = lambda: None) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        clean_up()
        message = say(
            "The server could not store the files ({strerror}). Try again later.",
            strerror=error.strerror,
        )
        raise StorageError(message) from error


def delete_tree(folder: str) -> bool:
    """Remove a folder of the default storage with all that is in it, and tell if that went well."""
    try:
        cast(DurableStorage, default_storage).delete_tree(folder)
    except OSError:
        return False
    return True
