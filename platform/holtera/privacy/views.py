from uuid import UUID

from django.contrib import messages
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from holtera.clinics.services.actors import Actor, Permission
from holtera.clinics.views import clinic_page, refusals_shown_on
from holtera.patients.models import Patient
from holtera_analysis.core.messages import say

from .forms import EraseForm
from .services.erasure import erase_patient, erasure_obstacle
from .services.export import export_patient
from .services.holdings import records_of


@clinic_page(Permission.ADMINISTER)
def export(request: HttpRequest, actor: Actor, patient_id: UUID) -> FileResponse:
    file = export_patient(actor=actor, patient=get_object_or_404(Patient, id=patient_id))
    return FileResponse(file, as_attachment=True, filename=f"patient-{patient_id.hex[:8]}.zip")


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
