"""The instruments of a bench and their captures. It works on whether or not the site can be reached."""

import asyncio
import logging
from collections.abc import Callable, Iterable
from datetime import UTC, datetime

from . import __version__, protocol
from .captures import Result
from .drivers import Decoder
from .errors import reason
from .outbox import Outbox
from .ports import UsablePorts, device_of
from .protocol import Capture, Cause, Failure, Instrument, ProtocolError, SettingError, State, fit_text
from .spool import Spool, SpoolError
from .station import Station

log = logging.getLogger(__name__)

_CHORES_SECONDS = 1.0


class Bench:
    """`allowed_ports` is asked again and again, so that allowing a port needs no restart."""

    def __init__(self, spool: Spool, allowed_ports: Callable[[], Iterable[str]]) -> None:
        self.outbox = Outbox(spool)
        self._spool = spool
        self._allowed_ports = allowed_ports
        self._ports = UsablePorts()
        self._scan_problem = ""
        self._stations: dict[str, Station] = {}
        self._tasks: dict[Station, asyncio.Task[None]] = {}
        self._refusals: dict[str, str] = {}
        self._running: dict[str, Station] = {}
        self._unsaved: dict[str, tuple[Result, datetime]] = {}
        for capture in spool.unfinished_timed_runs():
            self._fail(capture, Cause.INTERRUPTED, "The agent stopped during the run.")

    async def scan_ports(self) -> None:
        before = self._ports.listed
        try:
            await asyncio.to_thread(lambda: self._ports.scan(self._allowed_ports()))
            self._scan_problem = ""
        except Exception as error:  # an adapter pulled out during the scan fails it in many ways
            if reason(error) != self._scan_problem:
                log.warning("The list of ports stays as it was: %s.", reason(error))
            self._scan_problem = reason(error)
        if self._ports.listed != before:
            self.outbox.post(protocol.Ports(self._ports.listed))

    async def do_chores(self) -> None:
        while True:
            await asyncio.sleep(_CHORES_SECONDS)
            self._save()
            self.outbox.resend_overdue()
            await self.scan_ports()

    async def close(self) -> None:
        for task in self._tasks.values():
            task.cancel()
        await asyncio.gather(*self._tasks.values(), return_exceptions=True)
        self._save()

    def greet(self) -> protocol.Hello:
        self.outbox.reset()
        running = (*self._unsaved, *self._running)[: protocol.MAX_OPEN_CAPTURES]
        return protocol.Hello(protocol.VERSION, __version__, self._spool.id, self._ports.listed, running)

    def obey(self, message: protocol.SiteMessage) -> None:
        match message:
            case protocol.Configure():
                self._configure(message.instruments)
            case Capture():
                self._capture(message)
            case protocol.Cancel():
                self._cancel(message.capture)
            case protocol.Ack():
                self.outbox.acknowledge(message.sequence)

    def _configure(self, instruments: tuple[Instrument, ...]) -> None:
        for station in list(self._stations.values()):
            if station.instrument not in instruments:
                del self._stations[station.instrument.id]
                self._tasks[station].cancel()
                station.captures.fail_all(Failure(Cause.RECONFIGURED, "The instrument was changed or removed."))
        self._refusals = {}
        for instrument in instruments:
            try:
                station = self._stations.get(instrument.id) or self._start(instrument)
                station.announce()
            except SettingError as error:
                self._refusals[instrument.id] = fit_text(str(error))
                self.outbox.post(protocol.Status(instrument.id, State.REFUSED, self._refusals[instrument.id]))

    def _start(self, instrument: Instrument) -> Station:
        protocol.check_settings(instrument.driver, instrument.line, instrument.options)
        for other in self._stations.values():
            if device_of(other.instrument.port) == device_of(instrument.port):
                raise SettingError("port", f"The port {instrument.port} is taken by another instrument.")
        decoder = Decoder(instrument.driver, instrument.options)
        station = self._stations[instrument.id] = Station(instrument, decoder, self._ports, self.outbox, self._finish)
        closing = [task for task in self._tasks.values() if task.cancelling()]
        self._tasks[station] = asyncio.create_task(_run_after(closing, station))
        self._tasks[station].add_done_callback(lambda _: self._tasks.pop(station))
        return station

    def _capture(self, request: Capture) -> None:
        if request.id in self._running or request.id in self._unsaved:
            return
        if sequence := self._spool.sequence_of(request.id):
            self.outbox.post_outcome(sequence, request.id)
        elif request.instrument in self._refusals:
            self._fail(request.id, Cause.REFUSED, self._refusals[request.instrument])
        elif request.instrument not in self._stations:
            self._fail(request.id, Cause.UNKNOWN_INSTRUMENT, f"The bench has no instrument {request.instrument}.")
        elif len(self._running) >= protocol.MAX_OPEN_CAPTURES:
            self._fail(request.id, Cause.BUSY, f"{protocol.MAX_OPEN_CAPTURES} captures are open already.")
        else:
            self._begin(request, self._stations[request.instrument])

    def _begin(self, request: Capture, station: Station) -> None:
        try:
            if request.mode == protocol.Mode.TIMED:
                self._spool.begin_timed_run(request.id)
        except SpoolError as error:
            self._fail(request.id, Cause.INTERRUPTED, str(error))
        else:
            self._running[request.id] = station
            station.capture(request)

    def _cancel(self, capture: str) -> None:
        failure = Failure(Cause.CANCELLED, "The site cancelled the capture.")
        if capture in self._running:
            self._running[capture].captures.fail(capture, failure)
        elif capture not in self._unsaved and not self._spool.sequence_of(capture):
            self._finish(capture, Result(failure=failure))

    def _fail(self, capture: str, cause: Cause, detail: str) -> None:
        self._finish(capture, Result(failure=Failure(cause, fit_text(detail))))

    def _finish(self, capture: str, result: Result) -> None:
        self._running.pop(capture, None)
        self._unsaved[capture] = result, datetime.now(UTC)
        if len(self._unsaved) == 1 and (error := self._save()):
            log.error("%s Readings wait in memory until it can be written.", error)

    def _save(self) -> SpoolError | None:
        """Outcomes that the disk will not take stay in memory, unsent, and are tried again."""
        for capture, (result, time) in list(self._unsaved.items()):
            try:
                try:
                    sequence = self._spool.sequence_of(capture) or self._spool.add(capture, result, time)
                except ProtocolError as error:
                    failure = Failure(Cause.INTERRUPTED, fit_text(f"The result cannot be sent: {error}"))
                    sequence = self._spool.add(capture, Result(failure=failure))
            except SpoolError as error:
                return error
            del self._unsaved[capture]
            self.outbox.post_outcome(sequence, capture)
        return None


async def _run_after(closing: list[asyncio.Task[None]], station: Station) -> None:
    """The port may still be held by the instrument that had it before."""
    if closing:
        await asyncio.wait(closing)
    await station.run()
