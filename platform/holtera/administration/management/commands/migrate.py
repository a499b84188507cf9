import gc
from typing import Any

from django.core.management.commands import migrate
from django.db import connections
from django_scopes import scopes_disabled

from holtera.core.encryption import EncryptionKeyError

from ...services.stored_secrets import encrypt_plain_secrets, is_migrated

ADVISORY_LOCK_ID = 0x486F6C74


class Command(migrate.Command):
    """Django's command, run across all clinics and under a lock against concurrent runs.

    It then encrypts old secrets. A migration could not, since that takes the installation's keys.
    """

    def handle(self, *args: Any, **options: Any) -> None:
        connection = connections[options["database"]]
        # Each step remakes the models, and collecting those need not walk all that is imported.
        gc.freeze()
        with scopes_disabled():
            if connection.vendor == "postgresql":
                with connection.cursor() as cursor:
                    cursor.execute("SELECT pg_advisory_lock(%s)", [ADVISORY_LOCK_ID])
            try:
                super().handle(*args, **options)
                if is_migrated():
                    encrypt_plain_secrets()
            except EncryptionKeyError as error:
                # They work as they are, and the next start tries again.
                self.stderr.write(f"Warning: some secrets are not encrypted yet. {error}")
            finally:
                # Closing the connection releases the lock.
                connection.close()
