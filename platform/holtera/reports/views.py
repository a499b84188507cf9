from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from holtera.clinics.actors import Actor, Permission
from holtera.clinics.pages import clinic_page, refusals_shown_on, renew_version
from holtera.studies.pages import get_study, study_page

from . import services
from .forms import SignForm


@clinic_page(Permission.SIGN, "GET", "POST")
def sign(request: HttpRequest, actor: Actor, study_id: UUID) -> HttpResponse:
    study = get_study(study_id)
    if request.method == "GET":
        return redirect("study", actor.clinic.id, study_id)
    form = SignForm(request.POST)
    if form.is_valid():
        with refusals_shown_on(form):
            services.sign_study(actor=actor, study=study, **form.cleaned_data)
            messages.success(request, "The report is signed.")
            return redirect("study", actor.clinic.id, study_id)
    renew_version(form, study.etag)
    return study_page(request, actor, study, form)


@clinic_page(Permission.READ)
def download(request: HttpRequest, actor: Actor, study_id: UUID) -> HttpResponse:
    return services.report_response(actor=actor, study=get_study(study_id))
