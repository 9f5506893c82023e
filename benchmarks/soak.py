"""Thirty technicians type for five minutes while fifty benches stream and some capture: no error, and no loss."""

import asyncio
import json
import random
import re
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AsyncExitStack, closing
from http.client import HTTPConnection, HTTPException
from typing import Any

from benchmarks.live_site import LiveSite, live_site
from benchmarks.measuring import Row
from benchmarks.streaming import BENCHES, Measured, Stream, drain, duration, new_streams, open_socket, p95, streaming
from tests.site import until

TECHNICIANS, SECONDS_FOR_A_CELL, SECONDS_FOR_A_CAPTURE = 30, 2, 2


class Technician:
    """Has a record of their own open, and types over its volumes again and again."""

    def __init__(self, site: LiveSite, number: int) -> None:
        from calibration.worksheet import Worksheet

        person = site.world.person(f"technician-{number}", "technician")
        self.record, self.site, self.cookie = site.world.draft(by=person), site, site.cookie_of(person)
        sheet = Worksheet(self.record)
        self.seen = {
            address: sheet.seen(address) for address in sheet.entries if re.fullmatch(r"p.*\.r\d+\.volume", address)
        }
        self.random, self.version = random.Random(number), self.record.version
        self.saved: list[tuple[str, str]] = []
        self.milliseconds: list[float] = []
        self.errors = 0

    def type_until(self, end: float) -> None:
        with closing(HTTPConnection(self.site.url.removeprefix("http://"), timeout=60)) as line:
            while time.monotonic() < end:
                time.sleep(self.random.uniform(0.5, 1.5) * SECONDS_FOR_A_CELL)
                try:
                    self._save(line, self.random.choice(list(self.seen)), f"50.{len(self.milliseconds):05}")
                except (OSError, HTTPException, ValueError) as error:
                    print(f"{self.record}: {error!r}", file=sys.stderr)
                    self.errors += 1
                    line.close()

    def _save(self, line: HTTPConnection, address: str, text: str) -> None:
        headers = {"Cookie": self.cookie, "X-CSRFToken": self.cookie.rpartition("=")[2]}
        body, start = json.dumps([{"address": address, "text": text, "seen": self.seen[address]}]), time.monotonic()
        line.request("POST", f"/records/{self.record.pk}/cells?since={self.version}", body, headers)
        news = json.load(line.getresponse())
        self.milliseconds.append(1000 * (time.monotonic() - start))
        if news["answers"][0]["status"] != "saved":
            raise ValueError(news["answers"])
        self.version, self.seen[address] = news["version"], news["cells"][address]["seen"]
        self.saved.append((address, text))

    def lost(self) -> int:
        return len(set(self.saved) - set(self.record.entries.values_list("address", "text")))


def _capture_until(end: float, streams: list[Stream], by: Any) -> None:
    """A bench learns of these at its next heartbeat, since this process has no line to the site's sockets."""
    from instruments.models import Capture, Channel

    channels = list(Channel.objects.filter(instrument__in=[one.instrument for one in streams if one.real]))
    while time.monotonic() < end:
        Capture.objects.bulk_create(Capture(channel=channel, mode="stable", by=by) for channel in channels)
        time.sleep(SECONDS_FOR_A_CAPTURE)
    until(lambda: not Capture.objects.filter(state="open").exists(), 120)


async def _work(site: LiveSite, cookie: str, streams: list[Stream], technicians: list[Technician]) -> Measured:
    loop = asyncio.get_running_loop()
    async with streaming(site.url, cookie, streams, site.folder) as measured, AsyncExitStack() as stack:
        pages = []
        for one in technicians:
            opening = open_socket(site.url, f"/ws/records/{one.record.pk}", Cookie=one.cookie, Origin=site.url)
            pages.append(asyncio.create_task(drain(await stack.enter_async_context(opening))))
        end, threads = time.monotonic() + duration(300), stack.enter_context(ThreadPoolExecutor(TECHNICIANS + 1))
        await asyncio.gather(
            loop.run_in_executor(threads, _capture_until, end, streams, site.world.technician),
            *(loop.run_in_executor(threads, one.type_until, end) for one in technicians),
        )
        for one, page in zip(technicians, pages, strict=True):
            one.errors += not page.cancel()  # it has ended only if its socket broke
    return measured


def run() -> Iterator[Row]:
    streams = new_streams()
    with live_site() as site:
        from instruments.models import Capture, Outcome
        from lab import audit

        site.add_benches(streams)
        technicians = [Technician(site, number) for number in range(TECHNICIANS)]
        live = asyncio.run(_work(site, site.cookie_of(site.world.technician), streams, technicians))
        saves = [delay for one in technicians for delay in one.milliseconds]
        errors = sum(one.errors for one in technicians) + site.errors_logged() + len(list(audit.chain_faults()))
        asked, read = Capture.objects.count(), sum(bool(one.message.readings) for one in Outcome.objects.all())
        yield Row(f"errors: {TECHNICIANS} typing, {BENCHES} streaming, {duration(300):g} s", errors, "", most=0)
        yield Row(f"cells lost, of {len(saves):,}", sum(one.lost() for one in technicians), "", most=0)
        yield Row(f"captures lost or doubled, of {asked:,}", abs(asked - read), "", most=0)
        yield Row(f"live values dropped, of {live.sent:,}", live.dropped, "")
        yield Row("saving a cell meanwhile, p95", p95(saves), "ms")
        yield Row("port to page meanwhile, p95", p95(live.milliseconds), "ms")
