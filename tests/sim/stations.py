"""Stations for the simulator to fit, and one injection made by the production drivers."""
# ruff: noqa: E501
# An inline table of TOML cannot be wrapped.

from controller.settings.example import write_example
from controller.settings.load import load_job
from instruments.roles import Claim
from sequences.assignment import assign

DEVICES = {
    "usual": None,
    "one bus, ICP DAS": """
selector = { driver = "vici", port = "COM3", id = 1, rs485 = true }
injector = { driver = "vici", port = "com3", id = 2, rs485 = true }
flow = { driver = "alicat", port = "usb:A1", id = "C", gas = "NatGas", baud = 38400 }
barometer = { driver = "vaisala", port = "COM5" }
thermometer = { driver = "vaisala", port = "COM5" }
relays = { driver = "modbus-relays", model = "icp-das", port = "COM6", local_echo = true }
shutoff = { driver = "relay", relay = 2 }
gas_detector = { driver = "input", input = 3 }
gc = { driver = "remote-start", start_relay = 1, ready_input = 0, exports = "exports", run_s = 660, pattern = "*.res" }
""",
    "solenoids, Modbus GC": """
selector = { driver = "solenoids", relays = [0, 1, 2, 3, 4, 5, 6, 7, 8], module = "bank" }
bank = { driver = "modbus-relays", port = "COM6", unit_id = 2, first_coil = 16, watchdog_register = 48 }
relays = { driver = "modbus-relays", model = "wiren-board", port = "COM7" }
shutoff = { driver = "relay", relay = 0 }
flow = { driver = "modbus-sensor", port = "COM6", unit_id = 3, register = 4, format = "float32", unit = "L/h" }
barometer = { driver = "druck-pace", resource = "GPIB0::16::INSTR" }
thermometer = { driver = "fluke-1502", port = "COM8" }
gc = { driver = "modbus-gc", host = "gc.invalid", status_register = 0, command_register = 1, exports = "exports", run_s = 660 }
""",
    "generic sensors, Fusion": """
selector = { driver = "vici", port = "COM3" }
relays = { driver = "waveshare", host = "relays.invalid" }
shutoff = { driver = "relay", relay = 0 }
flow = { driver = "scpi", resource = "ASRL4::INSTR", query = "FLOW?", unit = "sccm" }
barometer = { driver = "vaisala", port = "COM5", address = 4 }
thermometer = { driver = "scpi", port = "COM9", query = "KRDG? A", unit = "K", setup = ["INTYPE A,2"], terminator = "\\r\\n" }
gc = { driver = "fusion", url = "http://fusion.invalid", method = "Natural gas", run_s = 120 }
""",
}


def example_job(folder, devices=None, edits=()):
    station, sequence = write_example(folder)
    text = station.read_text("utf-8")
    if devices:
        text = text[: text.index("[devices]")] + "[devices]" + devices
    for old, new in edits:
        assert old in text
        text = text.replace(old, new)
    station.write_text(text, "utf-8")
    return load_job(station, sequence, "run")


def inject(rig, clock, station, position, purge_s):
    """The areas by component, and the pressure and temperature."""
    while not rig.gc.is_ready():
        clock.sleep(1)
    rig.selector.move_to(position)
    rig.flow.set_flow(station.sampling.purge_flow_cm3_min)
    until_s = clock.monotonic() + purge_s
    while clock.monotonic() < until_s:
        rig.shutoff.open()
        clock.sleep(min(5, purge_s))
        assert rig.flow.flow_cm3_min() >= 25
    mark = rig.gc.mark(None)
    rig.shutoff.close()
    clock.sleep(1)
    if rig.injector:
        rig.injector.inject()
    rig.gc.start()
    started_at, started_s = clock.now(), clock.monotonic()
    ambient = rig.barometer.pressure_kpa(), rig.thermometer.temperature_c()
    if rig.injector:
        rig.injector.load()
    clock.sleep(max(0, started_s + rig.gc.run_s - clock.monotonic()))
    for look in range(40):
        claim = Claim(
            mark, started_at, station.zone, clock.monotonic() - started_s, True, look == 39
        )
        if export := rig.gc.collect(claim):
            assert export.table.simulated
            found = assign(export.table.peaks, export.table.channels, station.setup.method)
            return found, ambient
        clock.sleep(0.25)
    raise AssertionError("no export came")
