"""The web server, from taking its port to the signal that stops it."""

import errno
import signal
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn

from suyuan.cli import Failure
from suyuan_agent.protocol.messages import MAX_MESSAGE_BYTES

GRACE_SECONDS = 10


def take_port(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise Failure(f"Port {port} is taken by another program; stop it, or choose another with --port") from None
        raise Failure(f"Cannot listen on {host}, port {port}: {error.strerror}") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each small answer waits 40 ms for an ACK
    return listener


def address_of(host: str, port: int) -> str:
    """Where a browser on this computer finds the site."""
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


class Server:
    """uvicorn in a thread, which leaves the main one to the command."""

    def __init__(self, listener: socket.socket) -> None:
        from suyuan.asgi import application

        self._uvicorn = uvicorn.Server(
            uvicorn.Config(
                application,
                lifespan="off",
                log_config=None,
                access_log=False,  # addresses can hold secrets
                server_header=False,
                ws_max_size=MAX_MESSAGE_BYTES,
                ws_per_message_deflate=False,
                timeout_keep_alive=75,  # longer than a proxy keeps a connection, or a request could meet a closing one
                timeout_graceful_shutdown=GRACE_SECONDS,
            )
        )
        self._thread = threading.Thread(target=self._uvicorn.run, args=([listener],), name="server", daemon=True)

    def __enter__(self) -> "Server":
        self._thread.start()
        while not self._uvicorn.started:
            self._require_alive()
            time.sleep(0.01)
        return self

    def __exit__(self, *_: object) -> None:
        self._uvicorn.should_exit = True
        self._thread.join()

    def wait(self) -> None:
        while True:
            time.sleep(0.5)
            self._require_alive()

    def _require_alive(self) -> None:
        if not self._thread.is_alive():
            raise Failure("The web server stopped; the lines above say why")


@contextmanager
def until_stopped() -> Iterator[None]:
    """Ctrl-C and SIGTERM both end the block in good order."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    try:
        yield
    except KeyboardInterrupt:
        print("Stopped.")
