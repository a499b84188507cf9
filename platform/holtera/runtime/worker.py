"""Run a Celery worker for one queue in this process."""

import os
import warnings
from collections.abc import Callable
from importlib import import_module
from typing import Any

from celery import signals
from celery.exceptions import SecurityWarning
from django.db import close_old_connections, connections

from .celery_app import app
from .memory import keep_freed_memory
from .scheduler import show_pulse

BATCH_NICENESS = 10


def run_worker(*, concurrency: int, queue: str, on_ready: Callable[[], None]) -> None:
    def before_task(**kwargs: Any) -> None:
        # A connection serves many tasks, and is replaced here if the database has dropped it.
        close_old_connections()
        show_pulse()

    if queue == "batch":
        # Where they share cores, live data and pages come first.
        os.nice(BATCH_NICENESS)
    for module in ("holtera.studies.tasks", "holtera.monitoring.tasks"):
        import_module(module)
    signals.worker_ready.connect(lambda **kwargs: on_ready(), weak=False)
    # Django's settings have set up the logs. With this, Celery leaves them alone.
    signals.setup_logging.connect(lambda **kwargs: None, weak=False)
    signals.task_prerun.connect(before_task, weak=False)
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
