"""The program that the supervisor starts: ``child web FD`` or ``child worker FD CONCURRENCY``."""

import os
import signal
import sys
import threading
import time

import django

STOP_WITHIN_S = 6


def stop_with_supervisor(stop_signal: signal.Signals) -> None:
    """Standard input is a pipe from the supervisor, so it closes however the supervisor ends."""

    def watch() -> None:
        os.read(0, 1)
        os.kill(os.getpid(), stop_signal)
        time.sleep(STOP_WITHIN_S)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def main(role: str, descriptor: int, concurrency: int = 1) -> None:
    # Until the server has its own handlers, Ctrl-C should end it without a traceback.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    # Celery drops its task on SIGQUIT. The job's lease then runs out, and it is done again.
    stop_with_supervisor(signal.SIGTERM if role == "web" else signal.SIGQUIT)
    django.setup()
    if role == "web":
        from .web import WebServer

        WebServer(descriptor).run()
    else:
        from .worker import run_worker

        def ready() -> None:
            os.write(descriptor, b".")

        run_worker(concurrency=concurrency, on_ready=ready)


if __name__ == "__main__":
    main(sys.argv[1], *map(int, sys.argv[2:]))
