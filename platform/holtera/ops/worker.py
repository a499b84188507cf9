"""Run a Celery worker for one queue in this process."""

import os
import threading
import warnings
from typing import Any

from celery import signals
from celery.exceptions import SecurityWarning
from django.conf import settings
from django.db import close_old_connections, connections
from django.db.backends.signals import connection_created

from holtera.core.celery_app import app
from holtera.core.heartbeat import write_heartbeat
from holtera.core.memory import keep_freed_memory
from holtera.workers.batch import analyse_next
from holtera.workers.live import analyse_live

from .frozen_workers import limit_idle_transactions
from .scheduler import repeat_in_thread

BATCH_NICENESS = 10
LIVE_POLL_S = 0.2
"""A message for each chunk would cost more than checking it, so live workers only poll."""


def run_worker(*, concurrency: int, queue: str) -> None:
    """Each process of the pool also looks for work by itself, so none needs the broker."""
    task, step_s = (
        (analyse_live, LIVE_POLL_S) if queue == "live" else (analyse_next, settings.JOB_LEASE_S / 3)
    )
    one_at_a_time = threading.Lock()

    def look_for_work() -> object:
        with one_at_a_time:
            write_heartbeat()
            return task()

    def before_task(**kwargs: Any) -> None:
        one_at_a_time.acquire()
        # A connection serves many tasks, and is replaced here if the database has dropped it.
        close_old_connections()
        write_heartbeat()

    if queue == "batch":
        # Where they share cores, live data and pages come first.
        os.nice(BATCH_NICENESS)
    else:
        connection_created.connect(limit_idle_transactions)
    signals.worker_process_init.connect(
        lambda **_: repeat_in_thread(look_for_work, step_s), weak=False
    )
    # Django's settings have set up the logs. With this, Celery leaves them alone.
    signals.setup_logging.connect(lambda **_: None, weak=False)
    signals.task_prerun.connect(before_task, weak=False)
    signals.task_postrun.connect(lambda **_: one_at_a_time.release(), weak=False)
    connections.close_all()
    keep_freed_memory()
    # Celery would tell whoever tries the demo as root to use an option that Holtera lacks.
    warnings.filterwarnings("ignore", category=SecurityWarning)
    app.worker_main(
        [
            "--quiet",
            "worker",
            f"--concurrency={concurrency}",
            f"--queues={queue}",
            "--without-gossip",
            "--without-heartbeat",
            "--without-mingle",
        ]
    )
