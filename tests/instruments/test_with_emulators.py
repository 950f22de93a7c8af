"""Each driver against the simulator's emulator, in every dialect and under every wire fault."""

from datetime import UTC, datetime

import pytest

from instruments.errors import DeviceError
from instruments.rig import build_rig
from instruments.roles import Claim
from instruments.watch import Watch
from sim.bench import Bench, Cylinder, Elution
from sim.faults import FAULTS, Fault
from sim.lab import Lab
from sim.scenario import Dialects, Scenario
from sim.wires import LabWires
from sim.wiring import wire_up

SOCKET = "TCPIP::127.0.0.1::5025::SOCKET"
USUAL = {
    "selector": {"driver": "vici", "port": "COM3"},
    "injector": {"driver": "vici", "port": "COM4"},
    "flow": {"driver": "alicat", "port": "COM5"},
    "barometer": {"driver": "vaisala", "port": "COM1"},
    "thermometer": {"driver": "keysight-dmm", "resource": SOCKET},
    "relays": {"driver": "waveshare", "port": "COM6"},
    "shutoff": {"driver": "relay", "relay": 0},
    "gc": {"driver": "remote-start", "start_relay": 1, "ready_input": 0},
}
BUS = {"port": "COM6", "local_echo": True}
POLLED = {"driver": "vaisala", "port": "COM1", "address": 3}
MODULE = {"driver": "modbus-relays", "port": "COM6"}
STATIONS = {
    "usual": ({}, {}),
    "old and short": ({}, {"vici": "short", "alicat": "5v12", "vaisala_echo": False}),
    "talkative": ({}, {"vici_move_replies": 1, "alicat_litres": True, "alicat_totalizer": True}),
    "one bus": (
        {
            "selector": {"driver": "vici", "rs485": True, "id": "1", **BUS},
            "injector": {"driver": "vici", "rs485": True, "id": "2", **BUS},
            "barometer": POLLED,
            "thermometer": POLLED,
        },
        {"vici": "short", "vici_move_replies": 2},
    ),
    "icp-das": (
        {
            "relays": {**MODULE, "model": "icp-das", **BUS},
            "selector": {"driver": "solenoids", "relays": [2, 3, 4]},
            "barometer": {"driver": "druck-pace", "resource": "ASRL1::INSTR"},
            "thermometer": {"driver": "fluke-1502", "port": "COM2"},
            "injector": None,
            "gc": {**USUAL["gc"], "injects": True},
        },
        {"alicat_meter": True, "alicat_totalizer": True},
    ),
    "wiren-board": (
        {
            "relays": {**MODULE, "model": "wiren-board"},
            "barometer": {"driver": "druck-pace", "resource": "ASRL1::INSTR"},
            "thermometer": {"driver": "scpi", "port": "COM2", "query": "T?", "unit": "K"},
            "injector": None,
            "gc": {
                "driver": "modbus-gc",
                "host": "127.0.0.1",
                "status_register": 0,
                "command_register": 1,
            },
        },
        {"pace_header": False},
    ),
    "generic": (
        {
            "relays": {**MODULE, "first_coil": 16, "watchdog_register": 48},
            "flow": {"driver": "scpi", "resource": SOCKET, "query": "F?", "unit": "SCCM"},
            "barometer": {
                "driver": "modbus-sensor",
                "port": "COM6",
                "unit_id": 2,
                "register": 0,
                "format": "float32",
                "unit": "mmHg",
            },
            "thermometer": {"driver": "fluke-1502", "port": "COM2"},
            "injector": None,
            "gc": {"driver": "fusion", "url": "http://127.0.0.1", "method": "Gas"},
        },
        {},
    ),
}
WIRE_FAULTS = [name for name, kind in FAULTS.items() if kind.part == "wire" and kind.transient]
RUN_S = 100


class Station:
    def __init__(self, name, folder):
        changes, dialects = STATIONS[name]
        tables = {key: dict(table) for key, table in {**USUAL, **changes}.items() if table}
        tables["gc"]["run_s"] = RUN_S
        if tables["gc"]["driver"] != "fusion":
            tables["gc"]["exports"] = str(folder)
        cylinders = tuple(Cylinder(f"gas {n}", n, {"methane": 100}, 1) for n in (1, 2, 3))
        elutions = (Elution("methane", "CH4", "TCD", 30, 1000),)
        bench = Bench(cylinders, elutions, tables, UTC, RUN_S, RUN_S + 10)
        scenario = Scenario(dialects=Dialects(**dialects))
        self.lab = Lab(bench, scenario, 1, datetime(2026, 1, 1, tzinfo=UTC))
        self.watch = Watch(self.lab.clock)
        self.rig = build_rig(tables, folder, LabWires(wire_up(self.lab)), self.watch)

    def is_flowing(self):
        self.lab.clock.sleep(1.5)
        return self.lab.path.flow_cm3_min() > 25

    def exercise(self, position, attempt=lambda action, *values: action(*values)):
        """Whatever a driver returns or confirms must be the lab's truth."""
        rig, lab, weather = self.rig, self.lab, self.lab.scenario.weather
        attempt(rig.selector.move_to, position)
        assert lab.path.source.position == attempt(rig.selector.position) == position
        attempt(rig.flow.set_flow, 50)
        attempt(rig.shutoff.open)
        assert attempt(rig.shutoff.is_open) or not self.is_flowing()
        lab.clock.sleep(1.5)
        assert attempt(rig.flow.flow_cm3_min) == pytest.approx(lab.path.flow_cm3_min(), abs=1)
        attempt(rig.shutoff.close)
        assert not self.is_flowing()
        assert attempt(rig.flow.flow_cm3_min) < 1
        kpa, celsius = attempt(rig.barometer.pressure_kpa), attempt(rig.thermometer.temperature_c)
        assert kpa == pytest.approx(weather.pressure_at(lab.clock.monotonic()), abs=0.02)
        assert celsius == pytest.approx(weather.temperature_at(lab.clock.monotonic()), abs=0.05)
        attempt(rig.gc.is_ready)
        if rig.injector:
            attempt(rig.injector.load)
            assert attempt(rig.injector.position) == "load"


@pytest.mark.parametrize("name", STATIONS)
def test_an_injection(name, tmp_path):
    station = Station(name, tmp_path)
    rig, lab = station.rig, station.lab
    identities = {key: device.identify() for key, device in rig.devices.items()}
    assert identities["flow"].simulated
    assert identities["thermometer"].simulated
    station.exercise(2)
    while not rig.gc.is_ready():
        lab.clock.sleep(1)
    mark, started_at = rig.gc.mark(None), lab.clock.now()
    with station.watch.within(1):
        if rig.injector:
            rig.injector.inject()
        rig.gc.start()
        assert rig.injector is None or rig.injector.position() == "inject"
    assert not rig.gc.is_ready()
    lab.clock.sleep(RUN_S)
    for elapsed_s in range(RUN_S, RUN_S + 60):
        if export := rig.gc.collect(Claim(mark, started_at, UTC, elapsed_s, True, False)):
            break
        lab.clock.sleep(1)
    assert (export.table.simulated, export.table.peaks[0].name) == (True, "CH4")
    assert lab.record.injection_count == 1


@pytest.mark.parametrize("name", STATIONS)
def test_the_gas_stops_by_itself_and_opens_again(name, tmp_path):
    station = Station(name, tmp_path)
    for _ in range(2):
        station.rig.selector.move_to(1)
        station.rig.flow.set_flow(50)
        station.rig.shutoff.open()
        assert station.is_flowing()
        station.lab.clock.sleep(station.rig.shutoff.lease_s)
        assert not station.is_flowing()


@pytest.mark.parametrize("name", STATIONS)
def test_an_unidentified_rig_is_made_safe_in_time(name, tmp_path):
    station = Station(name, tmp_path)
    rig = station.rig
    station.lab.valve.move(True)
    station.lab.clock.sleep(1)
    orders = [rig.shutoff.close, lambda: rig.flow.set_flow(0), rig.selector.release]
    for order in [*orders, *([rig.injector.load] if rig.injector else [])]:
        with station.watch.within(0.4):
            order()
    assert rig.injector is None or not station.lab.valve.injecting
    with station.watch.within(1.5):
        assert rig.flow.flow_cm3_min() < 1


@pytest.mark.parametrize("fault", WIRE_FAULTS)
@pytest.mark.parametrize("name", STATIONS)
def test_a_passing_fault_gives_no_wrong_answer_and_passes(name, fault, tmp_path):
    station = Station(name, tmp_path)
    lab = station.lab
    station.exercise(1)

    def insisting(action, *values):
        for _ in range(40):
            try:
                return action(*values)
            except DeviceError:
                lab.clock.sleep(1)
        return action(*values)

    for turn, (device, table) in enumerate(lab.bench.devices.items()):
        if {"port", "resource", "host", "url"} & set(table):
            lab.plan(Fault(fault, device=device))
            station.exercise(2 + turn % 2, insisting)
