"""Encrypt the secrets that the database must be able to give back. See docs/security.md.

The keys are those of ``HOLTERA_ENCRYPTION_KEYS``, and those that Holtera has made and stored beside
the files, which all processes share and backups carry. A stored key is never changed or removed.
"""

import base64
import hashlib
import logging
import secrets
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from cryptography.fernet import Fernet, InvalidToken, MultiFernet
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF
from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import models

from holtera_analysis.core.messages import say

from .exceptions import RefusalError
from .storage import stored_sizes

PREFIX = "encrypted.1:"
KEYS_FOLDER = "keys"
NO_KEY = say(
    "The server does not have the encryption key of a stored secret. Its operator must put the "
    "key back."
)
log = logging.getLogger(__name__)
_read_keys: dict[str, bytes] = {}

if TYPE_CHECKING:
    TextField = models.TextField[str, str]
else:
    TextField = models.TextField


class EncryptionKeyError(RefusalError):
    status = 503


class EncryptedField(TextField):
    """Marks a column that holds what ``encrypt`` gave, so that a rotation finds it.

    It does not decrypt by itself: a lost key must not keep a row from loading, and with it an
    alert from being raised.
    """

    def deconstruct(self) -> Any:
        name, _, args, options = super().deconstruct()
        return name, "django.db.models.TextField", args, options


def encrypt(text: str) -> str:
    """Use the first key of the setting, or else the newest stored one."""
    if settings.ENCRYPTION_KEYS:
        key = settings.ENCRYPTION_KEYS[0].encode()
    else:
        try:
            stored = _stored_keys()
            key = stored[max(stored)] if stored else make_key()
        except OSError as error:
            raise _storage_fault(error) from error
    return PREFIX + _fernet(key).encrypt(text.encode()).decode()


def decrypt(stored: str) -> str:
    """What an earlier release stored as it was reads as it is."""
    if not stored.startswith(PREFIX):
        return stored
    if (text := _opened(stored)) is None:
        try:
            _read_keys.update(_stored_keys())
        except OSError as error:
            raise _storage_fault(error) from error
        if (text := _opened(stored)) is None:
            log.error("A stored secret has no key. See `holtera verify`")
            raise EncryptionKeyError(NO_KEY)
    return text


def make_key() -> bytes:
    """Two processes may each make one at once. Both then stay, and both open what they made."""
    key = secrets.token_urlsafe(50).encode()
    number = max((int(name.split("/")[1][:6]) for name in key_files()), default=0) + 1
    name = f"{KEYS_FOLDER}/{number:06}-{hashlib.sha256(key).hexdigest()}"
    try:
        default_storage.save(name, ContentFile(key))
    except OSError:
        default_storage.delete(name)
        raise
    return key


def key_files() -> dict[str, str]:
    """Give each stored key's path, with the SHA-256 that its name states."""
    parts = {name: name.split("/")[1].partition("-") for name in stored_sizes(KEYS_FOLDER)}
    return {name: digest for name, (number, _, digest) in parts.items() if number.isdecimal()}


def _stored_keys() -> dict[str, bytes]:
    """One that is half written or damaged is left out."""
    keys = {}
    for name, digest in key_files().items():
        with suppress(FileNotFoundError), default_storage.open(name) as file:
            if hashlib.sha256(key := file.read()).hexdigest() == digest:
                keys[name] = key
    return keys


def _opened(stored: str) -> str | None:
    keys = [*(each.encode() for each in settings.ENCRYPTION_KEYS), *_read_keys.values()]
    if keys:
        with suppress(InvalidToken):
            return MultiFernet(map(_fernet, keys)).decrypt(stored.removeprefix(PREFIX)).decode()
    return None


def _fernet(key: bytes) -> Fernet:
    return Fernet(base64.urlsafe_b64encode(HKDF(SHA256(), 32, None, PREFIX.encode()).derive(key)))


def _storage_fault(error: OSError) -> EncryptionKeyError:
    return EncryptionKeyError(
        say("The server cannot reach its encryption keys ({cause}).", cause=error.strerror)
    )
