"""Keeps a bench connected to its site."""

import asyncio
import logging
import random
from collections.abc import Iterator

from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import ConnectionClosed, InvalidStatus, WebSocketException

from . import __version__, protocol
from .bench import Bench
from .errors import AgentError, reason
from .spool import SpoolError

log = logging.getLogger(__name__)

_FIRST_DELAY = 0.25
_LONGEST_DELAY = 10.0
_REVOKED = "The site no longer accepts this bench's token; get a new code there and run suyuan-agent pair again."
_UNSUPPORTED = f"The site does not speak version {protocol.VERSION} of the bench protocol; install the site's agent."


class _DirectConnect(connect):
    def process_redirect(self, exc: Exception) -> Exception:
        """A site must not be able to send the agent, and its token, to another host."""
        return exc


def delays() -> Iterator[float]:
    """They are spread a little, so that a laboratory's benches do not all come back at once."""
    delay = _FIRST_DELAY
    yield delay
    while True:
        delay = min(2 * delay, _LONGEST_DELAY)
        yield delay * random.uniform(0.75, 1)


class Connection:
    def __init__(self, url: str, token: str, bench: Bench) -> None:
        self._url = url
        self._token = token
        self._bench = bench
        self._delays = delays()
        self._last_problem = ""

    async def keep(self) -> None:
        """Runs until it is cancelled. Raises AgentError when trying again cannot help."""
        while True:
            try:
                await self._connect()
            except (OSError, EOFError, WebSocketException, SpoolError) as error:
                _raise_if_final(error)
                if reason(error) != self._last_problem:
                    log.warning("No connection to %s: %s. The agent keeps trying.", self._url, reason(error))
                self._last_problem = reason(error)
            await asyncio.sleep(next(self._delays))

    async def _connect(self) -> None:
        async with _DirectConnect(
            "ws" + self._url.removeprefix("http") + protocol.SOCKET_PATH,
            additional_headers={"Authorization": f"Bearer {self._token}"},
            user_agent_header=f"suyuan-agent/{__version__}",
            proxy=None,
            compression=None,
            max_size=protocol.MAX_MESSAGE_BYTES,
            ping_interval=10,
            close_timeout=2,
        ) as socket:
            await socket.send(protocol.encode(self._bench.greet()))
            try:
                async with asyncio.TaskGroup() as tasks:
                    tasks.create_task(self._bench.outbox.deliver(socket.send))
                    tasks.create_task(self._listen(socket))
            except ExceptionGroup as errors:
                raise errors.exceptions[0] from None

    async def _listen(self, socket: ClientConnection) -> None:
        is_first = True
        while True:
            text = await socket.recv()
            if is_first:
                log.info("Connected to %s.", self._url)
                self._delays, self._last_problem, is_first = delays(), "", False
            try:
                self._bench.obey(protocol.decode_from_site(text))
            except (protocol.ProtocolError, SpoolError) as error:
                log.warning("A message from the site was skipped: %s", error)
            # A burst of messages must not keep the ports from being read.
            await asyncio.sleep(0)


def _raise_if_final(error: Exception) -> None:
    code = error.rcvd.code if isinstance(error, ConnectionClosed) and error.rcvd else None
    if code == protocol.CLOSE_REVOKED or (isinstance(error, InvalidStatus) and error.response.status_code == 403):
        raise AgentError(_REVOKED) from None
    if code == protocol.CLOSE_UNSUPPORTED_VERSION:
        raise AgentError(_UNSUPPORTED) from None
