"""A backup on disk: a manifest, the rows, and the files. See docs/storage.md."""

import hashlib
import json
import os
import tempfile
from base64 import b64decode, b64encode
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import asdict, dataclass, field
from io import BufferedReader
from pathlib import Path
from typing import IO, Any, Self, cast

from holtera.core.data_folder import write_private
from holtera.core.exceptions import RefusalError

from .sealing import BLOCK, DamagedError, Seal
from .verify import Verdict, fault_of

PLAIN_VERSION, ENCRYPTED_VERSION = 1, 2
MANIFEST, FILES = "holtera-backup.json", "files/"
SHORTEST_PASSPHRASE = 12


@dataclass(kw_only=True)
class Manifest:
    """It is written last, so a backup that breaks off leaves the one before it whole."""

    format_version: int = PLAIN_VERSION
    holtera_version: str = ""
    made_at: str = ""
    clinics: list[str] = field(default_factory=list)
    migrations: list[list[str]] = field(default_factory=list)
    rows: str = ""
    """The name of their file. Empty until a first backup has finished."""
    digests: dict[str, str] = field(default_factory=dict)
    """The SHA-256 of every file of the backup, before any encryption, by its path."""
    faults: dict[str, str] = field(default_factory=dict)
    """The files that were missing or damaged already when it was made."""


@dataclass(frozen=True)
class Backup:
    """Reads and writes a backup's folder, through its encryption if it has any."""

    folder: Path
    seal: Seal | None

    @classmethod
    def begin(cls, folder: Path, passphrase: str | None) -> Self:
        if passphrase is not None and len(passphrase) < SHORTEST_PASSPHRASE:
            raise RefusalError(f"A passphrase needs at least {SHORTEST_PASSPHRASE} characters.")
        folder.mkdir(parents=True, exist_ok=True)
        backup = cls(folder, Seal.of(passphrase) if passphrase else None)
        backup.write_manifest(Manifest())
        return backup

    @classmethod
    def open(cls, folder: Path, passphrase: str | None) -> Self:
        with _manifest_facts(folder) as facts:
            if facts["format_version"] != ENCRYPTED_VERSION:
                if passphrase is not None:
                    raise RefusalError(
                        f"{folder} is not encrypted. Read it without --passphrase-file, and give "
                        "an encrypted backup a new folder."
                    )
                return cls(folder, None)
            if passphrase is None:
                raise RefusalError(f"{folder} is encrypted. Give --passphrase-file.")
            if len(salt := b64decode(facts["salt"])) < 8:
                raise ValueError
            seal = Seal.of(passphrase, salt)
            try:
                seal.decrypt(b64decode(facts["check"]), "check")
            except DamagedError as error:
                raise RefusalError(f"That is not the passphrase of {folder}.") from error
            return cls(folder, seal)

    def read_manifest(self) -> Manifest:
        with _manifest_facts(self.folder) as facts:
            if self.seal:
                facts = json.loads(self.seal.decrypt(b64decode(facts["manifest"]), MANIFEST))
            manifest = Manifest(**facts)
            if any(Path(x).is_absolute() or ".." in Path(x).parts for x in manifest.digests):
                raise ValueError
        return manifest

    def write_manifest(self, manifest: Manifest) -> None:
        text = json.dumps(asdict(manifest), indent=0)
        if self.seal:
            parts = {
                "salt": self.seal.salt,
                "check": self.seal.encrypt(b"", "check"),
                "manifest": self.seal.encrypt(text.encode(), MANIFEST),
            }
            encoded = {name: b64encode(data).decode() for name, data in parts.items()}
            text = json.dumps({"format_version": ENCRYPTED_VERSION, **encoded}, indent=0)
        os.sync()
        write_private(self.folder / MANIFEST, text)
        os.sync()

    @contextmanager
    def reading(self, name: str) -> Iterator[IO[bytes]]:
        with (self.folder / name).open("rb") as file:
            yield self.seal.reader(file, name) if self.seal else file

    @contextmanager
    def writing(self, name: str) -> Iterator[IO[bytes]]:
        """The file takes its place only once it is whole."""
        (path := self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as copy:
            try:
                with self.seal.writer(copy, name) if self.seal else nullcontext(copy) as file:
                    yield file
            except BaseException:
                Path(copy.name).unlink()
                raise
        Path(copy.name).replace(path)

    def put(self, source: IO[bytes], name: str) -> str:
        """Copy, and return the digest."""
        digest = hashlib.sha256()
        with self.writing(name) as copy:
            while block := source.read(BLOCK):
                digest.update(block)
                copy.write(block)
        return digest.hexdigest()

    def digest_of(self, name: str) -> str:
        with self.reading(name) as file:
            return hashlib.file_digest(cast(BufferedReader, file), "sha256").hexdigest()

    def fault_in(self, name: str, digest: str) -> str:
        try:
            return "damaged" * (self.digest_of(name) != digest)
        except DamagedError:
            return "damaged"
        except OSError as error:
            return fault_of(error)

    def verify(self) -> Iterator[Verdict]:
        manifest = self.read_manifest()
        if not manifest.rows:
            raise RefusalError(f"The backup in {self.folder} was never finished.")
        yield from manifest.faults.items()
        for name, digest in manifest.digests.items():
            yield name, self.fault_in(name, digest)


@contextmanager
def _manifest_facts(folder: Path) -> Iterator[dict[str, Any]]:
    try:
        facts = json.loads((folder / MANIFEST).read_text("utf-8"))
        if facts["format_version"] > ENCRYPTED_VERSION:
            raise RefusalError(f"{folder} was made by a newer version of Holtera.")
        yield facts
    except (FileNotFoundError, NotADirectoryError) as error:
        raise RefusalError(f"{folder} is no backup: it has no {MANIFEST}.") from error
    except (ValueError, KeyError, TypeError, DamagedError) as error:
        raise RefusalError(f"{folder / MANIFEST} is damaged.") from error
