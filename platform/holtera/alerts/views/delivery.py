"""The administrator's page for who is told of alerts and reports."""

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from holtera.clinics.services.actors import Actor, Permission
from holtera.clinics.views import clinic_page, refusals_shown_on
from holtera.core.waking import wake_delivery
from holtera.review.services.assignment import reviewers
from holtera_analysis.core.messages import say

from ..forms import WebhookForm
from ..models import Delivery, Duty, Webhook
from ..services.reaching import staff_addresses
from ..services.recipients import add_webhook, remove_webhook, set_duties


@clinic_page(Permission.ADMINISTER, "GET", "POST")
def page(request: HttpRequest, actor: Actor) -> HttpResponse:
    posted, shown_once = request.POST, f"webhook secret {actor.clinic.id}"
    form = WebhookForm(posted if "url" in posted else None)
    unsent = Delivery.objects.filter(sent_at=None, webhook__removed_at=None).exclude(error="")
    if form.is_valid():
        with refusals_shown_on(form):
            request.session[shown_once] = add_webhook(actor=actor, **form.cleaned_data)
    elif "remove" in posted:
        remove_webhook(actor=actor, webhook_id=posted["remove"])
    elif "duties" in posted:
        set_duties(actor=actor, duties=posted.dict())
        messages.success(request, say("Saved."))
    elif "retry" in posted:
        unsent.update(due_at=timezone.now(), attempts=0, error="")
        wake_delivery()
    if posted and not form.errors:
        return redirect("delivery", actor.clinic.id)
    duties = dict(Duty.objects.values_list("membership_id", "first"))
    context = {
        "form": form,
        "secret": request.session.pop(shown_once, None),
        "members": [(member, duties.get(member.id)) for member in reviewers()],
        "first": staff_addresses(escalated=False),
        "later": staff_addresses(escalated=True),
        "sends_email": settings.SENDS_EMAIL,
        "webhooks": Webhook.objects.filter(removed_at=None).order_by("created_at"),
        "deliveries": unsent.select_related("webhook").order_by("-created_at")[:40],
    }
    return render(request, "alerts/delivery.html", context)
