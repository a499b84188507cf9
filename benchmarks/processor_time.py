"""Read from Linux how much processor time each part of a running installation has used."""

import os
from collections import Counter
from contextlib import suppress
from pathlib import Path

import psycopg
import redis

PARTS = ("web", "workers", "database", "broker", "senders")


def used_ms(group: int) -> Counter[str]:
    """The supervisor counts as a worker. The database and the broker must be on this machine."""
    with psycopg.connect(os.environ["HOLTERA_DATABASE_URL"]) as connection:
        postgres = int(_stat(connection.info.backend_pid)[1])
    with redis.Redis.from_url(os.environ["HOLTERA_BROKER_URL"]) as broker:
        known = {postgres: "database", broker.info()["process_id"]: "broker"}
    used = Counter({"senders": round(1000 * sum(os.times()[:2]))})
    for process in (int(each.name) for each in Path("/proc").iterdir() if each.name.isdecimal()):
        with suppress(OSError):
            stat = _stat(process)
            part = known.get(process) or known.get(int(stat[1]))
            if int(stat[2]) == group:
                words = Path(f"/proc/{process}/cmdline").read_text().split("\0")
                part = "web" if "web" in words else "workers"
            if part:
                # Its own time, and that of its children that have ended.
                used[part] += 1000 * sum(map(int, stat[11:15])) // os.sysconf("SC_CLK_TCK")
    return used


def _stat(process: int) -> list[str]:
    return Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()
