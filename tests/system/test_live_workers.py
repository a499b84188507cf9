"""Two live workers share the streams, and one is killed while it holds some of them."""

import datetime as dt
import json
import os
import re
import secrets
import signal

from tests.production.stack import ADD_CLINICS

from .conftest import wait_for, worker_processes
from .streaming import alerts_of, stream_once

# The first worker to take a batch stops for good after it has raised one alert, and before it has
# written that the stream is done.
SITECUSTOMIZE = """
import os, sys, time
if "live" in sys.orig_argv and "holtera.ops.child" in sys.orig_argv:
    import django
    django.setup()
    from holtera.monitoring.services import live
    analyse_due, analyse_span = live.analyse_due, live.analyse_span
    def hanging(*arguments):
        found = analyse_span(*arguments)
        if not os.path.exists("hangs"):
            with open("writing", "w") as file:
                file.write(str(os.getpgrp()))
            os.rename("writing", "hangs")
            time.sleep(600)
        return found
    live.analyse_due = lambda: os.path.exists("go") and analyse_due()
    live.analyse_span = hanging
"""


def test_a_killed_workers_patients_are_taken_over_with_no_alert_lost_or_doubled(site):
    (hooks := site.folder / "hooks").mkdir()
    (hooks / "sitecustomize.py").write_text(SITECUSTOMIZE)
    site.environment |= {"HOLTERA_SECRET_KEY": secrets.token_urlsafe(50), "PYTHONPATH": str(hooks)}
    site.wait_for_line(site.start("serve", "--no-worker", "--port", "0"), "Ctrl-C stops")
    workers = [site.start("worker", "--queue", "live", "--concurrency", "1") for _ in range(2)]
    assert site.run("manage", "shell", "-c", ADD_CLINICS).returncode == 0
    site.url = re.search(r"http://\S+", site.log.read_text())[0]
    site.clinic = json.loads((site.folder / "clinics.json").read_text())["clinics"][0]
    site.wait_for_line(workers[0], "worker is ready", 2)
    held = [stream_once(site, rhythms=[("vf", 18, 30, 300)]) for _ in range(3)]
    (site.folder / "go").touch()
    wait_for((site.folder / "hangs").exists, "a worker to hang")
    group = int((site.folder / "hangs").read_text())
    assert worker_processes(next(each for each in workers if each.pid == group), "live")
    os.killpg(group, signal.SIGKILL)
    killed_at = dt.datetime.now(dt.UTC)

    def analysed(patient):
        return site.api("GET", f"patients/{patient}/monitor/").json()["analysis_age_s"] is not None

    patients = [*held, stream_once(site, rhythms=[("vf", 18, 30, 300)])]
    wait_for(lambda: all(map(analysed, patients)), "the other worker to take over", step_s=0.3)
    alerts = alerts_of(site)
    assert sorted((x["patient"], x["kind"], x["occurrences"]) for x in alerts) == sorted(
        (each, "vf", 1) for each in patients
    )
    raised_at = [dt.datetime.fromisoformat(x["created_at"]) for x in alerts if x["patient"] in held]
    assert min(raised_at) < killed_at < max(raised_at) < killed_at + dt.timedelta(seconds=10)
