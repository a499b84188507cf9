"""Set a clinic's provider, and decide whom its word lets in."""

import secrets
from collections.abc import Mapping
from typing import Any
from uuid import UUID

import requests
from django.db import transaction
from django.utils import timezone
from django_scopes import scopes_disabled

from holtera.accounts.models import User
from holtera.administration.services.members import sign_up
from holtera.audit.models import Action
from holtera.audit.services.trail import record
from holtera.clinics.models import Invitation, Membership
from holtera.clinics.services.actors import Actor, Permission
from holtera.core.encryption import encrypt
from holtera.core.exceptions import ForbiddenError, RefusalError
from holtera.core.text import printable
from holtera_analysis.core.messages import say

from .calls import guarded_session
from .models import Provider, Subject

DISCOVERY = "/.well-known/openid-configuration"
NOT_INVITED = say("This clinic has not invited you. Ask its administrator for an invitation.")


def set_provider(*, actor: Actor, issuer: str, client_id: str, client_secret: str) -> None:
    actor.require(Permission.ADMINISTER)
    try:
        with guarded_session() as session:
            stated = session.get(issuer.rstrip("/") + DISCOVERY).json()["issuer"]
    except (ValueError, KeyError, TypeError) as error:
        raise RefusalError(
            say("No OpenID Connect provider answers there."), field="issuer"
        ) from error
    except requests.RequestException as error:
        raise RefusalError(
            say("It cannot be called. {error}", error=error), field="issuer"
        ) from error
    if str(stated).rstrip("/") != issuer.rstrip("/"):
        raise RefusalError(say("The provider there gives itself another address."), field="issuer")
    with transaction.atomic():
        # A subject means something only to the issuer that gave it.
        Subject.objects.exclude(provider__issuer=stated).delete()
        values = {"issuer": stated, "client_id": client_id, "client_secret": encrypt(client_secret)}
        Provider.objects.update_or_create(clinic=actor.clinic, defaults=values)
        record(actor, Action.POLICY_SET, detail=f"single sign-on through {stated}")


@transaction.atomic
def remove_provider(*, actor: Actor) -> None:
    actor.require(Permission.ADMINISTER)
    if Provider.objects.all().delete()[0]:
        record(actor, Action.POLICY_SET, detail="no single sign-on")


def find_provider(provider_id: UUID | str) -> Provider | None:
    with scopes_disabled():
        return Provider.objects.select_related("clinic").filter(id=provider_id).first()


@transaction.atomic
def admit(*, provider: Provider, claims: Mapping[str, Any]) -> Membership:
    """Return the member whom the claims name. An invitation for a new account is taken up."""
    if claims.get("iss") != provider.issuer or not 0 < len(subject := str(claims["sub"])) < 256:
        raise ForbiddenError(say("The answer is not from this clinic's provider."))
    if known := provider.subjects.filter(value=subject).first():
        return known.membership
    if claims.get("email_verified") not in (True, "true"):
        raise ForbiddenError(say("Your provider has not verified your e-mail address."))
    email = printable(str(claims.get("email", ""))).lower()
    member = Membership.objects.filter(user__email=email).first() or _join(email, claims)
    if Subject.objects.filter(membership=member).exists():
        raise ForbiddenError(
            say("This e-mail address belongs to another account at your provider.")
        )
    provider.subjects.create(clinic=provider.clinic, membership=member, value=subject)
    return member


def _join(email: str, claims: Mapping[str, Any]) -> Membership:
    invitation = Invitation.objects.filter(email=email, expires_at__gt=timezone.now()).first()
    if invitation is None:
        raise ForbiddenError(NOT_INVITED)
    # Any administrator can set a provider, so its word must not open another clinic's account.
    if User.objects.filter(email=email).exists():
        raise ForbiddenError(
            say("You have an account. Accept the invitation with its password first.")
        )
    name = printable(str(claims.get("name") or "")).strip()[:150] or email[:150]
    user = sign_up(invitation=invitation, name=name, password=secrets.token_urlsafe(32))
    return Membership.objects.get(user=user)
