"""Sign or withdraw a report, and send it on to the clinic's other systems."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from holtera.clinics.services.actors import Actor, Permission
from holtera.clinics.views import clinic_page, refusals_shown_on
from holtera.reports.forms import SignForm, WithdrawForm
from holtera.reports.services import amendments, signing
from holtera.reports.views.report import render_report_page
from holtera.review.services.cases import get_study
from holtera_analysis.core.messages import say

from ..announcing import signature_by, withdrawal_by


@clinic_page(Permission.SIGN, "GET", "POST")
def sign(request: HttpRequest, actor: Actor, study_id: UUID) -> HttpResponse:
    study, form = get_study(study_id), SignForm(request.POST)
    if request.method == "GET":
        return redirect("report", actor.clinic.id, study_id)
    critical = "critical" in request.POST if "critical_asked" in request.POST else None
    if form.is_valid():
        with refusals_shown_on(form):
            signing.sign_study(
                actor=actor,
                study=study,
                announce=signature_by(actor, critical),
                **form.cleaned_data,
            )
            messages.success(request, say("The report is signed."))
            return redirect("report", actor.clinic.id, study_id)
    return render_report_page(request, actor, study, form=form)


@clinic_page(Permission.SIGN, "GET", "POST")
def withdraw(request: HttpRequest, actor: Actor, study_id: UUID) -> HttpResponse:
    study, form = get_study(study_id), WithdrawForm(request.POST, auto_id="withdraw_%s")
    if request.method == "GET":
        return redirect("report", actor.clinic.id, study_id)
    if form.is_valid():
        with refusals_shown_on(form):
            amendments.withdraw_report(
                actor=actor, study=study, announce=withdrawal_by(actor), **form.cleaned_data
            )
            messages.success(
                request, say("The report is withdrawn. Tell whoever has a copy of it.")
            )
            return redirect("report", actor.clinic.id, study_id)
    return render_report_page(request, actor, study, withdraw_form=form)
