import pytest

from instruments.rig import build_rig
from instruments.watch import Watch
from tests.instruments.scripted import ScriptedLine


@pytest.fixture
def line():
    """Fails the test if an expected exchange never took place."""
    scripted = ScriptedLine()
    yield scripted
    assert not scripted.script


@pytest.fixture
def watch(line):
    return Watch(line.clock)


@pytest.fixture
def rig_of(line, watch, tmp_path):
    """Builds a rig on the scripted line from tables given by keyword."""
    return lambda **tables: build_rig(tables, tmp_path, line, watch)
