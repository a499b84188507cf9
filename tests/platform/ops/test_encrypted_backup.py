"""An encrypted backup gives back what it got, and notices every change."""

import io
import json
import random
from base64 import b64decode, b64encode

import pytest

from holtera.core.exceptions import RefusalError
from holtera.ops.backup.folder import MANIFEST, Backup, Manifest
from holtera.ops.backup.sealing import BLOCK, Seal

PASSPHRASE = "тестова парольна фраза"
HEADER, CHUNK = 56, 16_384 + 16
FILES = {
    "rows": b"Testpatient " * 9,
    "files/empty": b"",
    "files/long": random.Random(1).randbytes(2 * BLOCK + 7),
}


@pytest.fixture(scope="session")
def seal():
    return Seal.of(PASSPHRASE)


@pytest.fixture
def backup(tmp_path, seal):
    backup = Backup(tmp_path, seal)
    digests = {name: backup.put(io.BytesIO(data), name) for name, data in FILES.items()}
    backup.write_manifest(Manifest(rows="rows", digests=digests, clinics=["Testclinic"]))
    return backup


def faults(backup):
    return {name: fault for name, fault in backup.verify() if fault}


def test_it_opens_with_its_passphrase_alone(backup, tmp_path):
    for name in (MANIFEST, "rows"):
        assert b"Test" not in (tmp_path / name).read_bytes()
    opened = Backup.open(tmp_path, PASSPHRASE)
    for name, data in FILES.items():
        with opened.reading(name) as file:
            assert file.read() == data
    assert faults(opened) == {}
    for given, why in ((None, "is encrypted. Give"), ("another", "not the passphrase")):
        with pytest.raises(RefusalError, match=why):
            Backup.open(tmp_path, given)


@pytest.mark.parametrize(
    "change",
    [
        lambda data: data[:-1],
        lambda data: data[: HEADER + 2 * CHUNK],
        lambda data: b"",
        lambda data: data + b"!",
        lambda data: data[:BLOCK] + bytes([data[BLOCK] ^ 1]) + data[BLOCK + 1 :],
    ],
)
def test_a_cut_or_changed_file_is_damaged(backup, tmp_path, change):
    (tmp_path / "files/long").write_bytes(change((tmp_path / "files/long").read_bytes()))
    assert faults(backup) == {"files/long": "damaged"}


def test_a_cut_manifest_is_damaged(backup, tmp_path):
    facts = json.loads(text := (tmp_path / MANIFEST).read_text())
    facts["manifest"] = b64encode(b64decode(facts["manifest"])[:-1]).decode()
    for cut in (text[:-9], json.dumps(facts)):
        (tmp_path / MANIFEST).write_text(cut)
        with pytest.raises(RefusalError, match="json is damaged"):
            backup.read_manifest()


def test_a_passphrase_is_never_ignored(tmp_path):
    for short in ("", "short"):
        with pytest.raises(RefusalError, match="at least 12"):
            Backup.begin(tmp_path, short)
    Backup(tmp_path, None).write_manifest(Manifest())
    with pytest.raises(RefusalError, match="is not encrypted"):
        Backup.open(tmp_path, PASSPHRASE)
