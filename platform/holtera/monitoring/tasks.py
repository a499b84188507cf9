"""The Celery side of live work. A message carries nothing, so it can be lost or repeated."""

import time

from django.conf import settings

from holtera.alerts import answering, outbox
from holtera.privacy.erasure import remove_leftovers
from holtera.runtime import waking
from holtera.runtime.celery_app import app
from holtera.runtime.housekeeping import keep_house
from holtera.runtime.scheduler import show_pulse

from . import live, silence

DELIVER_EVERY_S = 0.3


@app.task(name=waking.LIVE)
def analyse_live() -> None:
    """Under load this never ends, and the other tasks' messages wait. So it does their work too."""
    periods_s = {deliver: DELIVER_EVERY_S, sweep: settings.JOB_LEASE_S / 3}
    last_at = dict.fromkeys(periods_s, time.monotonic())
    while live.analyse_due():
        for chore, period_s in periods_s.items():
            if time.monotonic() - last_at[chore] > period_s:
                last_at[chore] = time.monotonic()
                chore()
                show_pulse()


@app.task(name=waking.DELIVER)
def deliver() -> None:
    outbox.deliver_in_background()


@app.task(name=waking.SWEEP)
def sweep() -> None:
    """Do what depends on the clock alone."""
    answering.escalate_due()
    silence.notice_silence()
    silence.tidy_up()
    remove_leftovers()
    keep_house()
