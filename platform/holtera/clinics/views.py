"""What every page of a clinic shares: the membership check, the scope, and the navigation."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import wraps
from typing import Any
from uuid import UUID

from django.conf import settings
from django.core.paginator import Page, Paginator
from django.db.models import QuerySet
from django.forms import BaseForm
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase, HttpResponseRedirect
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods

from holtera.accounts.models import User
from holtera.accounts.services import has_second_factor
from holtera.accounts.sign_on import sign_on_of, spend_proof
from holtera.core.exceptions import RefusalError
from holtera.core.problems import refusal_problem
from holtera_analysis.core.messages import say

from .models import Membership
from .services.actors import Actor, Permission
from .services.scoping import clinic_scope, memberships_of

View = Callable[..., HttpResponseBase]
PAGE_SIZE = 50


def signed_in_user(request: HttpRequest) -> User:
    assert isinstance(request.user, User), "LoginRequiredMiddleware lets nobody else through"
    return request.user


def session_memberships(request: HttpRequest) -> list[Membership]:
    memberships, sign_on = memberships_of(signed_in_user(request)), sign_on_of(request)
    return [each for each in memberships if not sign_on or str(each.clinic_id) == sign_on.clinic_id]


def clinic_page(permission: Permission, *methods: str) -> Callable[[View], View]:
    """Call the view as ``view(request, actor, ...)`` in its clinic's scope. Outsiders get 404."""

    def decorate(view: View) -> View:
        @wraps(view)
        def page(request: HttpRequest, clinic_id: UUID, **ids: UUID | int) -> HttpResponseBase:
            memberships = session_memberships(request)
            if not (here := [each for each in memberships if each.clinic_id == clinic_id]):
                raise Http404
            actor = replace(Actor.for_member(here[0]), sign_on=sign_on_of(request))
            if actor.clinic.requires_totp and not has_second_factor(actor.member.user):
                return redirect("mfa_index")
            vars(request).update(actor=actor, memberships=memberships)
            with clinic_scope(actor.clinic):
                try:
                    actor.require(permission)
                    response = view(request, actor, **ids)
                    if isinstance(response, HttpResponseRedirect):
                        _spend_proof_if_sent(request, actor)
                    return response
                except RefusalError as refusal:
                    if request.headers.get("Accept") == "application/json":
                        return refusal_problem(refusal)
                    context = {"title": say("That cannot be done"), "detail": refusal}
                    return render(request, "error.html", context, status=refusal.status)

        return require_http_methods(list(methods or ("GET", "HEAD")))(page)

    return decorate


def _spend_proof_if_sent(request: HttpRequest, actor: Actor) -> None:
    """A fresh sign-in serves for one form that succeeds."""
    if actor.sign_on and actor.sign_on.proof and "password" in request.POST:
        spend_proof(request, actor.sign_on)


@contextmanager
def refusals_shown_on(form: BaseForm) -> Iterator[None]:
    """Turn a refusal into an error on the form, so that what the user typed is kept."""
    try:
        yield
    except RefusalError as refusal:
        form.add_error(refusal.field if refusal.field in form.fields else None, str(refusal))


def renew_version(form: BaseForm, etag: str) -> None:
    """Put the current ETag in a refused form, so that submitting it again can succeed."""
    data: Any = form.data
    form.data = data = data.copy()
    data["expected_etag"] = etag


def paginate(
    request: HttpRequest, rows: QuerySet[Any, Any], count: int | None = None, size: int = PAGE_SIZE
) -> Page[Any]:
    """Give the ``count`` if it is known, to spare a query."""
    paginator = Paginator(rows, size)
    if count is not None:
        vars(paginator)["count"] = count
    return paginator.get_page(request.GET.get("page"))


def attachment(name: str, content: bytes, content_type: str) -> HttpResponse:
    """Offer bytes as a download. ``name`` is not escaped, so it must hold no user's text."""
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return HttpResponse(content, content_type, headers=headers)


def navigation(request: HttpRequest) -> dict[str, Any]:
    actor: Actor | None = getattr(request, "actor", None)
    if actor is None:
        return {"sends_email": settings.SENDS_EMAIL, "idle_s": round(60 * settings.IDLE_MINUTES)}
    return {
        "actor": actor,
        "clinic": actor.clinic,
        "may": {permission.name.lower(): True for permission in actor.permissions},
        "memberships": vars(request)["memberships"],
    }
