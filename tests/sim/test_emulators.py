"""The emulators on literal bytes, from makers' manuals and captures."""

import json

import httpx
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pymodbus.framer import FramerRTU

from sim.scenario import Dialects
from sim.wires import LabWires

FLOW = {"flow": {"driver": "alicat", "port": "flow", "gas": "N2"}}
BAROMETER = {"barometer": {"driver": "vaisala", "port": "barometer"}}
DMM = {"thermometer": {"driver": "keysight-dmm", "resource": "dmm"}}
LEASE_2_S = "01 05 02 00 00 14"


def framed(text):
    body = bytes.fromhex(text)
    return (body + FramerRTU.compute_CRC(body).to_bytes(2, "big")).hex(" ").upper()


def talk(lab, port, exchanges):
    assert [(request, lab.ask(port, request)) for request, _ in exchanges] == exchanges


def test_vici_long(rigged):
    lab = rigged()
    exchanges = [
        (b"GO3\rCP\r", b"Position is  = 3\r"),
        (b"GO3\rCP\r", b"GO3 = Bad command\rPosition is  = 3\r"),
        (b"NP\r\n", b"NP = 10\r"),
        (b"ID\r", b"ID = not used\r"),
        (b"GO11\r", b"GO11 = Bad command\r"),
        (b"GO10\rCNT\r", b"CNT = 5\r"),
    ]
    talk(lab, "selector", exchanges)
    talk(
        lab, "injector", [(b"CC\rCP\r", b'Position is "B"\r'), (b"TO\rCP\r", b'Position is "A"\r')]
    )


def test_vici_short_on_one_bus(rigged):
    bus = {"driver": "vici", "port": "bus", "rs485": True}
    devices = {"selector": {**bus, "id": 3}, "injector": bus}
    lab = rigged(devices, dialects=Dialects(vici="short", vici_move_replies=1))
    exchanges = [
        (b"/3GO4\r", b"CP04\r"),
        (b"/3NP\r", b"NP10\r"),
        (b"/ZTO\r", b"CPB\r"),
        (b"/3GO99\r", b"E2 GO99 Invalid\r"),
        (b"CP\r", b""),
    ]
    talk(lab, "bus", exchanges)


def test_alicat_controller(rigged):
    lab = rigged(FLOW)
    lab.path.set_shutoff(True)
    exchanges = [
        (b"AS78.95\r", b"A +014.50 +021.50 +000.00 +000.00 +078.95     N2\r"),
        (b"ALS\r", b"A +078.95 +078.95 12 SCCM\r"),
        (b"AVE\r", b"A   10v20.0-R24 Jan  9 2025,15:04:07\r"),
        (b"AGS 2\r", b"A 2 CH4 Methane\r"),
        (b"AXYZ\r", b"?\r"),
        (b"B\r", b""),
    ]
    talk(lab, "flow", exchanges)
    assert lab.ask("flow", b"a\r").split()[4:] == [b"+078.95", b"+078.95", b"CH4"]
    assert lab.ask("flow", b"AHC\r", 3).endswith(b" CH4 HLD\r")
    assert lab.path.flow_cm3_min() < 0.01
    assert lab.ask("flow", b"A32000\r").split()[5] == b"+250.00"


@pytest.mark.parametrize(
    ("dialects", "frame"),
    [
        (Dialects(), b"A +014.50 +021.50 +000.00 +000.00 +000.00     N2\r"),
        (Dialects(alicat="5v12"), b"A +014.50 +021.50 +0000.0 +0000.0 0000.0      N2\r"),
        (Dialects(alicat_meter=True), b"A +014.50 +021.50 +000.00 +000.00     N2\r"),
    ],
)
def test_alicat_frames(rigged, dialects, frame):
    assert rigged(FLOW, dialects=dialects).ask("flow", b"A\r") == frame


@pytest.mark.parametrize(("firmware", "capture"), [("10v20", "mc"), ("5v12", "v1_v7")])
def test_alicat_lists_its_columns_as_a_real_one(rigged, shared, firmware, capture):
    captured = (shared / "data" / "alicat" / f"dataframe_format_{capture}.txt").read_text("ascii")
    expected = "".join(f"{line[2:]}\r" for line in captured.splitlines()[1:])
    assert rigged(FLOW, dialects=Dialects(alicat=firmware)).ask("flow", b"A??D*\r") == (
        expected.encode()
    )


def test_old_alicat_locks_its_keys_at_als(rigged):
    assert rigged(FLOW, dialects=Dialects(alicat="5v12")).ask("flow", b"ALS\r").endswith(b"LCK\r")


def test_replies_take_wire_time(rigged):
    lab = rigged(FLOW)
    lab.port("flow").write(b"A\r")
    assert len(lab.port("flow").read(1)) == 49
    assert lab.lab.clock.monotonic() == pytest.approx(0.027, abs=0.005)


def test_the_wrong_baud_rate_gets_silence(rigged):
    line = {"baud": 9600, "data_bits": 8, "parity": "N", "stop_bits": 1}
    port = LabWires(rigged(FLOW).lines).serial("flow", line)
    port.write(b"A\r")
    assert port.read(1) == b""


def test_vaisala(rigged):
    exchanges = [
        (b'FORM 4.2 P " " U #r #n\r', rb'FORM 4.2 P " " U #r #n' + b"\r\n"
         rb'Output format  : 4.2 P " " U \r \n' + b"\r\n>"),
        (b"SEND\r", b"SEND\r\n1000.00 hPa\r\n>"),
        (b"ECHO OFF\r", b"ECHO OFF\r\nEcho           : OFF\r\n"),
        (b"ERRS\r\n", b"PASS\r\nNo errors\r\n"),
    ]  # fmt: skip
    talk(rigged(BAROMETER), "barometer", exchanges)


def test_a_polled_ptu300(rigged):
    table = {"driver": "vaisala", "port": "ptu", "address": 7}
    exchanges = [
        (b"SEND\r", b""),
        (b"SEND 7\r", b"P= 1000.0 hPa T= 21.5 'C RH= 38.3 %RH\r\n"),
        (b"OPEN 7\r", b"PTU300: 7 line opened for operator commands\r\n"),
        (b"FORM 3.2 T #r #n\r", b"OK\r\n"),
        (b"CLOSE\r", b"line closed\r\n"),
        (b"SEND 7\r", b" 21.50\r\n"),
    ]
    talk(rigged({"barometer": table, "thermometer": table}), "ptu", exchanges)


def test_keysight(rigged):
    exchanges = [
        (b"MEAS:TEMP? FRTD,85\n", b"+2.15000000E+01\n"),
        (b":UNIT:TEMPerature K;:READ?\n", b"+2.94650000E+02\n"),
        (b"SYST:REM\nSYST:ERR?\nSYSTem:ERRor?\n", b'-113,"Undefined header"\n+0,"No error"\n'),
        (b"TEMP:TRAN:FRTD:RES 1000\nREAD?\n", b"+9.90000000E+37\n"),
        (b"*RST\nREAD?\n", b"+1.30000000E-06\n"),
    ]
    talk(rigged(DMM), "dmm", exchanges)


def test_pace(rigged):
    exchanges = [
        (b":SENS:PRES:BAR?\n", b":SENS:PRES:BAR 1000.0000000\n"),
        (b":UNIT:PRES KPA\n:UNIT:PRES?\n", b":UNIT:PRES KPA\n"),
        (b":SYST:ERR?\n", b":SYST:ERR 0, No error\n"),
        (b"*IDN?\n", b"*IDN GE Druck,Pace1000 User Interface,SIMULATED,02.00.07\n"),
        (b":SYST:ECHO 0\n:SENS:PRES:BAR?\n", b"100.0000000\n"),
    ]
    talk(rigged({"barometer": {"driver": "druck-pace", "resource": "pace"}}), "pace", exchanges)


def test_fluke(rigged):
    exchanges = [
        (b"T\r", b"T\r\nt:   21.500 C\r\n"),
        (b"DU=H\r", b"DU=H\r\n"),
        (b"U=F\nFETC?\n", b"70.700\r\n"),
    ]
    talk(rigged({"thermometer": {"driver": "fluke-1502", "port": "fluke"}}), "fluke", exchanges)


def test_waveshare(rigged):
    lab = rigged()
    for request in (
        "01 05 00 00 FF 00 8C 3A",
        "01 05 00 00 55 00 F2 9A",
        "01 05 00 FF 00 00 FD FA",
    ):
        assert lab.ask_hex("relays", request) == request
    for relay in (0, 6):
        lab.ask_hex("relays", framed(f"01 05 00 0{relay} FF 00"))
    assert lab.ask_hex("relays", "01 01 00 00 00 08 3D CC") == "01 01 01 41 91 B8"
    assert lab.ask_hex("relays", framed("01 05 00 00 12 34")) == "01 85 03 02 91"
    assert lab.ask_hex("relays", "01 01 00 00 00 08 3D CD", 1) == ""
    lab.ask_hex("relays", framed("01 05 02 01 00 01"))
    assert lab.ask_hex("relays", "01 02 00 00 00 08 79 CC") == "01 02 01 00 A1 88"


def test_a_timed_relay_drops_by_itself(rigged):
    lab = rigged()
    lab.ask_hex("relays", "01 05 02 00 00 07 8D B0", 5)
    assert [event.at_s for event in lab.record.lease_lapses] == pytest.approx([0.708], abs=0.001)
    assert not lab.record.state.gas_flowing


@pytest.mark.parametrize(
    ("second", "dialects", "open_at_2_5_s"),
    [
        (LEASE_2_S, Dialects(), True),
        (LEASE_2_S, Dialects(renewal_restarts_timer=False), False),
        ("01 05 00 00 FF 00", Dialects(), True),
        ("01 05 00 00 FF 00", Dialects(write_cancels_timer=False), False),
    ],
)
def test_what_waveshare_does_not_document(rigged, second, dialects, open_at_2_5_s):
    lab = rigged(dialects=dialects)
    lab.ask_hex("relays", framed(LEASE_2_S), 1)
    lab.ask_hex("relays", framed(second), 1.5)
    assert lab.record.state.shutoff_open == open_at_2_5_s


def test_a_standard_value_at_a_timed_address_is_a_violation(rigged):
    lab = rigged()
    lab.ask_hex("relays", framed("01 05 02 00 FF 00"), 600)
    assert (lab.record.state.shutoff_open, lab.violations) == (True, ["timed-value-out-of-range"])


@pytest.mark.parametrize(
    ("keys", "arming", "trips"),
    [
        ({"model": "icp-das"}, ["01 06 01 E8 00 32", "01 05 01 04 FF 00"], True),
        ({"model": "icp-das"}, ["01 06 01 E8 00 32"], False),
        ({"model": "wiren-board"}, ["01 06 00 08 00 05", "01 06 03 AA 00 01"], True),
        ({"model": "wiren-board"}, ["01 06 00 08 00 05"], False),
        ({"watchdog_register": 48, "watchdog_unit_s": 0.5}, ["01 10 00 30 00 01 02 00 0A"], True),
    ],
)
def test_a_watchdog_trips_with_no_traffic(rigged, keys, arming, trips):
    lab = rigged({"relays": {"driver": "modbus-relays", "port": "relays", **keys}})
    for request in (*arming, "01 05 00 00 FF 00", *["01 01 00 00 00 01"] * 3):
        lab.ask_hex("relays", framed(request), 4)
    assert lab.record.state.shutoff_open
    lab.sleep(1.1)
    assert lab.record.state.shutoff_open != trips


def test_sensors_share_a_modbus_tcp_unit(rigged):
    unit = {"driver": "modbus-sensor", "host": "gateway", "table": "input"}
    barometer = {"register": 0, "format": "float32", "word_order": "little", "unit": "hPa"}
    thermometer = {"register": 2, "format": "int16", "scale": 0.1, "offset": 30, "unit": "C"}
    lab = rigged({"barometer": unit | barometer, "thermometer": unit | thermometer})
    reply = lab.ask_hex("gateway:502", "12 34 00 00 00 06 01 04 00 00 00 03")
    assert reply == "12 34 00 00 00 09 01 04 06 00 00 44 7A FF AB"


def test_a_modbus_gc_injects_at_its_start(rigged, tmp_path):
    gc = {"driver": "modbus-gc", "host": "pc", "status_register": 0, "command_register": 1}
    lab = rigged({"gc": {**gc, "exports": tmp_path}})
    statuses = []
    for wait_s in (1, 305, 20):
        statuses.append(lab.ask_hex("pc:502", "00 01 00 00 00 06 01 03 00 00 00 01")[-2:])
        if not lab.record.injections:
            lab.ask_hex("pc:502", "00 02 00 00 00 06 01 06 00 01 00 06")
        lab.sleep(wait_s)
    assert statuses == ["04", "09", "08"]
    assert [injection.gc_starts for injection in lab.record.injections] == [1]


def test_fusion(rigged):
    lab = rigged({"gc": {"driver": "fusion", "url": "http://gc", "method": "NG"}})
    client = httpx.Client(base_url="http://gc", transport=LabWires(lab.lines).http("http://gc"))
    manager = "/v1/scm/sessions/system-manager"

    def state():
        return client.get(f"{manager}/publicConfiguration").json()[1]

    assert state() == "public:standby"
    assert client.get(f"{manager}!cmd.run?runWhenReady=true").status_code == 500
    client.get(f"{manager}!cmd.loadMethod?methodLocation=/v1/methods/userMethods/NG")
    assert state() == "public:loading-method"
    lab.purge(90)
    client.post(f"{manager}!cmd.run", json={"annotations": {"name": "mine"}})
    assert state() == "public:method-running"
    lab.sleep(302)
    run = client.get(client.get("/v1/lastRun").json()["dataLocation"]).json()
    assert (run["annotations"]["name"], run["runTimeStamp"][:19]) == ("mine", "2026-03-05T18:01:31")
    assert run["detectors"]["FID1 A"]["analysis"]["peaks"][0]["label"] == "ethane"
    assert "SIMULATED" in json.dumps(run)


WORDS = [
    *[
        "A",
        "AS",
        "ALS",
        "AG",
        "AGS",
        "A@=@",
        "GO",
        "CW",
        "CC",
        "NP",
        "ID",
        "SM",
        "DT",
        "TT",
        "IFM",
        "LG",
        "FORM",
        "UNIT",
        "SEND",
        "OPEN",
        "U=",
        "SA=",
        "R",
        "S",
    ],
    *["TEMP:NPLC ", "UNIT:TEMP ", "READ?", "FUNC ", "TEMP:TRAN:FRTD:RES ", "GET /", " HTTP/1.1"],
    *[" ", "0", "7", "99999", ".", "-", '"', "#", ";", "\r", "\n", "\r\n\r\n", "\xff", "\x01\x03"],
]


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.lists(st.sampled_from(WORDS), max_size=5), max_size=12))
def test_no_typing_breaks_an_emulator(rigged, typed):
    lab = rigged({**FLOW, **BAROMETER, **DMM, "gc": {"driver": "fusion", "url": "http://gc"}})
    for words in typed:
        for port in lab.lines:
            lab.ask(port, "".join(words).encode("latin-1") + b"\r\n", 0.2)
    assert b"SIMULATED" in lab.ask("dmm", b"\n*IDN?\n", 3600)
