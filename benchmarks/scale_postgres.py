"""The same as `scale`, on PostgreSQL. The time is the site's CPU time and that of its connection in the server."""

import time
from collections.abc import Iterator
from pathlib import Path

from django.db import connection

from benchmarks.measuring import Row
from benchmarks.scale import compare
from tests.services import Postgres


def _cpu_time() -> float:
    nanoseconds = Path(f"/proc/{connection.connection.info.backend_pid}/schedstat").read_text().split()[0]
    return time.process_time() + int(nanoseconds) / 1e9


def run() -> Iterator[Row]:
    with Postgres() as server:
        alone = "-c max_parallel_workers_per_gather=0"  # or the work of other processes would go uncounted
        yield from compare(lambda _file: server.new_database(), _cpu_time, DATABASE_URL=server.url(), PGOPTIONS=alone)
