"""Sign a study, and hand out its reports."""

import hashlib
from collections.abc import Callable

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.text import normalize_newlines

from holtera.audit.models import Action
from holtera.audit.services.passwords import check_password
from holtera.audit.services.trail import record
from holtera.clinics.services.actors import Actor, Permission
from holtera.core.exceptions import ConflictError, StorageError, check_version
from holtera.presentation.report.content import follows_findings
from holtera.review.services.cases import case_of
from holtera.studies.models import Status, Study
from holtera.studies.services.identity import conflicts
from holtera_analysis.core.messages import say

from ..models import Report
from .clinic_language import draft_for, pdf_for
from .drafts import check_text, cover_of, last_credentials
from .files import signed_bytes


def sign_study(
    *,
    actor: Actor,
    study: Study,
    conclusion: str,
    password: str,
    announce: Callable[[Report, str], None],
    indication: str | None = None,
    recommendation: str | None = None,
    credentials: str | None = None,
    expected_etag: str | None = None,
    text_version: int | None = None,
    conclusion_basis: str = "",
) -> Report:
    """``announce`` is called in the transaction that signs, so that no result goes unsent.

    The last three arguments say what the signer saw. Each is checked if it is given.
    """
    actor.require(Permission.SIGN)
    _check_signable(study, expected_etag)
    check_password(actor, study, password)
    case, now = case_of(study), timezone.localtime()
    texts = {"conclusion": normalize_newlines(conclusion)}
    texts["indication"] = study.indication if indication is None else indication
    texts["recommendation"] = normalize_newlines(
        study.recommendation if recommendation is None else recommendation
    )
    credentials = last_credentials(actor) if credentials is None else credentials
    if conclusion_basis and not follows_findings(case, conclusion_basis):
        raise ConflictError(
            say("The findings have changed since the conclusion was written. Check it.")
        )
    cover = cover_of(
        study,
        conclusion_basis="",
        signer=actor.name,
        credentials=credentials,
        signed_at=now,
        **texts,
    )
    report = Report(
        clinic=actor.clinic,
        study=study,
        patient=study.patient,
        number=cover.version,
        started_at=study.started_at,
        reason=study.reopened["reason"] if study.reopened else "",
        engine_version=study.summary["engine_version"],
        conclusion=cover.conclusion,
        recommendation=cover.recommendation,
        summary=study.summary,
        signer=actor.member.user,
        signer_name=actor.name,
        signer_credentials=credentials,
        signed_at=now,
    )
    drafted = conclusion_basis or draft_for(actor.clinic, case)
    # The slow part comes before the lock. The version check under it shows that nothing moved.
    pdf = pdf_for(actor.clinic, case, cover, now)
    report.pdf_sha256 = hashlib.sha256(pdf).hexdigest()
    with transaction.atomic():
        current = Study.objects.select_for_update().select_related("patient").get(id=study.id)
        _check_signable(current, study.etag)
        check_text(current, text_version, texts)
        try:
            path = f"{study.folder}/reports/{report.id}.pdf"
            report.pdf_path = default_storage.save(path, ContentFile(pdf))
        except OSError as error:
            message = say(
                "The server could not store the PDF ({cause}). Nothing is signed.",
                cause=error.strerror,
            )
            raise StorageError(message) from error
        report.save(force_insert=True)
        current.corrections.update(settled=True)
        current.move_to(
            Status.SIGNED,
            reopened=None,
            hand_over=None,
            conclusion_basis=drafted,
            text_version=current.text_version + 1,
            **texts,
        )
        announce(report, "report.signed")
        record(actor, Action.REPORT_SIGNED, current, detail=f"SHA-256 {report.pdf_sha256}")
    return report


def report_pdf(*, actor: Actor, study: Study, version: int | None) -> tuple[str, bytes]:
    """Return the file name and bytes of that version, or else of the current report.

    The current report is the signed one, or a draft marked as such if the study is unsigned.
    """
    actor.require(Permission.READ)
    reports = study.reports.defer("summary")
    last = reports.last()
    report = get_object_or_404(reports, number=version) if version else last
    if report is None or (version is None and study.status != Status.SIGNED):
        pdf = pdf_for(actor.clinic, case_of(study), cover_of(study), timezone.now())
        state = "draft"
    else:
        pdf, state = signed_bytes(report), "signed" if report == last else "replaced"
        state = "withdrawn" if hasattr(report, "withdrawal") else state
        state += f"-v{report.number}" * (report.number > 1 or state != "signed")
    record(actor, Action.REPORT_READ, study, detail=state)
    # The name holds nothing of the patient's, since it ends up in download lists.
    return f"holter-{study.id.hex[:8]}-{state}.pdf", pdf


def _check_signable(study: Study, expected_etag: str | None) -> None:
    if study.status == Status.SIGNED:
        raise ConflictError(say("This study is already signed."))
    if study.status != Status.READY:
        raise ConflictError(say("This study has no result to sign."))
    if conflicts(study):
        raise ConflictError(
            say("The file names another patient. Settle who this is before signing.")
        )
    check_version(study.etag, expected_etag, "study or its patient")
