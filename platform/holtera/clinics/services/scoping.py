"""Enter a clinic, and the few look-ups that must happen before the clinic is known."""

import hashlib
import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

from django.utils import timezone
from django_scopes import scope, scopes_disabled

from holtera.accounts.models import User

from ..models import Clinic, Credential, Membership
from .compiled import compiled

C = TypeVar("C", bound=Credential)


@contextmanager
def clinic_scope(clinic: Clinic) -> Iterator[None]:
    """Within this, queries see this clinic alone, and times are shown in its zone."""
    with scope(clinic=clinic), timezone.override(clinic.zone):
        yield


def memberships_of(user: User) -> list[Membership]:
    with scopes_disabled():
        memberships = Membership.objects.filter(user=user).select_related("clinic", "user")
        return list(memberships.order_by("clinic__name"))


def new_secret(prefix: str) -> tuple[str, str]:
    """Return a secret and its digest. It is random enough that a fast hash protects it."""
    secret = f"{prefix}_{secrets.token_urlsafe(32)}"
    return secret, _digest(secret)


def find_credential(kind: type[C], secret: str) -> C | None:
    with scopes_disabled():
        found: list[C] = _by_digest(kind)(_digest(secret))
    return found[0] if found else None


@cache
def _by_digest(kind: type[Credential]) -> Callable[[str], list[Any]]:
    return compiled(lambda digest: kind.objects.select_related("clinic").filter(digest=digest))


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
