"""allauth speaks the protocol. Who gets in is decided here, and it stores nothing of its own."""

import secrets
import time
from dataclasses import replace
from typing import Any, NoReturn

import requests
from allauth.account.internal.flows.login import record_authentication
from allauth.account.utils import perform_login
from allauth.core.exceptions import ImmediateHttpResponse
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter
from allauth.socialaccount.models import SocialApp
from django.contrib.auth import logout
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from holtera.accounts.sign_on import keep_sign_on, sign_on_of
from holtera.clinics.services.scoping import clinic_scope
from holtera.core.encryption import decrypt
from holtera.core.exceptions import ForbiddenError, RefusalError
from holtera_analysis.core.messages import say

from .calls import guarded_session
from .models import Provider
from .services import DISCOVERY, admit, find_provider

CLOCKS_DIFFER_S = 30
NO_ANSWER = say("The provider did not confirm who you are. Try again, or tell your administrator.")


def failure(request: HttpRequest, detail: str) -> HttpResponse:
    context = {"title": say("Single sign-on did not work"), "detail": detail}
    return render(request, "error.html", context, status=403)


class SignOnAdapter(DefaultSocialAccountAdapter):  # type: ignore[misc]
    def list_apps(self, request: HttpRequest, provider: Any = None, client_id: Any = None) -> Any:
        """With no provider named, there is none: the sign-in page must not list the clinics."""
        if not (provider and (found := find_provider(provider))):
            return []
        app = SocialApp(provider="openid_connect", provider_id=str(found.id), name="Sign-on")
        app.client_id, app.secret = found.client_id, decrypt(found.client_secret)
        app.settings = {
            "server_url": found.issuer.rstrip("/") + DISCOVERY,
            "oauth_pkce_enabled": True,
        }
        return [app]

    def get_requests_session(self) -> requests.Session:
        return guarded_session()

    def on_authentication_error(self, request: HttpRequest, *args: Any, **more: Any) -> NoReturn:
        raise ImmediateHttpResponse(failure(request, NO_ANSWER))

    def pre_social_login(self, request: HttpRequest, sociallogin: Any) -> NoReturn:
        provider, data = find_provider(sociallogin.account.provider), sociallogin.account.extra_data
        token, person = data.get("id_token"), data.get("userinfo") or {}
        if not (provider and token and token.get("sub") and person.get("sub") == token["sub"]):
            raise ImmediateHttpResponse(failure(request, NO_ANSWER))
        # An address counts as verified only by the document that gave it.
        named = person if "email" in person else token
        claims = {**token, **{key: named.get(key) for key in ("email", "email_verified")}}
        claims["name"] = person.get("name") or token.get("name")
        try:
            with clinic_scope(provider.clinic):
                finish = _confirm if sociallogin.state.get("data") else _sign_in
                response = finish(request, provider, claims, sociallogin.state)
        except RefusalError as refusal:
            response = failure(request, str(refusal))
        raise ImmediateHttpResponse(response)


def _sign_in(
    request: HttpRequest, provider: Provider, claims: dict[str, Any], state: dict[str, Any]
) -> Any:
    """allauth then asks for the second factor, as it does after a password."""
    user = admit(provider=provider, claims=claims).user
    logout(request)
    record_authentication(request, user, "socialaccount", provider=str(provider.id))
    sign_on = {"clinic_id": str(provider.clinic_id), "provider_id": str(provider.id)}
    home = reverse("worklist", args=[provider.clinic_id])
    return perform_login(request, user, redirect_url=home, signal_kwargs={"sign_on": sign_on})


def _confirm(
    request: HttpRequest, provider: Provider, claims: dict[str, Any], state: dict[str, Any]
) -> HttpResponse:
    """Take a fresh sign-in in place of the password, for one signature."""
    sign_on = sign_on_of(request)
    own = provider.subjects.filter(value=str(claims["sub"]), membership__user=request.user.pk)
    if not (sign_on and sign_on.provider_id == str(provider.id) and own.exists()):
        raise ForbiddenError(say("You signed in at the provider as someone else."))
    at_s = claims.get("auth_time")
    if not isinstance(at_s, int | float) or at_s < state["data"]["asked_at_s"] - CLOCKS_DIFFER_S:
        raise ForbiddenError(say("The provider did not make you sign in afresh."))
    proof = secrets.token_urlsafe(24)
    keep_sign_on(request, replace(sign_on, proof=proof, confirmed_at_s=time.time()))
    return redirect(state.get("next") or "home")
