"""Fifty benches that stream into a site, each with a page that watches it.

Five are real agent processes that read a pty, and only their delays are timed. The others send the same messages from
this process, since fifty agents would take the processors that a laboratory's fifty computers do not share.
"""

import asyncio
import json
import os
import re
import subprocess
import sys
import time
import tty
from collections.abc import AsyncIterator, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass, field
from pathlib import Path

from websockets.asyncio.client import ClientConnection, connect

from suyuan_agent import protocol
from suyuan_agent.home import Config, save_config

BENCHES, REAL_AGENTS, PER_SECOND = 50, 5, 10
SHORTENED = os.environ.get("SUYUAN_BENCH_SECONDS")  # to try a topic out
OPTIONS = {"poll_seconds": "0"}


def duration(usual: float) -> float:
    return float(SHORTENED or usual)


def p95(values: Sequence[float]) -> float:
    return sorted(values)[int(0.95 * len(values))]


@dataclass
class Stream:
    """One bench. Its balance counts up, so that each value says when it was sent."""

    real: bool
    pk: int = 0
    instrument: str = ""
    token: str = ""
    port: str = "COM1"
    sent_at: list[float] = field(default_factory=list)
    delays: dict[int, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.real:
            self._balance, computer = os.openpty()
            tty.setraw(computer)
            self.port = os.ttyname(computer)

    async def send(self, socket: ClientConnection | None, start: float) -> None:
        while True:
            await asyncio.sleep(start + len(self.sent_at) / PER_SECOND - time.monotonic())
            value = f"{len(self.sent_at)}.00"
            frame = f"S S {value:>10} g"
            self.sent_at.append(time.monotonic())
            if socket is None:
                os.write(self._balance, f"{frame}\r\n".encode())
                continue
            reading = protocol.Reading("mass", value, "g", True, frame)
            await socket.send(protocol.encode(protocol.Live(self.instrument, (reading,))))
            if len(self.sent_at) % PER_SECOND == 0:
                lines = (frame,) * protocol.MAX_RAW_LINES
                await socket.send(protocol.encode(protocol.Status(self.instrument, protocol.State.OK, lines=lines)))

    async def watch(self, page: ClientConnection) -> None:
        while True:
            news = json.loads(await page.recv())
            if news["type"] == "live":
                number = int(float(news["readings"][0]["value"]))
                self.delays[number] = time.monotonic() - self.sent_at[number]


@dataclass
class Measured:
    milliseconds: list[float] = field(default_factory=list)
    sent: int = 0
    dropped: int = 0
    agent_megabytes: float = 0


def new_streams() -> list[Stream]:
    return [Stream(real=index % (BENCHES // REAL_AGENTS) == 0) for index in range(BENCHES)]


async def drain(socket: ClientConnection) -> None:
    """Raises if the socket is closed."""
    while True:
        await socket.recv()


def open_socket(url: str, path: str, **headers: str) -> connect:
    return connect(url.replace("http", "ws") + path, additional_headers=headers, proxy=None, open_timeout=60)


def _peak_megabytes(process: subprocess.Popen[bytes]) -> float:
    return int(re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())[0]) / 1000


@asynccontextmanager
async def streaming(url: str, cookie: str, streams: list[Stream], folder: Path) -> AsyncIterator[Measured]:
    """Enters once every page has a value, and measures until it is left. A socket that breaks ends it with an error."""
    measured, agents, running = Measured(), [], []
    async with AsyncExitStack() as stack, asyncio.TaskGroup() as tasks:
        for index, stream in enumerate(streams):
            stream.sent_at, stream.delays, socket = [], {}, None
            opening = open_socket(url, f"/ws/benches/{stream.pk}", Cookie=cookie, Origin=url)
            running.append(tasks.create_task(stream.watch(await stack.enter_async_context(opening))))
            if stream.real:
                home = folder / f"agent-{stream.pk}"
                save_config(home, Config(url, stream.token, "", (stream.port,)))
                command = [sys.executable, "-m", "suyuan_agent", "--home", str(home), "run"]
                agents.append(stack.enter_context(subprocess.Popen(command, stdout=subprocess.DEVNULL)))
                stack.callback(agents[-1].kill)
            else:
                opening = open_socket(url, protocol.SOCKET_PATH, Authorization=f"Bearer {stream.token}")
                socket = await stack.enter_async_context(opening)
                await socket.send(protocol.encode(protocol.Hello(protocol.VERSION, "benchmark", "spool")))
                await socket.recv()
                running.append(tasks.create_task(drain(socket)))
            start = time.monotonic() // 1 + 1 + index / BENCHES / PER_SECOND
            running.append(tasks.create_task(stream.send(socket, start)))
        async with asyncio.timeout(120):
            while not all(stream.delays for stream in streams):
                await asyncio.sleep(0.1)
        firsts = [len(stream.sent_at) for stream in streams]
        yield measured
        ends = [len(stream.sent_at) for stream in streams]
        await asyncio.sleep(2)  # for the last ones to arrive
        for stream, first, end in zip(streams, firsts, ends, strict=True):
            arrived = [stream.delays[number] for number in range(first, end) if number in stream.delays]
            measured.sent += end - first
            measured.dropped += end - first - len(arrived)
            measured.milliseconds += [1000 * delay for delay in arrived if stream.real]
        measured.agent_megabytes = max(map(_peak_megabytes, agents))
        for task in running:
            task.cancel()
