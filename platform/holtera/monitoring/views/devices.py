"""The page on which staff register devices, and lend them to patients."""

from uuid import UUID

from django.contrib import messages
from django.db.models import Prefetch, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from holtera.audit.models import Action
from holtera.audit.services.trail import record_read
from holtera.clinics.services.actors import Actor, Permission
from holtera.clinics.views import clinic_page, paginate, refusals_shown_on
from holtera_analysis.core.messages import say

from ..forms import AssignmentForm, DeviceForm
from ..models import Assignment, Device
from ..services.devices import assign_device, end_assignment, save_device


@clinic_page(Permission.READ, "GET", "POST")
def page(request: HttpRequest, actor: Actor) -> HttpResponse:
    record_read(actor, Action.MONITORING_LISTED)
    assigning = "mrn" in request.POST
    device_form = DeviceForm(None if assigning else request.POST or None, auto_id="device_%s")
    form = AssignmentForm(request.POST if assigning else None, initial=request.GET.dict())
    for posted, service in ((device_form, save_device), (form, assign_device)):
        if posted.is_valid():
            with refusals_shown_on(posted):
                service(actor=actor, **posted.cleaned_data)
                messages.success(
                    request, say("It is assigned.") if assigning else say("The device is saved.")
                )
                return redirect("devices", actor.clinic.id)
    coming = Assignment.objects.filter(Q(ends_at=None) | Q(ends_at__gt=timezone.now()))
    periods = Prefetch("assignments", coming.select_related("patient").order_by("starts_at"))
    context = {
        "page": paginate(request, Device.objects.prefetch_related(periods).order_by("serial")),
        "device_form": device_form,
        "form": form,
    }
    return render(request, "monitoring/devices.html", context)


@clinic_page(Permission.EDIT, "POST")
def take_back(request: HttpRequest, actor: Actor, assignment_id: UUID) -> HttpResponse:
    end_assignment(actor=actor, assignment_id=assignment_id)
    messages.success(
        request, say("The device is taken back. End its stream on the patient's monitor.")
    )
    return redirect("devices", actor.clinic.id)
