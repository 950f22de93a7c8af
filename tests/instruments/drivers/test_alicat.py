import pytest

from instruments.errors import BadReading, DeviceError
from tests.instruments.scripted import After

ALICAT = {"driver": "alicat", "port": "COM5"}
FENCE = (b"AVE\r", b"A   10v20.0-R24 Jan  9 2025,15:04:07\r")


def data(flow="+049.98", setpoint="+050.00", words="   CH4"):
    return f"A +014.62 +021.89 +050.10 {flow} {setpoint} {words}\r".encode()


@pytest.fixture
def capture(shared):
    def read(name):
        lines = (shared / "data/alicat" / f"{name}.txt").read_text(encoding="ascii").splitlines()
        return tuple(f"{text[2:]}\r".encode() for text in lines if text[:2] in ("> ", "< "))

    return read


@pytest.fixture
def flow(line, rig_of, capture):
    line.expect(capture("manufacturing_info_mc"), capture("dataframe_format_mc"), (b"A\r", data()))
    flow = rig_of(flow=ALICAT).flow
    assert flow.identify().warnings == ()
    return flow


@pytest.mark.parametrize(
    ("columns", "poll", "controls", "cm3_min", "gas"),
    [
        ("dataframe_format_mc", "poll_mc", True, 0.0, "N2"),
        ("dataframe_format_v1_v7", "poll_v1_v7", True, 0.2, "N2"),
        ("dataframe_format_meter_v10", "poll_meter_v10", False, -34.0, "Air"),
    ],
)
def test_captures_of_real_devices(line, rig_of, capture, columns, poll, controls, cm3_min, gas):
    line.expect(capture("manufacturing_info_mc"), capture(columns), capture(poll), capture(poll))
    flow = rig_of(flow=ALICAT).flow
    identity = flow.identify()
    assert identity.description == "Alicat MC-500SCCM-D, serial 521641, firmware 10v20.0-R24"
    assert not identity.simulated
    assert f"selected gas is {gas}" in identity.warnings[0]
    assert flow.controls is controls
    assert flow.flow_cm3_min() == pytest.approx(cm3_min)
    assert line.opened[0][1]["baud"] == 19200


def test_a_meters_totalizer_is_not_taken_for_a_setpoint(line, rig_of, capture):
    columns = list(capture("dataframe_format_meter_v10")[:7])
    columns += [
        b"A D06 009 Mass Total                 s decimal     7/2 004 02 SL\r",
        b"A D07 703 Gas                        string          6\r",
    ]
    line.expect(capture("manufacturing_info_mc"), columns)
    flow = rig_of(flow=ALICAT).flow
    flow.set_flow(50)
    assert not flow.controls


def test_a_column_list_with_a_lost_line_is_asked_again(line, rig_of, capture):
    whole = capture("dataframe_format_mc")
    line.expect(capture("manufacturing_info_mc"), whole[:4] + whole[5:], whole, (b"A\r", data()))
    assert rig_of(flow=ALICAT).flow.flow_cm3_min() == 49.98


def test_another_gas_than_the_expected_is_an_error(line, rig_of, capture):
    line.expect(*map(capture, ("manufacturing_info_mc", "dataframe_format_mc", "poll_mc")))
    with pytest.raises(DeviceError, match="N2, not CH4"):
        rig_of(flow={**ALICAT, "gas": "CH4"}).flow.identify()


def test_a_healthy_poll_takes_only_the_wires_time(line, flow):
    line.expect((b"A\r", After(0.027, data())))
    before_s = line.clock.now_s
    flow.flow_cm3_min()
    assert line.clock.now_s - before_s == pytest.approx(0.027)


@pytest.mark.parametrize(
    "reply",
    [
        pytest.param(data() + b"\x00", id="report 4: NUL after the terminator"),
        pytest.param(data(words="   CH4 LCK"), id="report 5: keys locked"),
        pytest.param(data(words="   CH4 HLD LCK"), id="two status words"),
        pytest.param(data(flow="+000.00") + data(), id="report 12: an old frame comes first"),
        pytest.param(b"\xff\x00\xfe" + data(), id="report 14: junk first"),
        pytest.param(b"A\r" + data(), id="local echo"),
    ],
)
def test_frames_that_are_read_at_the_first_try(line, flow, reply):
    line.expect((b"A\r", reply), (b"A\r", data(flow="+051.00")))
    assert [flow.flow_cm3_min(), flow.flow_cm3_min()] == [49.98, 51.0]


@pytest.mark.parametrize(
    "reply",
    [
        pytest.param(b"A   122 = 37\r", id="report 6: another kind of reply"),
        pytest.param(data().replace(b" +049", b"\xa0+049"), id="report 7: high bit"),
        pytest.param(b"", id="report 9: no reply"),
        pytest.param(b"A +014.62 +021.89 +050.10 +04", id="report 15: cut in mid-number"),
        pytest.param(b"A +014.62 +021.89 +050.10 +049.98 +05\r", id="cut, then ended"),
        pytest.param(data().replace(b".", b","), id="decimal commas"),
        pytest.param(b"B" + data()[1:], id="another unit's frame"),
        pytest.param(b"?\r", id="rejection"),
        pytest.param(data(flow="+000.00") + b"A +014.6", id="an old frame, then a cut one"),
    ],
)
def test_one_bad_reply_is_retried_inside_half_a_second(line, watch, flow, reply):
    line.expect((b"A\r", reply), (b"A\r", data(flow="+051.00")))
    with watch.within(0.5):
        assert flow.flow_cm3_min() == 51.0


def test_report_13_a_streaming_unit_is_stopped(line, flow):
    line.expect((b"A\r", *[data()[2:]] * 5), (b"@@=A\r",), (b"A\r", data()))
    assert flow.flow_cm3_min() == 49.98


@pytest.mark.parametrize("word", ["MOV", "VOV", "ADC", "POV", "TOV", "OPL"])
def test_a_fault_word_voids_the_reading(line, flow, word):
    line.expect((b"A\r", data(words=f"   CH4 {word}")))
    with pytest.raises(BadReading):
        flow.flow_cm3_min()


def test_the_setpoint_is_read_back(line, flow):
    line.expect((b"AS30.5\r", data(setpoint="+030.50")), (b"AS100\r", data(setpoint="+100.00")))
    flow.set_flow(30.5)
    flow.set_flow(100)


def test_report_8_a_setpoint_met_by_silence_is_read_back_and_sent_again(line, flow):
    line.expect((b"AS30\r",), FENCE, (b"A\r", data()), (b"AS30\r", data(setpoint="+030.00")))
    flow.set_flow(30)


def test_an_ignored_setpoint_is_an_error(line, flow):
    line.expect(*[(b"AS30\r", data())] * 3)
    with pytest.raises(DeviceError, match=r"stays at 50.*source"):
        flow.set_flow(30)


def test_a_hold_is_cancelled(line, flow):
    held = data(setpoint="+000.00", words="   CH4 HLD")
    line.expect((b"AS0\r", held), (b"AC\r", data(setpoint="+000.00")))
    flow.set_flow(0)


def test_a_setpoint_over_full_scale_is_never_sent(flow):
    with pytest.raises(DeviceError, match="0 to 500"):
        flow.set_flow(501)


def test_zero_needs_no_identification(line, rig_of):
    line.expect((b"AS0\r", data(setpoint="+000.00")))
    rig_of(flow=ALICAT).flow.set_flow(0)
    assert line.clock.now_s < 0.05


def test_an_unidentified_meter_takes_zero_inside_half_a_second(line, watch, rig_of, capture):
    line.expect((b"AS0\r", b"?\r"), FENCE, capture("poll_meter_v10"))
    with watch.within(0.5):
        rig_of(flow=ALICAT).flow.set_flow(0)


def test_old_firmware_that_does_not_say_who_it_is(line, rig_of, capture):
    columns, poll = capture("dataframe_format_v1_v7"), capture("poll_v1_v7")
    line.expect(*[(b"A??M*\r",)] * 2, columns, poll)
    flow = rig_of(flow=ALICAT).flow
    assert flow.identify().description == "Alicat of unknown model"
    line.expect((b"AS30\r",), (b"AVE\r",), (b"A??M*\r",), columns, poll)
    line.expect((b"AS30\r", poll[1].replace(b"0116.3", b"0030.0")))
    flow.set_flow(30)
