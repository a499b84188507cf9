"""The page on which an administrator keeps the gateways' keys."""

from uuid import UUID

from django.contrib import messages
from django.db.models import F
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from holtera.clinics.models import Gateway
from holtera.clinics.services.actors import Actor, Permission
from holtera.clinics.views import clinic_page
from holtera_analysis.core.messages import say

from ..forms import GatewayForm
from ..services.gateways import change_key, create_gateway


@clinic_page(Permission.ADMINISTER, "GET", "POST")
def page(request: HttpRequest, actor: Actor) -> HttpResponse:
    form = GatewayForm(request.POST or None)
    if form.is_valid():
        request.session[_session_key(actor)] = create_gateway(actor=actor, **form.cleaned_data)
        return redirect("gateways", actor.clinic.id)
    context = {
        "form": form,
        "secret": request.session.pop(_session_key(actor), None),
        "gateways": Gateway.objects.order_by(F("revoked_at").desc(nulls_first=True), "name"),
    }
    return render(request, "administration/gateways.html", context)


@clinic_page(Permission.ADMINISTER, "POST")
def key(request: HttpRequest, actor: Actor, gateway_id: UUID) -> HttpResponse:
    if secret := change_key(actor=actor, gateway_id=gateway_id, revoke="revoke" in request.POST):
        request.session[_session_key(actor)] = secret
    else:
        messages.success(request, say("The key is revoked."))
    return redirect("gateways", actor.clinic.id)


def _session_key(actor: Actor) -> str:
    return f"gateway key {actor.clinic.id}"
