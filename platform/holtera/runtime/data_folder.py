"""The folder that holds an installation's files and, by default, its database and queue."""

import os
import secrets
import shutil
import tempfile
import time
from contextlib import suppress
from pathlib import Path

VARIABLE = "HOLTERA_DATA_DIR"
DEFAULT = "holtera-data"
SCRATCH_LIFE_S = 86_400


def prepare() -> Path:
    folder = Path(os.environ.get(VARIABLE) or DEFAULT).expanduser().absolute()
    folder.parent.mkdir(parents=True, exist_ok=True)
    for path in (folder, folder / "files", folder / "queue", folder / "scratch"):
        path.mkdir(mode=0o700, exist_ok=True)
    return folder


def clear_old_scratch(folder: Path) -> None:
    """Remove what killed processes left. Anything newer may be another process's work."""
    for path in (folder / "scratch").iterdir():
        with suppress(FileNotFoundError):
            if time.time() - path.stat().st_mtime > SCRATCH_LIFE_S:
                shutil.rmtree(path) if path.is_dir() else path.unlink()


def secret_key(folder: Path) -> str:
    """Return the folder's own key, made on first use."""
    path = folder / "secret_key"
    if not path.exists():
        write_private(path, secrets.token_urlsafe(50))
    return path.read_text().strip()


def write_private(path: Path, text: str) -> None:
    """Write a file that only its owner can read, and that is never seen half written."""
    with tempfile.NamedTemporaryFile("w", dir=path.parent, delete=False, encoding="utf-8") as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    Path(file.name).replace(path)
