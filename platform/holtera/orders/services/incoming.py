"""Place, change and cancel orders as a hospital's system says."""

from dataclasses import replace

from django.db import transaction

from holtera.audit.models import Action
from holtera.audit.services.trail import record
from holtera.clinics.services.actors import STAFF, Actor, Permission
from holtera.core.exceptions import ConflictError, RefusalError
from holtera.patients.models import Patient
from holtera_analysis.core.messages import say
from holtera_devices.hl7.orders import Request
from holtera_devices.limits import MAX_DAYS

from ..models import (
    CANCELLED_BY_PLACER,
    MAX_HOURS,
    MAX_INDICATION,
    MAX_PLACER_SYSTEM,
    NO_INDICATION,
    Order,
    OrderedTest,
    Priority,
)
from .access import locked, studies_of
from .placing import cancel_order, length_hours, place_order, require_open, set_times


@transaction.atomic
def apply_request(*, actor: Actor, patient: Patient, request: Request) -> list[str]:
    """Return what the sender should know. A known placer's number updates its order."""
    actor.require(Permission.SEND_PATIENTS)
    actor = replace(actor, permissions=STAFF)
    if (request.duration_hours or 0) > MAX_HOURS:
        raise RefusalError(say("A test can last at most {max_days} days.", max_days=MAX_DAYS))
    if len(request.placer_system) > MAX_PLACER_SYSTEM:
        raise RefusalError(say("The name of the placer order number's authority is too long."))
    placer = {"placer_number": request.placer_number, "placer_system": request.placer_system}
    known = Order.objects.filter(**placer).first()
    if known and known.patient_id != patient.survivor.id:
        raise ConflictError(
            say(
                "The order {placer_number} is for another patient.",
                placer_number=request.placer_number,
            )
        )
    if not known and request.control != "place":
        raise RefusalError(
            say("There is no order {placer_number}.", placer_number=request.placer_number)
        )
    if known and request.control == "cancel":
        cancel_order(actor=actor, order=known, reason=CANCELLED_BY_PLACER)
        return []
    if known:
        _change(actor, locked(known), request)
        return []
    place_order(
        actor=actor,
        patient=patient,
        indication=_indication(request) or NO_INDICATION,
        priority=Priority.URGENT if request.urgent else Priority.ROUTINE,
        test=request.test or OrderedTest.HOLTER,
        duration_hours=request.duration_hours,
        referrer_name=request.referrer_name[:150],
        placer_number=request.placer_number,
        placer_system=request.placer_system,
    )
    if request.test:
        return []
    return [
        say(
            "The test of order {placer_number} has no known code, so it is a Holter.",
            placer_number=request.placer_number,
        )
    ]


def _indication(request: Request) -> str:
    """Staff must see what was asked for, when the test was only assumed."""
    asked = f"(Ordered as: {request.service})" if request.service and not request.test else ""
    return f"{request.indication[: MAX_INDICATION - 1 - len(asked)]} {asked}".strip()


def _change(actor: Actor, order: Order, request: Request) -> None:
    """What the message leaves out keeps its value."""
    require_open(order)
    if request.indication:
        order.indication = _indication(request)
    order.referrer_name = request.referrer_name[:150] or order.referrer_name
    if request.urgent is not None:
        order.priority = Priority.URGENT if request.urgent else Priority.ROUTINE
    if request.duration_hours or request.test not in {None, order.test}:
        order.test = request.test or order.test
        order.duration_hours = length_hours(order.test, request.duration_hours)
    set_times(order)
    order.save()
    if request.urgent:
        studies_of(order).update(flagged=True)
    record(actor, Action.ORDER_CHANGED, order, detail="By the system that placed it")
