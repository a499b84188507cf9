from uuid import UUID

from django.contrib import messages
from django.db.models import Count, Max, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from holtera.audit.models import Action
from holtera.audit.services.trail import record_read
from holtera.clinics.services.actors import Actor, Permission
from holtera.clinics.views import clinic_page, paginate, refusals_shown_on, renew_version
from holtera_analysis.core.messages import say

from .forms import PatientEditForm, PatientForm
from .models import PATIENT_FIELDS, Doubt, Patient, search_filter
from .services import records

CHOICES_SHOWN = 6


def _search_patients(request: HttpRequest, actor: Actor) -> QuerySet[Patient]:
    record_read(actor, Action.PATIENTS_LISTED)
    return Patient.objects.filter(search_filter(request.GET.get("q", "")), merged_into=None)


@clinic_page(Permission.READ)
def search(request: HttpRequest, actor: Actor) -> HttpResponse:
    patients = _search_patients(request, actor).annotate(
        study_count=Count("studies"), last_study_at=Max("studies__created_at")
    )
    page = paginate(request, patients.order_by("search_text"))
    doubts = Doubt.objects.filter(settled_at=None).count()
    return render(request, "patients/search.html", {"page": page, "doubts": doubts})


@clinic_page(Permission.READ)
def choices(request: HttpRequest, actor: Actor) -> HttpResponse:
    """List the patients that the upload page offers."""
    found = list(_search_patients(request, actor).order_by("-created_at")[: CHOICES_SHOWN + 1])
    context = {"choices": found[:CHOICES_SHOWN], "more": len(found) > CHOICES_SHOWN}
    return render(request, "patients/_choices.html", context)


@clinic_page(Permission.EDIT, "GET", "POST")
def create(request: HttpRequest, actor: Actor) -> HttpResponse:
    form = PatientForm(request.POST or None)
    if form.is_valid():
        with refusals_shown_on(form):
            patient = records.create_patient(actor=actor, **form.cleaned_data)
            if request.GET.get("then") == "upload":
                return redirect(
                    reverse("upload", args=[actor.clinic.id], query={"patient": patient.id})
                )
            return redirect("patient", actor.clinic.id, patient.id)
    return render(request, "patients/form.html", {"form": form})


@clinic_page(Permission.EDIT, "GET", "POST")
def edit(request: HttpRequest, actor: Actor, patient_id: UUID) -> HttpResponse:
    patient = get_object_or_404(Patient, id=patient_id)
    record_read(actor, Action.PATIENT_READ, patient)
    initial = {name: getattr(patient, name) for name in PATIENT_FIELDS}
    form = PatientEditForm(request.POST or None, initial={**initial, "expected_etag": patient.etag})
    if form.is_valid():
        with refusals_shown_on(form):
            records.change_patient(actor=actor, patient_id=patient_id, **form.cleaned_data)
            messages.success(request, say("The patient's details are saved."))
            return redirect("patient", actor.clinic.id, patient_id)
        renew_version(form, patient.etag)
    return render(request, "patients/form.html", {"form": form, "patient": patient})
