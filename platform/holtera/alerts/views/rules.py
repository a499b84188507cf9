"""The pages for a clinic's alert rules, and for a patient's own rules and relatives."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from holtera.audit.models import Action
from holtera.audit.services.trail import record_read
from holtera.clinics.services.actors import Actor, Permission
from holtera.clinics.views import clinic_page, refusals_shown_on, renew_version
from holtera.patients.models import Patient
from holtera_analysis.alarms.limits import Limits
from holtera_analysis.core.messages import say

from ..forms import LABELS, RelativeForm, RulesForm
from ..models import AlertRules
from ..services import recipients
from ..services.rules import rules_for, set_rules


@clinic_page(Permission.READ, "GET", "POST")
def page(request: HttpRequest, actor: Actor, patient_id: UUID | None = None) -> HttpResponse:
    patient = get_object_or_404(Patient, id=patient_id) if patient_id else None
    row = AlertRules.objects.filter(patient=patient).first() or AlertRules()
    of_rules, clinics = "expected_etag" in request.POST, rules_for(None)
    limits = {name: f"{value:g}" for name, value in row.limits.items()}
    form = RulesForm(
        request.POST if of_rules else None,
        inherited=clinics.limits if patient else Limits(),
        initial={**limits, "off": row.off, "expected_etag": row.version},
    )
    relative_form = RelativeForm(
        request.POST if "name" in request.POST else None, auto_id="relative_%s"
    )
    if of_rules:
        actor.require(Permission.SET_THRESHOLDS)
    if form.is_valid():
        with refusals_shown_on(form):
            set_rules(actor=actor, patient=patient, **form.cleaned_data)
            messages.success(request, say("The rules are saved, and hold from now on."))
            return redirect(request.path)
        renew_version(form, str(row.version))
    if patient:
        record_read(actor, Action.PATIENT_READ, patient)
        if relative_form.is_valid():
            actor.require(Permission.EDIT)
            with refusals_shown_on(relative_form):
                recipients.add_relative(actor=actor, patient=patient, **relative_form.cleaned_data)
                return redirect(request.path)
        if "remove" in request.POST:
            recipients.remove_relative(
                actor=actor, patient=patient, relative_id=request.POST["remove"]
            )
            return redirect(request.path)
    context = {
        "form": form,
        "limits": [form[name] for name in LABELS],
        "row": row,
        "patient": patient,
        "clinics_off": clinics.off_titles if patient else [],
        "relative_form": relative_form,
    }
    return render(request, "alerts/rules.html", context)
