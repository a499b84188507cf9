"""Find every encrypted secret of the installation, to check it or to encrypt it again."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from allauth.mfa.models import Authenticator
from django.apps import apps
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.models import Model
from django_scopes import scopes_disabled

from holtera.core.encryption import PREFIX, EncryptedField, EncryptionKeyError, decrypt, encrypt

SECOND_FACTOR_PARTS = {Authenticator.Type.TOTP: "secret", Authenticator.Type.RECOVERY_CODES: "seed"}


@dataclass(frozen=True)
class Secret:
    model: type[Model]
    id: Any
    column: str
    part: str | None
    """Its key, if the column holds JSON."""
    stored: str
    name: str


def is_migrated() -> bool:
    executor = MigrationExecutor(connection)
    return not executor.migration_plan(executor.loader.graph.leaf_nodes())


def clinics_secrets() -> list[Secret]:
    """Those of webhooks, pagers and providers of single sign-on."""
    with scopes_disabled():
        return [
            Secret(
                model, id, field.name, None, stored, f"{model.__name__.lower()} {id} of {clinic}"
            )
            for model in apps.get_models()
            for field in model._meta.concrete_fields
            if isinstance(field, EncryptedField)
            for id, stored, clinic in model._base_manager.values_list(
                "id", field.name, "clinic__name"
            )
            if stored
        ]


def every_secret() -> Iterator[Secret]:
    yield from clinics_secrets()
    for each in Authenticator.objects.filter(type__in=SECOND_FACTOR_PARTS).select_related("user"):
        part, name = SECOND_FACTOR_PARTS[each.type], f"{each.type} of {each.user.email}"
        yield Secret(Authenticator, each.id, "data", part, each.data[part], name)


def opens(secret: Secret) -> bool:
    try:
        decrypt(secret.stored)
    except EncryptionKeyError:
        return False
    return True


def encrypt_plain_secrets() -> None:
    """Encrypt what an earlier release stored, or a restore brought back from one."""
    for secret in every_secret():
        if not secret.stored.startswith(PREFIX):
            encrypt_again(secret)


def encrypt_again(secret: Secret) -> None:
    """Use the key in force. A secret that has changed meanwhile is left, since it has that key."""
    new = encrypt(decrypt(secret.stored))
    with scopes_disabled(), transaction.atomic():
        row = secret.model._base_manager.select_for_update().filter(id=secret.id)
        for held in row.values_list(secret.column, flat=True):
            if (held[secret.part] if secret.part else held) == secret.stored:
                row.update(**{secret.column: held | {secret.part: new} if secret.part else new})
