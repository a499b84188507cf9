"""The Celery side of analysis. A message carries nothing, so it can be lost or repeated."""

from holtera.clinics.services.scoping import clinic_scope
from holtera.core.celery_app import app
from holtera.core.waking import ANALYSE, wake_worker
from holtera.intake.services.processing import drop_abandoned, process_upload
from holtera.review.services import summaries
from holtera.studies.services import jobs

from .analysis import analyse
from .exports import make_export


@app.task(name=ANALYSE)
def analyse_next() -> bool:
    """Do one piece of work, and tell whether more may wait."""
    lease = jobs.claim_next()
    if lease is None:
        if refreshed := summaries.refresh_one():
            wake_worker()
        else:
            drop_abandoned()
        return refreshed
    if jobs.jobs_wait():
        wake_worker()
    with clinic_scope(lease.job.clinic), lease.heartbeat():
        if lease.job.upload:
            process_upload(lease, lease.job.upload)
        elif lease.job.study:
            analyse(lease, lease.job.study)
        elif lease.job.export:
            make_export(lease, lease.job.export)
    # The job may have made others.
    if jobs.jobs_wait():
        wake_worker()
    return True
