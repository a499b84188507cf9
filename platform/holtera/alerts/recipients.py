"""Who is told of alerts and reports, and the administrator's page for that."""

from collections.abc import Mapping

from django import forms
from django.conf import settings
from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from holtera.audit.models import Action
from holtera.audit.services import record
from holtera.clinics.actors import Actor, Permission
from holtera.clinics.pages import clinic_page, refusals_shown_on
from holtera.patients.models import Patient
from holtera.review.assignment import reviewers
from holtera.runtime.outgoing import checked_addresses
from holtera.runtime.waking import wake_delivery
from holtera.text import printable

from .models import Delivery, Duty, Relative, Topic, Webhook
from .outbox import staff_addresses
from .webhooks import new_secret


class WebhookForm(forms.Form):
    url = forms.RegexField(r"^[!-~]+\Z", label="Address", max_length=500, strip=True)
    topic = forms.ChoiceField(label="Gets", choices=Topic)


@transaction.atomic
def add_relative(*, actor: Actor, patient: Patient, name: str, email: str) -> None:
    actor.require(Permission.EDIT)
    Relative.objects.update_or_create(
        clinic=actor.clinic, patient=patient, email=email.lower(), defaults={"name": name}
    )
    record(actor, Action.RECIPIENTS_CHANGED, patient, detail="Added a relative")


@transaction.atomic
def remove_relative(*, actor: Actor, patient: Patient, email: str) -> None:
    actor.require(Permission.EDIT)
    if patient.relatives.filter(email=printable(email)).delete()[0]:
        unsent = Delivery.objects.filter(
            alert__patient=patient, email=email, to_relative=True, sent_at=None
        )
        unsent.delete()
        record(actor, Action.RECIPIENTS_CHANGED, patient, detail="Removed a relative")


@transaction.atomic
def set_duties(*, actor: Actor, duties: Mapping[str, str]) -> None:
    """``duties`` gives ``first`` or ``later`` for a membership's id."""
    actor.require(Permission.ADMINISTER)
    Duty.objects.all().delete()
    Duty.objects.bulk_create(
        Duty(clinic=actor.clinic, membership=member, first=duty == "first")
        for member in reviewers()
        if (duty := duties.get(str(member.id))) in {"first", "later"}
    )
    record(actor, Action.RECIPIENTS_CHANGED, detail="E-mail to staff")


def add_webhook(*, actor: Actor, url: str, topic: str) -> str:
    """Return its secret. The address is checked again at each call."""
    actor.require(Permission.ADMINISTER)
    host, _, _ = checked_addresses(url)
    with transaction.atomic():
        webhook = Webhook.objects.create(
            clinic=actor.clinic, url=url, topic=topic, secret=new_secret()
        )
        record(actor, Action.RECIPIENTS_CHANGED, webhook, detail=f"Added a webhook at {host}")
    return webhook.secret


@transaction.atomic
def remove_webhook(*, actor: Actor, webhook_id: str) -> None:
    actor.require(Permission.ADMINISTER)
    for webhook in Webhook.objects.filter(removed_at=None):
        if str(webhook.id) == webhook_id:
            webhook.removed_at = timezone.now()
            webhook.save()
            Delivery.objects.filter(webhook=webhook, sent_at=None).update(
                due_at=None, error="Removed"
            )
            record(actor, Action.RECIPIENTS_CHANGED, webhook, detail="Removed a webhook")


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
        messages.success(request, "Saved.")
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
