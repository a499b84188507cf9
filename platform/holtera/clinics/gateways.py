"""Gateways' keys, and the page on which an administrator keeps them."""

from uuid import UUID

from django import forms
from django.contrib import messages
from django.db import transaction
from django.db.models import F
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone

from holtera.audit.models import Action
from holtera.audit.services import record
from holtera.text import validate_line

from .actors import Actor, Permission
from .models import GATEWAY_PREFIX, Gateway
from .pages import clinic_page
from .scoping import new_secret


class GatewayForm(forms.Form):
    name = forms.CharField(max_length=100, validators=[validate_line])
    manages_patients = forms.BooleanField(
        label="May add, change and merge patients by HL7 ADT", required=False
    )


@transaction.atomic
def create_gateway(*, actor: Actor, name: str, manages_patients: bool = False) -> str:
    actor.require(Permission.ADMINISTER)
    secret, digest = new_secret(GATEWAY_PREFIX)
    gateway = Gateway.objects.create(
        clinic=actor.clinic, name=name, digest=digest, manages_patients=manages_patients
    )
    record(actor, Action.GATEWAY_CREATED, gateway, detail=name)
    return secret


@transaction.atomic
def change_key(*, actor: Actor, gateway_id: UUID, revoke: bool) -> str:
    """The old key stops at once. With a new one, the gateway goes on with its open streams."""
    actor.require(Permission.ADMINISTER)
    gateway = get_object_or_404(Gateway, id=gateway_id)
    secret, gateway.digest = new_secret(GATEWAY_PREFIX)
    gateway.revoked_at = timezone.now() if revoke else None
    gateway.save()
    action = Action.GATEWAY_REVOKED if revoke else Action.GATEWAY_ROTATED
    record(actor, action, gateway, detail=gateway.name)
    return "" if revoke else secret


@clinic_page(Permission.ADMINISTER, "GET", "POST")
def page(request: HttpRequest, actor: Actor) -> HttpResponse:
    form = GatewayForm(request.POST or None)
    if form.is_valid():
        request.session[_shown_once(actor)] = create_gateway(actor=actor, **form.cleaned_data)
        return redirect("gateways", actor.clinic.id)
    context = {
        "form": form,
        "secret": request.session.pop(_shown_once(actor), None),
        "gateways": Gateway.objects.order_by(F("revoked_at").desc(nulls_first=True), "name"),
    }
    return render(request, "clinics/gateways.html", context)


@clinic_page(Permission.ADMINISTER, "POST")
def key(request: HttpRequest, actor: Actor, gateway_id: UUID) -> HttpResponse:
    if secret := change_key(actor=actor, gateway_id=gateway_id, revoke="revoke" in request.POST):
        request.session[_shown_once(actor)] = secret
    else:
        messages.success(request, "The key is revoked.")
    return redirect("gateways", actor.clinic.id)


def _shown_once(actor: Actor) -> str:
    return f"gateway key {actor.clinic.id}"
