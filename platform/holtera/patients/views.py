from uuid import UUID

from django.contrib import messages
from django.db.models import Count, Max, QuerySet
from django.db.models.functions import Coalesce
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from holtera.audit.models import Action
from holtera.audit.services import record_read
from holtera.clinics.actors import Actor, Permission
from holtera.clinics.pages import clinic_page, paginate, refusals_shown_on, renew_version
from holtera.readout.course import courses
from holtera.studies.models import Status
from holtera.studies.summaries import current

from . import services
from .forms import PatientEditForm, PatientForm
from .models import PATIENT_FIELDS, Patient, matching

CHOICES_SHOWN, STUDIES_COMPARED = 6, 8


def _found(request: HttpRequest, actor: Actor) -> QuerySet[Patient]:
    record_read(actor, Action.PATIENTS_LISTED)
    return Patient.objects.filter(matching(request.GET.get("q", "")), merged_into=None)


@clinic_page(Permission.READ)
def search(request: HttpRequest, actor: Actor) -> HttpResponse:
    patients = _found(request, actor).annotate(
        study_count=Count("studies"), last_study_at=Max("studies__created_at")
    )
    page = paginate(request, patients.order_by("search_text"))
    return render(request, "patients/search.html", {"page": page})


@clinic_page(Permission.READ)
def choices(request: HttpRequest, actor: Actor) -> HttpResponse:
    """List the patients that the upload page offers."""
    found = list(_found(request, actor).order_by("-created_at")[: CHOICES_SHOWN + 1])
    context = {"choices": found[:CHOICES_SHOWN], "more": len(found) > CHOICES_SHOWN}
    return render(request, "patients/_choices.html", context)


@clinic_page(Permission.READ)
def detail(request: HttpRequest, actor: Actor, patient_id: UUID) -> HttpResponse:
    patient = get_object_or_404(Patient, id=patient_id)
    record_read(actor, Action.PATIENT_READ, patient)
    studies = patient.studies.select_related("job", "clinic", "assignee__user").defer("summary")
    analysed = studies.filter(status__in=[Status.READY, Status.SIGNED])
    compared = analysed.order_by(Coalesce("started_at", "created_at").desc())[:STUDIES_COMPARED]
    oldest_first = [current(study) for study in compared][::-1]
    context = {
        "patient": patient,
        "page": paginate(request, studies.order_by("-created_at")),
        "compared": oldest_first,
        "courses": courses([study.headline for study in oldest_first]),
        "revisions": patient.revisions.order_by("-created_at"),
    }
    return render(request, "patients/detail.html", context)


@clinic_page(Permission.EDIT, "GET", "POST")
def create(request: HttpRequest, actor: Actor) -> HttpResponse:
    form = PatientForm(request.POST or None)
    if form.is_valid():
        with refusals_shown_on(form):
            patient = services.create_patient(actor=actor, **form.cleaned_data)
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
            services.change_patient(actor=actor, patient_id=patient_id, **form.cleaned_data)
            messages.success(request, "The patient's details are saved.")
            return redirect("patient", actor.clinic.id, patient_id)
        renew_version(form, patient.etag)
    return render(request, "patients/form.html", {"form": form, "patient": patient})
