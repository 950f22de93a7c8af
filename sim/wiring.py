"""Puts an emulator behind each entry of a station's `[devices]`, and wires up the relays."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

from sim import units
from sim.bench import Table
from sim.emulators import modbus_maps
from sim.emulators.alicat import Alicat
from sim.emulators.base import Emulator
from sim.emulators.fluke import Fluke1502
from sim.emulators.fusion import Fusion
from sim.emulators.modbus import ModbusUnit
from sim.emulators.scpi import DruckPace, KeysightDmm, ScpiSensor
from sim.emulators.vaisala import Vaisala
from sim.emulators.vici import ViciInjector, ViciSelector
from sim.exports.software import ExportFolder, Publish, Software
from sim.lab import Lab
from sim.line import Line
from sim.record import Event
from sim.relays import RelayBoard
from sim.valves import SolenoidSelector
from sim.wires import is_serial_resource, one_spelling

_E = TypeVar("_E", bound=Emulator)


class CannotEmulate(ValueError):
    def __init__(self, device: str, reason: str) -> None:
        super().__init__(reason)
        self.device = device


def wire_up(lab: Lab) -> dict[str, Line]:
    """The lab's lines, by address. Then the scenario's faults are set going."""
    wiring = _Wiring(lab)
    for name, table in lab.bench.devices.items():
        driver = table.get("driver")
        if driver not in wiring.builders:
            raise CannotEmulate(name, f"The simulator has no emulator for the driver {driver!r}")
        try:
            wiring.builders[driver](name, table)
        except (LookupError, TypeError, ValueError, AttributeError) as error:
            raise CannotEmulate(name, f"A setting is missing or unsound ({error})") from error
    if "selector" not in lab.bench.devices and lab.bench.cylinders:
        first = lab.bench.cylinders[0]
        lab.path.connect(first, first.position)
    for fault in lab.scenario.faults:
        lab.plan(fault)
    return wiring.lines


def address_of(table: Table) -> str | None:
    """Where a device is reached, if it has a link of its own."""
    if "host" in table:
        return f"{table['host']}:{table.get('tcp_port', 502)}"
    written = (table[key] for key in ("port", "resource", "url") if key in table)
    return next((one_spelling(str(address)) for address in written), None)


class _Wiring:
    def __init__(self, lab: Lab) -> None:
        self._lab, self._devices = lab, lab.bench.devices
        self.lines: dict[str, Line] = {}
        self._shared: dict[tuple[object, ...], Emulator] = {}
        self._boards: dict[str, RelayBoard] = {}
        self.builders: dict[object, Callable[[str, Table], object]] = {
            "vici": self._vici,
            "alicat": self._alicat,
            "vaisala": self._vaisala,
            "druck-pace": self._pace,
            "keysight-dmm": self._dmm,
            "fluke-1502": lambda name, table: self._attach(table, Fluke1502(lab, name)),
            "scpi": self._scpi,
            "modbus-sensor": self._modbus_sensor,
            "waveshare": self._waveshare,
            "modbus-relays": self._modbus_relays,
            "relay": self._shutoff,
            "solenoids": self._solenoids,
            "input": self._gas_detector,
            "remote-start": self._remote_start,
            "modbus-gc": self._modbus_gc,
            "fusion": self._fusion,
            "manual": self._manual,
        }
        # Where nothing else can stop the gas, the operator's hand is on a valve.
        stoppers = [self._devices.get(role, {}).get("driver") for role in ("flow", "selector")]
        lab.path.has_shutoff |= not {"alicat", "solenoids"} & set(stoppers)

    def _attach(self, table: Table, emulator: _E) -> _E:
        address = address_of(table)
        if address is None:
            raise KeyError("port")
        if address not in self.lines:
            baud, data_bits, parity, stop_bits = emulator.factory_line
            settings = (
                int(table.get("baud", baud)),
                int(table.get("data_bits", data_bits)),
                str(table.get("parity", parity)).upper()[:1],
                int(table.get("stop_bits", stop_bits)),
            )
            serial = "port" in table or is_serial_resource(address)
            echoes = bool(table.get("local_echo"))
            line = Line(self._lab, address, settings if serial else None, echoes=echoes)
            self.lines[address] = line
        self.lines[address].attach(emulator)
        return emulator

    def _one_for(self, table: Table, bus_id: object, emulator: _E) -> _E:
        """One instrument may fill several roles."""
        key = address_of(table), type(emulator), bus_id
        existing = self._shared.setdefault(key, emulator)
        if existing is emulator:
            return self._attach(table, emulator)
        assert isinstance(existing, type(emulator))
        existing.names += emulator.names
        return existing

    def _unit(self, name: str, table: Table) -> ModbusUnit:
        unit = ModbusUnit(self._lab, name, int(table.get("unit_id", 1)), tcp="host" in table)
        return self._one_for(table, unit.unit_id, unit)

    def _reading(self, role: str, unit: str) -> Callable[[], float]:
        lab = self._lab
        convert, read = {
            "barometer": (units.pressure_in, lab.read_pressure_kpa),
            "thermometer": (units.temperature_in, lab.read_temperature_c),
            "flow": (units.flow_in, lab.read_flow_cm3_min),
        }[role]
        convert(unit, 0)  # an unknown unit fails here, not in mid-run
        return lambda: convert(unit, read())

    def _vici(self, name: str, table: Table) -> None:
        device_id, rs485 = str(table.get("id", "")), bool(table.get("rs485"))
        if name == "injector":
            self._attach(table, ViciInjector(self._lab, name, device_id, rs485))
            return
        highest = max((c.position or 0 for c in self._lab.bench.cylinders), default=0)
        positions = max(10, highest + highest % 2)
        self._attach(table, ViciSelector(self._lab, name, positions, device_id, rs485))

    def _alicat(self, name: str, table: Table) -> None:
        self._attach(table, Alicat(self._lab, name, table.get("id", "A"), table.get("gas", "CH4")))

    def _vaisala(self, name: str, table: Table) -> None:
        thermometer, address = self._devices.get("thermometer", {}), table.get("address")
        ptu = all(thermometer.get(key) == table.get(key) for key in ("driver", "port", "address"))
        self._one_for(table, address, Vaisala(self._lab, name, ptu=ptu, address=address))

    def _pace(self, name: str, table: Table) -> None:
        has_barometer = table.get("sensor", "barometer") == "barometer"
        self._attach(table, DruckPace(self._lab, name, has_barometer=has_barometer))

    def _dmm(self, name: str, table: Table) -> None:
        self._attach(table, KeysightDmm(self._lab, name, float(table.get("r0_ohm", 100))))

    def _scpi(self, name: str, table: Table) -> None:
        sensor = self._one_for(table, 0, ScpiSensor(self._lab, name, table.get("terminator", "\n")))
        sensor.teach(table["query"], self._reading(name, table["unit"]), table.get("setup", ()))

    def _modbus_sensor(self, name: str, table: Table) -> None:
        modbus_maps.map_sensor(self._unit(name, table), table, self._reading(name, table["unit"]))

    def _board(self, module: str) -> RelayBoard:
        if module not in self._boards:
            numbers = [
                number
                for table in self._devices.values()
                if table.get("module", "relays") == module
                for key in ("relay", "relays", "input", "start_relay", "ready_input")
                for number in (table[key] if key == "relays" and key in table else [table.get(key)])
            ]
            size = 8 * (1 + min(255, max((n or 0 for n in numbers), default=0)) // 8)
            self._boards[module] = RelayBoard(module, self._lab.clock, self._lab.faults, size)
        return self._boards[module]

    def _board_of(self, table: Table) -> RelayBoard:
        return self._board(table.get("module", "relays"))

    def _waveshare(self, name: str, table: Table) -> None:
        modbus_maps.map_waveshare(self._unit(name, table), self._board(name))

    def _modbus_relays(self, name: str, table: Table) -> None:
        maps: dict[str, Callable[[ModbusUnit, RelayBoard], None]] = {
            "icp-das": modbus_maps.map_icp_das,
            "wiren-board": modbus_maps.map_wiren_board,
            "generic": partial(modbus_maps.map_generic_relays, table=table),
        }
        maps[table.get("model", "generic")](self._unit(name, table), self._board(name))

    def _shutoff(self, name: str, table: Table) -> None:
        lab, board = self._lab, self._board_of(table)

        def lapsed(relay: int) -> None:
            if relay == table["relay"]:
                lab.record.lease_lapses.append(Event(lab.clock.monotonic(), "lease-lapsed", name))

        board.loads[table["relay"]] = lab.path.set_shutoff
        board.on_lapse, lab.restart_relays = lapsed, board.restart

    def _solenoids(self, name: str, table: Table) -> None:
        selector = SolenoidSelector(self._lab.path)
        for position, relay in enumerate(table["relays"], 1):
            self._board_of(table).loads[relay] = partial(selector.switch, position)

    def _gas_detector(self, name: str, table: Table) -> None:
        faults, on_is_tripped = self._lab.faults, table.get("tripped_when", "off") == "on"
        inputs = self._board_of(table).inputs
        inputs[table["input"]] = lambda: faults.lasting("gas-alarm") == on_is_tripped

    def _remote_start(self, name: str, table: Table) -> None:
        gc, board = self._lab.gc, self._board_of(table)
        board.loads[table["start_relay"]] = lambda closed: gc.start() if closed else None
        if "ready_input" in table:
            board.inputs[table["ready_input"]] = lambda: gc.phase == "ready"
        self._equip_gc(self._folder(table), injects=table.get("injects", False))

    def _modbus_gc(self, name: str, table: Table) -> None:
        modbus_maps.map_gc(self._unit(name, table), table)
        self._equip_gc(self._folder(table), injects=table.get("injects", True))

    def _fusion(self, name: str, table: Table) -> None:
        fusion = self._attach(table, Fusion(self._lab, name, table.get("method")))
        self._equip_gc(fusion.publish, injects=True)

    def _manual(self, name: str, table: Table) -> None:
        if name == "gc":
            self._equip_gc(self._folder(table), injects=table.get("injects", False))

    def _folder(self, table: Table) -> Publish:
        lab = self._lab
        return ExportFolder(Path(table["exports"]), lab.scenario.export_format, lab.clock).publish

    def _equip_gc(self, publish: Publish, *, injects: bool) -> None:
        lab = self._lab
        lab.gc.on_analysis = Software(publish, lab.clock, lab.faults).finish
        lab.gc.own_valve = lab.valve if injects else None
        lab.path.valve_is_ours = not injects
