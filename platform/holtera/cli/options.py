"""The commands and their options."""

import argparse
import math
import os
from importlib.metadata import version
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from .evaluate_options import add_evaluate
from .method_options import add_method_options
from .train_options import add_train

DEFAULT_WORKERS = 2
QUEUES = ("batch", "live")


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="holtera",
        description="Holter ECG analysis. Decision support, not a certified medical device.",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {version('holtera')}")
    commands = parser.add_subparsers(dest="command", required=True)

    demo = commands.add_parser("demo", help="start everything, with two demo clinics")
    demo.add_argument("--empty", action="store_true", help="leave out the sample patients")
    demo.add_argument(
        "--import", dest="import_dir", type=Path, metavar="DIR", help="load the records in DIR"
    )
    serve = commands.add_parser("serve", help="start the web server and a worker")
    serve.add_argument("--host", default="127.0.0.1", help="default: %(default)s")
    serve.add_argument("--no-worker", action="store_true", help="leave analysis to other workers")
    worker = commands.add_parser("worker", help="start Celery workers")
    worker.add_argument(
        "--concurrency", type=_count, default=DEFAULT_WORKERS, metavar="N", help="processes a queue"
    )
    worker.add_argument("--queue", choices=QUEUES, help="uploads or live data; default: both")
    scheduler = commands.add_parser("scheduler", help="escalate and deliver alerts on time")
    backup = commands.add_parser("backup", help="copy the database and the files, while in use")
    backup.add_argument("folder", type=Path, metavar="BACKUP", help="a new folder, or the last one")
    restore = commands.add_parser("restore", help="put a backup into a new installation")
    restore.add_argument("folder", type=Path, metavar="BACKUP")
    restore.add_argument("--despite-damage", action="store_true", help="leave out damaged files")
    verify = commands.add_parser("verify", help="check what is stored against its checksums")
    verify.add_argument("folder", type=Path, nargs="?", metavar="BACKUP", help="check this instead")
    for each in (backup, restore, verify):
        each.add_argument(
            "--passphrase-file", type=Path, metavar="FILE", help="for an encrypted backup"
        )
    for server in (demo, serve):
        server.add_argument("--port", type=_port, default=8000, metavar="N", help="0: any free one")
    for server in (demo, serve, worker, scheduler, backup, restore, verify):
        default = "holtera-demo" if server is demo else "$HOLTERA_DATA_DIR, or holtera-data"
        server.add_argument("--data-dir", type=Path, metavar="DIR", help=f"default: {default}")
    commands.add_parser("manage", help="run one of Django's commands")

    inspect = commands.add_parser("inspect", help="show what a recording holds")
    inspect.add_argument("file", type=Path, metavar="FILE")
    inspect.add_argument("--json", action="store_true", help="print JSON instead of a table")
    analyze = commands.add_parser("analyze", help="analyse recordings, with no server")
    analyze.add_argument("files", type=Path, nargs="+", metavar="FILE")
    analyze.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="gets STEM.json and STEM.ann"
    )
    analyze.add_argument("--pdf", action="store_true", help="also write STEM.pdf, a draft report")
    analyze.add_argument("--waves", metavar="LEAD", help="also write STEM.waves.json for this lead")
    analyze.add_argument("--age", type=_age, metavar="YEARS", help="default: as the file says")
    analyze.add_argument("--sex", choices=("female", "male"), help="default: as the file says")
    analyze.add_argument("--jobs", type=_count, default=1, metavar="N", help="cores to use")
    analyze.add_argument(
        "--pacemaker", action="store_true", help="the patient has a pacemaker or an ICD"
    )
    analyze.add_argument("--alternans", action="store_true", help="measure T-wave alternans too")
    analyze.add_argument(
        "--time-zone", type=_zone, metavar="ZONE", help="of the recorder's clock: Europe/Kyiv"
    )
    add_method_options(analyze)
    add_evaluate(commands)
    add_train(commands)
    for reader in (inspect, analyze, _gateway_commands(commands)):
        reader.add_argument("--fs", type=_rate, help="sampling rate in Hz, if the file has none")
        reader.add_argument("--unit", help="such as uV, if the file has none")
        reader.add_argument(
            "--column", action="append", metavar="NAME", help="of a table, with ECG; once for each"
        )
        reader.add_argument("--decimal", choices=".,", help="a table's mark, if it is ambiguous")
    return parser


def _gateway_commands(commands: Any) -> Any:
    """Add them, and return the parser of ``replay``."""
    replay = commands.add_parser("replay", help="stream a recording as a gateway would")
    replay.add_argument("file", type=Path, metavar="FILE")
    whose = replay.add_mutually_exclusive_group(required=True)
    whose.add_argument("--patient", metavar="ID")
    whose.add_argument("--mrn", metavar="NUMBER", help="the patient's record number")
    whose.add_argument("--device", metavar="SERIAL", help="a device that is assigned to them")
    replay.add_argument("--speed", type=_rate, default=1.0, help="times real time; default: 1")
    replay.add_argument("--chunk-s", type=_rate, default=2.0, metavar="S", help="default: 2")
    replay.add_argument("--keep-open", action="store_true", help="make no study at the end")
    mllp = commands.add_parser("mllp", help="listen for HL7 v2, and pass it on as one gateway")
    mllp.add_argument("--host", default="127.0.0.1", help="default: %(default)s")
    mllp.add_argument("--port", type=_port, default=2575, metavar="N", help="default: %(default)s")
    mllp.add_argument(
        "--tls-cert", type=Path, metavar="PEM", help="speak TLS with this certificate"
    )
    mllp.add_argument(
        "--tls-key", type=Path, metavar="PEM", help="if the certificate's file lacks it"
    )
    mllp.add_argument(
        "--tls-ca", type=Path, metavar="PEM", help="senders need a certificate from it"
    )
    for sender in (replay, mllp):
        url = os.environ.get("HOLTERA_URL") or "http://127.0.0.1:8000"
        sender.add_argument("--url", default=url, help="of Holtera; default: %(default)s")
        sender.add_argument(
            "--key",
            default=os.environ.get("HOLTERA_GATEWAY_KEY"),
            help="the gateway's; default: $HOLTERA_GATEWAY_KEY, which other users cannot see",
        )
    return replay


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError("must be a whole number from 1 up")
    return int(text)


def _age(text: str) -> int:
    if not text.isdecimal() or int(text) > 130:
        raise argparse.ArgumentTypeError("must be a whole number of years")
    return int(text)


def _zone(text: str) -> ZoneInfo:
    if text not in available_timezones():
        raise argparse.ArgumentTypeError("must be a time zone, such as Europe/Kyiv")
    return ZoneInfo(text)


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError("must be a number from 0 to 65535")
    return int(text)


def _rate(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError("must be a number above 0, such as 250 or 512.5")
