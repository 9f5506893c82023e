"""Frames split, cut and corrupted at every byte."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from suyuan_agent.decoding import readings_in
from suyuan_agent.drivers import Decoder
from suyuan_agent.protocol import CATALOGUE, MAX_FRAME_BYTES, Live, encode
from tests.agent.frames import NO_READING, READINGS

SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=25)
FRAMES = [(driver, frame) for driver, frame, _ in READINGS]
UNPRINTABLE = [byte for byte in range(256) if not 32 <= byte < 127]
# Where one byte ends a frame, a byte that turns into it makes two frames, and no reader can tell.
TERMINATORS = {"alicat": b"\r", "shimadzu": b"\r", "imada": b"\r", "additel": b"\0"} | dict.fromkeys(
    ("scpi", "fluke-1502", "fluke-1524", "fluke-1620", "line"), b"\r\n"
)
PADDING = {"drycal": b"\0", "vaisala": b"\t"}
FIXED_WIDTH = [(d, frame) for d, frame in FRAMES if d in ("sartorius-sbi", "and", "kern", "radwag", "modbus-rtu")]


def reader(driver):
    decoder = Decoder(driver, {}, polled=False)

    def read(*pieces):
        framer = decoder.framer()
        meanings = [decoder.decode(frame) for piece in pieces for frame in framer.feed(piece)]
        return [(r.channel, r.value, r.unit, r.stable) for m in meanings if isinstance(m, tuple) for r in m]

    return read


@pytest.mark.parametrize(("driver", "frame", "expected"), READINGS)
def test_frames_split_at_any_byte_read_the_same(driver, frame, expected):
    read, stream = reader(driver), frame * 2
    for cut in range(len(stream)):
        assert read(stream[:cut], stream[cut:]) == expected * 2
    assert read(*(bytes([byte]) for byte in stream)) == expected * 2


@pytest.mark.parametrize(("driver", "frame"), FRAMES)
def test_a_frame_that_stops_at_any_byte_gives_nothing(driver, frame):
    read = reader(driver)
    assert [cut for cut in range(len(frame)) if read(frame[:cut])] == []


@pytest.mark.parametrize(("driver", "frame", "expected"), [case for case in READINGS if case[0] != "modbus-rtu"])
def test_a_stray_byte_anywhere_spoils_its_frame_and_no_other(driver, frame, expected):
    read, end = reader(driver), 2 if frame.endswith(b"\r\n") else 1
    strays = [bytes([b]) for b in UNPRINTABLE if b not in TERMINATORS.get(driver, b"") + PADDING.get(driver, b"")]
    for at in range(len(frame) - end):
        replaced = b"".join(frame[:at] + stray + frame[at + 1 :] for stray in strays)
        inserted = b"".join(frame[:at] + stray + frame[at:] for stray in strays)
        assert read(replaced, inserted, frame) == expected, at


@pytest.mark.parametrize(("driver", "frame"), [case for case in FIXED_WIDTH if b"[" not in case[1]])
def test_a_fixed_width_frame_that_lost_any_byte_gives_no_other_value(driver, frame):
    read = reader(driver)
    assert [at for at in range(len(frame)) if read(frame[:at] + frame[at + 1 :])] == []


def test_any_change_of_any_byte_of_a_modbus_reply_spoils_it_and_not_the_next():
    read, frame = reader("modbus-rtu"), bytes.fromhex("01 03 04 42 F6 E9 79 80 0B")
    for at in range(len(frame)):
        for byte in set(range(256)) - {frame[at]}:
            assert read(frame[:at] + bytes([byte]) + frame[at + 1 :], frame) == [("value", "123.456", None, None)]


@pytest.mark.parametrize("driver", CATALOGUE)
@SEEDED
@given(data=st.data())
def test_any_mixture_of_frames_and_noise_reads_the_same_however_it_is_split(driver, data):
    frames = [frame for key, frame, _ in READINGS + NO_READING if key == driver]
    stream = b"".join(data.draw(st.lists(st.sampled_from(frames) | st.binary(max_size=12), max_size=12)))
    cuts = sorted(data.draw(st.lists(st.integers(0, len(stream)), max_size=8)))
    pieces = [stream[start:end] for start, end in zip([0, *cuts], [*cuts, len(stream)], strict=True)]
    assert reader(driver)(*pieces) == reader(driver)(stream)


@pytest.mark.parametrize(("driver", "frame"), dict(FRAMES).items())
def test_whatever_a_printable_error_makes_of_a_frame_fits_the_protocol(driver, frame):
    damaged = [frame[:at] + bytes([byte]) + frame[at + 1 :] for at in range(len(frame)) for byte in b' +-.,:09eE"\\']
    readings = set(readings_in(driver, {}, [*damaged, frame, frame]))
    assert readings
    for reading in readings:
        assert reading.channel in CATALOGUE[driver].channels
        assert reading.value in encode(Live("1", (reading,)))


@pytest.mark.parametrize("driver", CATALOGUE)
def test_endless_noise_is_given_up_in_bounded_pieces(driver):
    frames = Decoder(driver, {}).framer().feed(b"\xfe" * 5000)
    assert sum(len(frame.data) for frame in frames) > 5000 - MAX_FRAME_BYTES
    assert all(frame.body is None and len(frame.data) <= MAX_FRAME_BYTES for frame in frames)


def test_the_tail_of_an_overlong_line_is_not_a_reading():
    assert reader("ohaus")(b"x" * MAX_FRAME_BYTES + b"73 g\r\n", b"12.73 g\r\n") == [("mass", "12.73", "g", True)]
