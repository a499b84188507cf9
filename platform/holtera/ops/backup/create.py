"""Back up a running installation. Files never change, so a second run copies only the new ones."""

import gzip
import uuid
from pathlib import Path

from django.conf import settings
from django.core.files.storage import default_storage
from django.utils import timezone

from holtera.core.data_folder import DEMO_FILE, KEY_FILE
from holtera.core.encryption import KEYS_FOLDER
from holtera.core.exceptions import RefusalError
from holtera_analysis import __version__

from ..supervisor import exclusive_lock
from . import rows
from .folder import FILES, MANIFEST, Backup, Manifest
from .inventory import Inventory, inventory, result_files
from .verify import Verdict, fault_of

OWN_FILES = (KEY_FILE, DEMO_FILE)
ROUNDS = 5


def back_up(folder: Path, passphrase: str | None) -> tuple[Manifest, list[Verdict]]:
    """Return what was written, and the files that could not be copied whole."""
    migrations = rows.applied_migrations()
    apps = rows.models_at(migrations)
    clinics = migrations and apps.get_model("clinics.Clinic").objects.values_list("id", flat=True)
    if not clinics:
        raise RefusalError(f"There is no clinic in the database of {settings.DATA_DIR}.")
    backup = _claim(folder, passphrase, {str(each) for each in clinics})
    with exclusive_lock(folder):
        held = dict(backup.read_manifest().digests)
        name, faults = f"rows-{uuid.uuid4().hex[:8]}.jsonl.gz", list[Verdict]()
        for _ in range(ROUNDS):
            made_at = timezone.now()
            with rows.snapshot(), backup.writing(name) as file:
                with gzip.open(file, "wt", 1, "utf-8") as text:
                    rows.dump(apps, text)
                named = inventory(apps)
            # A file can go while it is being copied, with the row that named it. Then look again.
            earlier, faults = faults, _copy(named, backup, held)
            if not faults or faults == earlier:
                break
        digests = {path: digest for path, digest in held.items() if _is_named(path, named)}
        digests[name] = backup.digest_of(name)
        for own in OWN_FILES:
            if (settings.DATA_DIR / own).exists():
                with (settings.DATA_DIR / own).open("rb") as source:
                    digests[own] = backup.put(source, own)
        manifest = Manifest(
            holtera_version=__version__,
            made_at=made_at.isoformat(),
            clinics=sorted(map(str, clinics)),
            migrations=sorted(map(list, migrations)),
            rows=name,
            digests=digests,
            faults={FILES + path: fault for path, fault in faults if FILES + path not in digests},
        )
        backup.write_manifest(manifest)
        for path in (*folder.glob("rows-*.jsonl.gz"), *(folder / FILES).rglob("*")):
            if path.is_file() and path.relative_to(folder).as_posix() not in digests:
                path.unlink()
    return manifest, faults


def _claim(folder: Path, passphrase: str | None, clinics: set[str]) -> Backup:
    """A backup removes what its installation no longer has, so it must not be another's folder."""
    if folder.exists() and not (folder / MANIFEST).exists():
        if any(each.name != "lost+found" for each in folder.iterdir()):
            raise RefusalError(f"{folder} has other things in it. Give a new or empty folder.")
    elif folder.exists():
        backup = Backup.open(folder, passphrase)
        if not set(backup.read_manifest().clinics) <= clinics:
            raise RefusalError(f"{folder} is a backup of another installation.")
        return backup
    return Backup.begin(folder, passphrase)


def _copy(named: Inventory, backup: Backup, held: dict[str, str]) -> list[Verdict]:
    faults = []
    for digests in (named.files, *map(result_files, sorted(named.result_folders))):
        for path, expected in digests.items():
            name = FILES + path
            if name in held and expected in {None, held[name]}:
                if not backup.fault_in(name, held[name]):
                    continue
                del held[name]
            try:
                source = default_storage.open(path)
            except OSError as error:
                faults.append((path, fault_of(error)))
                continue
            with source:
                digest = backup.put(source, name)
            # Under the digest that it should have, a damaged file fails every later check.
            held[name] = expected or digest
            faults += [(path, "damaged")] * (expected not in {None, digest})
    return faults


def _is_named(name: str, named: Inventory) -> bool:
    path = name.removeprefix(FILES)
    # Holtera removes no key, so one that has gone was lost, and this may be its last copy.
    if path.startswith(f"{KEYS_FOLDER}/"):
        return True
    return path in named.files or any(str(x) in named.result_folders for x in Path(path).parents)
