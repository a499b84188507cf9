"""Release a signed report to the patient, with a summary in plain words."""

import datetime as dt
from uuid import UUID

from django.db import transaction
from django.utils import timezone

from holtera.alerts.services.order_messages import tell_patient
from holtera.audit.models import Action
from holtera.audit.services.trail import record, record_read
from holtera.clinics.services.actors import Actor, Permission
from holtera.core.exceptions import ConflictError
from holtera.orders.models import Order, PatientLink, Release
from holtera.orders.services.access import locked
from holtera.orders.services.links import LINK_LIFE, check_birth_date, link_actor
from holtera.reports.models import Report
from holtera_analysis.core.messages import say

from .reports import reports_of


@transaction.atomic
def release_result(*, actor: Actor, order: Order, report_id: UUID, summary: str) -> Release:
    actor.require(Permission.SIGN)
    order, now = locked(order), timezone.now()
    if not (newest := reports_of(order).last()) or newest.id != report_id:
        raise ConflictError(say("That report has been withdrawn or followed by another."))
    if not order.patient.birth_date:
        raise ConflictError(say("The patient's page asks for their birth date. Record it first."))
    ending = PatientLink.objects.filter(order=order, expires_at__range=(now, now + LINK_LIFE))
    ending.update(expires_at=now + LINK_LIFE)
    tell_patient(order)
    record(actor, Action.RESULT_RELEASED, order)
    return order.releases.create(
        clinic=actor.clinic, report_id=report_id, summary=summary, author_name=actor.name
    )


def released(order: Order) -> tuple[Release, Report] | None:
    """A later signature on the order, or a withdrawal, ends a release: its summary may be wrong."""
    release, report = order.releases.last(), reports_of(order).last()
    return (release, report) if release and report and release.report_id == report.id else None


def open_result(*, link: PatientLink, order: Order, birth_date: dt.date) -> tuple[Release, Report]:
    if not (result := released(order)):
        raise ConflictError(say("Your result has not been released."))
    check_birth_date(link, order, birth_date)
    order.releases.filter(id=result[0].id, read_at=None).update(read_at=timezone.now())
    record_read(link_actor(link), Action.RESULT_READ, order)
    return result
