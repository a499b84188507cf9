"""Do what depends on the clock alone, with no broker in between.

The live workers do the same. With this process beside them, a silent device is
still noticed, and an alert still escalated and delivered, while they or Redis are down.
"""

import logging
import time
from pathlib import Path

from django.conf import settings
from django.db import close_old_connections

STEP_S = 2
log = logging.getLogger(__name__)


def show_pulse() -> None:
    """Touch the file that a container's health check looks at."""
    if settings.PULSE_FILE:
        Path(settings.PULSE_FILE).touch()


def run_scheduler() -> None:
    from holtera.monitoring.tasks import deliver, sweep

    while True:
        close_old_connections()
        try:
            sweep()
            deliver()
            show_pulse()
        except Exception:
            log.exception("A sweep broke off")
        time.sleep(STEP_S)
