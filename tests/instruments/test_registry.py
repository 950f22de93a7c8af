import re
import subprocess
import sys
import tomllib
from importlib import import_module
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from instruments.registry import ROLES, driver_names, find_faults

PAGE = (Path(__file__).parents[2] / "docs/devices.md").read_text("utf-8")
STATION, SENSORS = (
    tomllib.loads(text)["devices"] for text in re.findall(r"```toml\n(.*?)```", PAGE, re.DOTALL)
)
MANUAL = {"driver": "manual"}
MANUAL_GC = {**MANUAL, "exports": "exports", "run_s": 660}


def changed(**changes):
    """The station of the docs, with keys added to its tables; None removes a device."""
    tables = {**STATION, **changes}
    return {
        key: table if "driver" in table else {**STATION[key], **table}
        for key, table in tables.items()
        if table is not None
    }


@pytest.mark.parametrize(
    "tables",
    [
        STATION,
        changed(**SENSORS),
        changed(selector=None),
        changed(injector=None, gc={"injects": True}),
        changed(injector=MANUAL, flow=None, shutoff=None),
        changed(selector={"port": "COM4", "id": 1}, injector={"id": 2}),
        changed(thermometer=STATION["barometer"]),
        changed(barometer={"parity": "even"}),
        {"gc": MANUAL_GC},
    ],
)
def test_sound_stations(tables):
    assert find_faults(tables) == []


FUSION = {"driver": "fusion", "url": "http://127.0.0.1", "run_s": 120}
MODULE = {"driver": "modbus-relays", "port": "COM6"}


@pytest.mark.parametrize(
    ("changes", "path", "words"),
    [
        ({"flow": {"driver": "alikat"}}, "flow.driver", "Did you mean 'alicat'"),
        ({"flow": {"driver": "vici"}}, "flow.driver", "cannot be the flow. Use one of alicat"),
        ({"flow": {"driver": 3}}, "flow.driver", "not a name"),
        ({"flow": {"driver": "alicat"}}, "flow.port", "is missing"),
        ({"flow": {"bauds": 9600}}, "flow.bauds", "Did you mean 'baud'"),
        ({"flow": {"baud": 10**12}}, "flow.baud", "4000000"),
        ({"flow": {"port": "COM\0"}}, "flow.port", "control characters"),
        ({"gc": {**FUSION, "url": "http://gc:99999"}}, "gc.url", "http://"),
        ({"flow": {"id": "AB"}}, "flow.id", "one letter"),
        ({"flow": {**MANUAL, "port": "COM1"}}, "flow.port", "Remove it"),
        ({"flow": None}, "flow", "is missing"),
        ({"flow": None, "flwo": STATION["flow"]}, "flwo", "Did you mean 'flow'"),
        ({"gc": None}, "gc", "is missing"),
        ({"gc": {"injects": True}}, "injector", "the GC injects by itself"),
        ({"gc": FUSION}, "injector", "the GC injects by itself"),
        ({"gc": {**FUSION, "url": "192.0.2.1"}}, "gc.url", "http://"),
        ({"gc": {"start_relay": 0}}, "gc.start_relay", "also used by shutoff.relay"),
        ({"gc": {"run_s": float("inf")}}, "gc.run_s", "finite"),
        ({"gc": {"columns": {"area": "A", "componet": "C"}}}, "gc.columns.componet", "'component'"),
        ({"gas_detector": {"driver": "input", "input": 0}}, "gas_detector.input", "ready_input"),
        ({"gas_detector": MANUAL}, "gas_detector.driver", "Use one of input"),
        ({"selector": {"driver": "solenoids", "relays": [2, 2]}}, "selector.relays", "also used"),
        ({"shutoff": {"module": "relay"}}, "shutoff.module", "module = 'relays'"),
        ({"shutoff": {"lease_s": 31}}, "shutoff.lease_s", "30"),
        ({"shutoff": {"relay": True}}, "shutoff.relay", "integer"),
        ({"injector": {"port": "com3"}}, "injector.id", "tells them apart"),
        ({"flow": {"port": "COM6"}}, "relays.baud", "baud = 19200"),
        ({"more": MODULE}, "more.unit_id", "tells them apart"),
        ({"relays": {"host": "127.0.0.1"}}, "relays", "either port"),
        ({"relays": {"unit_id": 0}}, "relays", "broadcast"),
        ({"relays": {**MODULE, "watchdog_s": 5}}, "relays.watchdog_s", "watchdog_register"),
        ({"relays": {**MODULE, "model": "icp-das", "watchdog_s": 30}}, "relays.watchdog_s", "25.5"),
        ({"barometer": {**SENSORS["barometer"], "unit": "C"}}, "barometer.unit", "hPa"),
    ],
)
def test_each_fault_has_its_place_and_cure(changes, path, words):
    (fault,) = find_faults(changed(**changes))
    assert ".".join(map(str, fault.path)) == path
    assert words in f"{fault.what}. {fault.cure}"


def test_all_faults_come_at_once():
    tables = changed(flow={"bauds": 1, "id": 7}, selector={"driver": "valco"}, relays=None)
    assert len(find_faults(tables)) == 5


def keys_of(name):
    settings = import_module(f"instruments.drivers.{name.replace('-', '_')}").DRIVER.settings
    return {field.alias or key for key, field in settings.model_fields.items()}


KEYS = sorted(set().union(*map(keys_of, driver_names())))
VALUES = st.recursive(
    st.booleans() | st.integers() | st.floats() | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=2), inner),
    max_leaves=3,
)
TABLES = st.builds(
    lambda name, keys: {"driver": name, **keys},
    st.sampled_from(driver_names()),
    st.dictionaries(st.sampled_from(KEYS), VALUES, max_size=3),
)


@given(st.dictionaries(st.sampled_from([*ROLES, "relays"]), TABLES | VALUES, max_size=3))
def test_any_table_gives_faults_and_no_exception(tables):
    assert all(fault.path and fault.what and fault.cure for fault in find_faults(tables))


@pytest.mark.parametrize("name", driver_names())
def test_the_docs_name_every_key(name):
    from instruments.exports.settings import ExportSettings

    own = keys_of(name) - set(ExportSettings.model_fields)
    assert [key for key in own if f"`{key}`" not in PAGE] == []


def test_checking_settings_loads_no_link_library():
    code = (
        "import sys; from instruments.registry import find_faults; find_faults({});"
        "print({'pyvisa', 'httpx', 'serial', 'numpy', 'scipy'} & set(sys.modules))"
    )
    shown = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True, text=True)
    assert shown.stdout.strip() == "set()"


def test_building_a_rig_touches_nothing(line, rig_of):
    rig = rig_of(**changed(barometer=MANUAL))
    assert (line.opened, rig.barometer, rig.manual) == ([], None, {"barometer"})
    assert list(rig.devices) == [
        *("relays", "selector", "injector", "flow", "thermometer", "shutoff", "gc")
    ]


def test_where_nothing_injects_the_operator_does(rig_of):
    rig = rig_of(gc=MANUAL_GC)
    assert rig.manual == {"gc", "injector"}
    assert rig.gc.is_ready() is None
