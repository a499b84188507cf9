"""Back up, restore and verify, from each kind of database and storage into the other."""

import json
import re
import sqlite3
from contextlib import closing

from tests.system.conftest import Installation

from .stack import BUCKET

ADD_SECOND_FACTOR = """
from allauth.mfa.totp.internal.auth import TOTP
from holtera.accounts.models import User
TOTP.activate(User.objects.create_user(email="totp@test.example", name="Test", password=""), "TEST")
"""


def served(site, like):
    """Start the web server on restored data, for the accounts of the original."""
    site.environment["HOLTERA_SECRET_KEY"] = "another key, which signs only sessions"
    process = site.start("serve", "--port", "0", "--no-worker")
    site.wait_for_line(process, "Ctrl-C stops it")
    site.url, site.clinic = re.findall(r"http://\S+", site.log.read_text())[-1], like.clinic
    return site


def all_of(site, study_id):
    parts = ("", "signal/?end_s=60", "annotations/?end_s=60", "edits/", "report.pdf")
    answers = [site.api("GET", f"studies/{study_id}/{part}") for part in parts]
    assert all(answer.ok for answer in answers)
    return [
        each.json() if "json" in each.headers["Content-Type"] else each.content for each in answers
    ]


def succeeds(site, *arguments):
    result = site.run(*arguments)
    assert result.returncode == 0, result.stderr


def test_signals_edits_and_signed_reports_come_back(stack, site, minute, minute_files, tmp_path):
    study_id = stack.study_when(stack.upload(minute_files), "ready")["id"]
    edit = {"action": "relabel", "times_s": [float(minute.beat_times_s[4])], "label": "V"}
    assert stack.api("POST", f"studies/{study_id}/edits/", json=edit).status_code == 201
    body = {"conclusion": "Тест.", "password": stack.clinic["physician"]["password"]}
    assert stack.api("POST", f"studies/{study_id}/sign/", json=body).status_code == 201
    original, first, second = all_of(stack, study_id), tmp_path / "first", tmp_path / "second"
    succeeds(stack, "manage", "shell", "--no-imports", "-c", ADD_SECOND_FACTOR)
    succeeds(stack, "verify")
    succeeds(stack, "backup", first)

    # From PostgreSQL and S3 to SQLite and a folder.
    succeeds(site, "restore", first)
    assert all_of(served(site, stack), study_id) == original
    assert "has clinics in it" in site.run("restore", first).stderr
    (tmp_path / "passphrase").write_text("a passphrase for the test\n")
    sealed = (second, "--passphrase-file", tmp_path / "passphrase")
    succeeds(site, "backup", *sealed)

    # And back, encrypted.
    stack.sql("CREATE DATABASE restored OWNER holtera")
    stack.s3.create_bucket(Bucket=f"{BUCKET}-restored")
    (tmp_path / "back").mkdir()
    elsewhere = {
        "HOLTERA_DATABASE_URL": stack.database("holtera", "restored"),
        "HOLTERA_S3_BUCKET": f"{BUCKET}-restored",
    }
    back = Installation(tmp_path / "back", stack.environment | elsewhere)
    try:
        succeeds(back, "restore", *sealed)
        assert all_of(served(back, stack), study_id) == original
        amend = back.api("POST", f"studies/{study_id}/amend/", json={"reason": "Test"})
        assert amend.ok
    finally:
        back.kill_all()

    # Damage is found, and does not spread to the backup.
    folder = site.data / "files" / stack.clinic["id"] / study_id
    (chunk,), (pdf,) = folder.glob("results/*/0/0"), folder.glob("reports/*")
    chunk.write_bytes(chunk.read_bytes()[:-1] + b"!")
    pdf.unlink()
    (key,) = site.data.glob("files/keys/*")
    key.unlink()
    found = site.run("verify")
    assert (found.returncode, found.stderr.count("holtera: ")) == (1, 3)
    assert "totp@test.example is encrypted with a key that is not here" in found.stderr
    assert "/0/0 is damaged" in found.stderr
    assert ".pdf is missing" in found.stderr
    assert site.run("backup", *sealed).stderr.count("holtera: ") == 1
    succeeds(site, "verify", *sealed)
    assert (second / "files/keys" / key.name).exists()
    (copy,) = second.glob(f"files/*/{study_id}/reports/*")
    assert b"%PDF" not in copy.read_bytes()
    copy.write_bytes(copy.read_bytes()[:-16])
    refusal = site.run("restore", *sealed, "--data-dir", tmp_path / "third")
    assert (refusal.returncode, ".pdf in the backup is damaged" in refusal.stderr) == (2, True)
    assert not list(tmp_path.glob("third/files/*"))
    holed = tmp_path / "holed"
    assert site.run("backup", holed).returncode == 1
    refusal = site.run("restore", holed, "--data-dir", tmp_path / "third")
    assert (refusal.returncode, "Files at fault: 2" in refusal.stderr) == (2, True)


def test_a_backup_of_an_earlier_release_is_migrated_as_it_is_restored(site, tmp_path):
    site.environment["HOLTERA_SECRET_KEY"] = "test"
    succeeds(site, "manage", "migrate", "clinics", "0001")
    with closing(sqlite3.connect(site.data / "holtera.sqlite3")) as old, old:
        row = ("0" * 32, "Test clinic", "UTC", "2024-01-02 03:04:05.678901")
        old.execute(
            "INSERT INTO clinics_clinic (id, name, time_zone, created_at) VALUES (?,?,?,?)", row
        )
    assert "other things in it" in site.run("backup", tmp_path).stderr
    succeeds(site, "backup", backup := tmp_path / "backup")
    succeeds(site, "restore", backup, "--data-dir", tmp_path / "new")
    with closing(sqlite3.connect(tmp_path / "new/holtera.sqlite3")) as new:
        columns = "id, name, time_zone, created_at, retention_years"
        assert new.execute(f"SELECT {columns} FROM clinics_clinic").fetchall() == [(*row, 10)]

    manifest = json.loads((backup / "holtera-backup.json").read_text())
    manifest["migrations"].append(["clinics", "9999_future"])
    (backup / "holtera-backup.json").write_text(json.dumps(manifest))
    assert "newer Holtera" in site.run("restore", backup, "--data-dir", tmp_path / "x").stderr
