"""Saving a cell and getting its results and budget back, over HTTP from a real site."""

import json
import time
from collections.abc import Callable, Iterator
from http.client import HTTPConnection
from itertools import count
from statistics import median
from typing import Any

from benchmarks.live_site import live_site
from benchmarks.measuring import Row

ROUNDS = 300
OTHER_STANDARDS = 30
TOKEN = "t" * 32


def run() -> Iterator[Row]:
    with live_site() as site:
        from calibration.worksheet import Worksheet
        from tests.building import TABLE_C1, example

        connection = HTTPConnection(site.url.removeprefix("http://"))
        headers = {"Cookie": f"{site.cookie_of(site.world.technician)}; csrftoken={TOKEN}", "X-CSRFToken": TOKEN}
        for size in range(OTHER_STANDARDS):
            site.world.standard(f"(0~{size + 1}) kPa", [{"kind": "mpe", "percent": "0.1"}])

        def ask(path: str, body: str | None = None) -> bytes:
            connection.request("POST" if body else "GET", path, body and body.encode(), headers)
            response = connection.getresponse()
            assert response.status == 200, response.status
            return response.read()

        def typist(file: Any) -> Callable[[], None]:
            sheet, numbers = Worksheet(site.world.draft(file)), count()
            address = f"{sheet.items[0].points[0]}.r1.time"
            last = {"seen": sheet.seen(address), "version": sheet.record.version}

            def save() -> None:
                change = {"address": address, "text": f"151.{next(numbers):03}", "seen": last["seen"]}
                update = json.loads(
                    ask(f"/records/{sheet.record.pk}/cells?since={last['version']}", json.dumps([change]))
                )
                assert update["answers"][0]["status"] == "saved"
                last.update(seen=update["cells"][address]["seen"], version=update["version"])

            return save

        large = example(TABLE_C1)
        large["items"][0]["points"] *= 10
        rivals: list[Callable[[], object]] = [lambda: ask("/search"), typist(TABLE_C1), typist(large)]
        rounds = [[_milliseconds(work) for work in rivals] for _ in range(ROUNDS)]
        empty, usual, tenfold = map(median, zip(*rounds, strict=True))
    yield Row("saving a cell, with results and budget", usual, "ms", empty, "an empty logged-in page", most_ratio=5)
    yield Row("the same in a record of 30 points", tenfold, "ms", usual, "3 points", most_ratio=3)


def _milliseconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return 1000 * (time.perf_counter() - start)
