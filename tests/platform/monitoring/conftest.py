import datetime as dt

import pytest
from django.utils import timezone


@pytest.fixture
def wait(monkeypatch):
    """Stop the server's clock, and return a function that moves it on."""
    now = [timezone.now()]
    monkeypatch.setattr(timezone, "now", lambda: now[0])

    def move_on(seconds):
        now[0] += dt.timedelta(seconds=seconds)

    return move_on
