"""A simulated instrument: what it does on its operator's lines and on a computer's commands. It has no port."""

import re
from collections.abc import Callable
from dataclasses import replace

from .. import clock
from ..drivers import Decoder, modbus_rtu
from ..drivers.meaning import Options, decimal_text, is_number
from ..errors import AgentError
from ..protocol import MAX_FRAME_BYTES
from ..protocol.options import command, command_bytes
from . import display
from .dialects import DIALECTS, modbus_exception

LINES = (
    "value NUMBER [UNIT], set CHANNEL NUMBER, stable, unstable, print, overload, error, silent, resume, "
    "stream PER_SECOND, fill PER_SECOND, loads NUMBER..., wander SPREAD, send TEXT"
)
_STREAM_SECONDS = 0.1
_IDLE_SECONDS = 0.04


class SimulatedInstrument:
    def __init__(self, driver: str, options: Options, send: Callable[[bytes], None]) -> None:
        decoder = Decoder(driver, options)
        self._driver = driver
        self._options = decoder.options
        self._request = decoder.request
        self._channels = decoder.channels
        self._dialect = DIALECTS[driver]
        if driver == "modbus-rtu":
            self._dialect = replace(self._dialect, error=modbus_exception(self._options, 4))
        self._send = send
        self._value, self._unit, self._stable = self._dialect.value, self._dialect.unit, True
        self._others = dict(self._dialect.others)
        self._motion: display.Motion | None = None
        self._motion_began = 0.0
        self._fault: str | None = None
        self._heard = b""
        self._owes_stable_value = False
        self._stream_seconds = _STREAM_SECONDS if not self._request else 0.0
        self._next_streamed = 0.0

    def tell(self, line: str) -> None:
        match line.split():
            case ["value", number, *unit] if len(unit) <= 1 and line.isascii():
                self._value, self._motion, self._fault = _decimal(number), None, None
                self._unit = unit[0] if unit else self._unit
            case ["set", channel, number] if channel in self._channels[1:]:
                self._others[channel] = _decimal(number)
            case ["stable" | "unstable" as word]:
                self._value, self._motion, self._stable = self._shown().value, None, word == "stable"
            case ["print"]:
                self._send_value()
            case ["overload" | "error" as word]:
                frame = self._dialect.overload if word == "overload" else self._dialect.error
                if frame is None:
                    raise AgentError(f"No {word} frame is known for {self._driver}; use send to play one.")
                self._fault = frame if self._driver == "modbus-rtu" else frame.format_map(self._options)
            case ["silent" | "resume" as word]:
                self._fault = "" if word == "silent" else None
            case ["stream", number]:
                rate = float(_decimal(number))
                self._stream_seconds, self._next_streamed = 1 / rate if rate > 0 else 0, 0
            case ["fill" | "wander" as word, number]:
                motion = display.fill if word == "fill" else display.wander
                self._move(motion(float(self._shown().value), float(_decimal(number))))
            case ["loads", *loads] if loads:
                self._move(display.change_loads(float(self._shown().value), [float(_decimal(n)) for n in loads]))
            case ["send", _, *_] if command("text").accepts(text := line.lstrip()[len("send ") :]):
                self._send(command_bytes(text))
            case _:
                raise AgentError(f"The simulator does not understand {line.strip()!r}; it takes {LINES}.")

    def receive(self, data: bytes) -> None:
        self._heard = (self._heard + data)[-MAX_FRAME_BYTES:]
        if self._driver == "modbus-rtu":
            self._receive_modbus()
        elif self._driver == "line":
            while self._request and self._request in self._heard:
                self._heard = self._heard.partition(self._request)[2]
                self._send_value()
        else:
            # Kern's commands are single letters with no terminator.
            *commands, self._heard = re.split(rb"(?<=[a-z])" if self._driver == "kern" else rb"[\r\n\0]", self._heard)
            for text in filter(None, commands):
                self._obey(text.decode("latin-1"))

    def step(self) -> float:
        """Sends what is due, and gives the seconds until something else may be."""
        if self._owes_stable_value and self._shown().stable:
            self._owes_stable_value = False
            self._send_value()
        if not self._stream_seconds:
            return _IDLE_SECONDS
        now = clock.now()
        if now >= self._next_streamed:
            is_behind = now - self._next_streamed > self._stream_seconds
            self._next_streamed = (now if is_behind else self._next_streamed) + self._stream_seconds
            self._send_value()
        return min(_IDLE_SECONDS, self._next_streamed - now)

    def _receive_modbus(self) -> None:
        size = len(self._request)
        while len(self._heard) >= size:
            request = self._heard[:size]
            is_sound = modbus_rtu.with_crc(request[:-2]) == request
            self._heard = self._heard[size if is_sound else 1 :]
            if request == self._request:
                self._send_value()
            elif is_sound and request[0] == self._request[0]:
                self._say(modbus_exception(self._options, 2))

    def _obey(self, text: str) -> None:
        def among(commands: tuple[str, ...]) -> bool:
            return any(text == known.format_map(self._options) for known in commands)

        if among(self._dialect.now):
            self._say(self._dialect.before_answer)
            self._send_value()
        elif among(self._dialect.settled):
            self._owes_stable_value = True
        elif among(self._dialect.stream + self._dialect.stop):
            self._stream_seconds = _STREAM_SECONDS if among(self._dialect.stream) else 0
        elif among(self._dialect.zero):
            self._value, self._motion = display.like(0, self._value), None
        else:
            self._say(self._dialect.refusal)

    def _move(self, motion: display.Motion) -> None:
        self._motion, self._motion_began, self._fault = motion, clock.now(), None

    def _shown(self) -> display.Display:
        value, stable = self._value, self._stable
        if self._motion:
            number, stable = self._motion(clock.now() - self._motion_began)
            value = display.like(number, self._value)
        return display.Display(value, self._unit, stable, self._others | {self._channels[0]: value})

    def _send_value(self) -> None:
        self._say(self._dialect.frame(self._shown(), self._options) if self._fault is None else self._fault)

    def _say(self, text: str) -> None:
        if text and self._fault != "":
            self._send(text.encode("latin-1"))


def _decimal(text: str) -> str:
    if not is_number(text) or len(text) > 20:
        raise AgentError(f"{text!r} is not a decimal number of at most 20 characters.")
    return decimal_text(text)
