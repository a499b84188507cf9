"""Stream single-lead patients in real time, and measure the processor time and the alerts.

The streams are MIT-BIH records, with their real ectopy and noise, and every fifth a CU record that
turns to VF. The delay runs from sending the chunk that completes the evidence to the webhook's
arrival. That chunk is found beforehand, as the first in which the engine alone sees the alert. An
alert is false if it is urgent or critical, and the MIT-BIH annotations do not bear it out.

It needs a PostgreSQL and a Redis on this machine, which `.ci/servers` starts.
"""

import argparse
import datetime as dt
import json
import math
import os
import tempfile
import threading
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import numpy as np
import psycopg
from live_patients import CHUNK_S, LEAD_IN_S, Patient, patients
from processor_time import PARTS, used_ms
from running import Demo, running_demo

from holtera_devices.gateway.chunks import CONTENT_TYPE
from holtera_devices.gateway.link import Link

SENDERS, JOIN_A_ROUND, LONGEST_RAMP_S = 20, 50, 100
SOURCE_ROOTS = ("analysis", "devices", "platform", "frontend")


class Receiver(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    told: list[tuple[float, dict[str, Any]]] = []

    def do_POST(self) -> None:
        alert = json.loads(self.rfile.read(int(self.headers["Content-Length"])))["data"]
        self.told.append((time.monotonic(), alert))
        self.send_response(204)
        self.end_headers()

    def log_message(self, format: str, *arguments: object) -> None:
        pass


@contextmanager
def installation(checkout: Path | None) -> Iterator[Demo]:
    """Run this checkout or another, on a new database."""
    server, name = os.environ["HOLTERA_DATABASE_URL"], f"load_{uuid.uuid4().hex}"
    settings = {
        "HOLTERA_DATABASE_URL": urlsplit(server)._replace(path=f"/{name}").geturl(),
        "HOLTERA_WEBHOOK_NETWORKS": "127.0.0.1/32",
    }
    if checkout:
        settings["PYTHONPATH"] = os.pathsep.join(str(checkout / each) for each in SOURCE_ROOTS)
    with psycopg.connect(server, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
    with tempfile.TemporaryDirectory() as folder, running_demo(Path(folder), settings) as demo:
        yield demo


def open_streams(demo: Demo, everyone: list[Patient], first_s: int) -> float:
    """Return the moment, by the monotonic clock, from which the streams count their time."""
    before = time.monotonic()
    for number, patient in enumerate(everyone):
        named = {"mrn": f"TEST-{number}", "family_name": "Test patient"}
        patient.id, patient.sent_at = demo.api("POST", "patients/", named)["id"], {}
    # Opening the streams takes about as long as adding the patients did.
    ago_s = first_s - 2 * (time.monotonic() - before)
    zero, started_at = time.monotonic() - ago_s, dt.datetime.now(dt.UTC) - dt.timedelta(0, ago_s)
    for patient in everyone:
        facts = {
            "patient": patient.id,
            "started_at": started_at.isoformat(),
            "channels": [{"name": "II", "kind": "ecg", "fs": patient.fs, "unit": "mV"}],
        }
        patient.stream = demo.api("POST", "streams/", facts)["id"]
    return zero


def send_share(
    demo: Demo, everyone: list[Patient], first: int, zero: float, ends_s: range
) -> list[float]:
    """Return how long after it was due each measured chunk was acknowledged.

    The streams join during the lead-in, each with all its earlier signal in one chunk.
    """
    late_s = []
    with closing(Link(demo.url, demo.clinic["gateway_token"])) as link:
        for end_s in ends_s:
            for place in range(first, len(everyone), SENDERS):
                patient, number = everyone[place], end_s // CHUNK_S - 1
                if end_s < ends_s[place % ends_s.index(LEAD_IN_S)]:
                    continue
                body = patient.chunk(end_s - CHUNK_S if patient.sent_at else 0, end_s)
                due = zero + end_s + CHUNK_S * place / len(everyone)
                time.sleep(max(due - time.monotonic(), 0))
                patient.sent_at[number] = time.monotonic()
                route = f"streams/{patient.stream}/chunks/{number}/"
                answer = link.send("PUT", route, body, CONTENT_TYPE)
                assert answer.status < 300, answer.body
                late_s += [time.monotonic() - due] * (end_s > LEAD_IN_S)
    return late_s


def measure(
    checkout: Path | None, everyone: list[Patient], lasts_s: int, receiver: str
) -> tuple[dict[str, str], float]:
    """Return a column of the table, and the processor time of web and workers."""
    ramp_s = min(CHUNK_S * math.ceil(len(everyone) / JOIN_A_ROUND), LONGEST_RAMP_S)
    ends_s = range(LEAD_IN_S - ramp_s, LEAD_IN_S + lasts_s + 1, CHUNK_S)
    Receiver.told.clear()
    with installation(checkout) as demo, ThreadPoolExecutor(SENDERS) as pool:
        demo.add_webhook(receiver)
        zero = open_streams(demo, everyone, ends_s[0])
        shares = pool.map(lambda n: send_share(demo, everyone, n, zero, ends_s), range(SENDERS))
        time.sleep(max(zero + LEAD_IN_S + CHUNK_S - time.monotonic(), 0))
        before_ms, began = used_ms(demo.group), time.monotonic()
        late_s = [each for share in shares for each in share]
        spent_ms, took_s = used_ms(demo.group) - before_ms, time.monotonic() - began
        time.sleep(2 * CHUNK_S)
    each_ms = {part: spent_ms[part] / len(everyone) / lasts_s for part in PARTS}
    column = {f"Processor ms a second of a stream: {k}": f"{v:.2f}" for k, v in each_ms.items()}
    column["Cores kept busy by all of these"] = f"{spent_ms.total() / 1000 / took_s:.2f}"
    column["A chunk, from due to durable: median, p95, worst"] = spread(late_s)
    return column | alert_figures(everyone, lasts_s), each_ms["web"] + each_ms["workers"]


def alert_figures(everyone: list[Patient], lasts_s: int) -> dict[str, str]:
    vf_at = {x["patient"]: at for at, x in reversed(Receiver.told) if x["kind"] == "vf"}
    turning = [each for each in everyone if each.onset_s]
    turned = [(each, each.sent_at[each.decisive]) for each in turning if each.decisive]
    delays_s = [vf_at[each.id] - at for each, at in turned if each.id in vf_at]
    grave = {x["id"]: x for _, x in Receiver.told if x["severity"] != "notice"}.values()
    outages = sum(each["kind"] == "not_monitored" for each in grave)
    told = {(each["patient"], each["kind"]) for each in grave if each["kind"] != "not_monitored"}
    judged = {x.id: (x.name, x.warranted) for x in everyone if x.warranted is not None}
    false = sorted(
        f"{kind} in {judged[id][0]}"
        for id, kind in told
        if id in judged and kind not in judged[id][1]
    )
    hours = len(judged) * (LEAD_IN_S + lasts_s) / 3600
    unalerted = sum(not {(x.id, "vf"), (x.id, "v_run")} & told for x in turning)
    return {
        "VF, from its decisive chunk to the webhook: median, p95, worst": spread(
            [each for each in delays_s if each >= 0]
        ),
        "VF alerted from an earlier chunk": str(sum(each < 0 for each in delays_s)),
        "VF missed, of those that the engine alone finds": (
            f"{len(turned) - len(delays_s)} of {len(turned)}"
        ),
        "Annotated VF with neither a VF nor a VT alert": f"{unalerted} of {len(turning)}",
        "Alerts doubled": str(len(grave) - outages - len(told)),
        "Alerts that nobody is watching": str(outages),
        "False alerts": f"{len(false)} in {hours:.1f} h" + "".join(f"; {x}" for x in false),
    }


def spread(times_s: list[float]) -> str:
    values_s: list[float] = np.percentile(times_s, [50, 95, 100]).tolist() if times_s else []
    return ", ".join(f"{x:.2f} s" if x > 0.1 else f"{1000 * x:.0f} ms" for x in values_s)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("streams", type=int, nargs="?", default=300)
    parser.add_argument("--minutes", type=int, default=3, help="after the lead-in")
    parser.add_argument("--vf-every", type=int, default=5, metavar="N")
    parser.add_argument("--peer", type=Path, help="another checkout, to get the same load after")
    options = parser.parse_args()
    if not os.environ.get("HOLTERA_BROKER_URL"):
        parser.error(__doc__.splitlines()[-1])
    checkouts: dict[str, Path | None] = {"This checkout": None}
    if options.peer:
        if not all((options.peer / each).is_dir() for each in SOURCE_ROOTS):
            parser.error(f"{options.peer} is not a checkout of Holtera.")
        checkouts["Peer"] = options.peer.resolve()
    lasts_s = 60 * options.minutes
    everyone = patients(options.streams, lasts_s, options.vf_every)
    server = ThreadingHTTPServer(("127.0.0.1", 0), Receiver)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    receiver = f"http://127.0.0.1:{server.server_port}"
    columns, spent = zip(
        *(measure(each, everyone, lasts_s, receiver) for each in checkouts.values()), strict=True
    )
    print(f"| {len(everyone)} streams | {' | '.join(checkouts)} |\n|---|{'--:|' * len(checkouts)}")
    for title in columns[0]:
        print(f"| {title} | {' | '.join(each[title] for each in columns)} |")
    if options.peer:
        print(f"\nWeb and workers take {spent[0] / spent[1]:.2f} of the peer's processor time.")


if __name__ == "__main__":
    main()
