"""File storage that keeps what it has acknowledged."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from django.core.files.storage import FileSystemStorage, default_storage

from holtera.refusals import StorageError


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


@contextmanager
def refused_if_full(clean_up: Callable[[], None] = lambda: None) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        clean_up()
        message = f"The server could not store the files ({error.strerror}). Try again later."
        raise StorageError(message) from error


def delete_tree(folder: str) -> None:
    """Remove a folder of the default storage with all that is in it, as far as possible."""
    with suppress(OSError):
        folders, files = default_storage.listdir(folder)
        for name in files:
            default_storage.delete(f"{folder}/{name}")
        for name in folders:
            delete_tree(f"{folder}/{name}")
        default_storage.delete(folder)
