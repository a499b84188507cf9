"""Join studies to their orders."""

from collections.abc import Sequence
from functools import partial
from typing import Any, Unpack
from uuid import UUID

from django.core.files import File
from django.db import transaction
from django.shortcuts import get_object_or_404
from django.utils import timezone

from holtera.audit.models import Action
from holtera.audit.services.trail import record
from holtera.clinics.services.actors import Actor, Permission
from holtera.core.exceptions import ConflictError, RefusalError
from holtera.patients.models import Patient
from holtera.studies.models import Status, Study
from holtera.studies.services.uploads import upload_study
from holtera_analysis.core.messages import say
from holtera_devices.questions import Answers

from ..models import NO_INDICATION, OPEN, Order, OrderedStudy, Priority
from .access import allowed, locked, order_of, studies_of, visible_orders, visible_patient
from .placing import NO_SUCH_PATIENT, place_order, require_running, set_times

MAX_STUDIES = 100
NO_SUCH_ORDER = say("There is no such order.")


def upload_for_order(
    *,
    actor: Actor,
    order: Order,
    files: Sequence["File[Any]"],
    synthetic: bool = False,
    **answers: Unpack[Answers],
) -> Study:
    if not actor.practice_id:
        actor.require(Permission.UPLOAD)
    require_running(order)
    if studies_of(order).count() >= MAX_STUDIES:
        raise ConflictError(
            say("An order can have at most {max_studies} recordings.", max_studies=MAX_STUDIES)
        )
    return upload_study(
        actor=allowed(actor, Permission.UPLOAD),
        patient=order.patient,
        files=files,
        synthetic=synthetic,
        on_saved=partial(_join, actor, order),
        **answers,
    )


def check_patient(order: Order, patient: Patient) -> None:
    if order.patient_id != patient.survivor.id:
        raise RefusalError(say("That order is for another patient."), field="order")


def order_for_upload(*, actor: Actor, order_id: UUID | None, patient_id: UUID | None) -> Order:
    """Find or place the order by which the result of a referrer's upload gets back to them."""
    actor.require(Permission.REFER)
    patient = visible_patient(actor, patient_id) if patient_id else None
    if patient_id and not patient:
        raise RefusalError(NO_SUCH_PATIENT, field="patient")
    if order_id:
        if not (order := visible_orders(actor).filter(id=order_id).first()):
            raise RefusalError(NO_SUCH_ORDER, field="order")
        check_patient(order, patient or order.patient)
        return order
    if not patient:
        raise RefusalError(say("Name the order, or the patient."), field="order")
    waiting = list(visible_orders(actor).filter(OPEN, patient=patient))
    if len(waiting) > 1:
        raise RefusalError(say("This patient has several open orders. Name one."), field="order")
    if waiting:
        return waiting[0]
    return place_order(actor=actor, patient=patient, indication=NO_INDICATION)


@transaction.atomic
def join_study(*, actor: Actor, order: Order, study_id: UUID) -> None:
    """Join a study that came with no order. Signing tells the referrer, so it must come first."""
    study = _locked_unsigned(actor, order, study_id)
    require_running(locked(order))
    if order_of(study):
        raise ConflictError(say("This study belongs to an order already."))
    _join(actor, order, study)


@transaction.atomic
def detach_study(*, actor: Actor, order: Order, study_id: UUID) -> None:
    study = _locked_unsigned(actor, order, study_id)
    if study.reopened and not study.reopened["withdrawn"]:
        raise ConflictError(
            say("Withdraw the signed report before taking the study off its order.")
        )
    if OrderedStudy.objects.filter(order=order, study=study).delete()[0]:
        _forget_indication(study, order)
        study.move_to(Status(study.status))
        record(actor, Action.ORDER_CHANGED, order, detail=f"Took study {study.id} off")


def follow_split(study: Study, other: Study) -> None:
    """The other recordings of one upload belong to the same order."""
    if order := order_of(study):
        _join(Actor.system(study.clinic), order, other)


def follow_move(study: Study) -> None:
    """Take a study off its order if it has turned out to be another patient's."""
    stale = OrderedStudy.objects.filter(study=study).exclude(order__patient=study.patient_id)
    if joined := stale.first():
        _forget_indication(study, joined.order)
        joined.delete()


def _locked_unsigned(actor: Actor, order: Order, study_id: UUID) -> Study:
    actor.require(Permission.EDIT)
    studies = Study.objects.select_for_update().defer("summary")
    study = get_object_or_404(studies, id=study_id, patient=order.patient_id)
    if study.status == Status.SIGNED:
        raise ConflictError(say("This study is signed. A physician can open an amendment."))
    return study


def _join(actor: Actor, order: Order, study: Study) -> None:
    if not (order := locked(order)).has_recording:
        order.received_at = timezone.now()
        set_times(order)
        order.save()
    OrderedStudy.objects.update_or_create(
        clinic=order.clinic, study=study, defaults={"order": order}
    )
    if not study.indication and order.indication != NO_INDICATION:
        study.set(indication=order.indication, text_version=study.text_version + 1)
    study.set(flagged=study.flagged or order.priority == Priority.URGENT)
    if study.status == Status.READY:
        # Its report now has a referrer and a diary, which whoever is about to sign has not seen.
        study.move_to(Status.READY)
    record(actor, Action.ORDER_CHANGED, order, detail=f"Joined study {study.id}")


def _forget_indication(study: Study, order: Order) -> None:
    if study.indication == order.indication:
        study.set(indication="", text_version=study.text_version + 1)
