"""The page on which an administrator sets the clinic's policy."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from holtera.clinics.services.actors import Actor, Permission
from holtera.clinics.views import clinic_page
from holtera_analysis.core.messages import say

from ..forms import PolicyForm
from ..services.policy import set_policy


@clinic_page(Permission.ADMINISTER, "GET", "POST")
def page(request: HttpRequest, actor: Actor) -> HttpResponse:
    form = PolicyForm(request.POST or None, instance=actor.clinic)
    if form.is_valid():
        set_policy(actor=actor, **form.cleaned_data)
        messages.success(request, say("The policy is saved."))
        return redirect("policy", actor.clinic.id)
    return render(request, "administration/policy.html", {"form": form})
