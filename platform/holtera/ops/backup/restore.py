"""Put a backup into an installation that holds nothing yet."""

import gzip
import shutil
import tempfile

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management import call_command

from holtera.core.data_folder import write_private
from holtera.core.exceptions import RefusalError
from holtera.exchange.models import Export

from . import rows
from .create import OWN_FILES
from .folder import FILES, Backup, Manifest
from .verify import Verdict


def restore(backup: Backup, *, despite_damage: bool) -> tuple[Manifest, list[Verdict]]:
    """The rows go in last and all at once, so a restore that breaks off can be run again."""
    manifest, applied = backup.read_manifest(), rows.applied_migrations()
    migrations = {(app, name) for app, name in manifest.migrations}
    apps, present = rows.models_at(migrations), rows.models_at(applied)
    if "clinics" in present.app_configs and present.get_model("clinics.Clinic").objects.exists():
        raise RefusalError("The database has clinics in it. Restore into a new one.")
    faults = [verdict for verdict in backup.verify() if verdict[1]]
    if applied - migrations:
        raise RefusalError("This older backup needs a database that Holtera has never started on.")
    lost = dict(faults)
    if manifest.rows in lost:
        raise RefusalError(f"The backup's database, {manifest.rows}, is {lost[manifest.rows]}.")
    if faults and not despite_damage:
        raise RefusalError(
            f"{faults[0][0]} in the backup is {faults[0][1]}, and nothing was restored. Files at "
            f"fault: {len(faults)}. --despite-damage restores all the rest."
        )
    for name in manifest.digests.keys() - lost.keys():
        if name in OWN_FILES:
            with backup.reading(name) as file:
                write_private(settings.DATA_DIR / name, file.read().decode())
        elif name.startswith(FILES):
            _restore_file(backup, name)
    rows.migrate_to(migrations)
    with backup.reading(manifest.rows) as file, gzip.open(file, "rt", encoding="utf-8") as lines:
        rows.load(apps, lines)
    call_command("migrate", verbosity=0)
    # Their files are passing copies, which no backup holds.
    Export.objects.all().delete()
    return manifest, faults


def _restore_file(backup: Backup, name: str) -> None:
    default_storage.delete(path := name.removeprefix(FILES))
    with backup.reading(name) as file, tempfile.TemporaryFile(dir=settings.SCRATCH_DIR) as copy:
        # A storage must be able to seek, and a file that is being decrypted cannot.
        if not file.seekable():
            shutil.copyfileobj(file, copy)
            copy.seek(0)
        default_storage.save(path, File(file if file.seekable() else copy))
