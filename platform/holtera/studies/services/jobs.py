"""Leases on jobs: one worker at a time has a job, and a job whose worker died is taken up again."""

import datetime as dt
import logging
import os
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from typing import Any

from django.conf import settings
from django.db import DatabaseError, connection, transaction
from django.db.models import F, OuterRef, Q, QuerySet, Subquery
from django.utils import timezone
from django_scopes import scopes_disabled

from holtera.audit.models import Action
from holtera.audit.services.trail import record
from holtera.clinics.models import Clinic
from holtera.clinics.services.actors import Actor
from holtera.clinics.services.scoping import clinic_scope
from holtera.core.heartbeat import write_heartbeat
from holtera.core.text import printable
from holtera_analysis import RecordingError
from holtera_analysis.core.messages import say
from holtera_devices import NeedsAnswersError

from ..models import Job, JobState, JobSubject, Status

MAX_ATTEMPTS = 3
log = logging.getLogger(__name__)


class LeaseLostError(Exception):
    """Another worker has the job now."""


class Lease:
    def __init__(self, job: Job) -> None:
        self.job = job
        self._shown = ("", 0)
        self._progress_at = time.monotonic()

    def renew(self, **fields: Any) -> None:
        """Extend the lease. In a transaction this also locks the job's row."""
        mine = Job.objects.filter(id=self.job.id, lease=self.job.lease, state=JobState.RUNNING)
        if not mine.update(lease_expires_at=_new_expiry(), **fields):
            raise LeaseLostError

    def report(self, stage: str, percent: int) -> None:
        self._progress_at = time.monotonic()
        if stage != self._shown[0] or percent >= self._shown[1] + 2:
            self._shown = (stage, percent)
            self.renew(stage=stage, percent=percent)

    @transaction.atomic
    def succeed(self, **results: object) -> None:
        self.renew(state=JobState.DONE, stage="", percent=100, finished_at=timezone.now())
        self.job.subject.move_to(Status.READY, **results)
        if self.job.study:
            record(Actor.system(self.job.clinic), Action.STUDY_ANALYSED, self.job.study)

    @transaction.atomic
    def fail(self, cause: str, **fields: object) -> None:
        self.renew(state=JobState.FAILED, stage="", finished_at=timezone.now())
        self.job.subject.move_to(Status.FAILED, error=cause, **fields)
        action = Action.EXPORT_FAILED if self.job.export_id else Action.STUDY_FAILED
        record(Actor.system(self.job.clinic), action, self.job.subject)

    def settle(self, attempt: Callable[[], None]) -> bool:
        """Run ``attempt``, record a failure if it raises, and tell whether it succeeded."""
        with suppress(LeaseLostError):
            try:
                attempt()
            except LeaseLostError:
                raise
            except NeedsAnswersError as error:
                asked = {"name": printable(error.name), "preview": error.preview}
                questions = [asdict(question) for question in error.questions]
                self.fail(printable(str(error)), asked={**asked, "questions": questions})
            except RecordingError as error:
                self.fail(printable(str(error)))
            except Exception as error:
                # This may pass, like a full disk. The lease runs out, and the job is tried again.
                log.exception("Job %s broke off", self.job.id)
                cause = error.strerror if isinstance(error, OSError) else None
                fault = say("The server met a fault: {cause}.", cause=cause or type(error).__name__)
                self.renew(stage=say("Waiting to try again"), fault=fault)
            else:
                return True
        return False

    @contextmanager
    def heartbeat(self) -> Iterator[None]:
        """Keep the lease alive through steps that report no progress, unless the work hangs."""
        stopped = threading.Event()

        def beat() -> None:
            while not stopped.wait(settings.JOB_LEASE_S / 4):
                if time.monotonic() - self._progress_at > settings.JOB_STALL_S:
                    # A hung thread cannot be stopped, so exit. Celery starts a new process.
                    log.error("Job %s made no progress, so its process ends", self.job.id)
                    os._exit(1)
                try:
                    with clinic_scope(self.job.clinic):
                        self.renew()
                    write_heartbeat()
                except LeaseLostError:
                    return
                except DatabaseError:
                    log.warning("The lease of job %s could not be renewed", self.job.id)
                finally:
                    connection.close()

        thread = threading.Thread(target=beat, daemon=True)
        thread.start()
        try:
            yield
        finally:
            stopped.set()
            thread.join()


def claim_next() -> Lease | None:
    """Take a job that is queued, or whose lease has run out."""
    while job := _next_job():
        with clinic_scope(job.clinic), transaction.atomic():
            # Of two workers that picked the same job, this update succeeds for one.
            still_free = _claimable().filter(id=job.id)
            if still_free.update(
                state=JobState.RUNNING,
                attempts=F("attempts") + 1,
                lease=uuid.uuid4(),
                lease_expires_at=_new_expiry(),
                started_at=timezone.now(),
                percent=0,
            ):
                lease = Lease(Job.objects.select_related("clinic", "study").get(id=job.id))
                if lease.job.attempts <= MAX_ATTEMPTS:
                    lease.job.subject.move_to(Status.ANALYZING)
                    return lease
                fault = lease.job.fault or say("The worker stopped, perhaps for lack of memory.")
                lease.fail(_given_up(lease.job, fault))
    return None


def _given_up(job: Job, fault: str) -> str:
    values = {"max_attempts": MAX_ATTEMPTS, "fault": fault}
    if job.export_id:
        return say("The export broke off {max_attempts} times. {fault}", **values)
    return say("The analysis broke off {max_attempts} times. {fault}", **values)


def queue_again(subject: JobSubject, **fields: object) -> None:
    """Queue the subject's job afresh. The caller holds the subject's lock, and wakes a worker."""
    Job.objects.filter(Q(study_id=subject.id) | Q(upload_id=subject.id)).update(
        state=JobState.QUEUED,
        attempts=0,
        stage="",
        percent=0,
        fault="",
        queued_at=timezone.now(),
        finished_at=None,
    )
    subject.move_to(Status.QUEUED, error="", **fields)


def jobs_wait() -> bool:
    with scopes_disabled():
        return _claimable().exists()


def _next_job() -> Job | None:
    """Clinics take turns, so that one's hundred uploads do not hold up another's one."""
    with scopes_disabled():
        begun = Job.objects.filter(clinic=OuterRef("id"), started_at__isnull=False)
        last_started = Subquery(begun.order_by("-started_at").values("started_at")[:1])
        waiting = Clinic.objects.filter(id__in=_claimable().values("clinic")).annotate(
            at=last_started
        )
        for clinic in waiting.order_by(F("at").asc(nulls_first=True)):
            own = _claimable().filter(clinic=clinic).select_related("clinic")
            if job := own.order_by("created_at").first():
                return job
    return None


def _claimable() -> QuerySet[Job]:
    abandoned = Q(state=JobState.RUNNING, lease_expires_at__lt=timezone.now())
    return Job.objects.filter(Q(state=JobState.QUEUED) | abandoned)


def _new_expiry() -> dt.datetime:
    return timezone.now() + dt.timedelta(seconds=settings.JOB_LEASE_S)
