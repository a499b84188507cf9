"""``holtera demo``, ``serve``, ``worker``, ``scheduler`` and ``manage``."""

import json
import shlex
import signal
import threading
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import FrameType

from holtera.core import data_folder
from holtera.core.exceptions import RefusalError
from holtera.core.mail import NO_MAIL
from holtera.ops.supervisor import exclusive_lock, listen, local_address, supervise

from .options import DEFAULT_WORKERS, QUEUES
from .starting import choose_folder, start_django

DEMO_FOLDER = Path("holtera-demo")
ROW_SECURITY_BYPASSED = (
    "Warning: the database role is a superuser or has BYPASSRLS, so row-level security does not "
    "hold for it. Use an ordinary role."
)
NO_KEY = (
    "Warning: the encryption key of some stored secrets is missing, so their webhooks, pagers and "
    "second factors do not work. `holtera verify` names them."
)


def manage(arguments: list[str]) -> int:
    from django.core.management import execute_from_command_line

    data_folder.secret_key(choose_folder(None))
    data_folder.encryption_keys()
    execute_from_command_line(["holtera manage", *arguments])
    return 0


def worker(options: Namespace) -> None:
    choose_folder(options.data_dir)
    start_django(migrate=False)
    queues = [options.queue] if options.queue else QUEUES
    lines = ["The worker is ready.", *_mail_warning()]
    with _until_stopped():
        supervise(None, queues, options.concurrency, lambda: _print_lines(*lines))


def scheduler(options: Namespace) -> None:
    choose_folder(options.data_dir)
    start_django(migrate=False)
    from holtera.ops.scheduler import start_scheduler

    with _until_stopped():
        start_scheduler(with_heartbeat=True)
        _print_lines("The scheduler is ready.", *_mail_warning())
        threading.Event().wait()


def serve(options: Namespace) -> None:
    folder = choose_folder(options.data_dir)
    with _until_stopped(), listen(options.host, options.port) as listener:
        start_django(migrate=True)
        from django.conf import settings
        from django.db import connection

        from holtera.clinics.models import Clinic
        from holtera.clinics.services.row_security import is_bypassed

        lines = [f"Holtera is running at http://{local_address(listener)}  (Ctrl-C stops it)"]
        if not Clinic.objects.exists():
            lines.append(
                "There is no clinic yet. Make one:\n  holtera manage create_clinic NAME "
                f"--admin EMAIL --time-zone ZONE --data-dir {shlex.quote(str(folder))}"
            )
        if is_bypassed(connection):
            lines.append(ROW_SECURITY_BYPASSED)
        if len(settings.SECRET_KEY) < data_folder.SHORTEST_KEY:
            lines.append(f"Warning: {data_folder.KEY_VARIABLE} is short enough to be guessed.")
        lines += _mail_warning() + _key_warning()
        connection.close()
        queues = () if options.no_worker else QUEUES
        supervise(listener, queues, DEFAULT_WORKERS, lambda: _print_lines(*lines))


def demo(options: Namespace) -> None:
    if options.import_dir and not options.import_dir.is_dir():
        raise RefusalError(f"{options.import_dir} is not a folder.")
    folder = choose_folder(options.data_dir or DEMO_FOLDER)
    # The file says that the demo is ready, so it must not outlast the demo.
    ready_file = folder / "demo.json"
    with _until_stopped(), exclusive_lock(folder):
        ready_file.unlink(missing_ok=True)
        data_folder.make_secret_key(folder)
        with listen("127.0.0.1", options.port) as listener:
            _print_lines("Starting Holtera…")
            start_django(migrate=True)
            from .demo import clinics, orders, studies, ward

            accounts = clinics.ensure_clinics(folder / data_folder.DEMO_FILE)
            first = clinics.demo_clinics(accounts)[0]
            if not options.empty:
                accounts[0]["patient_page"] = orders.add_orders(first, accounts[0])
                clinics.remember(folder / data_folder.DEMO_FILE, accounts)
                studies.add_samples(clinics.demo_clinics(accounts))
            if options.import_dir:
                studies.import_folder(first, options.import_dir)
            url = f"http://{local_address(listener)}"

            def ready() -> None:
                facts = json.dumps({"url": url, "clinics": accounts}, indent=2)
                data_folder.write_private(ready_file, facts + "\n")
                if not options.empty:
                    ward.start(first, url, accounts[0]["gateway_token"])
                    orders.sign_when_analysed(first, accounts[0])
                _print_lines(clinics.welcome(url, accounts, ready_file))

            try:
                supervise(listener, QUEUES, DEFAULT_WORKERS, ready)
            finally:
                ready_file.unlink(missing_ok=True)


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


def _mail_warning() -> list[str]:
    from django.conf import settings

    return [] if settings.SENDS_EMAIL else [NO_MAIL]


def _key_warning() -> list[str]:
    from holtera.administration.services.stored_secrets import every_secret, opens

    return [] if all(map(opens, every_secret())) else [NO_KEY]


def _print_lines(*lines: str) -> None:
    print("\n".join(lines), flush=True)
