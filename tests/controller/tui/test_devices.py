"""Manual control, judged by the simulated lab's own record."""

import os
import select
import signal
import subprocess
import sys
import time
from contextlib import nullcontext

import pytest

from controller.rehearsal import SimulatedWorld
from controller.runner.hold import StationHold, stop_runner
from controller.tui.devices.hands import OPEN_FOR_S, Hands, Refused
from controller.tui.devices.service import Service
from instruments.errors import DeviceError
from instruments.rig import build_rig
from instruments.watch import Watch
from tests.controller.tui.driving import PATIENCE_S, app_for, at_the_screen
from tests.nights import DETECTOR, Night


def hands_on(night):
    watch = Watch(night.sim.clock)
    rig = build_rig(night.sim.devices, night.station_path.parent, night.sim.wires, watch)
    for device in rig.devices.values():
        device.identify()
    return Hands(night.job.station, rig, watch)


def tend(hands, seconds):
    until = hands.watch.clock.monotonic() + seconds
    while hands.watch.clock.monotonic() < until:
        hands.tend()
        hands.watch.sleep(0.5)


def test_the_gas_outlasts_its_lease_only_while_tended_and_never_its_bound(tmp_path):
    hands = hands_on(night := Night(tmp_path))
    hands.open_gas(3600)
    tend(hands, OPEN_FOR_S - 2)
    assert not night.record.state.safe
    tend(hands, 3)
    assert night.record.state.safe
    hands.open_gas()
    hands.watch.sleep(21)
    assert not hands.rig.shutoff.is_open()


def test_nothing_turns_while_gas_flows(tmp_path):
    hands = hands_on(night := Night(tmp_path))
    hands.select(3)
    hands.open_gas()
    tend(hands, 5)
    for order in (lambda: hands.select(5), hands.turn_valve):
        with pytest.raises(Refused, match="Close the gas first"):
            order()
    assert (hands.rig.selector.position(), hands.rig.injector.position()) == (3, "load")
    night.sim.inject_fault("shutoff-stuck-open")
    hands.rig.shutoff.close()
    hands.rig.flow.set_flow = lambda _cm3_min: None
    hands.close_gas()
    with pytest.raises(Refused, match="still flowing"):
        hands.select(5)


def test_a_shutoff_with_no_lease_is_not_opened(tmp_path):
    module = {"driver": "modbus-relays", "model": "generic", "port": "COM6"}
    hands = hands_on(night := Night(tmp_path, settings={"devices.relays": module}))
    with pytest.raises(Refused, match="no lease"):
        hands.open_gas()
    assert night.record.total_gas_cm3 == 0


def test_the_gas_detector_ends_the_flow_and_forbids_it(tmp_path):
    hands = hands_on(night := Night(tmp_path, settings=DETECTOR))
    hands.open_gas()
    night.sim.inject_fault("gas-alarm")
    with pytest.raises(DeviceError, match="detector"):
        tend(hands, 2)
    hands.secure()
    with pytest.raises(Refused, match="detector"):
        hands.open_gas()
    assert night.record.state.safe


def in_this_lab(session, night):
    night.sim.set_speed(30)
    session.world = lambda speed: nullcontext(SimulatedWorld(night.sim))


def wait_for(condition):
    give_up = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < give_up
        time.sleep(0.01)


@pytest.mark.parametrize("ending", ["stop file", "screen closed", "a bug"])
def test_it_ends_in_the_safe_state(tmp_path, ending, caplog):
    night = Night(tmp_path)
    session = app_for(night.station_path).session
    in_this_lab(session, night)
    service = Service(session, manual=True)
    service.start()
    service.order("open", Hands.open_gas)
    wait_for(lambda: service.sight.open_for_s)
    assert session.hold.is_held()
    if ending == "stop file":
        assert stop_runner(session.hold)
    elif ending == "screen closed":
        session.close()
    else:
        service.order("fail", lambda hands: 1 / 0)
    service.join()
    assert (night.record.state.safe, service.sight.left_safe) == (True, True)
    assert not session.hold.is_held()
    caplog.clear()


async def test_leaving_the_screen_closes_the_gas(tmp_path):
    night = Night(tmp_path)
    async with at_the_screen(night.station_path) as anna:
        in_this_lab(session := anna.app.session, night)
        await anna.press("5")
        await anna.sees("The station is free", "Alicat", "○ closed")
        await anna.confirms("m")
        await anna.sees("Leaving this screen")
        await anna.opens("s", "Ask")
        await anna.press("3", "enter")
        await anna.sees("port 3")
        await anna.press("o")
        await anna.sees("GAS IS OPEN", "● open")
        await anna.press("3")
        await anna.until(lambda: not session.service.is_alive())
        assert night.record.state.safe
        assert 0 < night.record.total_gas_cm3 < 50


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.parametrize("how", ["SIGTERM", "SIGHUP"])
def test_a_signal_or_a_lost_terminal_ends_it_in_the_safe_state(tmp_path, how):
    """On `gcpilot tui --sim` with no files, as it is first met."""
    master, terminal = os.openpty()
    home = {name: str(tmp_path) for name in ("XDG_DATA_HOME", "HOME")}
    process = subprocess.Popen(
        [sys.executable, "-m", "controller", "tui", "--sim", "--lang", "en"],
        cwd=tmp_path,
        env=os.environ | home | {"TERM": "xterm", "COLUMNS": "80", "LINES": "24"},
        stdin=terminal,
        stdout=terminal,
        stderr=terminal,
    )
    os.close(terminal)
    seen = bytearray()

    def shows(text):
        if select.select([master], [], [], 0.05)[0]:
            seen.extend(os.read(master, 65536))
        return text in seen

    try:
        for text, keys in {
            b"No run": b"5",
            b"Alicat": b"m",
            b"(y)": b"y",
            b"Leaving": b"o",
        }.items():
            wait_for(lambda text=text: shows(text))
            os.write(master, keys)
        wait_for(lambda: shows(b"GAS IS OPEN"))
        if how == "SIGHUP":
            os.close(master)
        process.send_signal(getattr(signal, how))
        if how == "SIGTERM":
            wait_for(lambda: shows(b"\x1b[?1049l"))
        process.wait(PATIENCE_S)
    finally:
        process.kill()
        if how == "SIGTERM":
            os.close(master)
    (log,) = tmp_path.rglob("screen.log")
    assert "manual control ended: safe" in log.read_text(encoding="utf-8")
    assert not StationHold(log.parent / "example" / "station.toml", simulated=True).is_held()
