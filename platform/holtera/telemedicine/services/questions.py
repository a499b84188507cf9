"""A referrer's questions to the reader, and the answers."""

from django.db import transaction

from holtera.alerts.services.order_messages import tell_reader, tell_referrers
from holtera.audit.models import Action
from holtera.audit.services.trail import record
from holtera.clinics.services.actors import Actor, Permission
from holtera.core.exceptions import ConflictError
from holtera.orders.models import Message, Order
from holtera.orders.services.access import locked
from holtera_analysis.core.messages import say

from .reports import reports_of

MAX_MESSAGES = 100


@transaction.atomic
def write_message(*, actor: Actor, order: Order, text: str) -> Message:
    actor.require(Permission.ORDER)
    order, asks = locked(order), bool(actor.practice_id)
    if not order.practice_id:
        raise ConflictError(
            say("This order has no practice, so no referrer would read the message.")
        )
    if order.messages.count() >= MAX_MESSAGES:
        raise ConflictError(
            say("An order can have at most {max_messages} messages.", max_messages=MAX_MESSAGES)
        )
    if asks:
        last = reports_of(order).last()
        tell_reader(order, last.signer if last else None)
    else:
        order.messages.update(awaits_answer=False)
        tell_referrers(order, "order.answered")
    record(actor, Action.MESSAGE_WRITTEN, order)
    return order.messages.create(
        clinic=actor.clinic,
        author_name=actor.name,
        text=text,
        from_referrer=asks,
        awaits_answer=asks,
    )
