"""Which ports a site may choose: the PC's serial ports, and those that the agent's own configuration lists."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from urllib.parse import urlsplit

from serial.tools.list_ports import comports

from .errors import AgentError
from .protocol import MAX_PORTS, MAX_TEXT_LENGTH, Port, fit_text

_SERIAL_NAME = re.compile(r"COM[0-9]+|/dev/(tty[A-Z][A-Za-z0-9]*[0-9]|cu\.[^/]+|serial/by-(id|path)/[^/]+)")
_LINKS = Path("/dev/serial")


def socket_address(name: str) -> tuple[str, int] | None:
    """The host and port of a socket:// address, or None for any other name."""
    try:
        parts = urlsplit(name)
        if parts.hostname and parts.port and re.fullmatch(r"socket://[^/?#@\s]+", name):
            return parts.hostname, parts.port
    except ValueError:
        pass
    return None


def check_port_name(name: str) -> None:
    is_device = name.startswith("/") or re.fullmatch(r"[A-Za-z]+[0-9]+", name)
    if not (socket_address(name) or is_device) or not name.isprintable() or len(name) > MAX_TEXT_LENGTH:
        raise AgentError(f"{name!r} is not a port; give socket://HOST:PORT, a device's full path or a name like COM3.")


def device_of(name: str) -> str:
    """What two names of the same port have in common."""
    return os.path.realpath(name) if name.startswith("/") else name


class UsablePorts:
    def __init__(self) -> None:
        self.listed: tuple[Port, ...] = ()
        self._names: frozenset[str] = frozenset()

    def scan(self, allowed: Iterable[str]) -> None:
        """Blocks while the system is asked. It opens no port."""
        found = sorted(comports())
        ports = {name: Port(name, "allowed on this PC") for name in allowed}
        for port in found:
            name = lasting_name(port.device, has_serial_number=bool(port.serial_number))
            details = ("" if name == port.device else port.device, port.description.removeprefix("n/a"))
            ports[name] = Port(fit_text(name), fit_text(" ".join(filter(None, details))))
        self._names = frozenset(ports) | {port.device for port in found}
        self.listed = tuple(ports.values())[:MAX_PORTS]

    def may_open(self, name: str) -> bool:
        return name in self._names

    def forbids(self, name: str) -> bool:
        """A name that could be a serial adapter's is not forbidden, only absent until the system lists it."""
        return name not in self._names and not _SERIAL_NAME.fullmatch(name)


def lasting_name(device: str, *, has_serial_number: bool, links: Path = _LINKS) -> str:
    """Linux numbers adapters as they appear, so ttyUSB0 may be another instrument tomorrow. Its links last."""
    folder = links / ("by-id" if has_serial_number else "by-path")
    return next((str(link) for link in sorted(folder.glob("*")) if device_of(str(link)) == device), device)
