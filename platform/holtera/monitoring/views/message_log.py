"""The administrator's log of HL7 and FHIR messages."""

from uuid import UUID

from django.contrib import messages
from django.db import transaction
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from holtera.audit.models import Action
from holtera.audit.services.trail import record_read
from holtera.clinics.services.actors import Actor, Permission
from holtera.clinics.views import clinic_page, paginate
from holtera.core.text import printable
from holtera.patients.models import Patient, RecordAuthority, search_filter
from holtera.patients.services.identifiers import set_authorities
from holtera_analysis.core.messages import say
from holtera_devices.text import decode

from ..forms import MessageSettingsForm
from ..models import Message, MessageSubject, Outcome
from ..services.messages import log

BYTES_SHOWN = 50_000


@clinic_page(Permission.ADMINISTER, "GET", "POST")
def listing(request: HttpRequest, actor: Actor) -> HttpResponse:
    names = RecordAuthority.objects.order_by("created_at").values_list("name", flat=True)
    initial = {"authorities": "\n".join(names), "days": log.retention_days()}
    form = MessageSettingsForm(request.POST or None, initial=initial)
    if form.is_valid():
        with transaction.atomic():
            set_authorities(actor=actor, names=form.cleaned_data["authorities"])
            log.set_retention(actor=actor, days=form.cleaned_data["days"])
        messages.success(request, say("Saved."))
        return redirect("messages", actor.clinic.id)
    record_read(actor, Action.MESSAGES_LISTED)
    rows = Message.objects.exclude(format="").defer("packed").order_by("-created_at")
    if request.GET.get("outcome") in Outcome.values:
        rows = rows.filter(outcome=request.GET["outcome"])
    if query := printable(request.GET.get("q", "").strip()[:200]):
        named = Q(patient__in=Patient.objects.filter(search_filter(query)))
        subjects = MessageSubject.objects.filter(named | Q(numbers__icontains=query))
        rows = rows.filter(Q(control_id=query) | Q(id__in=subjects.values("message")))
    page = paginate(request, rows.prefetch_related("subjects__patient"))
    context = {"page": page, "form": form, "outcomes": Outcome.choices}
    return render(request, "monitoring/messages.html", context)


@clinic_page(Permission.ADMINISTER, "GET", "POST")
def detail(request: HttpRequest, actor: Actor, message_id: UUID) -> HttpResponse:
    row = get_object_or_404(Message, id=message_id)
    if request.method == "POST":
        if log.replay_message(actor=actor, message_id=row.id).outcome == Outcome.STORED:
            messages.success(request, say("The message was replayed, and is stored."))
        return redirect(f"{request.path}?replayed")
    patients = Patient.objects.filter(id__in=row.subjects.values("patient"))
    for each in (row, *patients):
        record_read(actor, Action.MESSAGE_READ, each)
    body = row.body
    context = {
        "row": row,
        "patients": patients,
        "lines": [printable(x) for x in decode(body[:BYTES_SHOWN]).expandtabs(2).splitlines()],
        "cut": len(body) > BYTES_SHOWN,
    }
    return render(request, "monitoring/message.html", context)
