"""The page on which an administrator sets how the clinic's reports look."""

import base64

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from holtera.clinics.services.actors import Actor, Permission
from holtera.clinics.views import clinic_page

from ..forms import LetterheadForm
from ..models import Stationery
from ..services.letterhead import set_letterhead


@clinic_page(Permission.ADMINISTER, "GET", "POST")
def page(request: HttpRequest, actor: Actor) -> HttpResponse:
    letterhead = Stationery.objects.first() or Stationery()
    initial = {
        name: getattr(letterhead, name) for name in ("address", "paper", "omit_appendix", "phrases")
    }
    initial["name"] = actor.clinic.name
    form = LetterheadForm(request.POST or None, request.FILES or None, initial=initial)
    if form.is_valid():
        set_letterhead(actor=actor, **form.cleaned_data)
        messages.success(request, _("Saved. Reports that are already signed do not change."))
        return redirect("letterhead", actor.clinic.id)
    context = {"form": form, "logo": base64.b64encode(letterhead.logo).decode()}
    return render(request, "reports/letterhead.html", context)
