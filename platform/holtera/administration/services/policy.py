"""Set a clinic's policy on second factors, retention and silent streams."""

from django.db import transaction

from holtera.audit.models import Action
from holtera.audit.services.trail import record
from holtera.clinics.models import Clinic
from holtera.clinics.services.actors import Actor, Permission


@transaction.atomic
def set_policy(
    *,
    actor: Actor,
    requires_totp: bool,
    retention_years: int,
    abandoned_stream_hours: int,
    report_language: str = "",
) -> None:
    actor.require(Permission.ADMINISTER)
    clinic = Clinic.objects.filter(id=actor.clinic.id)
    report_language = report_language or actor.clinic.report_language
    clinic.update(
        requires_totp=requires_totp,
        retention_years=retention_years,
        abandoned_stream_hours=abandoned_stream_hours,
        report_language=report_language,
    )
    second_factor = "required" if requires_totp else "optional"
    detail = (
        f"second factor {second_factor}, reports kept for {retention_years} years, "
        f"silent streams closed after {abandoned_stream_hours} h, "
        f"reports in {report_language}"
    )
    record(actor, Action.POLICY_SET, detail=detail)
