"""Fetch a study, to show it or to change it."""

from collections.abc import Iterator
from functools import cache, partial
from uuid import UUID

from django.db.models.functions import Coalesce
from django.shortcuts import get_object_or_404

from holtera.clinics.services.actors import Actor, Permission
from holtera.core.exceptions import ConflictError, check_version
from holtera.orders.services.diary import patients_notes
from holtera.patients.services.from_files import details_of
from holtera.presentation.case import Case, EarlierStudy, Note, Summarised, is_resting
from holtera.studies.models import Status, Study
from holtera.studies.services import results
from holtera.studies.services.identity import conflicts
from holtera.studies.services.warnings import all_warnings
from holtera_analysis.core.messages import say

from . import summaries
from .annotated import annotated_ecg_of

EARLIER_TRIED = 20


def get_study(study_id: UUID) -> Study:
    studies = Study.objects.select_related("patient", "job", "clinic", "assignee__user")
    return summaries.with_current_summary(get_object_or_404(studies, id=study_id))


def locked_for_review(actor: Actor, study_id: UUID, expected_etag: str | None) -> Study:
    """Lock a study that can be changed, and is as the reviewer last saw it."""
    actor.require(Permission.EDIT)
    study = get_object_or_404(Study.objects.select_for_update(), id=study_id)
    if study.status == Status.SIGNED:
        raise ConflictError(say("This study is signed. A physician can open an amendment."))
    if study.status != Status.READY:
        raise ConflictError(say("This study has no result to change yet."))
    check_version(study.etag, expected_etag, "study or its patient")
    return study


def is_editable(actor: Actor, study: Study) -> bool:
    return Permission.EDIT in actor.permissions and study.status == Status.READY


def case_of(study: Study) -> Case:
    start, (noted, unplaced) = study.started_at, patients_notes(study)
    return Case(
        summary=study.summary,
        recording=results.recording_of(study),
        annotated=annotated_ecg_of(study),
        gallery=partial(results.gallery_of, study),
        start=study.local_start,
        patient=details_of(study.patient),
        warnings=(*all_warnings(study), *unplaced),
        diary=tuple(
            Note(id=str(each.id), time_s=each.seconds_from(start), text=each.text)
            for each in study.diary.order_by("created_at")
        )
        + tuple(noted),
        pins=tuple(Note(id=str(p.id), time_s=p.time_s, text=p.text) for p in study.pins.all()),
        synthetic=study.synthetic,
        previous=cache(partial(_previous, study)),
        last_study=cache(partial(_last_study, study)),
        indication=study.indication,
    )


def _previous(study: Study) -> Case | None:
    found = next(_earlier(study, headline__median_beat__twelve_lead=True), None)
    return case_of(summaries.with_current_summary(found)) if found else None


def _last_study(study: Study) -> EarlierStudy | None:
    resting = is_resting(study.summary)
    if not (found := next((s for s in _earlier(study) if is_resting(s.headline) == resting), None)):
        return None
    found = summaries.with_current_summary(found)
    return EarlierStudy(
        study=Summarised(summary=found.summary, start=found.local_start),
        made_at=found.local_start or found.created_at.astimezone(study.clinic.zone),
        signed=found.status == Status.SIGNED,
    )


def _earlier(study: Study, **filters: object) -> Iterator[Study]:
    """Yield the latest first. A recording with no start time is placed by its upload."""
    others = study.patient.studies.filter(status__in=[Status.READY, Status.SIGNED], **filters)
    earlier = (
        others.exclude(id=study.id)
        .annotate(at=Coalesce("started_at", "created_at"))
        .filter(at__lt=study.started_at or study.created_at)
        .defer("summary")
    )
    # One that may be another patient's must not be compared with.
    return (each for each in earlier.order_by("-at")[:EARLIER_TRIED] if not conflicts(each))
