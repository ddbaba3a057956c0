import gc
import json
import os
import sys
from dataclasses import dataclass

import pytest
from hypothesis import settings

import paywatt
from benchmarks.reference import REFERENCE
from paywatt.sizing.realistic import result as under_control
from paywatt_cli.app import OBJECTS_BETWEEN_COLLECTIONS, main
from tests.support import calc as libreoffice
from tests.support import web_service

# For the worker processes, which would otherwise each spin a thread on every core.
os.environ.setdefault("OMP_NUM_THREADS", "1")

# As the command does. At Python's default, looking for garbage takes a tenth of the tests' time.
gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)

# These change the user's registry, so only `python -m tests.support.wine` runs them.
collect_ignore = [] if sys.platform == "win32" and "WINEPREFIX" in os.environ else ["windows"]
# These build the installer, so they run only when they are named.
collect_ignore.append("installer")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("PAYWATT_NO_SKIPS"):
        report.outcome = "failed"
    return report


def pytest_collection_modifyitems(items):
    for item in items:
        if "calc" in getattr(item, "fixturenames", ()):
            item.add_marker("slow")


@pytest.fixture(autouse=True)
def control_passes_its_audit(request, monkeypatch):
    """A controller's year that fails its audit only draws a note, which no test would notice."""
    if request.node.get_closest_marker("breaks_the_controller"):
        return
    audited = under_control._valued  # noqa: SLF001

    def or_fail(controlled, **settings):
        try:
            return audited(controlled, **settings)
        except paywatt.SolverError as error:
            pytest.fail(str(error))

    monkeypatch.setattr(under_control, "_valued", or_fail)


@pytest.fixture(scope="session")
def reference():
    if not REFERENCE.is_dir():
        pytest.skip("the reference data is missing; PAYWATT_REFERENCE names its folder")
    return REFERENCE


@pytest.fixture(scope="session")
def calc(tmp_path_factory):
    if not libreoffice.is_available():
        pytest.skip("LibreOffice Calc with python3-uno is not installed")
    office = libreoffice.Calc(tmp_path_factory.mktemp("libreoffice"))
    yield office
    office.close()


@pytest.fixture(scope="session")
def script_provider():
    if not libreoffice.can_run_functions():
        pytest.skip("LibreOffice with libreoffice-script-provider-python is not installed")


@pytest.fixture(scope="session")
def calc_with_functions(script_provider, calc):
    """For a workbook that calls the PW_ functions."""
    return calc


@pytest.fixture(scope="session")
def school():
    return paywatt.run(paywatt.example_path("school"))


@pytest.fixture
def service(monkeypatch, tmp_path):
    yield from web_service.serving(monkeypatch, tmp_path / "cache")


@dataclass
class Finished:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs `paywatt` in this process. An unexpected error fails the test with its traceback."""
    monkeypatch.setenv("PAYWATT_DEBUG", "1")

    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return Finished(stopped.value.code, *capsys.readouterr())

    return run
