"""The folder that holds an installation's files and, by default, its database and queue."""

import os
import secrets
import shutil
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from .exceptions import RefusalError

VARIABLE = "HOLTERA_DATA_DIR"
KEY_VARIABLE, KEY_FILE = "HOLTERA_SECRET_KEY", "secret_key"
ENCRYPTION_VARIABLE, SHORTEST_KEY = "HOLTERA_ENCRYPTION_KEYS", 32
DEMO_FILE = "demo-secrets.json"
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
    """The demo keeps its key in its folder, as every installation could before Holtera 0.3."""
    path = folder / KEY_FILE
    if key := os.environ.get(KEY_VARIABLE) or (path.read_text().strip() if path.exists() else ""):
        return key
    raise RefusalError(
        f"Set {KEY_VARIABLE}, to the same value for every process. This makes one: "
        'python3 -c "import secrets; print(secrets.token_urlsafe(50))"'
    )


def encryption_keys() -> list[str]:
    keys = os.environ.get(ENCRYPTION_VARIABLE, "").replace(",", " ").split()
    if any(len(each) < SHORTEST_KEY for each in keys):
        raise RefusalError(
            f"Each key in {ENCRYPTION_VARIABLE} needs at least {SHORTEST_KEY} random characters."
        )
    return keys


def make_secret_key(folder: Path) -> None:
    if not (folder / KEY_FILE).exists():
        write_private(folder / KEY_FILE, secrets.token_urlsafe(50))


def write_private(path: Path, text: str) -> None:
    """Write a file that only its owner can read, and that is never seen half written."""
    with tempfile.NamedTemporaryFile("w", dir=path.parent, delete=False, encoding="utf-8") as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    Path(file.name).replace(path)
