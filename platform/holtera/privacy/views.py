from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from holtera.clinics.services.actors import Actor, Permission
from holtera.clinics.views import clinic_page, refusals_shown_on
from holtera.exchange.services.export_jobs import queue_patient_export
from holtera.exchange.views import export_response
from holtera.patients.models import Patient
from holtera_analysis.core.messages import say

from .forms import EraseForm
from .services.erasure import erase_patient, erasure_obstacle
from .services.export import export_patient
from .services.holdings import records_of


@clinic_page(Permission.ADMINISTER, "GET", "HEAD", "POST")
def export(request: HttpRequest, actor: Actor, patient_id: UUID) -> HttpResponseBase:
    """A form leaves it to a worker, and a link gets the file itself."""
    patient = get_object_or_404(Patient, id=patient_id)
    if request.method != "POST":
        return export_response(export_patient(actor=actor, patient=patient))
    queue_patient_export(actor=actor, patient=patient)
    return redirect("exports", actor.clinic.id)


@clinic_page(Permission.ADMINISTER, "GET", "POST")
def erase(request: HttpRequest, actor: Actor, patient_id: UUID) -> HttpResponse:
    patient, form = get_object_or_404(Patient, id=patient_id), EraseForm(request.POST or None)
    if patient.merged_into_id:
        return redirect("patient-erase", actor.clinic.id, patient.merged_into_id)
    if form.is_valid():
        with refusals_shown_on(form):
            erase_patient(actor=actor, patient=patient, **form.cleaned_data)
            messages.success(request, say("The patient is erased. Backups still hold their data."))
            return redirect("patients", actor.clinic.id)
    context = {
        "patient": patient,
        "form": form,
        "obstacle": erasure_obstacle(patient),
        "studies": patient.studies.count(),
        "merged": records_of(patient).count() - 1,
    }
    return render(request, "privacy/erase.html", context)
