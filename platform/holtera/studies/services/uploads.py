"""Take in an upload. Whether it is a recording is for the worker to find out."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import Any, Unpack
from uuid import UUID

from django.core.files import File
from django.db import transaction
from django.shortcuts import get_object_or_404

from holtera.audit.models import Action
from holtera.audit.services.trail import record
from holtera.clinics.services.actors import Actor, Permission
from holtera.core.exceptions import ConflictError, RefusalError, TooLargeError
from holtera.core.storage import delete_tree, refused_if_full
from holtera.core.waking import wake_worker
from holtera.patients.models import Patient
from holtera.presentation.methods import methods_used
from holtera_analysis.core.messages import say
from holtera_analysis.core.methods import DEFAULTS, Methods
from holtera_devices.limits import MAX_BYTES
from holtera_devices.questions import Answers

from ..models import Status, Study
from .jobs import queue_again
from .originals import add_study, store_original


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise TooLargeError(
            say("An upload can be at most {max_bytes} GB.", max_bytes=MAX_BYTES // 1024**3)
        )


def upload_study(
    *,
    actor: Actor,
    patient: Patient,
    files: Sequence["File[Any]"],
    synthetic: bool = False,
    on_saved: Callable[[Study], None] | None = None,
    **answers: Unpack[Answers],
) -> Study:
    """Keep the files, and queue their analysis. On return both are safe on disk.

    ``on_saved`` is called in the transaction that saves the study.
    """
    actor.require(Permission.UPLOAD)
    if not files:
        raise RefusalError(say("Add the recording's files."), field="files")
    study = Study(
        clinic=actor.clinic,
        patient=patient,
        synthetic=synthetic,
        answers=answers,
        uploader_id=actor.id,
        uploader_name=actor.name,
    )
    with refused_if_full(lambda: delete_tree(study.folder)):
        kept = [store_original(f"{study.folder}/originals", file) for file in files]
    with transaction.atomic():
        add_study(actor, study, kept)
        if on_saved:
            on_saved(study)
        transaction.on_commit(wake_worker)
    return study


@transaction.atomic
def retry_study(
    *,
    actor: Actor,
    study_id: UUID,
    keep_answers: bool = False,
    methods: Methods = DEFAULTS,
    **answers: Unpack[Answers],
) -> Study:
    """Analyse the stored files again.

    New answers are added to the earlier ones. With none, the earlier ones are dropped, unless
    ``keep_answers`` is set.
    """
    study = get_object_or_404(Study.objects.select_for_update(), id=study_id)
    actor.require(Permission.UPLOAD if study.uploader_id == actor.id else Permission.EDIT)
    if keep_answers:
        actor.require(Permission.EDIT)
    # A wrong answer makes every figure wrong, so answers can be taken back.
    wanted = keep_answers or study.answers or study.predates_rhythms
    if study.status != Status.FAILED and not (study.status == Status.READY and wanted):
        raise ConflictError(say("This study cannot be analysed again now, or has no need to be."))
    kept = study.answers if answers or keep_answers else {}
    queue_again(study, asked=None, answers={**kept, **answers}, methods=asdict(methods))
    record(
        actor,
        Action.STUDY_RETRIED,
        study,
        detail=", ".join(filter(None, (*answers, methods_used({"methods": asdict(methods)})))),
    )
    transaction.on_commit(wake_worker)
    return study
