"""A simulated instrument on its port, in a thread of its own."""

import sys
import threading
from collections.abc import Mapping
from typing import Self

from .instrument import SimulatedInstrument
from .plugs import PtyPlug, SocketPlug


class Simulator:
    """Plays from the moment it is made until `stop`, on a pty or on 127.0.0.1:`socket` (0 picks a free port).

    Raises SettingError for a wrong driver or option, and AgentError if there is no port to be had.
    """

    def __init__(self, driver: str, options: Mapping[str, str] | None = None, *, socket: int | None = None) -> None:
        self._instrument = SimulatedInstrument(driver, options or {}, self._write)
        self._plug = PtyPlug() if socket is None and sys.platform != "win32" else SocketPlug(socket or 0)
        self.port = self._plug.port
        self._lock = threading.Lock()
        self._stopped = False
        self._thread = threading.Thread(target=self._play, name=f"simulator {driver}", daemon=True)
        self._thread.start()

    def tell(self, *lines: str) -> None:
        """Does the lines, as `suyuan-agent simulate` reads them, in one step. Any thread may call it."""
        with self._lock:
            for line in lines:
                self._instrument.tell(line)

    def stop(self) -> None:
        """Takes the port away, as pulling out an adapter does."""
        with self._lock:
            self._stopped = True
        self._thread.join()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def _write(self, data: bytes) -> None:
        if not self._stopped:
            self._plug.write(data)

    def _play(self) -> None:
        try:
            while not self._stopped:
                with self._lock:
                    self._instrument.receive(self._plug.read())
                    seconds = self._instrument.step()
                self._plug.wait(seconds)
        finally:
            self._stopped = True
            self._plug.close()
