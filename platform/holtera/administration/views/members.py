"""The pages for joining a clinic, and for managing its members."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone

from holtera.accounts.models import User
from holtera.accounts.services import with_second_factor
from holtera.clinics.models import Invitation, Membership
from holtera.clinics.services.actors import Actor, Permission
from holtera.clinics.services.scoping import clinic_scope
from holtera.clinics.views import clinic_page, refusals_shown_on
from holtera.core.exceptions import RefusalError
from holtera_analysis.core.messages import say

from ..forms import STAFF_CHOICES, InvitationForm, NewAccountForm, RoleForm
from ..services import members as services


@login_not_required
def join(request: HttpRequest, secret: str) -> HttpResponse:
    """Accept an invitation. The link alone never opens an account that already exists."""
    invitation = services.find_valid_invitation(secret)
    if invitation is None:
        detail = say("It has been used or cancelled, or has expired. Ask the clinic for a new one.")
        context = {"title": say("This invitation no longer works"), "detail": detail}
        return render(request, "error.html", context, status=404)

    user = User.objects.filter(email=invitation.email).first()
    posted = request.method == "POST"
    form = NewAccountForm(request.POST if posted else None)
    if posted and (request.user == user if user else form.is_valid()):
        with refusals_shown_on(form), clinic_scope(invitation.clinic):
            if user:
                services.accept_invitation(invitation=invitation, user=user)
            else:
                name, password = form.cleaned_data["name"], form.cleaned_data["password"]
                user = services.sign_up(invitation=invitation, name=name, password=password)
            login(request, user)
            return redirect("worklist", invitation.clinic_id)
    with clinic_scope(invitation.clinic):
        practice = invitation.practice
    page = {"invitation": invitation, "practice": practice, "invited": user, "form": form}
    return render(request, "administration/join.html", page)


def send_invitation(request: HttpRequest, actor: Actor, email: str, **place: Any) -> None:
    secret = services.invite(actor=actor, email=email, **place)
    link = request.build_absolute_uri(reverse("join", args=[secret]))
    mailed = services.mail_invitation(actor=actor, email=email, link=link)
    # Shown after a redirect, so that a reload does not replace the invitation.
    request.session[f"invited {actor.clinic.id}"] = {"email": email, "link": link, "mailed": mailed}


def _back_to_list(actor: Actor, row: Membership | Invitation) -> HttpResponse:
    if row.practice_id:
        return redirect("practice", actor.clinic.id, row.practice_id)
    return redirect("members", actor.clinic.id)


@clinic_page(Permission.ADMINISTER, "GET", "POST")
def members(request: HttpRequest, actor: Actor) -> HttpResponse:
    form = InvitationForm(request.POST or None)
    if form.is_valid():
        with refusals_shown_on(form):
            send_invitation(request, actor, **form.cleaned_data)
            return redirect("members", actor.clinic.id)
    invitations = Invitation.objects.filter(practice=None, expires_at__gt=timezone.now())
    context = {
        "form": form,
        "invited": request.session.pop(f"invited {actor.clinic.id}", None),
        "roles": STAFF_CHOICES,
        "members": Membership.objects.filter(practice=None)
        .select_related("user")
        .order_by("user__name"),
        "with_second_factor": with_second_factor(Membership.objects.values_list("user", flat=True)),
        "invitations": invitations.order_by("email"),
    }
    return render(request, "administration/members.html", context)


@clinic_page(Permission.ADMINISTER, "POST")
def change_role(request: HttpRequest, actor: Actor, membership_id: UUID) -> HttpResponse:
    form = RoleForm(request.POST)
    if not form.is_valid():
        raise RefusalError(say("There is no such role."))
    services.change_role(actor=actor, membership_id=membership_id, **form.cleaned_data)
    messages.success(request, say("The role is changed."))
    return redirect("worklist" if membership_id == actor.member.id else "members", actor.clinic.id)


@clinic_page(Permission.ADMINISTER, "POST")
def remove_member(request: HttpRequest, actor: Actor, membership_id: UUID) -> HttpResponse:
    removed = services.remove_member(actor=actor, membership_id=membership_id)
    messages.success(request, say("The member is removed, and their API tokens no longer work."))
    if membership_id == actor.member.id:
        return redirect("home")
    return _back_to_list(actor, removed)


@clinic_page(Permission.ADMINISTER, "POST")
def cancel_invitation(request: HttpRequest, actor: Actor, invitation_id: UUID) -> HttpResponse:
    cancelled = services.cancel_invitation(actor=actor, invitation_id=invitation_id)
    messages.success(request, say("The invitation is cancelled."))
    return _back_to_list(actor, cancelled)
