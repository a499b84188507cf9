import datetime as dt
import io
import tempfile
from itertools import chain
from typing import Any

from django.conf import settings
from django.db.models import QuerySet
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from holtera.audit.models import Action, AuditEvent
from holtera.audit.services.trail import record, record_read
from holtera.clinics.services.actors import Actor, Permission
from holtera.clinics.views import clinic_page, paginate
from holtera.core.exceptions import RefusalError
from holtera.core.spreadsheets import write_csv
from holtera.patients.models import Patient
from holtera_analysis.core.messages import say

from ..forms import AuditFilterForm

COLUMNS = "created_at actor_id actor_name via action target_type target_id patient_id detail"


@clinic_page(Permission.ADMINISTER)
def trail(request: HttpRequest, actor: Actor) -> HttpResponse:
    record_read(actor, Action.AUDIT_READ)
    events, patient = _filtered_events(request, actor)
    page = paginate(request, events.order_by("-created_at"))
    patients = Patient.objects.in_bulk({event.patient_id for event in page} - {None})
    context = {
        "page": page,
        "rows": [(event, patients.get(event.patient_id)) for event in page],
        "patient": patient,
        "actions": sorted(Action.choices, key=lambda choice: str(choice[1])),
    }
    return render(request, "web/audit_trail.html", context)


@clinic_page(Permission.ADMINISTER)
def export(request: HttpRequest, actor: Actor) -> FileResponse:
    """Export the trail as CSV. Patients appear only by id, as they do in the trail itself."""
    events, patient = _filtered_events(request, actor)
    record(actor, Action.AUDIT_EXPORTED, patient)
    file = tempfile.TemporaryFile(dir=settings.SCRATCH_DIR)  # noqa: SIM115
    text = io.TextIOWrapper(file, "utf-8-sig", newline="")
    found = events.order_by("created_at").values_list(*COLUMNS.split()).iterator()
    write_csv(chain([COLUMNS.split()], ([str(each or "") for each in row] for row in found)), text)
    text.detach().seek(0)
    return FileResponse(file, as_attachment=True, filename="audit.csv", content_type="text/csv")


def _filtered_events(
    request: HttpRequest, actor: Actor
) -> tuple[QuerySet[AuditEvent], Patient | None]:
    form = AuditFilterForm(request.GET)
    if not form.is_valid():
        raise RefusalError(
            say("The filter's {errors} cannot be understood.", errors=" and ".join(form.errors))
        )
    asked = form.cleaned_data
    # An erased patient still has a trail.
    patient = Patient.objects.filter(id=asked["patient"]).first()
    if asked["patient"] and not (
        patient or AuditEvent.objects.filter(patient_id=asked["patient"])[:1]
    ):
        raise Http404

    def moment(day: dt.date | None, time: dt.time) -> dt.datetime | None:
        if day is None:
            return None
        usual = min(max(day, dt.date(1900, 1, 1)), dt.date(9000, 1, 1))
        return dt.datetime.combine(usual, time, actor.clinic.zone)

    wanted: dict[str, Any] = {
        "patient_id": asked["patient"],
        "actor_name__icontains": asked["who"],
        "action": asked["action"],
        "created_at__gte": moment(asked["first"], dt.time.min),
        "created_at__lte": moment(asked["last"], dt.time.max),
    }
    return AuditEvent.objects.filter(**{key: one for key, one in wanted.items() if one}), patient
