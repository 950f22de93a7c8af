"""Barometers and thermometers."""

import locale

import pytest

from instruments.errors import BadReading, DeviceError
from tests.instruments.scripted import After, rtu

VAISALA = {"driver": "vaisala", "port": "COM1"}
FORM = b'FORM "P=" 6.4 P " " U #r #n\r'
ABOUT = b"?\r\nPTB330 / 1.01\r\nSerial number  : A1234567\r\nModule 4       : EMPTY\r\n>"
SOCKET = "TCPIP::127.0.0.1::5025::SOCKET"
NO_ERROR = (b"SYST:ERR?\n", b'+0,"No error"\n')
DMM = b"Keysight Technologies,34465A,MY57500288,A.02.14-02.40-02.14-00.49-03-01\n"
DMM_SETUP = [
    NO_ERROR,
    (b"CONF:TEMP FRTD,85\n",),
    (b"TEMP:TRAN:FRTD:RES 100\n",),
    (b"TEMP:NPLC 10\n",),
    (b"UNIT:TEMP C\n",),
]
PACE = (b"*IDN?\n", b"*IDN GE Druck,Pace5000 User Interface,3213201,02.00.07\n")
ANYONE = (b"*IDN?\n", b"LSCI,MODEL224,1234567,1.0\r\n")


@pytest.fixture
def vaisala(line, rig_of):
    line.expect((b"S\r", b"S\r\n>"), (b"?\r", ABOUT), (b"S\r",), (FORM, b"Output format  : x\r\n>"))
    barometer = rig_of(barometer=VAISALA).barometer
    assert barometer.identify().description == "Vaisala PTB330 / 1.01, serial A1234567"
    assert line.opened[0][1] == {"baud": 4800, "data_bits": 7, "parity": "E", "stop_bits": 1}
    return barometer


@pytest.mark.parametrize(
    ("reply", "kpa"),
    [
        (b"SEND\r\nP=  1013.0200 hPa\r\n>", 101.302),
        (b"P=101302.0000 Pa\r\n", 101.302),
        (b"P=   760.0000 mmHg\r\n", 101.325),
        (b"P=    14.6959 psi\r\n", 101.325),
        (b"P=    29.9213 inHg\r\n", 101.325),
    ],
)
def test_vaisala_reads_the_unit(line, vaisala, reply, kpa):
    line.expect((b"SEND\r", reply))
    assert vaisala.pressure_kpa() == pytest.approx(kpa, abs=5e-4)


def test_vaisala_stars_are_no_value(line, vaisala):
    line.expect((b"SEND\r", b"P=******.**** hPa\r\n"))
    with pytest.raises(BadReading, match="no pressure value"):
        vaisala.pressure_kpa()


@pytest.mark.parametrize("cut", [b"P=  101", b"P=  1013.02\r\n", b"13.0200 hPa\r\n"])
def test_vaisala_cut_numbers_are_never_data(line, vaisala, cut):
    line.expect((b"SEND\r", cut), (b"S\r",), (b"SEND\r", b"P=   998.0000 hPa\r\n"))
    assert vaisala.pressure_kpa() == pytest.approx(99.8)


def test_a_ptu300_fills_two_roles_and_sets_itself_up(line, rig_of):
    form = b'FORM "P=" 6.4 P " " U " " "T=" 6.4 T " " U #r #n\r'
    reading = (b"SEND\r", b"P= 1013.2 hPa T= 31.1 'C\r\n")
    line.expect((b"S\r",), (form, b"OK\r\n"), reading, reading)
    rig = rig_of(barometer=VAISALA, thermometer=VAISALA)
    assert rig.thermometer.temperature_c() == 31.1
    assert rig.barometer.pressure_kpa() == pytest.approx(101.32)
    assert len(line.opened) == 1


def test_a_ptb330_cannot_be_the_thermometer(line, rig_of):
    line.expect((b"S\r",), (b"?\r", ABOUT))
    with pytest.raises(DeviceError, match="thermometer: a PTB330 has no temperature probe"):
        rig_of(thermometer=VAISALA).thermometer.identify()


@pytest.fixture
def dmm(line, rig_of):
    line.expect((b"*IDN?\n", DMM), *DMM_SETUP, NO_ERROR)
    thermometer = rig_of(thermometer={"driver": "keysight-dmm", "resource": SOCKET}).thermometer
    assert "34465A, MY57500288" in thermometer.identify().description
    return thermometer


def test_report_20_the_dmm_gets_commands_that_end_in_a_line_feed_alone(line, dmm):
    line.expect(*DMM_SETUP, NO_ERROR, (b"READ?\n", b"+2.15000000E+01\n"))
    assert dmm.temperature_c() == 21.5
    assert line.opened[0][:2] == (SOCKET, "@py")


def test_report_21_the_locale_has_no_say(line, dmm, monkeypatch):
    comma = {**locale.localeconv(), "decimal_point": ",", "thousands_sep": "."}
    monkeypatch.setattr(locale, "localeconv", lambda: comma)
    line.expect(*DMM_SETUP, NO_ERROR, (b"READ?\n", b"+1.23456000E+01\n"))
    assert dmm.temperature_c() == 12.3456


@pytest.mark.parametrize(
    "reply", [b"+9.90000000E+37\n", b"-9.90000000E+37\n", b"+9.91000000E+37\n"]
)
def test_report_22_an_overload_is_no_temperature(line, dmm, reply):
    line.expect(*DMM_SETUP, NO_ERROR, (b"READ?\n", reply))
    with pytest.raises(BadReading, match="overload"):
        dmm.temperature_c()


def test_a_refused_set_up_stops_the_reading(line, dmm):
    line.expect(*DMM_SETUP, (b"SYST:ERR?\n", b'-113,"Undefined header"\n'), NO_ERROR)
    with pytest.raises(DeviceError, match=r"Undefined header \(-113\)"):
        dmm.temperature_c()


@pytest.mark.parametrize(
    ("keys", "unit", "query", "reply"),
    [
        ({}, b":UNIT:PRES MBAR\n", b":SENS:PRES:BAR?\n", b":SENS:PRES:BAR 1014.3178556\n"),
        ({}, b"KPA\n", b":SENS:PRES:BAR?\n", b"101.43178556\n"),
        ({"sensor": "pressure"}, b":UNIT:PRES BAR\n", b":SENS:PRES?\n", b":SENS:PRES 1.0143178\n"),
    ],
)
def test_pace_with_and_without_its_header(line, rig_of, keys, unit, query, reply):
    line.expect(PACE, *[(b":UNIT:PRES?\n", unit)] * 3, *[(query, reply)] * 3)
    line.expect((b":UNIT:PRES?\n", unit), (query, reply))
    pace = rig_of(barometer={"driver": "druck-pace", "resource": SOCKET, **keys}).barometer
    assert pace.identify().description == "GE Druck, Pace5000 User Interface, 3213201, 02.00.07"
    assert pace.pressure_kpa() == pytest.approx(101.43178)


def test_a_pace_without_the_barometer_option(line, rig_of):
    zero = (b":SENS:PRES:BAR?\n", b":SENS:PRES:BAR 0.0000000\n")
    line.expect(PACE, *[(b":UNIT:PRES?\n", b":UNIT:PRES MBAR\n")] * 3, *[zero] * 3)
    with pytest.raises(BadReading, match="barometer option"):
        rig_of(barometer={"driver": "druck-pace", "resource": SOCKET}).barometer.identify()


@pytest.fixture
def fluke(line, rig_of):
    line.expect((b"SA=0\r", b"SA=0\r\n"), (b"*IDN?\r", b"*IDN?\r\nHART,1502A,A12345,1.10\r\n"))
    thermometer = rig_of(thermometer={"driver": "fluke-1502", "port": "COM2"}).thermometer
    assert thermometer.identify().description == "HART, 1502A, A12345, 1.10"
    return thermometer


@pytest.mark.parametrize(
    "reply",
    [b"T\r\nt:   21.500 C\r\n", b"t:   70.700 F\r\n", b"t:  294.650 K 14:04:40\r\n"],
)
def test_fluke_units(line, fluke, reply):
    line.expect((b"T\r", reply))
    assert fluke.temperature_c() == pytest.approx(21.5)


@pytest.mark.parametrize("reply", [b"t:  108.375 O\r\n", b"t: ........ C\r\n"])
def test_fluke_ohms_and_dots_are_no_temperature(line, fluke, reply):
    line.expect((b"T\r", reply))
    with pytest.raises(BadReading):
        fluke.temperature_c()


def test_a_fluke_that_does_not_say_who_it_is(line, rig_of):
    reading = (b"T\r", b"t:   21.500 C\r\n")
    line.expect((b"SA=0\r",), *[(b"*IDN?\r",)] * 2, reading)
    thermometer = rig_of(thermometer={"driver": "fluke-1502", "port": "COM2"}).thermometer
    assert "unknown model" in thermometer.identify().description
    line.expect((b"T\r",), reading, (b"FETC?\r", b"21.500\r\n"), reading)
    assert [thermometer.temperature_c(), thermometer.temperature_c()] == [21.5, 21.5]


def kelvin(*replies):
    return (b"KRDG? A\n", *replies)


@pytest.fixture
def sensor(line, rig_of):
    """A Lake Shore readout, as a generic sensor."""
    table = {"driver": "scpi", "port": "COM9", "query": "KRDG? A", "unit": "K"}
    line.expect(ANYONE, *[kelvin(b"+294.650\r\n")] * 3)
    thermometer = rig_of(thermometer=table).thermometer
    assert thermometer.temperature_c() == pytest.approx(21.5)
    return thermometer


def test_report_1_a_late_reply_is_not_the_next_answer(line, watch, sensor):
    line.expect(kelvin(After(0.7, b"+111.000\r\n")))
    with watch.within(0.5), pytest.raises(DeviceError, match=r"no reply to 'KRDG\? A' on COM9"):
        sensor.temperature_c()
    line.expect((ANYONE[0], After(0.21, ANYONE[1])), kelvin(b"+295.150\r\n"))
    assert sensor.temperature_c() == pytest.approx(22)


def test_the_tail_of_a_slow_number_is_not_a_number(line, sensor):
    line.expect(kelvin(b"+2", After(1.2, b"94.650\r\n")), kelvin(After(0.3, b"+295.150\r\n")))
    assert sensor.temperature_c() == pytest.approx(22)


def test_report_18_a_number_without_its_first_bytes_is_not_believed(line, sensor):
    line.expect(kelvin(b"94.650\r\n"), kelvin(b"94.650\r\n"), kelvin(b"+295.150\r\n"))
    assert sensor.temperature_c() == pytest.approx(22)


@pytest.mark.parametrize("reply", [b"+294,650\r\n", b"\xab294.650\r\n", b"+294.650,+295.000\r\n"])
def test_what_is_not_one_plain_number_is_asked_again(line, sensor, reply):
    line.expect(kelvin(reply), kelvin(b"+295.150\r\n"))
    assert sensor.temperature_c() == pytest.approx(22)


FENCE = (rtu("01 03 0000 0001"), rtu("01 83 02"))
SENSOR = {"driver": "modbus-sensor", "port": "COM7", "register": 2, "table": "input"}


@pytest.mark.parametrize(
    ("keys", "data", "celsius"),
    [
        ({"scale": 0.01}, "02 0866", 21.5),
        ({"format": "int16", "scale": 0.1}, "02 FFCE", -5),
        ({"scale": 0.1, "offset": -40}, "02 0267", 21.5),
        ({"format": "float32"}, "04 41AC 0000", 21.5),
        ({"format": "float32", "word_order": "little"}, "04 0000 41AC", 21.5),
        ({"format": "int32", "scale": 0.001}, "04 FFFF EC78", -5),
        ({"format": "uint32", "scale": 0.001, "unit": "K"}, "04 0004 7EFA", 21.5),
    ],
)
def test_modbus_sensor_formats(line, rig_of, keys, data, celsius):
    line.expect(FENCE, (rtu(f"01 04 0002 000{int(data[:2]) // 2}"), rtu(f"01 04 {data}")))
    thermometer = rig_of(thermometer={**SENSOR, "unit": "°C", **keys}).thermometer
    assert thermometer.temperature_c() == pytest.approx(celsius)


@pytest.mark.parametrize(
    ("kind", "data"), [("uint16", "02 FFFF"), ("int16", "02 7FFF"), ("float32", "04 7FC0 0000")]
)
def test_modbus_marks_for_no_value(line, rig_of, kind, data):
    line.expect(FENCE, (rtu(f"01 04 0002 000{int(data[:2]) // 2}"), rtu(f"01 04 {data}")))
    with pytest.raises(BadReading, match="no value"):
        rig_of(barometer={**SENSOR, "unit": "hPa", "format": kind}).barometer.pressure_kpa()


def test_a_generic_flow_meter_has_nothing_to_set(line, rig_of):
    line.expect(FENCE, (rtu("01 04 0002 0001"), rtu("01 04 02 0003")))
    meter = rig_of(flow={**SENSOR, "unit": "L/h"}).flow
    meter.set_flow(50)
    assert (meter.controls, meter.flow_cm3_min()) == (False, pytest.approx(50))
