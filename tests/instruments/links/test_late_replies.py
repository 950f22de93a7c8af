"""Against a device that lags, drops and tears its replies at random, no old value is believed."""

import random

import pytest

from instruments.errors import DeviceError
from instruments.rig import build_rig
from instruments.watch import Interrupted, Watch
from tests.instruments.scripted import FakeLine, rtu


class MoodyDevice(FakeLine):
    """Answers in order, if at all. A reading tells the number of the read that asked for it."""

    def __init__(self, answer, seed):
        super().__init__()
        self.read_number = 0
        self._answer = answer
        self._random = random.Random(seed)
        self._free_s = 0.0

    def write(self, data):
        chance = self._random.random
        if chance() < 0.1:
            self.deliver(OSError(5, "Input/output error"), chance())
        if chance() < 0.15:
            return
        reply = self._answer(data, self.read_number)
        tear = self._random.randrange(1, len(reply)) if chance() < 0.2 else len(reply)
        # TCP delays bytes, but loses none.
        keeps_tail = self._answer is answer_tcp or chance() < 0.7
        for piece in (reply[:tear], reply[tear:] if keeps_tail else b""):
            lag_s = 6 * chance() ** 2 if chance() < 0.15 else 0.005
            self._free_s = max(self._free_s, self.clock.now_s + lag_s) + 0.001
            self.deliver(piece, self._free_s - self.clock.now_s)


def answer_scpi(request, number):
    return b"Maker,Model,1,1.0\n" if request == b"*IDN?\n" else b"%d.5\n" % number


def answer_rtu(request, number):
    if request == rtu("01 03 0007 0001"):
        return rtu(f"01 03 02 {number:04x}")
    return rtu("01 03 02 0000") if request[1] == 3 else rtu(f"01 {request[1] | 0x80:02x} 01")


def answer_tcp(request, number):
    return request[:4] + bytes.fromhex(f"0005 01 03 02 {number:04x}")


MODBUS = {"driver": "modbus-sensor", "register": 7, "offset": 0.5}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("table", "answer"),
    [
        pytest.param({"driver": "scpi", "port": "COM1", "query": "T?"}, answer_scpi, id="report 1"),
        pytest.param({**MODBUS, "port": "COM1"}, answer_rtu, id="report 2"),
        pytest.param({**MODBUS, "host": "127.0.0.1"}, answer_tcp, id="report 3"),
    ],
)
def test_every_value_is_this_reads_own(table, answer, seed, tmp_path):
    device = MoodyDevice(answer, seed)
    whims = random.Random(seed)
    watch = Watch(device.clock, lambda: "stop" if whims.random() < 0.005 else None)
    rig = build_rig({"thermometer": {**table, "unit": "C"}}, tmp_path, device, watch)
    believed = 0
    for number in range(1000, 1500):
        device.read_number = number
        try:
            with watch.within(whims.choice([0.1, 0.5, 10, 10])):
                assert rig.thermometer.temperature_c() == number + 0.5
            believed += 1
        except (DeviceError, Interrupted):
            pass
    assert believed > 150
