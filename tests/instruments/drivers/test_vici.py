import pytest

from instruments.errors import DeviceError
from tests.instruments.scripted import After

VICI = {"driver": "vici", "port": "COM3"}
FIRMWARE = (b"VR\r", b"I-PD-ETX88RXX\r", b"Feb 12 2009\r")
MICROELECTRIC = [FIRMWARE, (b"IFM\r", b"IFM = Bad command\r")]


def at(position):
    return b"CP\r", b"Position is  = %d\r" % position


@pytest.fixture
def selector(line, rig_of):
    line.expect(*MICROELECTRIC, at(1), (b"NP\r", b"NP = 10\r"))
    selector = rig_of(selector=VICI).selector
    assert selector.identify().description == "VICI actuator I-PD-ETX88RXX Feb 12 2009"
    return selector


@pytest.fixture
def injector(line, rig_of):
    line.expect(*MICROELECTRIC, (b"CP\r", b'Position is "A"\r'))
    injector = rig_of(injector=VICI).injector
    injector.identify()
    return injector


def test_the_line_is_the_makers(line, selector):
    assert line.opened == [("COM3", {"baud": 9600, "data_bits": 8, "parity": "N", "stop_bits": 1})]
    assert selector.positions == 10


@pytest.mark.parametrize(
    ("reply", "position"),
    [
        (b"Position is  = 3\r", 3),
        (b"Position is  = 10\r", 10),
        (b"\x00Position is  = 3\r", 3),
        (b"\n Position is  = 3\r", 3),
        (b"Position is near to = 3\r", None),
        (b"CP03\r", 3),
        (b"CP10\r\n", 10),
        (b"E1\r", None),
    ],
)
def test_selector_positions_in_both_dialects(line, selector, reply, position):
    line.expect((b"CP\r", reply))
    assert selector.position() == position


def test_a_move_ends_only_on_the_port(line, selector):
    line.expect(at(1), (b"GO3\r",), (b"CP\r", b"Position is near to = 3\r"), at(3))
    selector.move_to(3)


def test_no_move_is_sent_to_where_it_is(line, selector):
    line.expect(at(1))
    selector.move_to(1)


def test_a_position_that_it_lacks_is_refused(line, selector):
    line.expect(at(1))
    with pytest.raises(DeviceError, match="no position 11"):
        selector.move_to(11)


def test_a_stuck_selector_is_reported_within_the_deadline(line, watch, selector):
    line.expect(at(1), (b"GO3\r",), *[(b"CP\r", b"Position is near to = 2\r")] * 3)
    with watch.within(0.18), pytest.raises(DeviceError, match=r"between positions.*not reach 3"):
        selector.move_to(3)


def test_inject_is_written_at_once_and_not_awaited(line, injector):
    line.expect((b"GOB\r",))
    before_s = line.clock.now_s
    injector.inject()
    assert line.clock.now_s == before_s


@pytest.mark.parametrize(
    ("reply", "position"),
    [(b'Position is "B"\r', "inject"), (b"CPA\r", "load"), (b"CPB\r", "inject"), (b"E1\r", None)],
)
def test_injector_positions(line, injector, reply, position):
    line.expect((b"CP\r", reply))
    assert injector.position() == position


def test_load_works_unidentified_on_rs485(line, rig_of):
    line.expect((b"/ZGOA\r",), (b"/ZDT\r", b"DT1000\r"), (b"/ZCP\r", b"CPA\r"))
    rig_of(injector={**VICI, "rs485": True}).injector.load()
    assert line.written[0] == (0, b"/ZGOA\r")


def test_the_reply_to_a_move_is_not_taken_for_the_next_position(line, rig_of):
    injector = rig_of(injector={**VICI, "id": 3}).injector
    line.expect(
        (b"3GOA\r", After(0.1, b"M1\rE0\rM1\rCPA\rM0\r")),
        (b"3DT\r", After(0.11, b"DT0\r")),
        (b"3CP\r", b"CPA\r"),
        (b"3GOB\r", After(0.1, b"CPB\r")),
        (b"3DT\r", After(0.11, b"DT0\r")),
        (b"3CP\r", b"E1\r"),
    )
    injector.load()
    injector.inject()
    assert injector.position() is None


def test_a_fence_that_this_model_ignores_is_given_up(line, watch, injector):
    for fences in ([(b"DT\r",)], [(b"DT\r",)], []):
        line.expect((b"CP\r",))
        with watch.within(0.1), pytest.raises(DeviceError):
            injector.position()
        line.expect(*fences, FIRMWARE, (b"CP\r", b'Position is "A"\r'))
        assert injector.position() == "load"


def test_swapped_ports_are_named(line, selector):
    line.expect((b"CP\r", b"CPA\r"))
    with pytest.raises(DeviceError, match="swapped"):
        selector.position()


def test_an_actuator_that_ignores_settings_is_fenced_by_its_version(line, rig_of):
    line.expect(FIRMWARE, (b"IFM\r",), (b"IFM\r",), (b"CP\r", b'Position is "A"\r'))
    injector = rig_of(injector=VICI).injector
    injector.identify()
    line.expect((b"GOB\r",), FIRMWARE, (b"CP\r", b'Position is "B"\r'))
    before_s = line.clock.now_s
    injector.inject()
    assert injector.position() == "inject"
    assert line.clock.now_s - before_s < 0.1


def test_an_actuator_that_knows_only_its_position_and_moves(line, rig_of):
    line.expect(*[(b"VR\r",)] * 2, *[(b"IFM\r",)] * 2, (b"CP\r", b'Position is "B"\r'))
    injector = rig_of(injector=VICI).injector
    assert injector.identify().description == "VICI actuator"
    line.expect((b"GOA\r",), (b"CP\r", b'Position is "A"\r'))
    injector.load()
    assert line.clock.now_s < 1.5


@pytest.mark.parametrize(
    "fences", [[(b"DT\r", b"DT Bad command\r")], [(b"DT\r",), FIRMWARE]], ids=["refused", "ignored"]
)
def test_load_is_confirmed_unidentified_without_the_delay_setting(line, rig_of, fences):
    line.expect((b"GOA\r",), *fences, (b"CP\r", b'Position is "A"\r'))
    rig_of(injector=VICI).injector.load()
    assert line.clock.now_s < 0.5
