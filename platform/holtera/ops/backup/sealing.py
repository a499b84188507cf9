"""Encrypt a backup's files as streams, with Cobblestone and a key made from a passphrase."""

import io
import secrets
from dataclasses import dataclass, field
from typing import IO, Any, Self

from argon2.low_level import Type, hash_secret_raw
from cryptography.cobblestone import Cobblestone256Decryptor, Cobblestone256Encryptor
from cryptography.exceptions import InvalidTag

ARGON2: dict[str, Any] = {"time_cost": 3, "memory_cost": 65_536, "parallelism": 4, "type": Type.ID}
"""The second choice of RFC 9106. To change these, give the backup a new format version."""
BLOCK = 1 << 20


class DamagedError(OSError):
    """A file was changed, cut short or put in another's place."""


@dataclass(frozen=True)
class Seal:
    """Each file is bound to its name, so that none can stand in for another."""

    salt: bytes
    key: bytes = field(repr=False)

    @classmethod
    def of(cls, passphrase: str, salt: bytes | None = None) -> Self:
        salt = salt or secrets.token_bytes(16)
        return cls(salt, hash_secret_raw(passphrase.encode(), salt, hash_len=32, **ARGON2))

    def writer(self, file: IO[bytes], name: str) -> IO[bytes]:
        """Closing it ends the stream, and leaves the file open."""
        encryptor = Cobblestone256Encryptor(self.key, name.encode())
        return io.BufferedWriter(_Encrypting(file, encryptor), BLOCK)

    def reader(self, file: IO[bytes], name: str) -> IO[bytes]:
        return io.BufferedReader(
            _Decrypting(file, Cobblestone256Decryptor(self.key, name.encode()))
        )

    def encrypt(self, data: bytes, name: str) -> bytes:
        with self.writer(sealed := io.BytesIO(), name) as writer:
            writer.write(data)
        return sealed.getvalue()

    def decrypt(self, data: bytes, name: str) -> bytes:
        return self.reader(io.BytesIO(data), name).read()


class _Encrypting(io.RawIOBase):
    def __init__(self, file: IO[bytes], encryptor: Cobblestone256Encryptor) -> None:
        self._file, self._encryptor = file, encryptor

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._file.write(self._encryptor.update(data))
        return len(data)

    def close(self) -> None:
        if not self.closed:
            super().close()
            self._file.write(self._encryptor.finalize())


class _Decrypting(io.RawIOBase):
    def __init__(self, file: IO[bytes], decryptor: Cobblestone256Decryptor) -> None:
        self._file, self._decryptor = file, decryptor
        self._ready, self._ended = io.BytesIO(), False

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not (count := self._ready.readinto(buffer)) and not self._ended:
            block = self._file.read(BLOCK)
            try:
                opened = self._decryptor.update(block) if block else self._decryptor.finalize()
            except InvalidTag as error:
                raise DamagedError(0, "It is damaged", getattr(self._file, "name", None)) from error
            self._ready, self._ended = io.BytesIO(opened), not block
        return count
