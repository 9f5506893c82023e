"""Polling and captures on a clock that the test moves, so that every race can be played exactly."""

import pytest

from suyuan_agent.protocol import Cause, Failure, Mode, State
from tests.agent.rig import Rig, listening


def test_one_request_is_in_flight_at_a_time():
    rig = Rig()
    rig.wait(2)
    assert rig.requests == [b"SI\r\n"]
    rig.weigh("1.0")
    assert len(rig.requests) == 2


def test_an_instrument_that_is_only_listened_to_is_sent_nothing():
    rig = listening()
    rig.wait(10)
    assert (rig.requests, rig.state) == ([], State.SILENT)


def test_the_answer_to_a_request_from_before_the_capture_is_not_captured():
    rig = Rig()
    rig.capture()
    rig.weigh("1.0")
    rig.weigh("2.0")
    assert rig.values() == ["2.0"]


def test_a_frame_that_began_before_the_capture_is_not_captured():
    rig = listening()
    rig.hear(b"S S    ")
    rig.wait(0.02)
    rig.capture()
    rig.hear(b"    1.0 g\r\n")
    rig.weigh("2.0")
    assert rig.values() == ["2.0"]


def test_late_answers_are_dropped_until_the_line_is_quiet():
    rig = Rig()
    rig.capture()
    rig.wait(6)
    assert (len(rig.requests), rig.state) == (3, State.SILENT)
    rig.weigh("1.0")
    rig.weigh("1.1", then=0.6)
    rig.weigh("2.0")
    assert rig.shown == rig.values() == ["2.0"]


def test_an_echo_does_not_count_as_the_answer():
    rig = Rig("fluke-1502")
    rig.hear(b"T\r\n")
    rig.wait(2)
    assert len(rig.requests) == 1


def test_a_prompt_does_not_make_the_next_frame_old_or_torn():
    rig = Rig("vaisala", poll_seconds="2")
    rig.hear(b"P= 1000.0 hPa\r\n>")
    rig.capture()
    rig.wait(2)
    rig.hear(b"P= 1000.1 hPa\r\n>")
    assert rig.values() == ["1000.1"]


def test_the_first_line_after_joining_a_stream_is_distrusted():
    rig = listening("ohaus", joined=False)
    rig.wait(0.2)
    rig.hear(b"2.7")
    rig.wait(0.1)
    rig.hear(b"3 g\r\n12.73 g\r\n")
    assert rig.shown == ["12.73"]


def test_the_head_and_tail_of_different_frames_are_not_joined():
    rig = listening("ohaus")
    rig.hear(b"   12.")
    rig.wait(2)
    rig.hear(b"45 g\r\n")
    assert (rig.shown, rig.state) == ([], State.GARBLED)
    rig.hear(b"   99.45 g\r\n")
    assert rig.shown == ["99.45"]


def test_a_stream_that_comes_back_in_mid_frame_gives_no_reading():
    rig = listening("ohaus")
    rig.hear(b"   12.73 g\r\n")
    rig.wait(6)
    rig.hear(b"3 g\r\n   12.74 g\r\n")
    assert rig.shown == ["12.73", "12.74"]


def test_noise_without_a_terminator_shows_as_garbled():
    rig = Rig()
    for _ in range(12):
        rig.hear(b"\xfe\x80")
        rig.wait(0.5)
    assert rig.state == State.GARBLED


def test_more_columns_than_were_asked_for_are_not_a_reading():
    rig = Rig("tsi")
    rig.hear(b"1.10,23.45\r\n")
    assert (rig.shown, rig.state) == ([], State.GARBLED)


def test_a_stable_capture_waits_out_motion_and_overload():
    rig = listening()
    rig.capture()
    rig.weigh("9.7", "D")
    rig.hear(b"S +\r\n")
    rig.weigh("10.0")
    assert rig.values() == ["10.0"]


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        (b"S D 1.0 g\r\n", Cause.UNSTABLE),
        (b"S +\r\n", Cause.OVERLOAD),
        (b"EL\r\n", Cause.ERROR),
        (b"\xfe\r\n", Cause.GARBLED),
        (b"S I\r\n", Cause.TIMEOUT),
        (b"", Cause.SILENT),
    ],
)
def test_a_capture_that_times_out_says_why(frame, cause):
    rig = listening()
    rig.capture(timeout=7)
    for _ in range(8):
        rig.hear(frame)
        rig.wait(1)
    assert rig.cause() == cause


def test_captures_take_turns_and_do_not_time_out_in_a_moving_queue():
    rig = listening()
    for name in "abcde":
        rig.capture(name, timeout=1)
    for value in "12345":
        rig.weigh(value, then=0.8)
    assert [rig.values(name) for name in "abcde"] == [["1"], ["2"], ["3"], ["4"], ["5"]]


def test_one_frame_serves_captures_on_different_channels():
    rig = listening("vaisala")
    rig.capture("t", channel="temperature")
    rig.capture("h", channel="humidity")
    rig.capture("x", channel="mass")
    rig.hear(b"P= 1013.2 hPa T= 31.1 'C RH= 38.3 %RH\r\n")
    assert (rig.values("t"), rig.values("h"), rig.cause("x")) == (["31.1"], ["38.3"], Cause.UNKNOWN_CHANNEL)


def test_a_mean_keeps_its_interval_even_if_that_is_longer_than_the_timeout():
    rig = listening()
    rig.capture(mode=Mode.MEAN, count=3, interval=2, timeout=1)
    for value in range(8):
        rig.weigh(value, "D", then=0.75)
    assert rig.values() == ["0", "3", "6"]
    assert [(progress.done, progress.total) for progress in rig.progress] == [(1, 3), (2, 3)]


def test_a_mean_does_not_leave_out_an_overload():
    rig = listening()
    rig.capture(mode=Mode.MEAN, count=2)
    rig.weigh("219.9")
    rig.hear(b"S +\r\n")
    assert rig.cause() == Cause.OVERLOAD


@pytest.mark.parametrize("fields", [{"mode": Mode.MEAN, "count": 3}, {"mode": Mode.TIMED, "duration": 9}])
def test_a_change_of_unit_fails_a_series(fields):
    rig = listening()
    rig.capture(**fields)
    rig.weigh("1.000")
    rig.weigh("1000", unit="mg")
    assert rig.results["c"].failure == Failure(Cause.UNIT_CHANGED, "The unit changed from g to mg.")


def test_the_print_key_is_not_confused_with_the_answer_in_flight():
    rig = Rig()
    rig.capture(mode=Mode.PRINT)
    rig.wait(0.5)
    rig.weigh("1.0", then=20)
    assert (len(rig.requests), rig.state, rig.results) == (1, State.WAITING, {})
    rig.weigh("2.0", "D")
    assert (rig.values(), len(rig.requests)) == (["2.0"], 2)


def test_the_print_key_works_on_an_instrument_that_ignores_requests():
    rig = Rig()
    rig.wait(20)
    rig.capture(mode=Mode.PRINT)
    rig.wait(3)
    rig.weigh("2.0")
    assert rig.values() == ["2.0"]


def test_printing_an_overload_fails_the_capture():
    rig = listening()
    rig.capture(mode=Mode.PRINT)
    rig.wait(0.1)
    rig.hear(b"S +\r\n")
    assert rig.cause() == Cause.OVERLOAD


@pytest.mark.parametrize("modes", [(Mode.PRINT, Mode.STABLE), (Mode.TIMED, Mode.PRINT)])
def test_the_later_of_a_print_and_another_capture_is_busy(modes):
    rig = listening()
    rig.capture("first", modes[0], duration=5)
    rig.capture("later", modes[1])
    assert (list(rig.results), rig.cause("later")) == (["later"], Cause.BUSY)


def test_a_timed_run_gives_the_exact_difference_and_the_time_between_its_frames():
    rig = listening()
    rig.capture(mode=Mode.TIMED, duration=3)
    rig.wait(0.5)
    rig.weigh("0.1000", "D", then=1.7)
    rig.capture("beside")
    rig.weigh("0.2000", then=1.7)
    rig.weigh("0.3000", "D")
    result = rig.results["c"]
    assert (rig.values(), result.difference, result.elapsed) == (["0.1000", "0.3000"], "0.2000", "3.400")
    assert [(p.done, p.difference) for p in rig.progress] == [(0, "0.0000"), (1.7, "0.1000")]
    assert rig.values("beside") == ["0.2000"]


def test_a_timed_run_survives_one_lost_request():
    rig = Rig()
    rig.capture(mode=Mode.TIMED, duration=3)
    rig.weigh("0.0")
    rig.weigh("1.0", then=2.7)
    rig.weigh("1.5", then=0.6)
    rig.weigh("2.0")
    assert rig.values() == ["1.0", "2.0"]


def test_a_timed_run_fails_after_a_silence():
    rig = listening()
    rig.capture(mode=Mode.TIMED, duration=60)
    rig.weigh("1.0", then=5.1)
    assert rig.cause() == Cause.SILENT


def test_a_timed_run_fails_if_the_pc_slept():
    rig = listening()
    rig.capture(mode=Mode.TIMED, duration=60)
    rig.weigh("1.0")
    rig.now += 100
    rig.weigh("2.0")
    assert rig.cause() == Cause.INTERRUPTED


def test_frames_that_waited_out_a_hold_up_are_neither_timed_nor_fresh():
    rig = listening()
    rig.capture("run", Mode.TIMED, duration=1)
    rig.weigh("1.0")
    rig.now += 2
    rig.capture()
    rig.weigh("1.5")
    rig.weigh("3.2")
    assert (rig.values("run"), rig.results["run"].elapsed, rig.values()) == (["1.0", "3.2"], "2.200", ["3.2"])


def test_an_answer_that_the_network_delayed_does_not_end_a_timed_run():
    rig = Rig()
    rig.capture(mode=Mode.TIMED, duration=1)
    rig.weigh("0.0")
    rig.weigh("0.1")
    rig.weigh("0.2", then=2)
    rig.weigh("0.3", then=0.02)
    rig.weigh("2.2")
    assert (rig.values(), rig.results["c"].elapsed) == (["0.1", "2.2"], "2.120")
