from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError

from holtera.core.encryption import EncryptionKeyError, make_key

from ...services.stored_secrets import encrypt_again, every_secret


class Command(BaseCommand):
    help = (
        "Encrypt every stored secret again: with the first of HOLTERA_ENCRYPTION_KEYS if that is "
        "set, or else with a new stored key. Holtera can keep running."
    )

    def handle(self, *args: Any, **options: Any) -> None:
        if not settings.ENCRYPTION_KEYS:
            try:
                make_key()
            except OSError as error:
                message = f"Cannot store a new key: {error.strerror}."
                raise CommandError(message, returncode=2) from error
        done, faults = 0, []
        for secret in every_secret():
            try:
                encrypt_again(secret)
                done += 1
            except EncryptionKeyError as error:
                faults.append(f"{secret.name}: {error}")
        self.stdout.write(f"Encrypted {done} secret(s) again.")
        if faults:
            raise CommandError("\n".join(["These are left as they were:", *faults]))
