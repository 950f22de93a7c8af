"""Relay modules and what is wired to them. `frame` marks bytes that the makers print."""

import pytest

from instruments.errors import DeviceError
from instruments.watch import Interrupted
from tests.instruments.scripted import After, acknowledged, frame, rtu

WAVESHARE = {"driver": "waveshare", "port": "COM6"}
SHUTOFF = {"driver": "relay", "relay": 0}
GC = {"driver": "remote-start", "start_relay": 1, "ready_input": 0, "exports": ".", "run_s": 660}

ON, OFF = frame("01 05 00 00 FF 00 8C 3A"), frame("01 05 00 00 00 00 CD CA")
READ, READ_INPUTS = frame("01 01 00 00 00 08 3D CC"), frame("01 02 00 00 00 08 79 CC")
MODES = frame("01 03 10 00 00 08 40 CC")
LEASE, START = rtu("01 05 0200 00C8"), rtu("01 05 0201 000A")
FENCE = (MODES, rtu("01 03 10" + "0000" * 8))


def states(bits):
    return rtu(f"01 01 01 {bits:02x}")


def relays(bits):
    return READ, states(bits)


@pytest.fixture
def waveshare(line, rig_of):
    def build(**tables):
        line.expect(FENCE, relays(0), FENCE)
        rig = rig_of(relays=WAVESHARE, **tables)
        rig.devices["relays"].identify()
        return rig

    return build


@pytest.fixture
def shutoff(waveshare):
    return waveshare(shutoff=SHUTOFF).shutoff


def test_the_makers_own_frames(line, waveshare):
    rig = waveshare(shutoff=SHUTOFF, gc=GC)
    line.expect((READ, frame("01 01 01 41 91 B8")), (READ_INPUTS, frame("01 02 01 00 A1 88")))
    line.expect(acknowledged(frame("01 05 02 00 00 07 8D B0")), relays(1))
    assert rig.shutoff.is_open()
    assert rig.gc.is_ready() is False
    rig.devices["relays"].lease(0, 0.7)


def test_a_board_that_ignores_the_question_for_its_modes(line, rig_of):
    line.expect((MODES,), (READ_INPUTS, frame("01 02 01 00 A1 88")), relays(0), (MODES,), (MODES,))
    rig_of(relays=WAVESHARE, shutoff=SHUTOFF).devices["relays"].identify()
    assert line.clock.now_s < 1.5


def test_report_23_the_shutoff_opens_on_a_timed_command_only(line, shutoff):
    line.expect(acknowledged(LEASE), relays(1))
    shutoff.open()
    assert shutoff.lease_s == 20


def test_a_refused_lease_is_not_replaced_by_a_plain_on(line, shutoff):
    line.expect((LEASE, frame("01 85 03 02 91")))
    with pytest.raises(DeviceError, match="bad value"):
        shutoff.open()


def test_a_lost_renewal_is_sent_again_although_the_relay_is_on(line, shutoff):
    line.expect((LEASE,), relays(1), acknowledged(LEASE), relays(1))
    shutoff.open()


def test_no_gas_is_opened_after_an_order_to_stop(watch, shutoff):
    watch.reason_to_stop = lambda: "abort"
    with pytest.raises(Interrupted):
        shutoff.open()


def test_close_is_the_first_thing_on_the_wire(line, rig_of):
    line.expect(acknowledged(OFF), FENCE, relays(0))
    rig_of(relays=WAVESHARE, shutoff=SHUTOFF).shutoff.close()
    assert line.written[0] == (0, OFF)


@pytest.mark.parametrize(
    "exchanges",
    [
        pytest.param([(OFF,), relays(0)], id="acknowledgement lost"),
        pytest.param([(OFF,), relays(1), acknowledged(OFF), relays(0)], id="command lost"),
        pytest.param([acknowledged(OFF), (READ,), relays(0)], id="read-back lost"),
        pytest.param([(OFF, OSError(5, "I/O error")), FENCE, relays(0)], id="port lost"),
    ],
)
def test_close_survives_one_mishap_in_half_a_second(line, watch, shutoff, exchanges):
    line.expect(*exchanges)
    with watch.shielded(), watch.within(0.5):
        shutoff.close()


def test_an_acknowledged_write_that_moves_nothing_is_an_error(line, shutoff):
    line.expect(*[acknowledged(OFF), relays(1)] * 3)
    with pytest.raises(DeviceError, match="relay 0 stays on"):
        shutoff.close()


def test_a_relay_that_follows_its_input_is_refused(line, rig_of):
    line.expect(FENCE, relays(0), (MODES, rtu("01 03 10 0001" + "0000" * 7)))
    with pytest.raises(DeviceError, match="controlled by its input"):
        rig_of(relays=WAVESHARE, shutoff=SHUTOFF).devices["relays"].identify()


def test_report_2_a_late_closed_is_not_believed(line, watch, shutoff):
    line.expect((READ, After(0.3, states(0))))
    with watch.within(0.2), pytest.raises(DeviceError):
        shutoff.is_open()
    line.expect((FENCE[0], After(0.15, FENCE[1])), relays(1))
    assert shutoff.is_open()


def test_a_read_cut_short_by_a_stop_leaves_no_trap(line, watch, shutoff):
    line.expect((READ, After(0.2, states(0))))
    watch.reason_to_stop = lambda: "SIGTERM"
    with pytest.raises(Interrupted):
        shutoff.is_open()
    line.expect((OFF, OFF), (FENCE[0], After(0.22, FENCE[1])), relays(1))
    line.expect(acknowledged(OFF), relays(0))
    with watch.shielded(), watch.within(0.5):
        shutoff.close()


def test_report_10_an_echo_with_no_device_confirms_nothing(line, rig_of):
    line.write = line.deliver
    rig = rig_of(relays=WAVESHARE, shutoff=SHUTOFF, gc=GC)
    for action in (rig.shutoff.close, rig.shutoff.open, rig.gc.start):
        with pytest.raises(DeviceError):
            action()


@pytest.mark.parametrize("size", range(1, 14))
def test_report_11_an_echo_in_pieces_of_any_size(line, shutoff, size):
    def echoed(request, reply):
        stream = request + reply
        return request, *(stream[start : start + size] for start in range(0, len(stream), size))

    line.expect(echoed(*relays(1)), echoed(OFF, OFF), echoed(*relays(0)))
    assert shutoff.is_open()
    shutoff.close()


def test_a_bad_crc_is_no_reply(line, shutoff):
    line.expect((READ, frame("01 01 01 40 91 B8")), (READ, b"\xff\x00" + states(1)))
    assert shutoff.is_open()


def test_reports_16_and_17_a_vanished_port_is_opened_again(line, shutoff):
    line.expect((READ, OSError(5, "Input/output error")), FENCE, relays(1))
    line.open_failures.append(OSError(2, "No such file"))
    assert shutoff.is_open()
    assert len(line.opened) == 3


def test_a_start_is_one_timed_pulse_even_if_its_reply_is_lost(line, waveshare):
    gc = waveshare(gc=GC).gc
    line.expect((START,), relays(2))
    gc.start()


def test_a_start_that_is_not_seen_is_not_repeated(line, waveshare):
    gc = waveshare(gc=GC).gc
    line.expect((START,), relays(0))
    with pytest.raises(DeviceError, match="not seen to close"):
        gc.start()


def test_a_start_contact_left_closed_is_opened_before_the_injection(line, waveshare):
    gc = waveshare(gc=GC).gc
    line.expect(relays(2), acknowledged(rtu("01 05 0001 0000")), relays(0))
    gc.mark(None)


@pytest.mark.parametrize(("when", "bits", "tripped"), [("off", 0, 1), ("off", 4, 0), ("on", 4, 1)])
def test_gas_detector(line, waveshare, when, bits, tripped):
    rig = waveshare(gas_detector={"driver": "input", "input": 2, "tripped_when": when})
    line.expect((READ_INPUTS, rtu(f"01 02 01 {bits:02x}")))
    assert rig.gas_detector.tripped() == tripped


@pytest.fixture
def solenoids(waveshare):
    return waveshare(selector={"driver": "solenoids", "relays": [2, 3, 4]}).selector


def test_solenoids_break_before_they_make(line, solenoids):
    off, on = rtu("01 05 0002 0000"), rtu("01 05 0004 FF00")
    line.expect(relays(4), relays(4), acknowledged(off), relays(0))
    line.expect(acknowledged(on), relays(16), relays(16), relays(16))
    solenoids.move_to(3)
    assert solenoids.position() == 3
    written_s = {data: at_s for at_s, data in line.written}
    assert written_s[on] - written_s[off] >= 0.2


def test_no_solenoid_opens_while_another_is_stuck(line, solenoids):
    line.expect(relays(4), relays(4), *[acknowledged(rtu("01 05 0002 0000")), relays(4)] * 3)
    with pytest.raises(DeviceError, match="relay 2 stays on"):
        solenoids.move_to(3)


def test_two_open_solenoids_are_no_position(line, solenoids):
    line.expect(relays(12))
    with pytest.raises(DeviceError, match="2 and 3 are on at once"):
        solenoids.position()


def coil(address, value):
    return rtu(f"01 01 {address:04x} 0001"), states(value)


def register(address, value):
    return rtu(f"01 03 {address:04x} 0001"), rtu(f"01 03 02 {value:04x}")


def test_icp_das_is_armed_and_its_trip_cleared_before_the_gas_opens(line, rig_of):
    module = {"driver": "modbus-relays", "model": "icp-das", "port": "COM6", "watchdog_s": 5}
    line.expect(register(0x1E8, 0), coil(0x80, 1), acknowledged(rtu("01 05 0080 0000")))
    line.expect(coil(0x80, 0), coil(0xA0, 0), coil(0x103, 1), register(0x1E8, 0))
    line.expect(acknowledged(frame("01 06 01 E8 00 32 89 D7")), register(0x1E8, 50))
    line.expect(coil(0x104, 0), acknowledged(rtu("01 05 0104 FF00")), coil(0x104, 1))
    line.expect(coil(0x10D, 1), acknowledged(rtu("01 05 010D FF00")), acknowledged(ON), coil(0, 1))
    shutoff = rig_of(relays=module, shutoff=SHUTOFF).shutoff
    shutoff.open()
    line.expect(coil(0x10D, 0), acknowledged(ON), coil(0, 1))
    shutoff.open()
    assert shutoff.lease_s == 5


def test_no_gas_opens_on_a_watchdog_that_does_not_arm(line, rig_of):
    module = {"driver": "modbus-relays", "model": "wiren-board", "port": "COM6"}
    line.expect(coil(0, 0), register(930, 0), register(938, 0))
    line.expect(*[acknowledged(rtu("01 06 03AA 0001")), register(938, 0)] * 3)
    with pytest.raises(DeviceError, match="watchdog cannot be armed"):
        rig_of(relays=module, shutoff=SHUTOFF).shutoff.open()


GENERIC = {"driver": "modbus-relays", "port": "COM6", "first_coil": 16}


def test_a_module_without_a_watchdog_has_no_lease(rig_of):
    assert rig_of(relays=GENERIC, shutoff=SHUTOFF).shutoff.lease_s is None


def test_an_untimed_start_is_switched_off_even_after_a_stop(line, watch, rig_of):
    line.expect((rtu("01 05 0011 FF00"),), acknowledged(rtu("01 05 0011 0000")))
    line.expect((rtu("01 03 0000 0001"), rtu("01 83 02")), coil(17, 0))
    watch.reason_to_stop = lambda: "abort"
    with pytest.raises(Interrupted):
        rig_of(relays=GENERIC, gc=GC).gc.start()
