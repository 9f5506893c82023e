"""Runs an agent: in the caller's event loop, or in a thread of its own."""

import asyncio
import logging
import threading
from collections.abc import Iterable
from contextlib import closing, suppress
from pathlib import Path
from typing import Self

from .bench import Bench
from .connection import Connection
from .errors import AgentError
from .home import load_config
from .pairing import is_token, site_address
from .ports import check_port_name
from .spool import Spool

__all__ = ["Agent", "AgentError"]

log = logging.getLogger(__name__)


class Agent:
    """The agent of the site at `url`, with its spool in `home`. It allows `ports` besides those that `home` lists."""

    def __init__(self, url: str, token: str, home: Path | str, ports: Iterable[str] = ()) -> None:
        self._url = site_address(url)
        if not is_token(token):
            raise AgentError("The bench's token is damaged; run suyuan-agent pair again.")
        self._token = token
        self._home = Path(home)
        self._ports = tuple(ports)
        self._allowed_ports()
        self._started = threading.Event()
        self._thread: threading.Thread | None = None
        self._task: asyncio.Task[None] | None = None
        self.error: Exception | None = None

    async def run(self) -> None:
        """Works until it is cancelled. Raises AgentError if the site shuts it out or the spool cannot be opened."""
        with closing(Spool(self._home)) as spool:
            bench = Bench(spool, self._allowed_ports)
            try:
                await bench.scan_ports()
                self._started.set()
                async with asyncio.TaskGroup() as tasks:
                    tasks.create_task(bench.do_chores())
                    tasks.create_task(Connection(self._url, self._token, bench).keep())
            except ExceptionGroup as errors:
                raise errors.exceptions[0] from None
            finally:
                await bench.close()

    def start(self) -> Self:
        """Runs in a thread until `stop`. The site need not be up yet. What ends it later is kept in `error`."""
        self._started.clear()
        self.error = None
        self._thread = threading.Thread(target=lambda: asyncio.run(self._keep_error()), name="agent", daemon=True)
        self._thread.start()
        self._started.wait()
        if self.error:
            raise self.error
        return self

    def stop(self) -> None:
        if self._thread and self._task:
            with suppress(RuntimeError):  # the loop has closed by itself
                self._task.get_loop().call_soon_threadsafe(self._task.cancel)
            self._thread.join()

    def __enter__(self) -> Self:
        return self.start()

    def __exit__(self, *_: object) -> None:
        self.stop()

    async def _keep_error(self) -> None:
        self._task = asyncio.current_task()
        try:
            with suppress(asyncio.CancelledError):
                await self.run()
        except Exception as error:
            self.error = error
            log.error("The agent stopped: %s", error)
        finally:
            self._started.set()

    def _allowed_ports(self) -> tuple[str, ...]:
        ports = self._ports + load_config(self._home).ports
        for port in ports:
            check_port_name(port)
        return ports
