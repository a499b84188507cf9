"""Who is told of alerts and reports."""

from collections.abc import Mapping
from typing import Any

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from holtera.audit.models import Action
from holtera.audit.services.trail import record
from holtera.clinics.services.actors import Actor, Permission
from holtera.core.encryption import encrypt
from holtera.core.exceptions import RefusalError
from holtera.core.outgoing import checked_addresses, is_mllp, tls_context
from holtera.patients.models import Patient
from holtera.review.services.assignment import reviewers
from holtera_analysis.core.messages import say

from ..models import Delivery, Duty, Relative, Topic, Webhook
from .webhooks import new_secret


@transaction.atomic
def add_relative(
    *, actor: Actor, patient: Patient, name: str, email: str, phone: str, **more: Any
) -> None:
    """``more`` has ``is_patient`` and ``consent``. A contact with the same address is replaced."""
    actor.require(Permission.EDIT)
    if not (email or phone):
        raise RefusalError(say("Give an e-mail address or a mobile number."), field="email")
    patient.relatives.filter(_same_address(email.lower(), phone)).delete()
    Relative.objects.create(
        clinic=actor.clinic,
        patient=patient,
        name=name,
        email=email.lower(),
        phone=phone,
        consent_recorded_by=actor.name,
        consent_recorded_at=timezone.now(),
        **more,
    )
    record(actor, Action.RECIPIENTS_CHANGED, patient, detail="Added a contact, with consent")


@transaction.atomic
def remove_relative(*, actor: Actor, patient: Patient, relative_id: str) -> None:
    """This is how consent is withdrawn, so nothing that waits for them is sent."""
    actor.require(Permission.EDIT)
    for relative in patient.relatives.all():
        if str(relative.id) == relative_id:
            Delivery.objects.filter(
                Q(alert__patient=patient) | Q(order__patient=patient),
                _same_address(relative.email, relative.phone),
                to_relative=True,
                sent_at=None,
            ).delete()
            relative.delete()
            record(actor, Action.RECIPIENTS_CHANGED, patient, detail="Removed a contact")


def _same_address(email: str, phone: str) -> Q:
    return (Q(email=email) & ~Q(email="")) | (Q(phone=phone) & ~Q(phone=""))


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


def add_webhook(*, actor: Actor, url: str, topic: str, trusted_pem: str = "") -> str:
    """Return its secret, which MLLP has no use for. The address is checked again at each call."""
    actor.require(Permission.ADMINISTER)
    if is_mllp(url) and topic != Topic.HL7:
        raise RefusalError(say("MLLP carries only HL7 v2."), field="topic")
    if trusted_pem:
        tls_context(trusted_pem)
    host, _, _ = checked_addresses(url)
    secret = "" if is_mllp(url) else new_secret()
    with transaction.atomic():
        webhook = Webhook.objects.create(
            clinic=actor.clinic,
            url=url,
            topic=topic,
            trusted_pem=trusted_pem,
            secret=secret and encrypt(secret),
        )
        record(actor, Action.RECIPIENTS_CHANGED, webhook, detail=f"Added a webhook at {host}")
    return secret


@transaction.atomic
def remove_webhook(*, actor: Actor, webhook_id: str) -> None:
    actor.require(Permission.ADMINISTER)
    for webhook in Webhook.objects.filter(removed_at=None):
        if str(webhook.id) == webhook_id:
            webhook.removed_at, webhook.secret = timezone.now(), ""
            webhook.save()
            Delivery.objects.filter(webhook=webhook, sent_at=None).update(
                due_at=None, error=say("Removed")
            )
            record(actor, Action.RECIPIENTS_CHANGED, webhook, detail="Removed a webhook")
