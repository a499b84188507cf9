"""A signed report for another system: its conclusion, its main figures, and the PDF."""

import json

from holtera.audit.models import Action
from holtera.audit.services.trail import record
from holtera.clinics.services.actors import Actor, Permission
from holtera.core.exceptions import ConflictError
from holtera.core.languages import ENGLISH, in_language
from holtera.reports.models import Report
from holtera.studies.models import Study
from holtera_analysis.core.messages import say
from holtera_devices.hl7.messages import CONTENT_TYPE

from .fhir_result import fhir_bundle
from .hl7_result import oru_message
from .signed import signed_result

CONTENT_TYPES = {"fhir": "application/fhir+json", "hl7": f"{CONTENT_TYPE}; charset=utf-8"}


@in_language(ENGLISH)
def result_bytes(report: Report, kind: str, *, withdrawn: bool) -> bytes:
    result = signed_result(report, withdrawn=withdrawn)
    return (
        json.dumps(fhir_bundle(result)).encode() if kind == "fhir" else oru_message(result).encode()
    )


def export_result(*, actor: Actor, study: Study, kind: str) -> tuple[str, bytes, str]:
    """Return the file name, bytes and content type of the newest signed or withdrawn report."""
    actor.require(Permission.READ)
    if (report := study.reports.last()) is None:
        raise ConflictError(say("This study has no signed report."))
    body = result_bytes(report, kind, withdrawn=hasattr(report, "withdrawal"))
    record(actor, Action.STUDY_EXPORTED, study, detail=kind)
    name = f"holter-{study.id.hex[:8]}.{'json' if kind == 'fhir' else kind}"
    return name, body, CONTENT_TYPES[kind]
