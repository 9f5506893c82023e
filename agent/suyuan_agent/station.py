"""One instrument at work: keeps its port open, and passes what it says to the live display and the captures."""

import asyncio
import logging
import math
from collections import deque
from collections.abc import Callable

from . import clock
from .cable import Cable
from .captures import Captures, Result
from .conversation import STEP_SECONDS, Conversation, Heard, longest_gap
from .drivers import Decoder
from .drivers.meaning import Notice
from .errors import reason
from .outbox import Outbox
from .ports import UsablePorts
from .protocol import (
    MAX_LIVE_PER_SECOND,
    MAX_RAW_LINES,
    Capture,
    Cause,
    Failure,
    Instrument,
    Live,
    State,
    Status,
    fit_text,
)

log = logging.getLogger(__name__)

_REOPEN_SECONDS = 1.0
_LINES_SECONDS = 1.0
_LIVE_BURST = 3


class Station:
    def __init__(
        self,
        instrument: Instrument,
        decoder: Decoder,
        ports: UsablePorts,
        outbox: Outbox,
        finish: Callable[[str, Result], None],
    ) -> None:
        self.instrument = instrument
        self.captures = Captures(decoder.channels, longest_gap(decoder), finish, outbox.post)
        self._decoder = decoder
        self._ports = ports
        self._outbox = outbox
        self._conversation: Conversation | None = None
        self._timer: asyncio.TimerHandle | None = None
        self._notice = self._absence() or Notice(State.WAITING, "The port is being opened.")
        self._lines: deque[str] = deque(maxlen=MAX_RAW_LINES)
        self._has_new_lines = False
        self._status_sent = -math.inf
        self._live: Live | None = None
        self._live_allowance = clock.Allowance(MAX_LIVE_PER_SECOND, _LIVE_BURST)

    async def run(self) -> None:
        self._step()
        try:
            while True:
                self._enter(self._absence() or await self._converse())
                await asyncio.sleep(_REOPEN_SECONDS)
        finally:
            if self._timer:
                self._timer.cancel()

    def capture(self, request: Capture) -> None:
        self.captures.add(request, clock.now())
        if self._conversation:
            self._conversation.hurry()
            self._step_within(0)

    def announce(self) -> None:
        """Tells a site that may have missed it how things stand."""
        self._send_status()
        if self._conversation and self._conversation.is_paused and self.captures.wait_for_print:
            self.captures.invite_print(clock.now(), again=True)

    def _absence(self) -> Notice | None:
        port = self.instrument.port
        if self._ports.forbids(port):
            return Notice(State.REFUSED, f"This PC does not allow the port; run there: suyuan-agent allow {port}")
        return None if self._ports.may_open(port) else Notice(State.UNPLUGGED, f"The PC has no port {port} now.")

    async def _converse(self) -> Notice:
        """Talks to the instrument for as long as it can, and says why that ended."""
        port, cable = self.instrument.port, Cable(self._receive)
        try:
            await cable.open(port, self.instrument.line)
            self._conversation = Conversation(self._decoder, cable.send, clock.now())
            while not cable.lost.done():
                await asyncio.wait([cable.lost], timeout=_REOPEN_SECONDS)
                if self._ports.forbids(port) and (refusal := self._absence()):
                    return refusal
            return Notice(State.UNPLUGGED, f"The port {port} was lost: {cable.lost.result()}.")
        except Exception as error:  # pyserial lets OSError, ValueError and termios.error through
            return Notice(State.UNPLUGGED, f"Cannot open {port}: {reason(error)}.")
        finally:
            self._conversation = None
            cable.close()

    def _receive(self, data: bytes) -> None:
        if conversation := self._conversation:
            heard = conversation.receive(data, clock.now())
            self._pass_on(conversation, heard)
            if heard:
                self._step_within(0)

    def _step(self) -> None:
        # Set first, so that a fault below cannot end the steps.
        self._timer = None
        self._step_within(STEP_SECONDS)
        now = clock.now()
        if conversation := self._conversation:
            self._pass_on(conversation, conversation.step(now, wait_for_print=self.captures.wait_for_print))
            if conversation.is_paused and self.captures.wait_for_print:
                self.captures.invite_print(now)
            self._step_within(conversation.next_step - now)
        if self._notice.state == State.REFUSED:
            self.captures.fail_all(Failure(Cause.REFUSED, fit_text(self._notice.detail)))
        self.captures.expire(now, self._state, fit_text(self._notice.detail))
        if self._has_new_lines and now - self._status_sent >= _LINES_SECONDS:
            self._send_status()

    def _step_within(self, seconds: float) -> None:
        loop = asyncio.get_running_loop()
        if self._timer is None or loop.time() + seconds < self._timer.when():
            if self._timer:
                self._timer.cancel()
            self._timer = loop.call_later(seconds, self._step)

    def _pass_on(self, conversation: Conversation, heard: list[Heard]) -> None:
        self.captures.note_hold_up(conversation.held_up)
        for frame in heard:
            self._lines.append(frame.line)
            self._has_new_lines = True
            if frame.sample.readings:
                self._live = Live(self.instrument.id, frame.sample.readings)
            self.captures.offer(frame.sample, frame.notice)
        self._enter(conversation.notice)
        if self._live and self._live_allowance.take():
            self._outbox.post(self._live)
            self._live = None

    @property
    def _state(self) -> State:
        return self._notice.state or State.WAITING

    def _enter(self, notice: Notice) -> None:
        if notice.state != State.OK:
            self._live = None
        if notice != self._notice:
            if notice.state != self._notice.state and notice.state in (State.UNPLUGGED, State.REFUSED, State.SILENT):
                log.warning("Instrument %s on %s: %s", self.instrument.id, self.instrument.port, notice.detail)
            self._notice = notice
            self._send_status()

    def _send_status(self) -> None:
        self._has_new_lines, self._status_sent = False, clock.now()
        self._outbox.post(Status(self.instrument.id, self._state, fit_text(self._notice.detail), tuple(self._lines)))
