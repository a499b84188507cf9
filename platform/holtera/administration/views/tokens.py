"""The pages of a member's API tokens, and of all the clinic's."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from holtera.clinics.models import ApiToken
from holtera.clinics.services.actors import Actor, Permission
from holtera.clinics.views import clinic_page
from holtera_analysis.core.messages import say

from ..forms import TOKEN_DAYS, TokenForm
from ..services import members as services


@clinic_page(Permission.HAVE_TOKENS, "GET", "POST")
def own(request: HttpRequest, actor: Actor) -> HttpResponse:
    posted = {"days": TOKEN_DAYS, **request.POST.dict()} if request.POST else None
    form, session_key = TokenForm(posted), f"token {actor.clinic.id}"
    if form.is_valid():
        request.session[session_key] = services.create_token(actor=actor, **form.cleaned_data)
        return redirect("tokens", actor.clinic.id)
    secret = request.session.pop(session_key, None)
    mine = ApiToken.objects.filter(membership=actor.member).order_by("-created_at")
    return render(
        request, "administration/tokens.html", {"form": form, "secret": secret, "tokens": mine}
    )


@clinic_page(Permission.ADMINISTER)
def of_clinic(request: HttpRequest, actor: Actor) -> HttpResponse:
    """Those that never expire come first."""
    tokens = ApiToken.objects.select_related("membership__user").order_by("membership__user__name")
    listed = sorted(tokens, key=lambda each: each.expires_at is not None)
    lasting = sum(each.expires_at is None for each in listed)
    context = {"tokens": listed, "lasting": lasting, "of_clinic": True}
    return render(request, "administration/clinic_tokens.html", context)


@clinic_page(Permission.HAVE_TOKENS, "POST")
def revoke(request: HttpRequest, actor: Actor, token_id: UUID) -> HttpResponse:
    services.revoke_token(actor=actor, token_id=token_id)
    messages.success(request, say("The token is revoked."))
    return redirect("clinic-tokens" if "of_clinic" in request.POST else "tokens", actor.clinic.id)
