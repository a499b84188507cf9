"""Register a practice's patient, and place, start or cancel an order."""

import datetime as dt
from typing import Any

from django.db import IntegrityError, transaction
from django.utils import timezone

from holtera.audit.models import Action
from holtera.audit.services.trail import record
from holtera.clinics.models import Practice
from holtera.clinics.services.actors import Actor, Permission
from holtera.core.exceptions import ConflictError, RefusalError
from holtera.patients.models import Patient
from holtera.patients.services.records import create_patient
from holtera_analysis.core.messages import say

from ..models import (
    DEFAULT_HOURS,
    Order,
    OrderedTest,
    OrderRules,
    OrderStatus,
    PatientLink,
    PracticePatient,
    Priority,
)
from .access import allowed, locked, practice_patients, visible_patient

NO_SUCH_PATIENT = say("There is no such patient.")


def order_rules() -> OrderRules:
    return OrderRules.objects.first() or OrderRules()


@transaction.atomic
def set_order_rules(*, actor: Actor, **values: Any) -> None:
    """Orders keep their due times until their next step."""
    actor.require(Permission.ADMINISTER)
    OrderRules.objects.update_or_create(clinic=actor.clinic, defaults=values)
    numbers = (f"{name} {value}" for name, value in values.items() if isinstance(value, int))
    record(actor, Action.ORDER_RULES_SET, detail=", ".join(numbers))


@transaction.atomic
def register_patient(*, actor: Actor, mrn: str, **details: Any) -> Patient:
    """``mrn`` is the practice's own number, and is compared with its own patients' alone.

    The clinic's number for the patient is that number with the practice's mark, whether or not
    the plain one is taken. So a referrer cannot find out whom else the clinic knows.
    """
    actor.require(Permission.REFER)
    practice = Practice.objects.select_for_update().get(id=str(actor.practice_id))
    if PracticePatient.objects.filter(practice=practice, number__iexact=mrn).exists():
        raise RefusalError(
            say("Your practice already has a patient numbered {mrn}.", mrn=mrn), field="mrn"
        )
    patient = create_patient(
        actor=allowed(actor, Permission.EDIT), mrn=f"{mrn}/{practice.id.hex[:7]}", **details
    )
    PracticePatient.objects.create(
        clinic=actor.clinic, practice=practice, patient=patient, number=mrn
    )
    return practice_patients(actor).get(id=patient.id)


@transaction.atomic
def place_order(
    *,
    actor: Actor,
    patient: Patient,
    indication: str,
    priority: str = Priority.ROUTINE,
    test: str = OrderedTest.HOLTER,
    duration_hours: int | None = None,
    practice: Practice | None = None,
    referrer_name: str = "",
    placer_number: str = "",
    placer_system: str = "",
) -> Order:
    """A referrer orders in their own name. Staff who name a practice make the patient its own."""
    actor.require(Permission.ORDER)
    if not (own := visible_patient(actor, patient.id)):
        raise RefusalError(NO_SUCH_PATIENT, field="patient")
    order = Order(
        clinic=actor.clinic,
        patient=own,
        practice=practice,
        referrer_name=referrer_name,
        placer_number=placer_number,
        placer_system=placer_system,
        indication=indication,
        priority=priority,
        test=test,
        duration_hours=length_hours(test, duration_hours),
    )
    order.has_recording = False
    if actor.practice_id:
        order.practice_id, order.referrer = actor.practice_id, actor.member
        order.referrer_name = actor.name
    elif practice and not own.practices.filter(practice=practice).exists():
        PracticePatient.objects.create(clinic=actor.clinic, practice=practice, patient=own)
    set_times(order)
    try:
        order.save()
    except IntegrityError as error:
        raise ConflictError(
            say("The order {placer_number} has been placed already.", placer_number=placer_number)
        ) from error
    record(actor, Action.ORDER_PLACED, order, detail=f"{priority} {test}")
    return order


def length_hours(test: str, asked_hours: int | None) -> int:
    if test == OrderedTest.RESTING or not asked_hours:
        return DEFAULT_HOURS[test]
    return asked_hours


def set_times(order: Order) -> None:
    """Until the recording is in, the due time assumes that it comes on its last day."""
    rules = order_rules()
    began_at = order.started_at or order.created_at or timezone.now()
    order.expected_at = began_at + dt.timedelta(days=rules.return_days, hours=order.duration_hours)
    hours = rules.urgent_hours if order.priority == Priority.URGENT else rules.routine_hours
    order.due_at = (order.received_at or order.expected_at) + dt.timedelta(hours=hours)


def require_open(order: Order) -> None:
    if order.status == OrderStatus.REPORTED:
        raise ConflictError(say("This order has been reported. Another test needs a new order."))
    if order.status == OrderStatus.CANCELLED:
        raise ConflictError(say("This order has been cancelled."))


def require_running(order: Order) -> None:
    if not order.is_running:
        require_open(order)


@transaction.atomic
def start_recording(*, actor: Actor, order: Order) -> Order:
    actor.require(Permission.ORDER)
    require_running(order := locked(order))
    if order.status == OrderStatus.ORDERED:
        order.started_at = timezone.now()
        set_times(order)
        order.save()
        record(actor, Action.ORDER_CHANGED, order, detail="The recording began")
    return order


@transaction.atomic
def cancel_order(*, actor: Actor, order: Order, reason: str) -> Order:
    """A recording that has come in may be grave, so its order stays until someone has read it."""
    actor.require(Permission.ORDER)
    if (order := locked(order)).status == OrderStatus.CANCELLED:
        return order
    require_open(order)
    if order.has_recording:
        raise ConflictError(
            say("Its recording has been received, so the order cannot be cancelled.")
        )
    order.cancelled_at, order.cancel_reason = timezone.now(), reason
    order.save()
    PatientLink.objects.filter(order=order).delete()
    record(actor, Action.ORDER_CANCELLED, order)
    return order
