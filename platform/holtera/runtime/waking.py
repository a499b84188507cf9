"""Make a worker look for work. The work itself is in the database."""

import logging

from .celery_app import app

ANALYSE, LIVE, DELIVER, SWEEP = (
    f"holtera.{name}" for name in ("analyse_next", "live", "deliver", "sweep")
)
log = logging.getLogger(__name__)


def wake(task: str) -> None:
    try:
        app.send_task(task, queue="batch" if task == ANALYSE else "live", ignore_result=True)
    except Exception as error:  # Each broker has errors of its own.
        log.warning("No worker could be woken, so the work waits for the next sweep: %s", error)


def wake_worker() -> None:
    wake(ANALYSE)


def wake_live() -> None:
    wake(LIVE)


def wake_delivery() -> None:
    wake(DELIVER)
