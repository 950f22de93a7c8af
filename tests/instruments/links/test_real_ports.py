"""pyserial, pyvisa and sockets, against peers on a pseudo-terminal and on loopback."""

import asyncio
import os
import select
import socket
import sys
import threading
from contextlib import ExitStack, suppress
from types import SimpleNamespace

import pytest
import pyvisa
import serial
from serial.tools.list_ports_common import ListPortInfo

from instruments.errors import DeviceError
from instruments.links import ports, visa_port
from instruments.links.system import SystemWires
from instruments.rig import build_rig
from instruments.watch import SystemClock, Watch

VAISALA_LINE = {"baud": 4800, "data_bits": 7, "parity": "E", "stop_bits": 1}
ANSWERS = {b"*IDN?": b"Maker,Model,1,1.0\n", b"P?": b"1013.25\n"}
SENSOR = {"driver": "scpi", "query": "P?", "unit": "hPa"}

needs_pty = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def real_rig(tmp_path, cleanup):
    def build(**tables):
        rig = build_rig(tables, tmp_path, SystemWires(), Watch(SystemClock()))
        cleanup.callback(rig.close)
        return rig

    return build


def answer_lines(receive, send):
    heard = b""
    with suppress(OSError):
        while data := receive():
            *requests, heard = (heard + data).split(b"\n")
            for request in requests:
                send(ANSWERS.get(request, b""))


def in_background(work):
    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    return thread


@pytest.fixture
def pty(cleanup):
    """Makes a pseudo-terminal with a sensor at its far end."""
    import tty

    def make():
        far, near = os.openpty()
        tty.setraw(near)
        unplugged = threading.Event()

        def receive():
            while not unplugged.is_set():
                if select.select([far], [], [], 0.01)[0]:
                    return os.read(far, 256)
            return b""

        thread = in_background(lambda: answer_lines(receive, lambda data: os.write(far, data)))

        def unplug():
            if not unplugged.is_set():
                unplugged.set()
                thread.join()
                os.close(far)

        cleanup.callback(os.close, near)
        cleanup.callback(unplug)
        return SimpleNamespace(path=os.ttyname(near), unplug=unplug)

    return make


@pytest.fixture
def server(cleanup):
    listener = cleanup.enter_context(socket.create_server(("127.0.0.1", 0)))
    connections = []

    def serve():
        with suppress(OSError):
            while True:
                with listener.accept()[0] as client:
                    connections.append(client)
                    answer_lines(lambda client=client: client.recv(256), client.sendall)

    in_background(serve)
    return SimpleNamespace(port=listener.getsockname()[1], connections=connections)


@pytest.fixture
def closed_port(cleanup):
    held = cleanup.enter_context(socket.socket())
    held.bind(("127.0.0.1", 0))
    return held.getsockname()[1]


OVER_TCP = [
    ("port", "socket://127.0.0.1:{}"),
    ("resource", "TCPIP::127.0.0.1::{}::SOCKET"),
    ("resource", "ASRLsocket://127.0.0.1:{}::INSTR"),
]


@pytest.mark.parametrize(("key", "place"), OVER_TCP)
def test_a_dropped_connection_is_made_again(real_rig, server, key, place):
    barometer = real_rig(barometer={**SENSOR, key: place.format(server.port)}).barometer
    assert barometer.pressure_kpa() == pytest.approx(101.325)
    server.connections[0].shutdown(socket.SHUT_RDWR)
    assert barometer.pressure_kpa() == pytest.approx(101.325)
    assert len(server.connections) == 2


@pytest.mark.parametrize(("key", "place"), OVER_TCP)
def test_nothing_listening(real_rig, closed_port, key, place):
    with pytest.raises(DeviceError, match=f"barometer: cannot use .*{closed_port}.*refused"):
        real_rig(barometer={**SENSOR, key: place.format(closed_port)}).barometer.pressure_kpa()


@needs_pty
@pytest.mark.parametrize(("key", "place"), [("port", "{}"), ("resource", "ASRL{}::INSTR")])
def test_report_19_a_pty_opens_again_and_again_at_7e1(real_rig, pty, key, place):
    rig = real_rig(barometer={**SENSOR, **VAISALA_LINE, key: place.format(pty().path)})
    for _ in range(3):
        assert rig.barometer.pressure_kpa() == pytest.approx(101.325)
        rig.close()


@needs_pty
def test_report_19_a_port_that_refuses_parity_gets_a_cure(monkeypatch):
    import termios

    def refuse(*arguments, **options):
        raise termios.error(22, "Invalid argument")

    monkeypatch.setattr(serial, "serial_for_url", refuse)
    with pytest.raises(OSError, match="cannot be opened at 4800 7E1") as refusal:
        SystemWires().serial("modem", VAISALA_LINE)
    assert "parity" in refusal.value.cure


@needs_pty
def test_report_18_a_second_opener_is_refused(pty, cleanup):
    path = pty().path
    cleanup.callback(SystemWires().serial(path, VAISALA_LINE).close)
    with pytest.raises(OSError, match="another program has it open"):
        SystemWires().serial(path, VAISALA_LINE)


def adapter(device, serial_number, location=None):
    info = ListPortInfo(device, skip_link_detection=True)
    info.serial_number, info.location = serial_number, location
    return info


@needs_pty
def test_reports_16_and_17_a_usb_name_follows_a_replugged_adapter(real_rig, pty, monkeypatch):
    before, after = pty(), pty()
    plugged = [adapter(before.path, "A50285BI")]
    monkeypatch.setattr(ports, "comports", lambda: plugged)
    barometer = real_rig(barometer={**SENSOR, "port": "usb:a50285bi"}).barometer
    assert barometer.pressure_kpa() == pytest.approx(101.325)
    before.unplug()
    plugged[:] = [adapter(after.path, "A50285BI")]
    assert barometer.pressure_kpa() == pytest.approx(101.325)


def test_the_ports_of_one_adapter_get_a_name_each(monkeypatch):
    found = [
        adapter("COM1", None),
        adapter("COM7", "FT4", "1-2:1.0"),
        adapter("COM8", "FT4", "1-2:1.1"),
    ]
    monkeypatch.setattr(ports, "comports", lambda: found)
    assert [port.stable_name for port in ports.list_ports()] == [None, "usb:FT4/0", "usb:FT4/1"]
    assert ports.resolve("usb:FT4/1") == "COM8"
    with pytest.raises(OSError, match="present: usb:FT4/0, usb:FT4/1"):
        ports.resolve("usb:FT4")


@pytest.mark.parametrize("name", ["no-such-port", "sokcet://127.0.0.1:1", "socket://127.0.0.1"])
def test_a_bad_port_name_is_a_port_error(name):
    with pytest.raises(ports.PortError):
        SystemWires().serial(name, VAISALA_LINE)


@pytest.mark.parametrize(("name", "backend"), [("nonsense", "@py"), ("ASRL1::INSTR", "@absent")])
def test_a_bad_visa_name_is_a_port_error(name, backend):
    with pytest.raises(ports.PortError):
        SystemWires().visa(name, backend, VAISALA_LINE)


def test_a_bus_instrument_is_read_only_after_a_query():
    replies = [b"+2.15000000E+01", pyvisa.VisaIOError(pyvisa.constants.StatusCode.error_timeout)]

    def read_raw():
        if isinstance(reply := replies.pop(), Exception):
            raise reply
        return reply

    port = visa_port._Messages(SimpleNamespace(write_raw=len, read_raw=read_raw))
    port.write(b"UNIT:TEMP C\n")
    assert (port.read(0.001), len(replies)) == (b"", 2)
    port.write(b"READ?\n")
    assert [port.read(0.001) for _ in range(3)] == [b"", b"+2.15000000E+01\n", b""]


@pytest.mark.parametrize("framer", ["socket", "rtu"])
def test_pymodbus_understands_our_frames(real_rig, cleanup, framer):
    from pymodbus import FramerType
    from pymodbus.server import ModbusTcpServer
    from pymodbus.simulator import DataType, SimData, SimDevice

    async def start():
        bits = [[SimData(0, values=[False] * 16, datatype=DataType.BITS)] for _ in range(2)]
        holding = [SimData(0, values=[0] * 4, datatype=DataType.REGISTERS)]
        inputs = [SimData(2, values=1013.25, datatype=DataType.FLOAT32)]
        peer = ModbusTcpServer(
            SimDevice(1, simdata=(*bits, holding, inputs)),
            framer=FramerType(framer),
            address=("127.0.0.1", 0),
        )
        await peer.serve_forever(background=True)
        return peer

    loop = asyncio.new_event_loop()
    cleanup.callback(in_background(loop.run_forever).join)
    cleanup.callback(loop.call_soon_threadsafe, loop.stop)
    peer = asyncio.run_coroutine_threadsafe(start(), loop).result(5)
    cleanup.callback(lambda: asyncio.run_coroutine_threadsafe(peer.shutdown(), loop).result(5))
    port = peer.transport.sockets[0].getsockname()[1]
    where = {"host": "127.0.0.1", "tcp_port": port}
    if framer == "rtu":
        where = {"port": f"socket://127.0.0.1:{port}"}
    sensor = {"register": 2, "table": "input", "format": "float32", "unit": "hPa"}
    rig = real_rig(
        relays={"driver": "modbus-relays", "watchdog_register": 3, **where},
        shutoff={"driver": "relay", "relay": 9},
        barometer={"driver": "modbus-sensor", **sensor, **where},
    )
    assert rig.barometer.pressure_kpa() == pytest.approx(101.325)
    rig.shutoff.open()
    assert rig.shutoff.is_open()
    rig.shutoff.close()
    assert not rig.shutoff.is_open()
