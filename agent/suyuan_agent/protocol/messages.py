"""The messages between a site and a bench agent, and their limits."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from typing import Annotated

VERSION = 1
PAIR_PATH = "/agent/pair"
SOCKET_PATH = "/agent/socket"
CLOSE_REVOKED = 4401
CLOSE_UNSUPPORTED_VERSION = 4426

MAX_MESSAGE_BYTES = 256 * 1024
MAX_MESSAGES_PER_SECOND = 500
MAX_LIVE_PER_SECOND = 20
MAX_INSTRUMENTS = 16
MAX_PORTS = 128
MAX_OPEN_CAPTURES = 2000
MAX_READINGS = 100
MAX_RAW_LINES = 10
MAX_FRAME_BYTES = 400
MAX_UNIT_LENGTH = 16
MAX_TEXT_LENGTH = 300
MAX_SECONDS = 7 * 24 * 3600


class ProtocolError(ValueError):
    """A message breaks the protocol; the text is one plain sentence."""


@dataclass(frozen=True)
class Between:
    """The bounds of a number, or of the length of a text or a list."""

    low: int
    high: int


@dataclass(frozen=True)
class Shaped:
    """A regular expression that the whole of a text must match, and its name in an error."""

    pattern: str
    name: str


Identifier = Annotated[str, Shaped(r"[A-Za-z0-9_.:-]{1,64}", "an identifier")]
DecimalText = Annotated[str, Between(1, 64), Shaped(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?", "decimal text")]
Text = Annotated[str, Between(0, MAX_TEXT_LENGTH)]
RawText = Annotated[str, Between(0, 4 * MAX_FRAME_BYTES), Shaped(r"[ -~]*", "printable ASCII")]
Seconds = Annotated[float, Between(0, MAX_SECONDS)]
Amount = Annotated[float, Between(0, 10 * MAX_SECONDS)]
SequenceNumber = Annotated[int, Between(1, 2**53)]


class Mode(StrEnum):
    STABLE = "stable"
    PRINT = "print"
    MEAN = "mean"
    TIMED = "timed"


class State(StrEnum):
    """An instrument's state. Its last live value is current only while the state is `ok`."""

    OK = "ok"
    WAITING = "waiting"
    OVERLOAD = "overload"
    ERROR = "error"
    SILENT = "silent"
    GARBLED = "garbled"
    UNPLUGGED = "unplugged"
    REFUSED = "refused"


class Cause(StrEnum):
    """Why a capture failed."""

    CANCELLED = "cancelled"
    TIMEOUT = "timeout"
    UNSTABLE = "unstable"
    OVERLOAD = "overload"
    ERROR = "error"
    SILENT = "silent"
    GARBLED = "garbled"
    UNPLUGGED = "unplugged"
    REFUSED = "refused"
    BUSY = "busy"
    UNKNOWN_INSTRUMENT = "unknown_instrument"
    UNKNOWN_CHANNEL = "unknown_channel"
    UNIT_CHANGED = "unit_changed"
    RECONFIGURED = "reconfigured"
    INTERRUPTED = "interrupted"


@dataclass(frozen=True)
class LineSettings:
    baud: int = 9600
    data_bits: int = 8
    parity: Text = "N"
    stop_bits: int = 1
    handshake: Text = "none"


@dataclass(frozen=True)
class Instrument:
    """An instrument on a port. Options that are left out take their defaults."""

    id: Identifier
    port: Text
    driver: Text
    line: LineSettings = LineSettings()
    options: Annotated[Mapping[Identifier, Text], Between(0, 32)] = field(default_factory=dict)


@dataclass(frozen=True)
class Port:
    name: Text
    description: Text = ""


@dataclass(frozen=True)
class Reading:
    """One value as the instrument sent it; `unit` and `stable` are None where that is not known."""

    channel: Identifier
    value: DecimalText
    unit: Annotated[str, Between(1, MAX_UNIT_LENGTH)] | None
    stable: bool | None
    raw: RawText


@dataclass(frozen=True)
class Failure:
    cause: Cause
    detail: Text = ""


# From the site to the agent.


@dataclass(frozen=True)
class Configure:
    instruments: Annotated[tuple[Instrument, ...], Between(0, MAX_INSTRUMENTS)]

    def __post_init__(self) -> None:
        if len({instrument.id for instrument in self.instruments}) < len(self.instruments):
            raise ProtocolError("Two instruments have the same id.")


@dataclass(frozen=True)
class Capture:
    """A request for readings. The agent remembers its id for ever, so use a UUID.

    `count` and `interval` belong to a mean and `duration` to a timed run. `timeout` is the longest wait for each value.
    """

    id: Identifier
    instrument: Identifier
    mode: Mode = Mode.STABLE
    channel: Identifier | None = None
    count: Annotated[int, Between(1, MAX_READINGS)] = 1
    interval: Seconds = 0
    duration: Seconds = 0
    timeout: Seconds = 60

    def __post_init__(self) -> None:
        if self.mode == Mode.TIMED and self.duration <= 0:
            raise ProtocolError("A timed run needs a duration above zero.")


@dataclass(frozen=True)
class Cancel:
    capture: Identifier


@dataclass(frozen=True)
class Ack:
    """The site has stored the outcome with this one sequence number."""

    sequence: SequenceNumber


# From the agent to the site.


@dataclass(frozen=True)
class Hello:
    """The first message on each connection. `running` holds the ids of the captures still under way."""

    protocol: int
    agent: Text
    spool: Identifier
    ports: Annotated[tuple[Port, ...], Between(0, MAX_PORTS)] = ()
    running: Annotated[tuple[Identifier, ...], Between(0, MAX_OPEN_CAPTURES)] = ()


@dataclass(frozen=True)
class Ports:
    """The usable ports have changed since the hello."""

    ports: Annotated[tuple[Port, ...], Between(0, MAX_PORTS)]


@dataclass(frozen=True)
class Live:
    """The newest reading of each channel, the main one first."""

    instrument: Identifier
    readings: Annotated[tuple[Reading, ...], Between(1, 16)]


@dataclass(frozen=True)
class Status:
    instrument: Identifier
    state: State
    detail: Text = ""
    lines: Annotated[tuple[RawText, ...], Between(0, MAX_RAW_LINES)] = ()


@dataclass(frozen=True)
class Progress:
    """`done` of `total` seconds of a timed run, with the difference so far, or readings of any other capture."""

    capture: Identifier
    done: Amount
    total: Amount
    difference: DecimalText | None = None


@dataclass(frozen=True)
class Outcome:
    """The one result of a capture: its readings or its failure. `time` is by the PC's clock."""

    sequence: SequenceNumber
    capture: Identifier
    time: datetime
    readings: Annotated[tuple[Reading, ...], Between(0, MAX_READINGS)] = ()
    difference: DecimalText | None = None
    elapsed: DecimalText | None = None
    failure: Failure | None = None

    def __post_init__(self) -> None:
        if bool(self.readings) == (self.failure is not None):
            raise ProtocolError("An outcome holds either readings or a failure.")
        timed = (self.difference, self.elapsed)
        if timed != (None, None) and (None in timed or len(self.readings) != 2):
            raise ProtocolError("A timed run's outcome holds two readings, their difference and the elapsed time.")
        if self.elapsed is not None and float(self.elapsed) <= 0:
            raise ProtocolError("The elapsed time must be above zero.")


SiteMessage = Configure | Capture | Cancel | Ack
AgentMessage = Hello | Ports | Live | Status | Progress | Outcome
