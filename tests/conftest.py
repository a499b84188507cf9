import datetime as dt
import os
from pathlib import Path

import pytest
from hypothesis import settings

from holtera_devices import simulate
from holtera_devices.wfdb.writer import write_record

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def unavailable(reason):
    """Skip a test whose material is missing. In CI, nothing skips."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def shared():
    folder = Path(os.environ.get("HOLTERA_DATA", "../shared")).absolute()
    if not (folder / "data").is_dir():
        unavailable("needs the public recordings: set HOLTERA_DATA to their folder")
    return folder


@pytest.fixture(scope="session")
def minute():
    """A simulated minute, with a gap in it."""
    return simulate(60, dropouts=[(40, 42)], start_time=dt.datetime(2024, 3, 5, 8, 30))


@pytest.fixture(scope="session")
def minute_files(minute, tmp_path_factory):
    return write_record(minute.recording, tmp_path_factory.mktemp("minute"), "minute")


def pytest_itemcollected(item):
    if "browser" in item.fixturenames:
        item.add_marker("browser")
