"""Run a Celery worker in this process."""

from collections.abc import Callable
from typing import Any

from celery import signals
from django.conf import settings
from django.db import connections

from holtera.studies.tasks import wake_worker

from .celery_app import app


def run_worker(*, concurrency: int, on_ready: Callable[[], None] | None = None) -> None:
    def ready(sender: Any, **kwargs: Any) -> None:
        # Each worker wakes itself now and then. That is the sweep which finds jobs whose message
        # was lost or whose lease ran out, so no separate scheduler has to be alive for it.
        wake_worker()
        sender.timer.call_repeatedly(settings.JOB_LEASE_S / 3, wake_worker)
        if on_ready:
            on_ready()

    signals.worker_ready.connect(ready, weak=False)
    connections.close_all()
    app.worker_main(
        [
            "--quiet",
            "worker",
            f"--concurrency={concurrency}",
            "--loglevel=WARNING",
            "--without-gossip",
            "--without-heartbeat",
            "--without-mingle",
        ]
    )
