import errno
from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

from sim.faults import FAULTS, Fault, random_faults
from tests.sim.conftest import START

FLOW = {"flow": {"driver": "alicat", "port": "flow"}}
FRAME = b"A +014.50 +021.50 +000.00 +000.00 +000.00    CH4\r"
READ_RELAYS, NO_RELAY = "01 01 00 00 00 08 3D CC", "01 01 01 00 51 88"


@pytest.mark.parametrize(
    ("fault", "request_", "reply"),
    [
        ("late-reply", b"A\r", b""),
        ("dropped-reply", b"A\r", b""),
        ("device-silent", b"A\r", b""),
        ("command-ignored", b"AS5\r", b""),
        ("nul-after-reply", b"A\r", FRAME + b"\0"),
        ("status-words", b"A\r", FRAME[:-1] + b" LCK\r"),
        ("wrong-kind-reply", b"AVE\r", FRAME),
        ("local-echo", b"A\r", b"A\r" + FRAME),
        ("split-echo", b"A\r", b"A\r" + FRAME),
        ("junk-before-reply", b"A\r", b"\xff\x00\xfe\x80" + FRAME),
        ("cut-reply", b"A\r", b"A +014.50 +021.50 +000.00 +000.00 +00"),
        ("decimal-comma", b"A\r", FRAME.replace(b".", b",")),
        ("overload", b"A\r", b"A +014.50 +021.50 +640.87 +640.00 +000.00    CH4 MOV\r"),
    ],
)
def test_a_passing_fault_on_the_wire(rigged, fault, request_, reply):
    lab = rigged(FLOW, faults=(Fault(fault, device="flow"),))
    assert lab.ask("selector", b"NP\r") == b"NP = 10\r"
    assert lab.ask("flow", request_) == reply
    lab.ask("flow", b"", 700)
    assert lab.ask("flow", b"A\r") == FRAME
    assert [(event.code, event.detail) for event in lab.record.faults] == [(fault, "flow")]


def test_bytes_that_are_changed_stolen_or_stale(rigged):
    lab = rigged(FLOW)
    replies = {}
    for fault in ("high-bit", "stale-bytes", "second-opener"):
        lab.lab.plan(Fault(fault))
        replies[fault] = lab.ask("flow", b"A\r")
    assert [a ^ b for a, b in zip(replies["high-bit"], FRAME, strict=True) if a != b] == [0x80]
    assert replies["stale-bytes"] == FRAME * 2
    assert FRAME[1:].endswith(replies["second-opener"])


def test_a_late_reply_comes_ahead_of_the_next(rigged):
    lab = rigged(faults=(Fault("late-reply"),))
    assert lab.ask("selector", b"NP\r") == b""
    assert lab.ask("selector", b"CP\r", 3) == b"NP = 10\rPosition is  = 1\r"


def test_a_late_modbus_reply_outlasts_the_retries(rigged):
    lab = rigged(faults=(Fault("late-modbus-reply"),))
    assert [lab.ask_hex("relays", READ_RELAYS, 2.1) for _ in range(3)] == ["", "", NO_RELAY]


def test_a_slow_link(rigged):
    lab = rigged(faults=(Fault("slow-link"),))
    assert lab.ask_hex("relays", READ_RELAYS, 0.5) == ""
    assert lab.port("relays").read(1.1).hex(" ").upper() == NO_RELAY


def test_a_streaming_device_has_a_backlog_and_can_be_stopped(rigged):
    lab = rigged(FLOW, faults=(Fault("streaming"),))
    lab.sleep(3600)
    assert lab.port("flow").read(0) == FRAME[2:] * 20
    assert lab.port("flow").read(1) == FRAME[2:]
    assert b"A " not in lab.ask("flow", b"A\r")
    assert lab.ask("flow", b"@@=A\rA\r") == FRAME


@pytest.mark.parametrize(
    ("fault", "port", "returns"),
    [
        ("port-vanishes", "COM3", True),
        ("port-renamed", "COM3", False),
        ("port-renamed", "usb:7", True),
    ],
)
def test_a_port_that_is_unplugged(rigged, fault, port, returns):
    lab = rigged({"selector": {"driver": "vici", "port": port}}, faults=(Fault(fault, at_s=5),))
    assert lab.ask(port, b"NP\r", 6) == b"NP = 10\r"
    with pytest.raises(OSError, match="Input/output"):
        lab.ask(port, b"NP\r")
    with pytest.raises(FileNotFoundError):
        lab.lines[port].open()
    lab.sleep(11)
    with pytest.raises(OSError, match="Input/output"):
        lab.port(port).read(1)
    try:
        reopened = bool(lab.lines[port].open())
    except FileNotFoundError:
        reopened = False
    assert reopened == returns


def test_a_port_that_closes_or_refuses_parity(rigged):
    lab = rigged(faults=(Fault("port-closes"), Fault("parity-refused")))
    lab.port("selector").write(b"CP\r")
    with pytest.raises(OSError, match="no data"):
        lab.port("selector").read(1)
    with pytest.raises(OSError, match=f"Errno {errno.EINVAL}"):
        lab.lines["selector"].open((4800, 7, "E", 1))


def test_a_strict_terminator(rigged):
    dmm = {"thermometer": {"driver": "keysight-dmm", "resource": "dmm"}}
    lab = rigged(dmm, faults=(Fault("strict-terminator"),))
    assert [lab.ask("dmm", b"*OPC?" + end) for end in (b"\r\n", b"\n")] == [b"", b"1\n"]


def test_valves_that_stick_once(rigged):
    lab = rigged(faults=(Fault("selector-sticks"), Fault("valve-sticks")))
    assert [lab.ask("selector", b"GO3\rCP\r") for _ in range(2)] == [
        b"Position is near to = 2\r",
        b"Position is  = 3\r",
    ]
    assert [lab.ask("injector", b"GOB\rCP\r")[-3:-2] for _ in range(2)] == [b"A", b"B"]


def test_commands_that_are_confirmed_and_not_obeyed(rigged):
    lab = rigged(FLOW, faults=(Fault("relay-ignored"), Fault("setpoint-ignored")))
    assert lab.ask_hex("relays", "01 05 00 00 FF 00 8C 3A") == "01 05 00 00 FF 00 8C 3A"
    assert lab.ask_hex("relays", READ_RELAYS) == NO_RELAY
    assert lab.ask("flow", b"AS50\r") == FRAME


@pytest.mark.parametrize(
    ("fault", "on_time", "in_the_end"),
    [
        ("export-missing", [], []),
        ("export-late", [], ["own"]),
        ("export-half-written", ["cut"], ["own"]),
        ("export-cut", ["cut"], ["cut"]),
        ("export-stale", ["first"], ["first"]),
        ("export-reprocessed", ["first", "own"], ["first", "own"]),
        ("export-duplicated", ["own", "own"], ["own", "own"]),
        ("gc-ignores-start", [], []),
    ],
)
def test_faults_of_the_second_export(rigged, fault, on_time, in_the_end):
    lab = rigged(faults=(Fault(fault, injection=2),))
    lab.analyse()
    (first,) = lab.files

    def new_files():
        texts = [
            path.read_bytes().decode("utf-16", "ignore") for path in lab.files if path != first
        ]
        return [
            "cut" if "End of" not in text else "first" if "6:01:32 PM" in text else "own"
            for text in texts
        ]

    lab.purge(90)
    lab.inject()
    lab.sleep(302)
    assert new_files() == on_time
    lab.sleep(600)
    assert new_files() == in_the_end


def test_a_fault_waits_for_its_injection(rigged):
    lab = rigged(faults=(Fault("empty-cylinder", injection=2), Fault("peak-lost", injection=3)))
    assert [round(lab.analyse().purge_cm3) for _ in range(2)] == [75, 10]
    assert list(lab.analyse(position=3).areas) == ["methane"]


def test_a_late_gc_is_late_by_its_duration(rigged):
    lab = rigged(faults=(Fault("gc-late", duration_s=50),))
    phases = []
    for _ in range(3):
        phases.append(lab.lab.gc.phase)
        lab.sleep(30)
    assert phases == ["preparing", "preparing", "ready"]


def test_a_clock_step_moves_stamps_and_not_durations(rigged):
    lab = rigged(faults=(Fault("clock-step", at_s=10, size=7200),), export_format="dated-table")
    lab.analyse()
    assert "2026-03-05T20:01:32+00:00" in lab.files[0].read_text("utf-8")
    assert lab.files[0].stat().st_mtime == pytest.approx(START.timestamp() + 7200 + 92.5 + 301)
    assert lab.lab.clock.now() - START == timedelta(seconds=7200 + lab.lab.clock.monotonic())


def test_stamps_follow_the_zones_daylight_saving(rigged):
    start = datetime(2026, 10, 25, 0, 55, tzinfo=UTC)
    lab = rigged(zone=ZoneInfo("Europe/Berlin"), start=start)
    names = [lab.analyse().files[0] for _ in range(2)]
    stamps = ["25-Oct-26 2:56:32 AM", "25-Oct-26 2:03:25 AM"]
    for name, stamp in zip(names, stamps, strict=True):
        assert f"Injection Date  : {stamp}" in (lab.exports / name).read_text("utf-16")


def test_random_faults_are_seeded_and_cover_the_list():
    assert random_faults(5, 1000, True) == random_faults(5, 1000, True)
    drawn = random_faults(1, 1000, True, count=2000)
    assert {fault.name for fault in drawn} == {n for n, kind in FAULTS.items() if kind.transient}
    assert all(0 <= fault.at_s <= 1000 for fault in drawn)


def test_a_fault_can_spare_the_devices_that_are_asked_first(rigged):
    lab = rigged(FLOW, faults=(Fault("dropped-reply", spares=1), Fault("cut-reply", spares=5)))
    assert [lab.ask("flow", b"A\r") for _ in range(3)] == [FRAME] * 3
    assert lab.ask("selector", b"NP\r", 900) == b""
    assert lab.ask("flow", b"A\r") != FRAME


def test_an_unknown_fault_is_told_the_nearest():
    with pytest.raises(ValueError, match="Did you mean late-reply"):
        Fault("late-replay")


def test_the_manual_names_every_fault():
    page = (Path(__file__).parents[2] / "docs" / "simulator.md").read_text("utf-8")
    section = page.partition("## Faults")[2].partition("\n## ")[0]
    rows = [line.split("|")[2] for line in section.splitlines() if line.startswith("| ")]
    listed = {name.strip() for row in rows[1:] for name in row.split(",")}
    assert listed == {name if kind.transient else f"**{name}**" for name, kind in FAULTS.items()}
