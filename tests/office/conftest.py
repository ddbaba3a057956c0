import pytest

from tests.support import office


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    running = office.Server(tmp_path_factory.mktemp("home"))
    yield running
    assert running.stop() == "", "it logs nothing, least of all its token"
