"""The two kinds of websocket: a bench's agent, and a page that watches benches."""

import asyncio
import json
import logging
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any

from channels.db import database_sync_to_async
from channels.generic.websocket import AsyncWebsocketConsumer
from channels.layers import get_channel_layer
from django.conf import settings
from django.db import Error as DatabaseError
from django.http import parse_cookie
from django.utils import timezone

from instruments import captures, pairing
from instruments.models import Bench, BenchInstrument
from instruments.models.benches import HEARTBEAT_SECONDS
from lab import sessions
from lab.models import User
from suyuan_agent import protocol

logger = logging.getLogger(__name__)

CLOSE_POLICY, CLOSE_TRY_AGAIN, CLOSE_REPLACED = 4008, 4013, 4409
BURST_SECONDS = 10  # a stalled network delivers this much of an agent's allowance at once


class Socket(AsyncWebsocketConsumer):  # type: ignore[misc]
    """Checks again at every heartbeat that its other end may still be here."""

    _accepted = _closed = False

    async def __call__(self, scope: Any, receive: Callable[[], Awaitable[Any]], send: Any) -> None:
        """Channels' own loop makes tasks and visits a thread for every live value, at several times the cost."""
        self.scope, self.base_send, self.channel_layer = scope, send, get_channel_layer()
        self.channel_name = await self.channel_layer.new_channel()
        await self.dispatch(await receive())
        beside = [asyncio.create_task(self._keep(work)) for work in (self._pass_on, self._beat)]
        try:
            while (message := await receive())["type"] != "websocket.disconnect":
                await self.dispatch(message)
        finally:
            self._closed = True
            await asyncio.sleep(0)  # the layer on Redis lets go of a channel only when a waiting receive is cancelled
            for task in beside:
                task.cancel()
            await asyncio.wait(beside)
            await self.leave()

    async def _keep(self, work: Callable[[], Awaitable[None]]) -> None:
        try:
            while True:
                await work()
        except Exception as error:  # whatever it is, a socket must not stay open unchecked or deaf
            await self.give_up_for_now(error)

    async def _pass_on(self) -> None:
        await self.dispatch(await self.channel_layer.receive(self.channel_name))

    async def _beat(self) -> None:
        await asyncio.sleep(HEARTBEAT_SECONDS)
        for group in self.groups:  # a membership lapses after a day
            await self.channel_layer.group_add(group, self.channel_name)
        await self.dispatch({"type": "heartbeat"})

    async def dispatch(self, message: dict[str, Any]) -> None:
        try:
            if not self._closed:
                await getattr(self, message["type"].replace(".", "_"))(message)
        except DatabaseError as error:
            await self.give_up_for_now(error)

    async def give_up_for_now(self, error: Exception) -> None:
        logger.warning("A socket was closed for now: %s: %s", type(error).__name__, error)
        if not self._accepted:  # closing it unaccepted would be a 403, which stops an agent for good
            await self.accept()
        await self.close(CLOSE_TRY_AGAIN)

    async def accept(self) -> None:
        self._accepted = True
        await super().accept()

    async def send(self, text: str) -> None:
        if not self._closed:
            with suppress(OSError):  # the other end has gone; its disconnect is next in line
                await super().send(text)

    async def close(self, code: int | None = None, reason: str | None = None) -> None:
        if not self._closed:
            self._closed = True
            with suppress(OSError):
                await super().close(code, reason)

    def header(self, name: bytes) -> str:
        return str(dict(self.scope["headers"]).get(name, b"").decode("latin-1"))

    async def begin(self, *groups: str) -> None:
        self.groups = list(groups)
        for group in groups:
            await self.channel_layer.group_add(group, self.channel_name)
        await self.accept()

    async def leave(self) -> None:
        for group in self.groups:
            await self.channel_layer.group_discard(group, self.channel_name)


class AgentSocket(Socket):
    bench: Bench | None = None
    spool = ""

    async def connect(self) -> None:
        self.token = self.header(b"authorization").removeprefix("Bearer ")
        self.bench = None if self.header(b"origin") else await database_sync_to_async(pairing.bench_of)(self.token)
        if not self.bench:
            await self.close()
            return
        self.bench_id, self.allowance, self.counted_at = self.bench.pk, 0.0, 0.0
        self.states: dict[str, str] = {}
        self.asked: set[str] = set()
        self.updating = asyncio.Lock()  # or an older configuration could follow a newer one
        self.configured: protocol.Configure | None = None
        await self.begin(f"agent.{self.bench_id}")

    async def leave(self) -> None:
        mine = Bench.objects.filter(connection=self.channel_name)
        with suppress(DatabaseError):  # it counts as gone anyway once its heartbeats stop
            if self.spool and await database_sync_to_async(mine.update)(connection=""):
                await self.show({"type": "offline", "bench": self.bench_id})
        await super().leave()

    async def show(self, news: dict[str, Any]) -> None:
        await self.channel_layer.group_send(f"bench.{self.bench_id}", {"type": "page.tell", "text": json.dumps(news)})

    async def tell(self, message: protocol.SiteMessage) -> None:
        await self.send(protocol.encode(message))

    def within_rate(self) -> bool:
        now, rate = time.monotonic(), protocol.MAX_MESSAGES_PER_SECOND
        self.allowance = min(rate * BURST_SECONDS, self.allowance + rate * (now - self.counted_at)) - 1
        self.counted_at = now
        return self.allowance >= 0

    async def receive(self, text_data: str | None = None, bytes_data: bytes | None = None) -> None:
        try:
            if not self.within_rate():
                raise protocol.ProtocolError("Too many messages.")
            message = protocol.decode_from_agent(text_data or b"")
            if isinstance(message, protocol.Hello) == bool(self.spool):
                raise protocol.ProtocolError("The first message, and no other, must be hello.")
        except protocol.ProtocolError as error:
            await self.close(CLOSE_POLICY, str(error)[:120])
            return
        await getattr(self, f"on_{type(message).__name__.lower()}")(message)

    async def on_hello(self, hello: protocol.Hello) -> None:
        if hello.protocol != protocol.VERSION:
            await self.close(protocol.CLOSE_UNSUPPORTED_VERSION)
            return
        await self.note(
            agent_version=hello.agent, ports=[vars(port) for port in hello.ports], connection=self.channel_name
        )
        self.spool, self.asked = hello.spool, set(hello.running)
        async with self.updating:
            waiting = await self.bring_up_to_date()
        for unwanted in set(hello.running) - waiting:
            await self.tell(protocol.Cancel(unwanted))
        await self.show({"type": "online", "bench": self.bench_id})

    async def note(self, **facts: object) -> None:
        await database_sync_to_async(Bench.objects.filter(pk=self.bench_id).update)(heard_at=timezone.now(), **facts)

    async def bring_up_to_date(self) -> set[str]:
        """Sends whatever a lost broadcast may have kept from the agent. Returns the ids of the open captures."""
        configuration = await database_sync_to_async(captures.configuration)(self.bench_id)
        if configuration != self.configured:
            self.configured = configuration
            self.states = {one.id: self.states.get(one.id, "") for one in configuration.instruments}
            await self.tell(configuration)
        waiting = await database_sync_to_async(captures.pending)(self.bench_id, set(self.asked))
        for capture in waiting:
            if capture.id not in self.asked:
                self.asked.add(capture.id)
                await self.tell(capture)
        return {capture.id for capture in waiting}

    async def on_ports(self, message: protocol.Ports) -> None:
        await self.note(ports=[vars(port) for port in message.ports])
        await self.show({"type": "online", "bench": self.bench_id})

    async def on_live(self, live: protocol.Live) -> None:
        if live.instrument in self.states:
            readings = [
                {key: getattr(one, key) for key in ("channel", "value", "unit", "stable")} for one in live.readings
            ]
            await self.show({"type": "live", "instrument": live.instrument, "readings": readings})

    async def on_status(self, status: protocol.Status) -> None:
        if status.instrument not in self.states:
            return
        if self.states[status.instrument] != status.state:
            self.states[status.instrument] = status.state
            await database_sync_to_async(BenchInstrument.objects.filter(pk=int(status.instrument)).update)(
                state=status.state
            )
        await self.show({"type": "status", **vars(status)})

    async def on_progress(self, progress: protocol.Progress) -> None:
        if progress.capture in self.asked:
            await self.show({"type": "progress", **vars(progress)})

    async def on_outcome(self, outcome: protocol.Outcome) -> None:
        if await self.still_paired():
            await database_sync_to_async(captures.store)(self.bench_id, self.spool, outcome)
            self.asked.discard(outcome.capture)
            await self.tell(protocol.Ack(outcome.sequence))

    async def still_paired(self) -> bool:
        greeted, bench = bool(self.spool), await database_sync_to_async(pairing.bench_of)(self.token)
        if not bench:
            await self.close(protocol.CLOSE_REVOKED)
        elif greeted and bench.connection not in (self.channel_name, ""):
            await self.close(CLOSE_REPLACED)
        return not self._closed

    async def agent_tell(self, event: dict[str, Any]) -> None:
        if self.configured:
            if isinstance(message := protocol.decode_from_site(event["text"]), protocol.Capture):
                self.asked.add(message.id)
            await self.send(event["text"])

    async def agent_recheck(self, event: dict[str, Any]) -> None:
        if await self.still_paired() and self.spool:
            await self.note(connection=self.channel_name)
            async with self.updating:
                await self.bring_up_to_date()

    heartbeat = agent_recheck


class PageSocket(Socket):
    """For staff only, from the site's own pages. It only listens."""

    def watched(self, user: User, pk: int) -> list[str]:
        """The groups whose news this page gets; none if it may not be opened."""
        return [f"bench.{pk}"] if Bench.objects.visible_to(user).filter(pk=pk).exists() else []

    async def connect(self) -> None:
        origin = self.header(b"origin")
        own = origin and (origin.partition("://")[2] == self.header(b"host") or origin == settings.SITE_URL)
        self.session_key = parse_cookie(self.header(b"cookie")).get(settings.SESSION_COOKIE_NAME, "")
        user = await database_sync_to_async(sessions.staff_member_of)(self.session_key) if own else None
        groups = user and await database_sync_to_async(self.watched)(user, self.scope["url_route"]["kwargs"]["pk"])
        await (self.begin(*sessions.groups_of(user, self.session_key), *groups) if user and groups else self.close())

    async def receive(self, text_data: str | None = None, bytes_data: bytes | None = None) -> None:
        await self.close(CLOSE_POLICY)

    async def page_tell(self, event: dict[str, Any]) -> None:
        await self.send(event["text"])

    async def person_barred(self, event: dict[str, Any]) -> None:
        await self.close(protocol.CLOSE_REVOKED)

    async def heartbeat(self, event: dict[str, Any]) -> None:
        if not await database_sync_to_async(sessions.staff_member_of)(self.session_key):
            await self.close(protocol.CLOSE_REVOKED)
