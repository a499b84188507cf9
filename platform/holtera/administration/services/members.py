"""Create clinics, and manage their invitations, members and API tokens."""

import datetime as dt
import logging
from uuid import UUID
from zoneinfo import available_timezones

from django.conf import settings
from django.core.mail import send_mail
from django.db import transaction
from django.shortcuts import get_object_or_404
from django.utils import timezone

from holtera.accounts.models import User
from holtera.audit.models import Action
from holtera.audit.services.trail import record
from holtera.clinics.models import ApiToken, Clinic, Invitation, Membership, Practice, Role
from holtera.clinics.services.actors import Actor, Permission
from holtera.clinics.services.scoping import (
    clinic_scope,
    find_credential,
    memberships_of,
    new_secret,
)
from holtera.core.exceptions import ConflictError, ForbiddenError, RefusalError
from holtera.core.languages import in_language
from holtera_analysis.core.messages import say

INVITATION_DAYS = 7
log = logging.getLogger(__name__)


def create_clinic(*, name: str, time_zone: str) -> Clinic:
    if time_zone not in available_timezones():
        raise RefusalError(f'"{time_zone}" is not a time zone. Give one such as Europe/Kyiv.')
    clinic = Clinic(name=name, time_zone=time_zone)
    clinic.full_clean()
    clinic.save()
    return clinic


@transaction.atomic
def save_practice(*, actor: Actor, practice_id: UUID | None, name: str, phone: str) -> Practice:
    actor.require(Permission.ADMINISTER)
    practice = (
        get_object_or_404(Practice, id=practice_id)
        if practice_id
        else Practice(clinic=actor.clinic)
    )
    practice.name, practice.phone = name, phone
    practice.save()
    record(actor, Action.PRACTICE_SAVED, practice, detail=name)
    return practice


@transaction.atomic
def invite(*, actor: Actor, email: str, role: str, practice: Practice | None = None) -> str:
    """Return the invitation's secret. It replaces any earlier one for the same address."""
    actor.require(Permission.ADMINISTER)
    email = email.lower()
    if (role == Role.REFERRER) != bool(practice):
        raise RefusalError(say("A referrer, and only a referrer, is invited to a practice."))
    if Membership.objects.filter(user__email=email).exists():
        raise ConflictError(say("This person is already a member."), field="email")
    Invitation.objects.filter(email=email).delete()
    secret, digest = new_secret("join")
    invitation = Invitation.objects.create(
        clinic=actor.clinic,
        email=email,
        role=role,
        practice=practice,
        digest=digest,
        expires_at=timezone.now() + dt.timedelta(days=INVITATION_DAYS),
    )
    record(actor, Action.MEMBER_INVITED, invitation, detail=f"{email} as {role}")
    return secret


def mail_invitation(*, actor: Actor, email: str, link: str) -> bool:
    """Send the link if this installation can send mail, and tell whether it went."""
    if not settings.SENDS_EMAIL:
        return False
    body = say(
        "{name} invites you to join {name2} on Holtera.\n\n{link}\n\nThe link works once, within "
        "{invitation_days} days.\n",
        name=actor.name,
        name2=actor.clinic.name,
        link=link,
        invitation_days=INVITATION_DAYS,
    )
    own = User.objects.filter(email=email.lower()).values_list("language", flat=True).first()
    try:
        with in_language(own or actor.clinic.report_language):
            subject = say("Join {name} on Holtera", name=actor.clinic.name)
            send_mail(str(subject), str(body), None, [email])
    except OSError:
        log.exception("An invitation could not be sent")
        return False
    return True


@transaction.atomic
def cancel_invitation(*, actor: Actor, invitation_id: UUID) -> Invitation:
    actor.require(Permission.ADMINISTER)
    invitation = get_object_or_404(Invitation, id=invitation_id)
    record(actor, Action.INVITATION_CANCELLED, invitation, detail=invitation.email)
    invitation.delete()
    return invitation


def find_valid_invitation(secret: str) -> Invitation | None:
    invitation = find_credential(Invitation, secret)
    return invitation if invitation and invitation.expires_at > timezone.now() else None


@transaction.atomic
def accept_invitation(*, invitation: Invitation, user: User) -> Membership:
    if user.email != invitation.email:
        raise ForbiddenError(say("This invitation is for {email}.", email=invitation.email))
    deleted, _ = Invitation.objects.filter(id=invitation.id).delete()
    if not deleted:
        raise ConflictError(say("This invitation has been used or cancelled."))
    return add_member(
        clinic=invitation.clinic, user=user, role=invitation.role, practice=invitation.practice
    )


@transaction.atomic
def sign_up(*, invitation: Invitation, name: str, password: str) -> User:
    """Make an account for the invited address, and accept the invitation with it."""
    user = User.objects.create_user(email=invitation.email, name=name, password=password)
    accept_invitation(invitation=invitation, user=user)
    return user


@transaction.atomic
def add_member(
    *, clinic: Clinic, user: User, role: str, practice: Practice | None = None
) -> Membership:
    membership = Membership.objects.create(clinic=clinic, user=user, role=role, practice=practice)
    detail = f"{user.email} as {role}"
    record(Actor.for_member(membership), Action.MEMBER_JOINED, membership, detail=detail)
    return membership


@transaction.atomic
def change_role(*, actor: Actor, membership_id: UUID, role: str) -> None:
    membership = _member_to_change(actor, membership_id, stays_admin=role == Role.ADMINISTRATOR)
    if Role.REFERRER in {role, membership.role}:
        raise ConflictError(
            say("Referrers and staff cannot swap roles. Remove and invite the person.")
        )
    detail = f"{membership.user.email} from {membership.role} to {role}"
    membership.role = role
    membership.save()
    record(actor, Action.ROLE_CHANGED, membership, detail=detail)


@transaction.atomic
def remove_member(*, actor: Actor, membership_id: UUID) -> Membership:
    """End a person's access to the clinic. Their tokens go with the membership."""
    membership = _member_to_change(actor, membership_id, stays_admin=False)
    record(actor, Action.MEMBER_REMOVED, membership, detail=membership.user.email)
    membership.delete()
    return membership


def _member_to_change(actor: Actor, membership_id: UUID, *, stays_admin: bool) -> Membership:
    actor.require(Permission.ADMINISTER)
    # The lock keeps two administrators from removing each other at the same moment.
    admins = list(Membership.objects.select_for_update().filter(role=Role.ADMINISTRATOR))
    membership = get_object_or_404(Membership, id=membership_id)
    if admins == [membership] and not stays_admin:
        raise ConflictError(say("A clinic needs an administrator. Appoint another one first."))
    return membership


@transaction.atomic
def create_token(*, actor: Actor, name: str, days: int | None = None) -> str:
    secret, digest = new_secret("hlt")
    token = ApiToken.objects.create(
        clinic=actor.clinic,
        membership=actor.member,
        name=name,
        digest=digest,
        expires_at=timezone.now() + dt.timedelta(days=days) if days else None,
    )
    record(actor, Action.TOKEN_CREATED, token, detail=name)
    return secret


def revoke_all_tokens(user: User, **kwargs: object) -> None:
    """Revoke a user's tokens after a password reset, since a thief may have made some."""
    for membership in memberships_of(user):
        with clinic_scope(membership.clinic):
            for token in ApiToken.objects.filter(membership=membership):
                revoke_token(actor=Actor.for_member(membership), token_id=token.id)


@transaction.atomic
def revoke_token(*, actor: Actor, token_id: UUID) -> None:
    """An administrator may revoke anyone's, and any other member only their own."""
    allowed = ApiToken.objects.select_related("membership__user")
    if Permission.ADMINISTER not in actor.permissions:
        allowed = allowed.filter(membership=actor.member)
    token = get_object_or_404(allowed, id=token_id)
    owner = "" if token.membership == actor.member else f", of {token.membership.user.email}"
    record(actor, Action.TOKEN_REVOKED, token, detail=token.name + owner)
    token.delete()
