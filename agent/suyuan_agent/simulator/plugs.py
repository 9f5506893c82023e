"""The simulator's end of the cable. Like a real line, it drops what nobody reads."""

import os
import select
import socket
import sys
from contextlib import suppress

from ..errors import AgentError, reason


class PtyPlug:
    port: str
    _near: int
    _far: int

    def __init__(self) -> None:
        if sys.platform == "win32":
            raise AgentError("Windows has no ptys; use a socket.")
        import tty

        # The far end stays open here too, so that the pty outlives each agent that opens it.
        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        self.port = os.ttyname(self._far)

    def wait(self, seconds: float) -> None:
        select.select([self._near], [], [], seconds)

    def read(self) -> bytes:
        try:
            return os.read(self._near, 4096)
        except BlockingIOError:
            return b""

    def write(self, data: bytes) -> None:
        with suppress(BlockingIOError):
            os.write(self._near, data)

    def close(self) -> None:
        os.close(self._near)
        os.close(self._far)


class SocketPlug:
    """Like a serial server, it serves one client: the newest."""

    def __init__(self, number: int) -> None:
        try:
            self._listener = socket.create_server(("127.0.0.1", number))
        except (OSError, OverflowError) as error:
            raise AgentError(f"Cannot listen on 127.0.0.1:{number}: {reason(error)}.") from None
        self._listener.setblocking(False)
        self._client: socket.socket | None = None
        self.port = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"

    def wait(self, seconds: float) -> None:
        select.select([end for end in (self._listener, self._client) if end], [], [], seconds)

    def read(self) -> bytes:
        with suppress(OSError):
            client, _ = self._listener.accept()
            self._hang_up()
            self._client = client
            client.setblocking(False)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        try:
            if self._client and (data := self._client.recv(4096)):
                return data
        except BlockingIOError:
            return b""
        except OSError:
            pass
        self._hang_up()
        return b""

    def write(self, data: bytes) -> None:
        if self._client:
            with suppress(OSError):
                self._client.send(data)

    def close(self) -> None:
        self._hang_up()
        self._listener.close()

    def _hang_up(self) -> None:
        if self._client:
            self._client.close()
            self._client = None
