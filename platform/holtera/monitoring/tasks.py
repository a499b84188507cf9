"""The Celery side of live work. A message carries nothing, so it can be lost or repeated."""

from holtera.alerts import answering, outbox
from holtera.privacy.erasure import remove_leftovers
from holtera.runtime import waking
from holtera.runtime.celery_app import app
from holtera.runtime.housekeeping import keep_house

from . import live, silence


@app.task(name=waking.LIVE)
def analyse_live() -> None:
    while live.analyse_due():
        pass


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
