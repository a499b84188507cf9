"""``holtera demo``, ``serve``, ``worker`` and ``manage``."""

import json
import os
import signal
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import FrameType

from holtera.refusals import RefusalError
from holtera.runtime import data_folder
from holtera.runtime.supervisor import listen, local_address, sole_use, supervise

from . import DEFAULT_WORKERS, QUEUES

DEMO_FOLDER = Path("holtera-demo")


def manage(arguments: list[str]) -> int:
    from django.core.management import execute_from_command_line

    _choose_folder(None)
    execute_from_command_line(["holtera manage", *arguments])
    return 0


def worker(options: Namespace) -> None:
    _choose_folder(options.data_dir)
    _start_django(migrate=False)
    from holtera.runtime.worker import run_worker

    run_worker(
        concurrency=options.concurrency,
        queues=[options.queue] if options.queue else QUEUES,
        on_ready=lambda: _say("The worker is ready."),
    )


def serve(options: Namespace) -> None:
    folder = _choose_folder(options.data_dir)
    with _until_stopped(), listen(options.host, options.port) as listener:
        _start_django(migrate=True)
        from holtera.clinics.models import Clinic

        lines = [f"Holtera is running at http://{local_address(listener)}  (Ctrl-C stops it)"]
        if not Clinic.objects.exists():
            lines.append(
                f"There is no clinic yet. Make one:\n  {data_folder.VARIABLE}={folder} "
                "holtera manage create_clinic NAME --admin EMAIL --time-zone ZONE"
            )
        workers = 0 if options.no_worker else DEFAULT_WORKERS
        supervise(listener, workers=workers, on_ready=lambda: _say(*lines))


def demo(options: Namespace) -> None:
    if options.import_dir and not options.import_dir.is_dir():
        raise RefusalError(f"{options.import_dir} is not a folder.")
    folder = _choose_folder(options.data_dir or DEMO_FOLDER)
    # The file says that the demo is ready, so it must not outlast the demo.
    ready_file = folder / "demo.json"
    with _until_stopped(), sole_use(folder):
        ready_file.unlink(missing_ok=True)
        with listen("127.0.0.1", options.port) as listener:
            _say("Starting Holtera…")
            _start_django(migrate=True)
            from holtera.demo import clinics, studies, ward

            accounts = clinics.ensure_clinics(folder / "demo-secrets.json")
            if not options.empty:
                studies.add_samples(clinics.demo_clinics(accounts))
            if options.import_dir:
                studies.import_folder(clinics.demo_clinics(accounts)[0], options.import_dir)
            url = f"http://{local_address(listener)}"

            def ready() -> None:
                facts = json.dumps({"url": url, "clinics": accounts}, indent=2)
                data_folder.write_private(ready_file, facts + "\n")
                if not options.empty:
                    ward.start(clinics.demo_clinics(accounts)[0], url, accounts[0]["gateway_token"])
                _say(clinics.welcome(url, accounts, ready_file))

            try:
                supervise(listener, workers=DEFAULT_WORKERS, on_ready=ready)
            finally:
                ready_file.unlink(missing_ok=True)


def _choose_folder(chosen: Path | None) -> Path:
    """Settle the settings, in the environment, for this process and its children."""
    os.environ["DJANGO_SETTINGS_MODULE"] = "holtera.settings"
    os.umask(0o077)
    if chosen:
        os.environ[data_folder.VARIABLE] = str(chosen)
    try:
        folder = data_folder.prepare()
        data_folder.clear_old_scratch(folder)
    except OSError as error:
        raise RefusalError(f"Cannot use {error.filename} for data: {error.strerror}.") from error
    return folder


def _start_django(*, migrate: bool) -> None:
    import django
    from django.core.management import call_command
    from django.db import OperationalError

    django.setup()
    if migrate:
        try:
            call_command("migrate", verbosity=0)
        except OperationalError as error:
            raise RefusalError(f"Cannot use the database: {error}") from error


@contextmanager
def _until_stopped() -> Iterator[None]:
    """Treat Ctrl-C, a closed terminal and SIGTERM alike, and ignore a second one."""
    stops = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # It is ignored under nohup.
        stops.append(signal.SIGHUP)

    def stop(number: int, frame: FrameType | None) -> None:
        for each in stops:
            signal.signal(each, signal.SIG_IGN)
        raise KeyboardInterrupt

    for each in stops:
        signal.signal(each, stop)
    with suppress(KeyboardInterrupt):
        yield


def _say(*lines: str) -> None:
    print("\n".join(lines), flush=True)
