import pytest

from suyuan_agent import clock
from suyuan_agent.drivers import Decoder
from suyuan_agent.protocol import State
from suyuan_agent.simulator.dialects import DIALECTS
from suyuan_agent.simulator.instrument import SimulatedInstrument

FAULTS = [
    (driver, state)
    for driver, dialect in DIALECTS.items()
    for state, frame in ((State.OVERLOAD, dialect.overload), (State.ERROR, dialect.error or driver == "modbus-rtu"))
    if frame
]


class Played:
    def __init__(self, driver, *lines, **options):
        self.sent = []
        self.decoder = Decoder(driver, options)
        self.instrument = SimulatedInstrument(driver, options, self.sent.append)
        for line in lines:
            self.instrument.tell(line)

    def ask(self, request=None):
        self.sent.clear()
        for byte in self.decoder.request if request is None else request:
            self.instrument.receive(bytes([byte]))
        self.instrument.step()
        return b"".join(self.sent)

    def meaning(self):
        return self.decoder.decode(self.decoder.framer().feed(self.ask())[-1])


@pytest.fixture
def at(monkeypatch):
    def move(seconds):
        monkeypatch.setattr(clock, "now", lambda: seconds)

    move(0)
    return move


@pytest.mark.parametrize(
    ("driver", "lines", "frame"),
    [
        ("mt-sics", ["value 129.07", "unstable"], b"S D     129.07 g\r\n"),
        ("sartorius-sbi", ["value 5.4321", "unstable"], b"N     +   5.4321    \r\n"),
        ("and", ["value 1.234 kg"], b"ST,+0001.234 kg\r\n"),
        ("ohaus", ["value 12.73", "unstable"], b"       12.73 g    ?\r\n"),
        ("kern", ["value -29.186"], b"     -29.186 g  \r\n"),
        ("radwag", ["value 18.5 kg", "unstable"], b"SI ?       18.5 kg \r\n"),
        ("scpi", ["value -0.0306539"], b":SENS:PRES -0.0306539\n"),
        ("fluke-1620", ["value 25.576", "set humidity 29.30"], b"25.576,29.30\r\n"),
        ("modbus-rtu", ["value 123.456"], bytes.fromhex("01 03 04 42 F6 E9 79 80 0B")),
    ],
)
def test_a_simulator_answers_with_the_documented_frame(driver, lines, frame):
    assert Played(driver, *lines).ask() == frame


@pytest.mark.parametrize(("driver", "state"), FAULTS)
def test_a_played_fault_is_read_as_that_fault(driver, state):
    assert Played(driver, state.value).meaning().state == state


@pytest.mark.parametrize(
    ("driver", "options"),
    [
        ("modbus-rtu", {"address": "9", "table": "input", "type": "int32", "order": "CDAB", "decimals": "2"}),
        ("line", {"command": r"R\r", "terminator": "etx"}),
        ("tsi", {"fields": "FTP"}),
        ("fluke-1620", {"sensor": "both"}),
        ("additel", {"address": "3", "terminator": "crlf"}),
        ("scpi", {"query": "MEAS:VOLT? (@1)"}),
    ],
)
def test_a_simulator_follows_the_drivers_options(driver, options):
    assert Played(driver, "value -1.25", **options).meaning()[0].value == "-1.25"


def test_a_request_for_a_stable_value_is_answered_when_it_settles():
    balance = Played("mt-sics", "value 5.0", "unstable")
    assert balance.ask(b"S\r\n") == b""
    balance.instrument.tell("stable")
    assert balance.ask(b"") == b"S S        5.0 g\r\n"


def test_another_makers_command_is_refused_or_does_harm_as_on_the_real_balance():
    balance = Played("mt-sics", "value 5.00")
    assert balance.ask(b"Q\r\n") == b"ES\r\n"
    balance.ask(b"T\r\n")
    assert balance.meaning()[0].value == "0.00"


def test_a_balance_fills_at_its_rate(at):
    balance = Played("mt-sics", "value 10.000", "fill 0.005")
    at(3600)
    assert balance.ask() == b"S D     28.000 g\r\n"


def test_changing_loads_move_and_then_settle(at):
    balance, seen = Played("mt-sics", "value 0.00", "loads 10 50"), []
    for seconds in (0.5, 5, 8.5, 13, 21):
        at(seconds)
        (reading,) = balance.meaning()
        seen.append(reading.value if reading.stable else "moving")
    assert seen == ["moving", "10.00", "moving", "50.00", "10.00"]


def test_a_flow_wanders_within_its_spread(at):
    meter, values = Played("alicat", "value 500.0", "wander 2"), set()
    for seconds in range(60):
        at(seconds)
        values.add(float(meter.meaning()[0].value))
    assert len(values) > 10
    assert 498 <= min(values) < 500 < max(values) <= 502
