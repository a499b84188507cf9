"""``holtera backup``, ``restore`` and ``verify``. Each returns its exit status."""

import os
import secrets
import sys
import unicodedata
from argparse import Namespace
from collections.abc import Iterable
from typing import TYPE_CHECKING

from holtera.core.data_folder import KEY_VARIABLE
from holtera.core.exceptions import RefusalError

from .starting import choose_folder, start_django

if TYPE_CHECKING:
    from holtera.ops.backup.folder import Manifest

DAMAGED = 1


def run(options: Namespace) -> int:
    # These sign nothing, and a lost key must not stand in the way of a restore.
    os.environ[KEY_VARIABLE] = os.environ.get(KEY_VARIABLE) or secrets.token_urlsafe(50)
    choose_folder(options.data_dir)
    start_django(migrate=False)
    from django.db import DatabaseError
    from django_scopes import scopes_disabled

    try:
        with scopes_disabled():
            return {"backup": _backup, "restore": _restore, "verify": _verify}[options.command](
                options
            )
    except OSError as error:
        raise RefusalError(f"{error.filename or options.folder}: {error.strerror}.") from error
    except DatabaseError as error:
        raise RefusalError(f"Cannot use the database: {error}") from error


def _backup(options: Namespace) -> int:
    from holtera.ops.backup.create import back_up
    from holtera.ops.backup.verify import secrets_without_key

    manifest, faults = back_up(options.folder, _passphrase(options))
    how = "encrypted" if options.passphrase_file else "not encrypted"
    print(f"Backed up {_contents(manifest)} to {options.folder}. The backup is {how}.")
    return _report_faults([*faults, *secrets_without_key()])


def _restore(options: Namespace) -> int:
    from holtera.ops.backup.folder import Backup
    from holtera.ops.backup.restore import restore
    from holtera.ops.backup.verify import secrets_without_key

    backup = Backup.open(options.folder, _passphrase(options))
    manifest, faults = restore(backup, despite_damage=options.despite_damage)
    print(f"Restored {_contents(manifest)}, as they were at {manifest.made_at[:19]} UTC.")
    return _report_faults([*faults, *secrets_without_key()])


def _verify(options: Namespace) -> int:
    from holtera.ops.backup import rows
    from holtera.ops.backup.folder import Backup
    from holtera.ops.backup.verify import verify_stored

    if options.folder:
        verdicts = Backup.open(options.folder, _passphrase(options)).verify()
    elif migrations := rows.applied_migrations():
        verdicts = verify_stored(rows.models_at(migrations))
    else:
        raise RefusalError("There is no database here. Check --data-dir, or the settings.")
    checked, faults = 0, []
    for verdict in verdicts:
        checked += 1
        faults += [verdict] * bool(verdict[1])
    print(f"Checked {checked:,} items: {len(faults) or 'none'} at fault.")
    return _report_faults(faults)


def _passphrase(options: Namespace) -> str | None:
    """It is the file's first line. The same words count however a keyboard composed them."""
    if not (path := options.passphrase_file):
        return None
    try:
        return unicodedata.normalize("NFC", path.read_text("utf-8-sig").partition("\n")[0].strip())
    except UnicodeDecodeError as error:
        raise RefusalError(f"{path} must hold the passphrase as UTF-8 text.") from error


def _contents(manifest: "Manifest") -> str:
    return f"{len(manifest.clinics)} clinic(s) and {len(manifest.digests):,} files"


def _report_faults(faults: Iterable[tuple[str, str]]) -> int:
    status = 0
    for name, fault in faults:
        print(f"holtera: {name} is {fault}.", file=sys.stderr)
        status = DAMAGED
    return status
