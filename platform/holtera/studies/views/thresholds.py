"""The page on which a physician confirms the clinic's thresholds."""

from dataclasses import asdict

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from holtera.clinics.models import ConfirmedThresholds
from holtera.clinics.services.actors import Actor, Permission
from holtera.clinics.views import clinic_page, refusals_shown_on, renew_version
from holtera_analysis.core.messages import say

from ..forms import ThresholdsForm
from ..services.thresholds import clinic_thresholds, confirm_thresholds, thresholds_etag


@clinic_page(Permission.READ, "GET", "POST")
def page(request: HttpRequest, actor: Actor) -> HttpResponse:
    if request.method == "POST":
        actor.require(Permission.SET_THRESHOLDS)
    initial = {name: f"{value:g}" for name, value in asdict(clinic_thresholds()).items()}
    form = ThresholdsForm(
        request.POST or None,
        initial={**initial, "expected_etag": thresholds_etag()},
        editable=Permission.SET_THRESHOLDS in actor.permissions,
    )
    if form.is_valid():
        with refusals_shown_on(form):
            confirm_thresholds(actor=actor, **form.cleaned_data)
            messages.success(
                request, say("The thresholds are confirmed. Unsigned studies follow them.")
            )
            return redirect("thresholds", actor.clinic.id)
        renew_version(form, thresholds_etag())
    context = {"form": form, "confirmed": ConfirmedThresholds.objects.last()}
    return render(request, "studies/thresholds.html", context)
