"""From the byte on an instrument's port to the value in a page, beside a relay that does nothing else."""

import asyncio
import multiprocessing
import socket
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from websockets.asyncio.server import ServerConnection, serve
from websockets.exceptions import ConnectionClosed

from benchmarks.live_site import live_site
from benchmarks.measuring import Row
from benchmarks.streaming import BENCHES, OPTIONS, PER_SECOND, Measured, Stream, duration, new_streams, p95, streaming
from suyuan_agent import protocol


def _relay(listener: socket.socket, benches: dict[str, tuple[int, protocol.Instrument]]) -> None:
    pages: dict[str, ServerConnection] = {}

    async def handle(peer: ServerConnection) -> None:
        assert peer.request
        if peer.request.path != protocol.SOCKET_PATH:
            pages[peer.request.path] = peer
            await peer.wait_closed()
            return
        pk, instrument = benches[peer.request.headers["Authorization"].removeprefix("Bearer ")]
        await peer.send(protocol.encode(protocol.Configure((instrument,))))
        with suppress(ConnectionClosed):
            async for text in peer:
                await pages[f"/ws/benches/{pk}"].send(text)

    async def forever() -> None:
        await (await serve(handle, sock=listener, compression=None)).serve_forever()

    asyncio.run(forever())


async def _measure(url: str, cookie: str, streams: list[Stream], folder: Path) -> Measured:
    async with streaming(url, cookie, streams, folder) as measured:
        await asyncio.sleep(duration(30))
    return measured


def _through_relay(streams: list[Stream], folder: Path) -> Measured:
    benches = {
        one.token: (one.pk, protocol.Instrument(one.instrument, one.port, "mt-sics", options=OPTIONS))
        for one in streams
    }
    with socket.create_server(("127.0.0.1", 0), backlog=256) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        relay = multiprocessing.get_context("spawn").Process(target=_relay, args=(listener, benches), daemon=True)
        relay.start()
        try:
            return asyncio.run(_measure(f"http://127.0.0.1:{listener.getsockname()[1]}", "none", streams, folder))
        finally:
            relay.kill()


def run() -> Iterator[Row]:
    streams = new_streams()
    with live_site() as site:
        site.add_benches(streams)
        ours = asyncio.run(_measure(site.url, site.cookie_of(site.world.technician), streams, site.folder))
        bare = _through_relay(streams, site.folder)
    load = f"{BENCHES} benches at {PER_SECOND} readings a second"
    yield Row(
        f"port to page, p95, {load}", p95(ours.milliseconds), "ms", p95(bare.milliseconds), "bare relay", most=100
    )
    yield Row(f"live values dropped, of {ours.sent:,}", ours.dropped, "", bare.dropped, "bare relay")
    yield Row("the agent's peak memory", ours.agent_megabytes, "MB", most=50)
