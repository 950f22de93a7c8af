import asyncio
import inspect
import sys

import pytest

from tests.controller.tui.driving import end_runners
from tests.nights import write_station


@pytest.hookimpl(tryfirst=True)
def pytest_pyfunc_call(pyfuncitem):
    """Tests of the screen are coroutines."""
    if not inspect.iscoroutinefunction(pyfuncitem.obj):
        return None
    wanted = inspect.signature(pyfuncitem.obj).parameters
    asyncio.run(pyfuncitem.obj(**{name: pyfuncitem.funcargs[name] for name in wanted}))
    return True


@pytest.fixture
def lab(tmp_path):
    """Writes a station and a sequence, and ends whatever runner a test leaves on them."""
    yield lambda *steps, settings=None: write_station(tmp_path, list(steps) or None, settings)[0]
    end_runners(tmp_path / "station.toml")


@pytest.fixture(autouse=True)
def _processes_share_their_bytecode(monkeypatch, tmp_path_factory):
    """Where none is written, each runner would spend seconds compiling."""
    if sys.dont_write_bytecode:
        monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
        monkeypatch.setenv("PYTHONPYCACHEPREFIX", str(tmp_path_factory.getbasetemp() / "bytecode"))


@pytest.fixture(autouse=True)
def _no_error_in_a_worker(caplog):
    """The screen survives one, so a test would not notice it."""
    yield
    records = caplog.get_records("call")
    assert [
        each.exc_text
        for each in records
        if each.name.startswith("controller.tui") and each.exc_info
    ] == []
