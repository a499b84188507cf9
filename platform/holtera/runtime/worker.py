"""Run a Celery worker in this process."""

from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any

from celery import signals
from django.conf import settings
from django.db import close_old_connections, connections

from . import waking
from .celery_app import app

LIVE_SWEEP_S = 2


def run_worker(
    *, concurrency: int, queues: Sequence[str], on_ready: Callable[[], None] | None = None
) -> None:
    periods_s = {
        "batch": {waking.ANALYSE: settings.JOB_LEASE_S / 3},
        "live": {
            waking.LIVE: LIVE_SWEEP_S,
            waking.DELIVER: LIVE_SWEEP_S,
            waking.SWEEP: settings.JOB_LEASE_S / 3,
        },
    }

    def ready(sender: Any, **kwargs: Any) -> None:
        # Each worker wakes itself now and then. That is the sweep which finds work whose message
        # was lost or whose lease ran out, so no separate scheduler has to be alive for it.
        for queue in queues:
            for task, period_s in periods_s[queue].items():
                waking.wake(task)
                sender.timer.call_repeatedly(period_s, waking.wake, (task,))
        if on_ready:
            on_ready()

    for module in ("holtera.studies.tasks", "holtera.monitoring.tasks"):
        import_module(module)
    signals.worker_ready.connect(ready, weak=False)
    # A connection serves many tasks, and is replaced here if the database has dropped it.
    signals.task_prerun.connect(lambda **kwargs: close_old_connections(), weak=False)
    connections.close_all()
    app.worker_main(
        [
            "--quiet",
            "worker",
            f"--concurrency={concurrency}",
            f"--queues={','.join(queues)}",
            "--loglevel=WARNING",
            "--without-gossip",
            "--without-heartbeat",
            "--without-mingle",
        ]
    )
