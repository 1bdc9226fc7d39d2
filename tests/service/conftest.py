import pytest

from tests.browser import chromium, page  # noqa: F401
from tests.service.serving import TOKEN, Server


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """With the default limits. A test leaves no job running on it."""
    running = Server(tmp_path_factory.mktemp("service"))
    yield running
    assert running.stop() == 0
    assert running.log.read_text() == ""


@pytest.fixture(scope="session")
def guarded(tmp_path_factory):
    running = Server(tmp_path_factory.mktemp("guarded"), env={"ROTLOC_TOKEN": TOKEN})
    yield running
    running.stop()


@pytest.fixture
def start(tmp_path):
    """Starts servers of this test's own, all on one data folder."""
    servers = []

    def started(*flags, **more):
        servers.append(Server(tmp_path, *flags, **more))
        return servers[-1]

    yield started
    for one in servers:
        one.stop()
