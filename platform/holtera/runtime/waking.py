"""Make a worker look for work. The work itself is in the database."""

import logging
import threading
import time
from collections.abc import Sequence

from django.conf import settings

from .celery_app import app

ANALYSE, LIVE, DELIVER, SWEEP = (
    f"holtera.{name}" for name in ("analyse_next", "live", "deliver", "sweep")
)
LIVE_SWEEP_S = 2
log = logging.getLogger(__name__)


def wake(task: str) -> None:
    try:
        app.send_task(task, queue="batch" if task == ANALYSE else "live", ignore_result=True)
    except Exception as error:  # Each broker has errors of its own.
        log.warning("No worker could be woken, so the work waits for the next sweep: %s", error)


def keep_waking(queues: Sequence[str]) -> None:
    """Wake these queues' workers now and then, to find work whose message or worker was lost."""

    def repeat(task: str, period_s: float) -> None:
        while True:
            wake(task)
            time.sleep(period_s)

    periods_s = {
        "batch": {ANALYSE: settings.JOB_LEASE_S / 3},
        "live": {LIVE: LIVE_SWEEP_S, DELIVER: LIVE_SWEEP_S, SWEEP: settings.JOB_LEASE_S / 3},
    }
    for queue in queues:
        for pair in periods_s[queue].items():
            threading.Thread(target=repeat, args=pair, daemon=True).start()


def wake_worker() -> None:
    wake(ANALYSE)


def wake_live() -> None:
    wake(LIVE)


def wake_delivery() -> None:
    wake(DELIVER)
