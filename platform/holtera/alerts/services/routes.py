"""Tell whether an alert would reach anyone who is not looking at a screen."""

from functools import reduce

from django.conf import settings
from django.db.models import Max, Q

from holtera_analysis.core.messages import say

from ..models import Delivery, Topic, Webhook
from .reaching import LAST_STEP, deliveries_to, pagers, staff_addresses, staff_to_tell

FAILING_FROM_ATTEMPT = 2


def route_warning() -> str:
    """Return what is wrong with the clinic's routes for alerts, or nothing."""
    addresses = staff_addresses(escalated=True) if settings.SENDS_EMAIL else []
    webhooks = list(Webhook.objects.filter(topic=Topic.ALERTS, removed_at=None))
    paged = pagers().filter(shared=True).exists()
    if not (addresses or webhooks or paged or deliveries_to(staff_to_tell(LAST_STEP))):
        mail = (
            say("there is nobody to e-mail")
            if settings.SENDS_EMAIL
            else say("no mail server is set up")
        )
        return say(
            "Alerts show only on screen: {mail}, and no pager or webhook takes them.", mail=mail
        )
    failed = Delivery.objects.filter(
        Q(webhook__in=webhooks) | Q(email__in=addresses) | Q(pager__in=pagers()),
        to_relative=False,
        sent_at=None,
        attempts__gte=FAILING_FROM_ATTEMPT,
    ).exclude(error="")
    failing = {
        say("to a webhook")
        if webhook_id
        else say("by SMS or push")
        if pager_id
        else say("by e-mail")
        for webhook_id, pager_id, email, at in failed.values_list(
            "webhook", "pager", "email"
        ).annotate(Max("created_at"))
        # A route that has delivered something since works again.
        if not Delivery.objects.filter(
            webhook=webhook_id, pager=pager_id, email=email, sent_at__gt=at
        ).exists()
    }
    if not failing:
        return ""
    ways = reduce(
        lambda first, last: say("{first} or {last}", first=first, last=last), sorted(failing)
    )
    return say("Alerts are not getting through {ways}.", ways=ways)
