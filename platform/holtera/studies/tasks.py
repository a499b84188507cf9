"""The Celery side of analysis. A message carries nothing, so it can be lost or repeated."""

import logging

from holtera.clinics.scoping import clinic_scope
from holtera.intake.examination import drop_abandoned, examine
from holtera.runtime.celery_app import app

from . import jobs, summaries
from .analysis import analyse

log = logging.getLogger(__name__)


@app.task(name="holtera.analyse_next")
def analyse_next() -> None:
    lease = jobs.claim_next()
    if lease is None:
        if summaries.refresh_one():
            wake_worker()
        else:
            drop_abandoned()
        return
    if jobs.jobs_wait():
        wake_worker()
    with clinic_scope(lease.job.clinic), lease.heartbeat():
        if lease.job.upload:
            examine(lease, lease.job.upload)
        elif lease.job.study:
            analyse(lease, lease.job.study)
    # The job may have made others.
    if jobs.jobs_wait():
        wake_worker()


def wake_worker() -> None:
    try:
        analyse_next.delay()
    except Exception as error:  # Each broker has errors of its own.
        log.warning("No worker could be woken, so jobs wait for the next sweep: %s", error)
