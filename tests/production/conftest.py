import pytest

from tests.system.conftest import Installation, clean_environment

from .stack import Stack


@pytest.fixture(scope="package")
def stack(tmp_path_factory):
    stack = Stack(tmp_path_factory.mktemp("stack"))
    try:
        stack.up()
        yield stack
    finally:
        stack.down()
        print(stack.log.read_text() if stack.log.exists() else "")


@pytest.fixture
def site(tmp_path):
    """An installation on SQLite and a folder."""
    site = Installation(tmp_path, clean_environment())
    yield site
    site.kill_all()
    print(site.log.read_text() if site.log.exists() else "")
