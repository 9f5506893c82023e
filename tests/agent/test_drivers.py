import struct

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from suyuan_agent.decoding import readings_in
from suyuan_agent.drivers import Decoder
from suyuan_agent.drivers.modbus_rtu import with_crc
from suyuan_agent.protocol import CATALOGUE
from tests.agent.frames import NO_READING, READINGS


def read(driver, data, **options):
    return [(r.channel, r.value, r.unit, r.stable) for r in readings_in(driver, options, [data])]


def answers(driver, data, **options):
    decoder = Decoder(driver, options)
    return [decoder.decode(frame) for frame in decoder.framer().feed(data)]


def modbus_reply(data):
    return with_crc(bytes([1, 3, len(data)]) + data)


def test_every_driver_has_a_documented_frame():
    assert {driver for driver, _, _ in READINGS} == set(CATALOGUE)


@pytest.mark.parametrize(("driver", "frame", "expected"), READINGS)
def test_a_documented_frame_gives_its_readings(driver, frame, expected):
    assert read(driver, frame) == expected


@pytest.mark.parametrize(("driver", "frame", "state"), NO_READING)
def test_other_frames_give_a_state_and_no_reading(driver, frame, state):
    decoder = Decoder(driver, {}, polled=False)
    assert [decoder.decode(whole).state for whole in decoder.framer().feed(frame)] == [state]


@pytest.mark.parametrize(
    ("driver", "options", "sent"),
    [
        ("mt-sics", {}, b"SI\r\n"),
        ("sartorius-sbi", {}, b"\x1bP\r\n"),
        ("and", {}, b"Q\r\n"),
        ("ohaus", {}, b"IP\r\n"),
        ("shimadzu", {}, b"D07\r"),
        ("kern", {}, b"w"),
        ("radwag", {}, b"SI\r\n"),
        ("alicat", {"address": "C"}, b"C\r"),
        ("drycal", {}, b"$GET DS DC\r"),
        ("tsi", {}, b"DAFxx0001\r"),
        ("additel", {"address": "1"}, b"001:R:MRMD:1\0"),
        ("additel", {"terminator": "crlf"}, b"255:R:MRMD:1\r\n"),
        ("scpi", {}, b":SENS:PRES?\n"),
        ("mark-10", {}, b"?\r"),
        ("imada", {}, b"D\r"),
        ("fluke-1502", {}, b"T\r"),
        ("fluke-1524", {"probe": "2"}, b"READ? 2\r"),
        ("fluke-1620", {}, b"FETC? 1\r"),
        ("vaisala", {}, b"SEND\r"),
        ("modbus-rtu", {}, bytes.fromhex("01 03 00 00 00 02 C4 0B")),
        ("line", {"command": r"\x1bR\r\n"}, b"\x1bR\r\n"),
        ("line", {}, b""),
    ],
)
def test_a_driver_asks_with_its_makers_command(driver, options, sent):
    assert Decoder(driver, options).request == sent


def test_a_reading_keeps_its_raw_frame():
    assert answers("additel", b"1:F:MRMD:1.5:kPa\0")[0][0].raw == r"1:F:MRMD:1.5:kPa\x00"
    assert answers("modbus-rtu", modbus_reply(bytes.fromhex("42F6E979")))[0][0].raw == "01 03 04 42 F6 E9 79 80 0B"


def test_unit_options_fill_in_only_what_the_frame_leaves_out():
    (readings,) = answers("alicat", b"A +13.60 +24.38 +16.67 +15.44 Air\r", unit="sccm", pressure_unit="psia")
    assert [reading.unit for reading in readings] == ["sccm", None, "psia", None]
    assert answers("mark-10", b"4.285 lbF\r\n", unit="N")[0][0].unit == "lbF"


def test_a_unit_option_that_the_instrument_has_contradicted_is_not_used():
    moving, settled = b"+   1255.7    \r\n", b"+   1255.7 mg \r\n"
    units = [readings[0].unit for readings in answers("sartorius-sbi", moving + settled + moving, unit="g")]
    assert units == ["g", "mg", None]


@pytest.mark.parametrize(
    ("driver", "frame"),
    [
        ("alicat", b"B +13.60 +24.38 +16.67 +15.44 Air\r"),
        ("modbus-rtu", with_crc(bytes.fromhex("02 03 04 42 F6 E9 79"))),
        ("scpi", b":SENS:PRES:INL 1014.0, 1\n"),
    ],
)
def test_the_answer_to_another_question_is_decoded_but_never_taken_for_ours(driver, frame):
    assert read(driver, frame)
    assert [notice.state for notice in answers(driver, frame)] == [None]


def test_a_long_scpi_query_matches_its_short_header():
    assert answers("scpi", b":SENS:PRES:INL 1014.0, 1\n", query=":SENSe1:PRESsure:INLimits?")[0][0].value == "1014.0"


def test_the_chosen_fluke_1620_sensor_is_the_main_channel():
    assert [r[:2] for r in read("fluke-1620", b"25.5,29.3,24.1,30.0\r", sensor="2")] == [
        ("temperature", "24.1"),
        ("humidity", "30.0"),
    ]


def test_tsi_columns_follow_the_fields_option():
    assert [r[:2] for r in read("tsi", b"1.10,23.45\r\n", fields="FTx")] == [("flow", "1.10"), ("temperature", "23.45")]
    assert read("tsi", b"1.10,23.45\r\n", fields="FTP") == []


@pytest.mark.parametrize(
    ("data", "options", "value"),
    [
        ("E979 42F6", {"order": "CDAB"}, "123.456"),
        ("F642 79E9", {"order": "BADC"}, "123.456"),
        ("79E9 F642", {"order": "DCBA"}, "123.456"),
        ("FF38", {"type": "int16", "decimals": "2"}, "-2.00"),
        ("FF38", {"type": "uint16"}, "65336"),
        ("86A0 0001", {"type": "uint32", "order": "CDAB", "decimals": "3"}, "100.000"),
        ("7FC0 0000", {}, None),
        ("7F80 0000", {}, None),
        ("42F6", {}, None),
    ],
)
def test_modbus_registers_are_read_by_type_and_order(data, options, value):
    found = read("modbus-rtu", modbus_reply(bytes.fromhex(data)), **options)
    assert [reading[1] for reading in found] == ([value] if value else [])


@settings(derandomize=True, deadline=None, database=None)
@given(st.floats(width=32, allow_nan=False, allow_infinity=False))
def test_a_modbus_float_keeps_every_bit(number):
    ((_, text, _, _),) = read("modbus-rtu", modbus_reply(struct.pack(">f", number)))
    assert struct.pack(">f", float(text)) == struct.pack(">f", number)


def test_an_echoed_modbus_request_is_never_a_reply_even_if_it_begins_like_one():
    address, low = next((a, n) for a in range(1, 248) for n in range(256) if with_crc(bytes([a, 3, 2, n, 0]))[5] == 1)
    decoder = Decoder("modbus-rtu", {"type": "uint16", "address": str(address), "register": str(512 + low)})
    assert with_crc(decoder.request[:5]) == decoder.request[:7]
    framer, reply = decoder.framer(), with_crc(bytes([address, 3, 2, 0, 7]))
    frames = [frame for byte in decoder.request + reply for frame in framer.feed(bytes([byte]))]
    assert [decoder.decode(frame)[0].value for frame in frames] == ["7"]


def test_the_line_driver_takes_sign_unit_stability_and_overload_from_its_pattern():
    pattern = r"(?:(?P<stable>ST)|US|(?P<overload>OV)) (?P<sign>-?)T(?P<value>[0-9.,]+)(?P<unit>°C)"
    lines = "ST T20.10°C\nUS -T3.5°C\nOV T999°C\nST T1,5°C\n"
    expected = [("value", "20.10", "°C", True), ("value", "-3.5", "°C", False)]
    assert read("line", lines.encode(), pattern=pattern) == expected
    assert read("line", lines.encode("latin-1"), pattern=pattern) == expected


def test_the_line_driver_does_not_read_the_echo_of_its_command():
    assert [reading[1] for reading in read("line", b"1\r\n2.5\r\n", command=r"1\r\n")] == ["2.5"]
