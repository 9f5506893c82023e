"""Each list, search, home page and trace with 100,000 records, beside the same page with 1,000. On SQLite."""

import gc
import os
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import quantiles
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import django
from django.core.management import call_command
from django.db import connections

from benchmarks.measuring import Row
from tests.site import clean_environment

SIZES = (100_000, 1_000)
SAMPLES, SECONDS_FOR_A_PAGE = 60, 10


class Laboratory(NamedTuple):
    connection: Any
    pages: dict[str, Callable[[], None]]

    def page(self, name: str) -> Callable[[], None]:
        connections["default"] = self.connection
        return self.pages[name]


def _laboratory(database: str, records: int) -> Laboratory:
    """The day's open work is the same in both: it does not grow with the years."""
    from tests.archive import Archive
    from tests.building import World

    connections["default"] = connection = connections["default"].copy()
    connection.settings_dict["NAME"] = database
    call_command("migrate", verbosity=0)
    archive = Archive(World())
    archive.add(records, customers=60 + records // 200)
    archive.add_open_work(10)
    if connection.vendor == "postgresql":
        connection.cursor().execute("VACUUM ANALYZE")  # as the server does by itself in time
    return Laboratory(connection, archive.pages())


def _p95(laboratories: list[Laboratory], name: str, clock: Callable[[], float]) -> list[float]:
    """In ms. The two take turns, so that a slow spell of the machine falls on both."""
    times: list[list[float]] = [[] for _ in laboratories]
    gc.collect()
    gc.disable()
    while len(times[0]) < SAMPLES and (len(times[0]) < 5 or sum(times[0]) < SECONDS_FOR_A_PAGE):
        for laboratory, own in zip(laboratories, times, strict=True):
            fetch, start = laboratory.page(name), clock()
            fetch()
            own.append(clock() - start)
    gc.enable()
    return [1000 * quantiles(own, n=20, method="inclusive")[-1] for own in times]


def compare(new_database: Callable[[Path], str], clock: Callable[[], float], **environment: str) -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        environment = clean_environment(DJANGO_SETTINGS_MODULE="suyuan.settings", SUYUAN_DATA=folder, **environment)
        os.environ.clear()  # a DATABASE_URL of this shell's must not be written to
        os.environ.update(environment)
        django.setup()
        from tests.archive import queries_of

        both = [_laboratory(new_database(Path(folder) / f"{size}.sqlite3"), size) for size in SIZES]
        uneven = 0
        for name in both[0].pages:
            many, few = _p95(both, name, clock)
            yield Row(f"{name}, p95", many, "ms", few, "with 1,000", most_ratio=1.5)
            uneven += len({len(queries_of(one.page(name))) for one in both}) > 1
        yield Row("pages whose number of queries differs", uneven, "", most=0)


def run() -> Iterator[Row]:
    yield from compare(str, time.process_time)
