"""An open port: a serial device, or a TCP connection to a serial server."""

import asyncio
import re
import socket
import sys
from collections.abc import Callable
from contextlib import suppress

import serial
import serial_asyncio  # type: ignore[import-untyped]

from .errors import reason
from .ports import device_of, socket_address
from .protocol import LineSettings

_CONNECT_SECONDS = 5
_KEEPALIVE = {"TCP_KEEPIDLE": 10, "TCP_KEEPALIVE": 10, "TCP_KEEPINTVL": 5, "TCP_KEEPCNT": 3, "TCP_USER_TIMEOUT": 25000}


class Cable(asyncio.Protocol):
    """`lost` gets the reason once the port is gone."""

    _transport: asyncio.Transport

    def __init__(self, receive: Callable[[bytes], None]) -> None:
        self._receive = receive
        self.lost: asyncio.Future[str] = asyncio.get_running_loop().create_future()

    async def open(self, name: str, line: LineSettings) -> None:
        loop = asyncio.get_running_loop()
        if address := socket_address(name):
            # pyserial's own socket:// blocks while it connects and closes, and asyncio does the same job.
            async with asyncio.timeout(_CONNECT_SECONDS):
                self._transport, _ = await loop.create_connection(lambda: self, *address)
            _keep_alive(self._transport.get_extra_info("socket"))
        else:
            device = await asyncio.to_thread(_open_device, name, line)
            self._transport = serial_asyncio.SerialTransport(loop, self, device)
            _mark_parity_errors(device)

    def send(self, data: bytes) -> None:
        # A handshake can hold the line for hours, and requests must not pile up behind it.
        if not self._transport.is_closing() and not self._transport.get_write_buffer_size():
            self._transport.write(data)

    def close(self) -> None:
        if not hasattr(self, "_transport") or self._transport.is_closing():
            return
        if device := self._transport.get_extra_info("serial"):
            # Closing would wait for unsent bytes. On a device that is gone, each system fails in its own way.
            with suppress(Exception):
                device.reset_output_buffer()
        self._transport.abort()

    def data_received(self, data: bytes) -> None:
        self._receive(data)

    def connection_lost(self, exc: Exception | None) -> None:
        if not self.lost.done():
            self.lost.set_result(reason(exc) if exc else "the other end closed it")


def _open_device(name: str, line: LineSettings) -> serial.Serial:
    if re.fullmatch(r"/dev/(pts/|ttys)[0-9]+", device_of(name)):
        # A pty has no line, and refuses settings such as 7E1.
        line = LineSettings()
    return serial.Serial(
        name,
        baudrate=line.baud,
        bytesize=line.data_bits,
        parity=line.parity,
        stopbits=line.stop_bits,
        rtscts=line.handshake == "rtscts",
        xonxoff=line.handshake == "xonxoff",
        timeout=0,
        write_timeout=0,
        exclusive=True,
    )


def _mark_parity_errors(device: serial.Serial) -> None:
    """pyserial turns the parity check off. With it on, a damaged byte arrives as NUL and not as another digit."""
    if sys.platform != "win32" and device.parity != serial.PARITY_NONE:
        import termios

        settings = termios.tcgetattr(device.fileno())
        settings[0] = (settings[0] | termios.INPCK) & ~termios.IGNPAR
        termios.tcsetattr(device.fileno(), termios.TCSANOW, settings)


def _keep_alive(connection: socket.socket) -> None:
    """A serial server that loses power never closes its end."""
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    for name, value in _KEEPALIVE.items():
        with suppress(AttributeError, OSError):
            connection.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)
