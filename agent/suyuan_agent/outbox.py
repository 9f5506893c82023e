"""What waits to go to the site. News replaces older news, so a slow network cannot make it grow."""

import asyncio
import logging
from collections import OrderedDict
from collections.abc import Awaitable, Callable

from . import clock
from .protocol import Live, Ports, Progress, ProtocolError, State, Status, encode
from .spool import Spool

log = logging.getLogger(__name__)

News = Live | Status | Progress | Ports

# Together they stay under 400 in any one second.
_PER_SECOND = 360
_BURST = 30
_RESEND_SECONDS = 10


class Outbox:
    def __init__(self, spool: Spool) -> None:
        self._spool = spool
        self._news: OrderedDict[tuple[type, str], News] = OrderedDict()
        self._outcomes: OrderedDict[int, None] = OrderedDict()
        self._awaiting_ack: dict[int, float] = {}
        self._filled = asyncio.Event()

    def reset(self) -> None:
        """Begins a connection: old news is dropped, and every unacknowledged outcome goes again."""
        self._news.clear()
        self._awaiting_ack.clear()
        self._outcomes = OrderedDict.fromkeys(self._spool.unacknowledged())

    def post(self, news: News) -> None:
        if isinstance(news, Status) and news.state != State.OK:
            self._news.pop((Live, news.instrument), None)
        subject = "" if isinstance(news, Ports) else news.capture if isinstance(news, Progress) else news.instrument
        self._news[type(news), subject] = news
        self._filled.set()

    def post_outcome(self, sequence: int, capture: str) -> None:
        self._news.pop((Progress, capture), None)
        self._outcomes[sequence] = None
        self._filled.set()

    def acknowledge(self, sequence: int) -> None:
        self._awaiting_ack.pop(sequence, None)
        self._outcomes.pop(sequence, None)
        self._spool.acknowledge(sequence)

    def resend_overdue(self) -> None:
        for sequence, sent in self._awaiting_ack.items():
            if clock.now() - sent >= _RESEND_SECONDS:
                self._outcomes[sequence] = None
                self._filled.set()

    async def deliver(self, send: Callable[[str], Awaitable[None]]) -> None:
        """Sends until cancelled. Outcomes and news take turns, so that neither can starve the other."""
        allowance = clock.Allowance(_PER_SECOND, _BURST)
        sent_outcome = False
        while True:
            while not (self._outcomes or self._news):
                self._filled.clear()
                await self._filled.wait()
            if not allowance.take():
                await asyncio.sleep(1 / _PER_SECOND)
                continue
            sent_outcome = bool(self._outcomes) and not (sent_outcome and self._news)
            try:
                await send(self._next_outcome() if sent_outcome else encode(self._news.popitem(last=False)[1]))
            except ProtocolError as error:
                log.error("A message was not sent: %s", error)

    def _next_outcome(self) -> str:
        sequence, _ = self._outcomes.popitem(last=False)
        self._awaiting_ack[sequence] = clock.now()
        return self._spool.message(sequence)
