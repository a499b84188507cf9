"""The diary that a patient keeps on their own page."""

import datetime as dt
from uuid import UUID

from django.db import transaction
from django.shortcuts import get_object_or_404
from django.utils import timezone

from holtera.audit.models import Action
from holtera.audit.services.trail import record
from holtera.clinics.services.actors import Actor
from holtera.core.exceptions import ConflictError, RefusalError
from holtera.presentation.case import Note
from holtera.studies.models import Status, Study
from holtera_analysis.core.messages import say

from ..models import Order, OrderedTest, Symptom
from .access import locked, order_of, studies_of
from .placing import require_running, start_recording

MAX_SYMPTOMS = 300
SAME_PRESS = dt.timedelta(seconds=5)
NEAR_A_STRIP = dt.timedelta(hours=1)
"""An event recorder makes many short strips, and each shows only the entries this near it."""
EARLIEST = dt.timedelta(days=30)
"""Before the order, since a patient can bring what their watch has recorded already."""


@transaction.atomic
def note_symptom(*, actor: Actor, order: Order, at: dt.datetime, text: str = "") -> Symptom:
    """A double tap, or a press that is sent again after a lost answer, gives one entry."""
    order = _open_diary(order)
    if not order.created_at - EARLIEST <= at <= timezone.now() + SAME_PRESS:
        raise RefusalError(
            say("That time lies in the future, or long before the test."), field="at"
        )
    near = order.symptoms.filter(at__range=(at - SAME_PRESS, at + SAME_PRESS))
    if same := (near.filter(text=text) if text else near).first():
        return same
    if order.symptoms.count() >= MAX_SYMPTOMS:
        raise ConflictError(say("The diary is full. Please write further entries on paper."))
    start_recording(actor=actor, order=order)
    record(actor, Action.SYMPTOM_NOTED, order)
    return order.symptoms.create(clinic=order.clinic, at=at, text=text)


@transaction.atomic
def describe_symptom(*, actor: Actor, order: Order, symptom_id: UUID, text: str) -> None:
    symptom = get_object_or_404(_open_diary(order).symptoms, id=symptom_id)
    symptom.text = text
    symptom.save(update_fields=["text"])
    record(actor, Action.SYMPTOM_NOTED, order, detail="Described it")


def _open_diary(order: Order) -> Order:
    """Give the studies in review a new version, so that nobody signs without seeing the entry."""
    for study in studies_of(order).filter(status=Status.READY).select_for_update(of=["self"]):
        study.move_to(Status.READY)
    require_running(order := locked(order))
    return order


def patients_notes(study: Study) -> tuple[list[Note], list[str]]:
    """Return the patient's entries at their times in the recording, or else a warning."""
    if not (order := order_of(study)):
        return [], []
    symptoms, start = order.symptoms.all(), study.started_at
    if study.status == Status.SIGNED:
        symptoms = symptoms.filter(created_at__lte=study.reports.values("signed_at").reverse()[:1])
    if start and order.test == OrderedTest.EVENT:
        end = start + dt.timedelta(seconds=study.headline["duration_s"])
        symptoms = symptoms.filter(at__range=(start - NEAR_A_STRIP, end + NEAR_A_STRIP))
    if not symptoms:
        return [], []
    if not start:
        warning = say(
            "The patient kept a diary, but the recording's start is unknown, so their symptoms "
            "are not matched with the rhythm. Set the start time to place them."
        )
        return [], [warning]
    return [
        Note(
            id=str(each.id),
            time_s=(each.at - start).total_seconds(),
            text=say("Patient: {text}", text=each.text)
            if each.text
            else say("Patient felt something"),
        )
        for each in symptoms
    ], []
