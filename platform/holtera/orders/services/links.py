"""The patient's link: a secret that opens one order's page, with no account."""

import datetime as dt

from django.db import transaction
from django.db.models import F
from django.utils import timezone

from holtera.audit.models import Action
from holtera.audit.services.trail import record
from holtera.clinics.services.actors import THE_PATIENT, Actor, Permission
from holtera.clinics.services.scoping import find_credential, new_secret
from holtera.core.exceptions import ConflictError, ForbiddenError, TooManyTriesError
from holtera_analysis.core.messages import say

from ..models import Order, PatientLink
from .access import locked

LINK_LIFE = dt.timedelta(days=30)
"""From when the recording is expected back, and again from when the result is released."""
MAX_WRONG_BIRTH_DATES = 5


@transaction.atomic
def make_link(*, actor: Actor, order: Order) -> tuple[str, PatientLink]:
    """Return the secret, which is not kept, and the link. It replaces the order's earlier one."""
    actor.require(Permission.ORDER)
    if (order := locked(order)).cancelled_at:
        raise ConflictError(say("This order has been cancelled."))
    PatientLink.objects.filter(order=order).delete()
    secret, digest = new_secret("hlp")
    begins_at = max(order.expected_at, timezone.now()) if order.is_open else timezone.now()
    link = PatientLink.objects.create(
        clinic=actor.clinic, order=order, digest=digest, expires_at=begins_at + LINK_LIFE
    )
    record(actor, Action.LINK_MADE, order)
    return secret, link


@transaction.atomic
def revoke_link(*, actor: Actor, order: Order) -> None:
    actor.require(Permission.ORDER)
    if PatientLink.objects.filter(order=order).delete()[0]:
        record(actor, Action.LINK_REVOKED, order)


def working_link(order: Order) -> PatientLink | None:
    return PatientLink.objects.filter(order=order, expires_at__gt=timezone.now()).first()


def find_link(secret: str) -> PatientLink | None:
    link = find_credential(PatientLink, secret)
    return link if link and link.expires_at > timezone.now() else None


def link_actor(link: PatientLink) -> Actor:
    """Only the patient's own pages make this actor, and they give it the link's order alone."""
    return Actor(
        clinic=link.clinic,
        id=link.id,
        name=THE_PATIENT,
        via="link",
        permissions=frozenset({Permission.UPLOAD, Permission.ORDER}),
    )


def check_birth_date(link: PatientLink, order: Order, given: dt.date) -> None:
    """A birth date can be guessed, so a link has a few wrong tries in its whole life."""
    with transaction.atomic():
        tries = PatientLink.objects.filter(id=link.id, wrong_birth_dates__lt=MAX_WRONG_BIRTH_DATES)
        wrong = given != order.patient.birth_date
        if not tries.update(wrong_birth_dates=F("wrong_birth_dates") + int(wrong)):
            raise TooManyTriesError(
                say("Too many wrong dates have been given. Ask your doctor for a new link.")
            )
        if not wrong:
            return
        record(link_actor(link), Action.WRONG_BIRTH_DATE, order)
    raise ForbiddenError(say("That is not the birth date that we have."), field="birth_date")
