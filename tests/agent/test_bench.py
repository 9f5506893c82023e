"""An agent between simulators and a played site, over real ptys and sockets."""

import asyncio
import os
import socket
import termios
import time
from datetime import UTC, datetime
from decimal import Decimal
from itertools import islice

import pytest
import serial
import time_machine

from suyuan_agent import cable, cli, outbox
from suyuan_agent.agent import Agent
from suyuan_agent.connection import delays
from suyuan_agent.ports import lasting_name
from suyuan_agent.protocol import (
    CATALOGUE,
    MAX_INSTRUMENTS,
    MAX_LIVE_PER_SECOND,
    Cancel,
    Cause,
    Hello,
    Instrument,
    Live,
    Mode,
    Outcome,
    Ports,
    Progress,
    State,
    Status,
)
from tests.agent.played_site import TOKEN


@pytest.mark.parametrize(("drivers", "number"), [(slice(MAX_INSTRUMENTS), None), (slice(-MAX_INSTRUMENTS, None), 0)])
def test_every_driver_captures_from_its_simulator_with_its_default_line_settings(site, home, simulate, drivers, number):
    simulators = {key: simulate(key, socket=number) for key in list(CATALOGUE)[drivers]}
    for simulator in simulators.values():
        simulator.tell("value -12.75")
    site.configure(*(Instrument(key, s.port, key, CATALOGUE[key].line) for key, s in simulators.items()))
    requests = [site.capture(instrument=key) for key in simulators]
    with Agent(site.url, TOKEN, home, [simulator.port for simulator in simulators.values()]):
        captured = {r.instrument: [(x.channel, x.value) for x in site.outcome(r).readings] for r in requests}
    assert captured == {key: [(CATALOGUE[key].channels[0], "-12.75")] for key in simulators}


def test_a_moving_value_is_shown_and_only_the_settled_one_is_captured(site, simulate, connect):
    balance = simulate("mt-sics")
    balance.tell("value 99.87", "unstable")
    connect(balance.port)
    request = site.capture()
    site.first(Live)
    assert [(r.value, r.stable) for r in site.next(Live).readings] == [("99.87", False)]
    balance.tell("value 100.00", "stable")
    (reading,) = site.outcome(request).readings
    assert (reading.value, reading.unit, reading.stable, reading.raw) == ("100.00", "g", True, r"S S     100.00 g\r\n")


def test_each_press_of_the_print_key_fills_one_capture(site, simulate, connect):
    balance = simulate("sartorius-sbi")
    connect(balance.port, "sartorius-sbi")
    site.reach(State.OK)
    requests = [site.capture(Mode.PRINT), site.capture(Mode.PRINT)]
    for request, value in zip(requests, ("1.0001", "2.0002"), strict=True):
        site.first(Progress, capture=request.id)
        balance.tell(f"value {value}", "print")
        assert site.outcome(request).readings[0].value == value


def test_a_timed_run_goes_on_while_the_site_is_down_and_the_date_is_changed(site, simulate, connect):
    balance = simulate("mt-sics")
    balance.tell("value 10.0000", "fill 2")
    connect(balance.port)
    began = time.monotonic()
    request = site.capture(Mode.TIMED, duration=1)
    site.first(Progress)
    site.stop()
    with time_machine.travel(datetime(2001, 1, 1, tzinfo=UTC)):
        site.start()
        outcome = site.outcome(request)
    start, end = (Decimal(reading.value) for reading in outcome.readings)
    assert Decimal(outcome.difference) == end - start > 0
    assert 1 <= float(outcome.elapsed) <= time.monotonic() - began


def test_a_capture_waits_for_an_unplugged_adapter_to_come_back(site, simulate, connect, tmp_path):
    adapter, before, after = tmp_path / "adapter", simulate("mt-sics"), simulate("mt-sics")
    adapter.symlink_to(before.port)
    connect(str(adapter))
    site.reach(State.OK)
    adapter.unlink()
    before.stop()
    site.reach(State.UNPLUGGED)
    assert site.outcome(site.capture(timeout=0.1)).failure.cause == Cause.UNPLUGGED
    request = site.capture()
    after.tell("value 7.5")
    adapter.symlink_to(after.port)
    assert site.outcome(request).readings[0].value == "7.5"


def test_a_serial_server_that_restarts_is_connected_again(site, simulate, connect):
    server = simulate("alicat", socket=0)
    connect(server.port, "alicat")
    site.reach(State.OK)
    server.stop()
    site.reach(State.UNPLUGGED)
    simulate("alicat", socket=int(server.port.rpartition(":")[2])).tell("value 3.25")
    assert site.outcome(site.capture()).readings[0].value == "3.25"


def test_the_last_value_of_a_silent_instrument_cannot_be_captured(site, simulate, connect):
    balance = simulate("mt-sics")
    connect(balance.port, silent_seconds="0.5")
    site.first(Live)
    balance.tell("silent")
    site.reach(State.SILENT)
    assert site.outcome(site.capture(timeout=0.1)).failure.cause == Cause.SILENT
    balance.tell("resume", "value 5.0")
    assert site.outcome(site.capture()).readings[0].value == "5.0"


def test_the_wrong_driver_shows_as_garbled_with_the_raw_lines(site, simulate, connect):
    balance = simulate("and")
    balance.tell("stream 20")
    connect(balance.port, poll_seconds="0")
    assert site.reach(State.GARBLED).lines[-1] == r"ST,+0000.000  g\r\n"
    assert site.received(Live) == []


def test_a_fast_stream_is_thinned_and_its_last_value_is_shown(site, simulate, connect):
    balance = simulate("mt-sics")
    began = time.monotonic()
    balance.tell("stream 500")
    connect(balance.port, poll_seconds="0")
    site.until(lambda: len(site.received(Live)) >= 15)
    assert len(site.received(Live)) <= 3 + MAX_LIVE_PER_SECOND * (time.monotonic() - began)
    balance.tell("stream 0", "value 8.8", "print")
    site.until(lambda: site.received(Live)[-1].readings[0].value == "8.8")


def test_a_site_cannot_make_the_agent_reach_an_address_until_the_pc_allows_it(site, home, connect):
    with socket.create_server(("127.0.0.1", 0)) as server:
        port = f"socket://127.0.0.1:{server.getsockname()[1]}"
        connect(port, allowed=False)
        assert f"suyuan-agent allow {port}" in site.reach(State.REFUSED).detail
        assert site.outcome(site.capture()).failure.cause == Cause.REFUSED
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
        assert cli.main(["allow", port, "--home", str(home)]) == 0
        assert port in [listed.name for listed in site.first(Ports).ports]
        server.settimeout(30)
        with server.accept()[0] as client:
            assert client.recv(4) == b"SI\r\n"
            assert cli.main(["allow", "--remove", port, "--home", str(home)]) == 0
            site.reach(State.REFUSED)


def test_a_pty_that_the_pc_has_not_allowed_is_refused(site, simulate, connect):
    connect(simulate("mt-sics").port, allowed=False)
    assert site.outcome(site.capture()).failure.cause == Cause.REFUSED


def test_wrong_settings_refuse_one_instrument_and_leave_the_others(site, simulate, connect):
    port = simulate("mt-sics").port
    connect(port)
    twin, odd = Instrument("twin", port, "and"), Instrument("odd", port, "alicat", options={"address": "7"})
    site.configure(*site.instruments, twin, odd)
    assert "taken by another instrument" in site.reach(State.REFUSED, "twin").detail
    assert site.reach(State.REFUSED, "odd").detail == "The option address must be one capital letter."
    assert site.outcome(site.capture(instrument="odd")).failure.cause == Cause.REFUSED
    assert site.outcome(site.capture(instrument="none")).failure.cause == Cause.UNKNOWN_INSTRUMENT
    assert site.outcome(site.capture()).readings


def test_only_a_changed_instrument_loses_its_captures(site, simulate, connect):
    balance = simulate("mt-sics")
    connect(balance.port)
    kept = site.capture(Mode.PRINT)
    site.first(Progress)
    seen = len(site.messages)
    site.configure(*site.instruments)
    site.first(Progress, seen)
    balance.tell("print")
    assert site.outcome(kept).readings
    lost = site.capture(Mode.PRINT)
    site.configure(Instrument("1", balance.port, "mt-sics", options={"poll_seconds": "0.05"}))
    assert site.outcome(lost).failure.cause == Cause.RECONFIGURED
    assert site.outcome(site.capture()).readings
    assert site.received(Status, state=State.UNPLUGGED) == []


def test_a_running_capture_is_named_in_the_hello_and_can_be_cancelled(site, simulate, connect):
    connect(simulate("mt-sics").port)
    request = site.capture(Mode.TIMED, duration=3600)
    site.first(Progress)
    seen = len(site.messages)
    site.socket.close(1012)
    assert site.first(Hello, seen).running == (request.id,)
    site.send(Cancel(request.id))
    assert site.outcome(request).failure.cause == Cause.CANCELLED


def test_a_capture_asked_again_gives_its_old_outcome(site, simulate, connect):
    balance = simulate("mt-sics")
    connect(balance.port)
    request = site.capture()
    outcome = site.outcome(request)
    balance.tell("value 55.5")
    seen = len(site.messages)
    site.send(Cancel(request.id))
    site.send(request)
    assert site.first(Outcome, seen) == outcome


def test_an_outcome_is_sent_again_until_it_is_acknowledged(site, simulate, connect, monkeypatch):
    monkeypatch.setattr(outbox, "_RESEND_SECONDS", 0.1)
    site.acknowledges = False
    connect(simulate("mt-sics").port)
    outcome = site.outcome(site.capture())
    assert site.next(Outcome) == outcome


def test_a_message_that_makes_no_sense_is_skipped(site, simulate, connect):
    connect(simulate("mt-sics").port)
    for text in ("{", '{"type": "reboot"}', '{"type": "ack", "sequence": 999}', b"\0"):
        site.socket.send(text)
    assert site.outcome(site.capture()).sequence == 1
    assert len(site.received(Hello)) == 1


def test_a_redirect_is_not_followed(site, home):
    attempts = []

    def redirect_once(connection):
        site.answer_handshake = None
        response = connection.respond(302, "")
        response.headers["Location"] = f"ws://127.0.0.1:{elsewhere.getsockname()[1]}/"
        attempts.append(response)
        return response

    site.answer_handshake = redirect_once
    with socket.create_server(("127.0.0.1", 0)) as elsewhere, Agent(site.url, TOKEN, home):
        site.first(Hello)
        elsewhere.setblocking(False)
        with pytest.raises(BlockingIOError):
            elsewhere.accept()
    assert len(attempts) == 1


def test_an_agent_runs_in_its_callers_event_loop_until_it_is_cancelled(site, home):
    async def run_briefly():
        task = asyncio.create_task(Agent(site.url, TOKEN, home).run())
        await asyncio.to_thread(site.first, Hello)
        task.cancel()
        await asyncio.wait([task])
        return task.cancelled(), len(asyncio.all_tasks())

    assert asyncio.run(run_briefly()) == (True, 1)


def test_the_delay_between_attempts_grows_to_ten_seconds():
    first, *later = islice(delays(), 12)
    assert first == 0.25
    assert later[:5] == sorted(later[:5])
    assert all(7.5 <= delay <= 10 for delay in later[5:])


def test_an_adapter_is_named_by_the_link_that_outlasts_its_number(tmp_path):
    device = tmp_path / "ttyUSB0"
    for link in (tmp_path / "by-id/usb-FTDI_A1", tmp_path / "by-path/usb-0:2"):
        link.parent.mkdir()
        link.symlink_to(device)
    assert lasting_name(str(device), has_serial_number=True, links=tmp_path).endswith("by-id/usb-FTDI_A1")
    assert lasting_name(str(device), has_serial_number=False, links=tmp_path).endswith("by-path/usb-0:2")
    assert lasting_name("COM3", has_serial_number=True, links=tmp_path) == "COM3"


def test_parity_is_checked_on_a_line_that_has_it(cleanup):
    near, far = os.openpty()
    cleanup.callback(os.close, near)
    cleanup.callback(os.close, far)
    with serial.Serial(os.ttyname(far)) as device:
        # A pty refuses parity itself, but keeps the flag that checks it.
        device._parity = serial.PARITY_EVEN
        cable._mark_parity_errors(device)
        assert termios.tcgetattr(far)[0] & termios.INPCK
