"""Ask a worker for an export, hand out its file, and remove it when it expires."""

import datetime as dt
from uuid import UUID

from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils import timezone

from holtera.audit.models import Action
from holtera.audit.services.trail import record
from holtera.clinics.models import Clinic
from holtera.clinics.services.actors import Actor, Permission
from holtera.clinics.services.scoping import clinic_scope
from holtera.core.exceptions import ConflictError, TooManyTriesError
from holtera.core.storage import delete_tree, stored_sizes
from holtera.core.waking import wake_worker
from holtera.patients.models import Patient
from holtera.studies.models import Job, Status, Study
from holtera.studies.services import results
from holtera_analysis.core.messages import say

from ..models import WHOLE_PATIENT, Export
from .exports import ExportFile, record_export

LIFE = dt.timedelta(hours=24)
MOST_PENDING = 20
PENDING = (Status.QUEUED, Status.ANALYZING)


def queue_study_export(*, actor: Actor, study: Study, kind: str, deidentified: bool) -> Export:
    actor.require(Permission.READ)
    results.result_folder(study)
    return _queue(actor, patient=study.patient, study=study, kind=kind, deidentified=deidentified)


def queue_patient_export(*, actor: Actor, patient: Patient) -> Export:
    actor.require(Permission.ADMINISTER)
    return _queue(actor, patient=patient, study=None, kind=WHOLE_PATIENT, deidentified=False)


@transaction.atomic
def _queue(actor: Actor, **wanted: object) -> Export:
    own = exports_of(actor)
    # One that has begun may lack a correction that was made since.
    if waiting := own.filter(status=Status.QUEUED, **wanted).first():
        return waiting
    if own.filter(status__in=PENDING).count() >= MOST_PENDING:
        raise TooManyTriesError(say("Too many of your exports are waiting. Try again later."))
    export = Export.objects.create(
        clinic=actor.clinic,
        uploader_id=actor.id,
        uploader_name=actor.name,
        expires_at=timezone.now() + LIFE,
        **wanted,
    )
    Job.objects.create(clinic=actor.clinic, export=export)
    record(actor, Action.EXPORT_REQUESTED, export, detail=export.kind)
    transaction.on_commit(wake_worker)
    return export


def exports_of(actor: Actor) -> QuerySet[Export]:
    """Their own, as far as their role still allows them."""
    if Permission.READ not in actor.permissions:
        return Export.objects.none()
    own = Export.objects.filter(uploader_id=actor.id, expires_at__gt=timezone.now())
    if Permission.ADMINISTER not in actor.permissions:
        own = own.exclude(study=None)
    return own.select_related("job", "patient").order_by("-created_at")


def open_export(*, actor: Actor, export_id: UUID) -> ExportFile:
    export = get_object_or_404(exports_of(actor), id=export_id)
    if export.status != Status.READY:
        raise ConflictError(export.error or say("This export is not ready yet."))
    try:
        file = default_storage.open(export.path)
    except OSError as error:
        raise ConflictError(say("This export's file cannot be read. Export it again.")) from error
    if export.study:
        record_export(actor, export.study, export.kind, deidentified=export.deidentified)
    else:
        record(actor, Action.PATIENT_EXPORTED, export.patient)
    return ExportFile(export.file_name, file, rounded=export.rounded)


def remove_expired_exports() -> None:
    """Remove too the files that no row names, which a worker that was killed can leave."""
    for clinic in Clinic.objects.all():
        with clinic_scope(clinic):
            Export.objects.filter(expires_at__lte=timezone.now()).delete()
            # The files are listed first, since an export's row is older than its file.
            stored = {path.rpartition("/")[0] for path in stored_sizes(f"{clinic.id}/exports")}
            for folder in stored - {each.folder for each in Export.objects.all()}:
                delete_tree(folder)
