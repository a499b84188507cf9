"""The changes that the workstation posts.

They are here, above ``review``, since moving a study also moves its stream and its alerts.
"""

from collections.abc import Callable
from typing import Any
from uuid import UUID

from django.db import transaction
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect
from rest_framework.serializers import Serializer

from holtera.api.bodies import WITH_BEATS, json_of
from holtera.api.problems import error_messages
from holtera.clinics.services.actors import Actor, Permission
from holtera.clinics.views import clinic_page
from holtera.core.exceptions import RefusalError
from holtera.core.memory import collector_paused
from holtera.monitoring.services.moving import identify_study
from holtera.monitoring.services.reviewed_alerts import follow_change
from holtera.patients.services.from_files import chosen_patient
from holtera.patients.services.matching import patient_with_number
from holtera.review import serializers
from holtera.review.services import notes
from holtera.review.services.alternans import measure_alternans
from holtera.review.services.cases import case_of, get_study
from holtera.review.services.corrections import correct
from holtera.review.views.workstation import state_of
from holtera.studies.models import Study
from holtera_analysis.core.messages import joined, say


def _move_study(*, actor: Actor, study_id: UUID, expected_etag: str, mrn: str) -> str:
    patient = patient_with_number(mrn)
    if patient is None:
        raise RefusalError(say("No patient has the record number “{mrn}”.", mrn=mrn))
    if Study.objects.filter(id=study_id, patient=patient).exists():
        raise RefusalError(say("The study is this patient's already."))
    identify_study(actor=actor, study_id=study_id, patient=patient, expected_etag=expected_etag)
    return say("Moved the study")


ACTIONS: dict[str, tuple[type[Serializer[Any]], Callable[..., str]]] = {
    "pin": (serializers.PinSerializer, notes.pin_strip),
    "diary": (serializers.DiarySerializer, notes.add_entry),
    "remove": (serializers.NoteKeySerializer, notes.remove_note),
    "start": (serializers.StartSerializer, notes.set_start),
    "alternans": (Serializer, measure_alternans),
    "patient": (serializers.MoveSerializer, _move_study),
}
"""The serializer and service of each action. Any other action is a correction of the findings."""


@clinic_page(Permission.EDIT, "POST")
@collector_paused()
def change(request: HttpRequest, actor: Actor, study_id: UUID) -> HttpResponse:
    """Carry out one change to the version that the page shows, and answer with the new state."""
    get_object_or_404(Study.objects.only("id"), id=study_id)
    body = json_of(request, WITH_BEATS)
    try:
        action = str(body["action"])
    except (KeyError, TypeError) as error:
        raise RefusalError(say("The request names no action.")) from error
    serializer_class, service = ACTIONS.get(action, (serializers.PortalEditSerializer, None))
    serializer = serializer_class(data=body)
    if not serializer.is_valid():
        raise RefusalError(joined(error_messages(serializer.errors)))
    etag = request.headers.get("If-Match", "").strip('"')
    arguments: dict[str, Any] = {"actor": actor, "study_id": study_id, "expected_etag": etag}
    arguments |= serializer.validated_data
    outcome: dict[str, Any]
    if service:
        before = notes.restoring_actions(study_id)
        message = service(**arguments)
        study = get_study(study_id)
        outcome = {"message": f"{message}.", "reversal": notes.undo_action(study_id, before)}
    else:
        correction = correct(follow=follow_change, **arguments)
        study, what = correction.study, correction.description
        again = {"undo": say("Undone: {what}", what=what), "redo": say("Redone: {what}", what=what)}
        message = f"{again.get(action, what)}."
        outcome = {"message": message, "at_s": correction.at_s, "number": correction.number}
    return JsonResponse(state_of(request, actor, study, case_of(study)) | outcome)


@clinic_page(Permission.EDIT, "POST")
@transaction.atomic
def identify(request: HttpRequest, actor: Actor, study_id: UUID) -> HttpResponse:
    """Answer the form that asks whose study it is, when its file names another patient."""
    study = get_study(study_id)
    identify_study(
        actor=actor,
        study_id=study_id,
        patient=chosen_patient(actor, request.POST, "patient", study.file_patient),
        expected_etag=request.POST.get("expected_etag", ""),
    )
    return redirect("study", actor.clinic.id, study_id)
