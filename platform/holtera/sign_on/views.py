import time
from uuid import UUID

from allauth.core.exceptions import ImmediateHttpResponse
from allauth.socialaccount.adapter import get_adapter
from allauth.socialaccount.providers.openid_connect import views as openid
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_GET

from holtera.clinics.services.actors import Actor, Permission
from holtera.clinics.views import clinic_page, refusals_shown_on
from holtera_analysis.core.messages import say

from .adapter import NO_ANSWER, failure
from .forms import ProviderForm
from .models import Provider
from .services import find_provider, remove_provider, set_provider

COOKIE, COOKIE_AGE_S = "sign_on", 365 * 86_400
PROVIDER_FAULTS = (OSError, KeyError, TypeError, ValueError, ImmediateHttpResponse)
"""It does not answer, or its documents lack something."""


@login_not_required
@require_GET
def begin(request: HttpRequest, provider_id: UUID) -> HttpResponse:
    """With ``confirm``, ask for a fresh sign-in, and then go back to the page that it names.

    A link leads here and not a form, whose redirect the content security policy would stop.
    """
    if not find_provider(provider_id):
        raise Http404
    back, options = request.GET.get("confirm", ""), {}
    if back.startswith("/") and url_has_allowed_host_and_scheme(back, None):
        options = {
            "next_url": back,
            "data": {"asked_at_s": time.time()},
            "auth_params": {"prompt": "login", "max_age": "0"},
        }
    try:
        provider = get_adapter().get_provider(request, str(provider_id))
        response: HttpResponse = provider.redirect(request, "login", **options)
    except PROVIDER_FAULTS:
        return failure(request, NO_ANSWER)
    # The sign-in page then offers it, as after a time-out.
    response.set_cookie(
        COOKIE, str(provider_id), COOKIE_AGE_S, secure=request.is_secure(), httponly=True
    )
    return response


@login_not_required
@require_GET
def callback(request: HttpRequest, provider_id: UUID) -> HttpResponse:
    try:
        response: HttpResponse = openid.callback(request, str(provider_id))
    except PROVIDER_FAULTS:
        return failure(request, NO_ANSWER)
    return response


@clinic_page(Permission.ADMINISTER, "GET", "POST")
def page(request: HttpRequest, actor: Actor) -> HttpResponse:
    if "remove" in request.POST:
        remove_provider(actor=actor)
        return redirect(request.path)
    provider = Provider.objects.first()
    form = ProviderForm(request.POST or None, initial=vars(provider) if provider else None)
    if form.is_valid():
        with refusals_shown_on(form):
            set_provider(actor=actor, **form.cleaned_data)
            messages.success(request, say("The provider is saved."))
            return redirect(request.path)
    addresses = {
        name: request.build_absolute_uri(reverse(route, args=[provider.id]))
        for name, route in (("begin", "sign-on"), ("callback", "openid_connect_callback"))
        if provider
    }
    return render(request, "sign_on/page.html", {"form": form, **addresses})
