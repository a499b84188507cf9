"""A patient's identifiers and merges, and the queue of messages whose patient is in doubt."""

from uuid import UUID

from django.contrib import messages
from django.db.models import Count
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from holtera.alerts.models import Alert
from holtera.audit.models import Action
from holtera.audit.services.trail import record_read
from holtera.clinics.services.actors import Actor, Permission
from holtera.clinics.views import clinic_page, paginate, refusals_shown_on
from holtera.core.exceptions import RefusalError
from holtera.core.text import printable
from holtera.patients.forms import PatientForm
from holtera.patients.models import Merge, Patient
from holtera.patients.services.identifiers import add_identifier, remove_identifier
from holtera.patients.services.matching import patient_with_number
from holtera_analysis.core.messages import say
from holtera_devices.hl7.identity import Identifier

from ..forms import IdentifierForm, MergeForm
from ..services.merges import merge_records, part_records
from ..services.messages import log

DOUBTS_A_PAGE = 10


def _posted_id(request: HttpRequest, name: str) -> UUID:
    try:
        return UUID(request.POST.get(name, ""))
    except ValueError as error:
        raise Http404 from error


def _numbered(number: str, field: str | None = None) -> Patient:
    if patient := patient_with_number(number := printable(number.strip())):
        return patient
    raise RefusalError(
        say("No patient has the record number “{number}”.", number=number[:64]), field=field
    )


@clinic_page(Permission.READ, "GET", "POST")
def identifiers(request: HttpRequest, actor: Actor, patient_id: UUID) -> HttpResponse:
    patient, posted = get_object_or_404(Patient, id=patient_id), request.POST
    record_read(actor, Action.PATIENT_READ, patient)
    form = IdentifierForm(posted if "value" in posted else None)
    merge_form, duplicate = MergeForm(posted if "duplicate" in posted else None), None
    if form.is_valid():
        given = form.cleaned_data | {"type": form.cleaned_data["type"].upper()}
        with refusals_shown_on(form):
            add_identifier(actor=actor, patient=patient.survivor, identifier=Identifier(**given))
    elif merge_form.is_valid():
        with refusals_shown_on(merge_form):
            found = _numbered(merge_form.cleaned_data["duplicate"], "duplicate")
            if found.survivor == patient.survivor:
                raise RefusalError(say("That number is this patient's already."), field="duplicate")
            record_read(actor, Action.PATIENT_READ, duplicate := found)
    elif "merge" in posted:
        other = get_object_or_404(Patient, id=_posted_id(request, "merge"))
        merge_records(actor=actor, patient=other, into=patient)
        messages.success(request, say("The records are merged."))
    elif "undo" in posted:
        part_records(
            actor=actor, patient=get_object_or_404(Patient, id=_posted_id(request, "undo"))
        )
        messages.success(
            request,
            say(
                "The merge is undone. Spot values and uploads that came while the records were "
                "one stay with the survivor, so check whose they are."
            ),
        )
    elif "remove" in posted:
        remove_identifier(actor=actor, patient=patient, identifier_id=_posted_id(request, "remove"))
    if posted and not (form.errors or merge_form.errors or duplicate):
        return redirect("patient-identifiers", actor.clinic.id, patient.id)
    merged = Patient.objects.filter(merged_into=patient).order_by("created_at")
    context = {
        "patient": patient,
        "form": form,
        "merge_form": merge_form,
        "duplicate": duplicate,
        "merged": [(x, Merge.objects.filter(patient=x).defer("moved").first()) for x in merged],
    }
    return render(request, "monitoring/identifiers.html", context)


@clinic_page(Permission.READ, "GET", "POST")
def doubts(request: HttpRequest, actor: Actor) -> HttpResponse:
    if request.method == "POST":
        actor.require(Permission.EDIT)
        messages.success(request, _answer(request, actor, _posted_id(request, "doubt")))
        return redirect("doubts", actor.clinic.id)
    record_read(actor, Action.PATIENTS_LISTED)
    waiting = log.open_doubts().annotate(count=Count("waiting__message", distinct=True))
    page = paginate(request, waiting.order_by("created_at"), size=DOUBTS_A_PAGE)
    entries = [
        (
            each,
            Patient.objects.filter(id__in=each.candidates.split()).order_by("search_text"),
            Alert.objects.filter(id=each.alert_id).first() if each.alert_id else None,
            each.waiting.values_list("message__sender_name", "message__kind").distinct()[:5],
            each.waiting.filter(message__kind__startswith="ADT").exists(),
        )
        for each in page
    ]
    return render(request, "monitoring/doubts.html", {"page": page, "entries": entries})


def _answer(request: HttpRequest, actor: Actor, doubt_id: UUID) -> str:
    posted = request.POST
    if "retry" in posted:
        log.retry_doubt(actor=actor, doubt_id=doubt_id)
        return say("The messages were matched again. Any that are still in doubt are listed here.")
    if posted.get("choice") == "nobody":
        log.dismiss_doubt(actor=actor, doubt_id=doubt_id)
        return say("Nothing of these messages is stored. They stay in the message log.")
    if posted.get("choice") == "new":
        claim = get_object_or_404(log.open_doubts(), id=doubt_id).claim
        family, given = (*claim["names"], ("", ""))[0]
        details = {"mrn": posted.get("mrn"), "family_name": family, "given_name": given}
        form = PatientForm(claim | details)
        if not form.is_valid():
            name, errors = next(iter(form.errors.items()))
            raise RefusalError(
                say(
                    "{label} of the new patient: {errors}", label=form[name].label, errors=errors[0]
                )
            )
        log.settle_doubt(actor=actor, doubt_id=doubt_id, **form.cleaned_data)
    elif posted.get("choice") == "number":
        log.settle_doubt(
            actor=actor, doubt_id=doubt_id, patient=_numbered(posted.get("number", ""))
        )
    else:
        patient = get_object_or_404(Patient, id=_posted_id(request, "choice"))
        log.settle_doubt(actor=actor, doubt_id=doubt_id, patient=patient)
    return say(
        "It is settled. The messages go to that patient, as will later ones that say the same."
    )
