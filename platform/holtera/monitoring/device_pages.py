"""The page on which staff register devices, and lend them to patients."""

from uuid import UUID

from django import forms
from django.contrib import messages
from django.db.models import Prefetch, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from holtera.audit.models import Action
from holtera.audit.services import record_read
from holtera.clinics.actors import Actor, Permission
from holtera.clinics.pages import clinic_page, paginate, refusals_shown_on
from holtera.text import validate_line

from .devices import assign_device, end_assignment, save_device
from .models import Assignment, Device

NUMBER = forms.FloatField()


class DeviceForm(forms.Form):
    serial = forms.CharField(label="Serial number", max_length=64, validators=[validate_line])
    name = forms.CharField(
        label="Model", max_length=100, required=False, validators=[validate_line]
    )
    spo2_calibration = forms.CharField(
        label="SpO2 calibration",
        required=False,
        help_text="The maker's polynomial in R, constant first, such as 110 -25.",
    )

    def clean_spo2_calibration(self) -> list[float]:
        terms = [NUMBER.clean(each) for each in self.cleaned_data["spo2_calibration"].split()]
        if len(terms) == 1 or len(terms) > 5:
            raise forms.ValidationError("Give two to five numbers, with spaces between them.")
        return terms


def _moment(label: str, help_text: str) -> forms.DateTimeField:
    widget = forms.DateTimeInput({"type": "datetime-local"})
    return forms.DateTimeField(label=label, help_text=help_text, required=False, widget=widget)


class AssignmentForm(forms.Form):
    serial = forms.CharField(
        label="Device",
        max_length=64,
        validators=[validate_line],
        widget=forms.TextInput({"list": "serials"}),
    )
    mrn = forms.CharField(
        label="Patient's record number", max_length=64, validators=[validate_line]
    )
    starts_at = _moment("From", "Empty: from now.")
    ends_at = _moment("Until", "Empty: until it is taken back.")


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
                    request, "It is assigned." if assigning else "The device is saved."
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
    messages.success(request, "The device is taken back. End its stream on the patient's monitor.")
    return redirect("devices", actor.clinic.id)
