"""The files of one recording, known by base name only."""

import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from holtera_analysis import RecordingError
from holtera_analysis.core.messages import say


def base_name(name: str) -> str:
    return re.split(r"[/\\]", name)[-1]


def _plain(name: str) -> str:
    return unicodedata.normalize("NFC", base_name(name))


class Files:
    """A reader finds companion files only here, so a name in a header cannot lead elsewhere."""

    def __init__(self) -> None:
        self._paths: dict[str, list[Path]] = {}
        self._full_names: dict[Path, str] = {}

    def add(self, name: str, path: Path) -> None:
        self._full_names[path] = name.replace("\\", "/")
        self._paths.setdefault(_plain(name), []).append(path)

    def __iter__(self) -> Iterator[tuple[str, Path]]:
        return ((name, path) for name, paths in self._paths.items() for path in paths)

    def full_name(self, path: Path) -> str:
        """Return a file's name with its folders. It is for showing and grouping, not opening."""
        return self._full_names[path]

    def find(self, name: str) -> Path | None:
        """Look a name up. Its case may have changed on the way, as on a memory card."""
        name = _plain(name)
        paths = self._paths.get(name) or [
            path for other, path in self if other.casefold() == name.casefold()
        ]
        if len(paths) > 1:
            raise RecordingError(
                say(
                    "There are {number} files named {name}. Send only one.",
                    number=len(paths),
                    name=name,
                )
            )
        return paths[0] if paths else None
