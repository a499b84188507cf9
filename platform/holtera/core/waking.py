"""Make a worker look for work sooner than it would by itself. The work is in the database."""

import logging
import os
import threading
from functools import cache

from .celery_app import app

ANALYSE, LIVE, DELIVER, SWEEP = (
    f"holtera.{name}" for name in ("analyse_next", "live", "deliver", "sweep")
)
BROKER_ANSWERS_WITHIN_S = 1.5
log = logging.getLogger(__name__)


class _Sender:
    """Only this thread waits on the broker. Messages carry nothing, so those that wait merge."""

    def __init__(self) -> None:
        self._waiting: set[str] = set()
        self._changed = threading.Condition()
        threading.Thread(target=self._send_forever, daemon=True).start()

    def add(self, task: str) -> None:
        with self._changed:
            self._waiting.add(task)
            self._changed.notify()

    def _send_forever(self) -> None:
        failing = False
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting)
                tasks, self._waiting = self._waiting, set()
            try:
                for task in tasks:
                    queue = "batch" if task == ANALYSE else "live"
                    app.send_task(task, queue=queue, ignore_result=True)
                failing = False
            except Exception as error:  # Each broker has errors of its own.
                if not failing:
                    log.warning("The broker fails, so workers find work by themselves: %s", error)
                failing = True


@cache
def _sender(_process_id: int) -> _Sender:
    return _Sender()


def wake(task: str) -> None:
    """Return at once, whatever the state of the broker."""
    _sender(os.getpid()).add(task)


def wake_worker() -> None:
    wake(ANALYSE)


def wake_delivery() -> None:
    wake(DELIVER)


def broker_answers() -> bool:
    """Ask from a thread, since a frozen broker takes a connection and then says nothing."""
    answered = threading.Event()

    def ask() -> None:
        try:
            with app.connection_for_write() as connection:
                connection.ensure_connection(max_retries=0)
                answered.set()
        except Exception as error:  # Each broker has errors of its own.
            log.info("The broker does not answer: %s", error)

    asking = threading.Thread(target=ask, daemon=True)
    asking.start()
    asking.join(BROKER_ANSWERS_WITHIN_S)
    return answered.is_set()
