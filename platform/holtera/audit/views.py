from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from holtera.clinics.actors import Actor, Permission
from holtera.clinics.pages import clinic_page, paginate
from holtera.patients.models import Patient

from .models import Action, AuditEvent
from .services import record_read


class TrailFilter(forms.Form):
    patient = forms.UUIDField()


@clinic_page(Permission.ADMINISTER)
def trail(request: HttpRequest, actor: Actor) -> HttpResponse:
    record_read(actor, Action.AUDIT_READ)
    events, patient = AuditEvent.objects.order_by("-created_at"), None
    if (form := TrailFilter(request.GET)).is_valid():
        patient = get_object_or_404(Patient, id=form.cleaned_data["patient"])
        events = events.filter(patient_id=patient.id)
    page = paginate(request, events)
    patients = Patient.objects.in_bulk({event.patient_id for event in page} - {None})
    rows = [(event, patients.get(event.patient_id)) for event in page]
    return render(request, "audit/trail.html", {"page": page, "rows": rows, "patient": patient})
