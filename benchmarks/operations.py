"""How soon the one-process site is ready, what it holds when idle, and what a second worker adds. On Linux."""

import json
import re
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.measuring import Row
from tests.operations.installation import QUICK, Installation, Process
from tests.operations.people import Person
from tests.services import Postgres, Redis
from tests.site import until

STARTS = 5
WARM_UP, CERTIFICATES = 6, 40  # a worker's first certificate also loads its libraries and fonts
ISSUED = "SELECT count(*) FROM certificates_certificate WHERE pdf_id IS NOT NULL"


def megabytes(process: Process) -> float:
    return int(re.findall(r"VmRSS:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())[0]) * 1024 / 1e6


def timed_start(site: Installation) -> tuple[float, Process]:
    """Until the login page has been served."""
    start = time.perf_counter()
    web = site.serve()
    assert Person(web).get("/login").status in (200, 302)
    return time.perf_counter() - start, web


def one_process(home: Path, sample: Installation, waiting: dict[str, object]) -> Iterator[Row]:
    with Installation(home / "empty") as site:
        timed_start(site)[1].kill()  # Python compiles the program once
    with Installation(home / "first") as site:
        yield Row("first start, which makes the database", timed_start(site)[0], "s")
    with Installation(home / "usual") as site:
        site.run("restore", sample.home / "sample.zip")
        seconds = []
        for _ in range(STARTS):
            took, web = timed_start(site)
            seconds.append(took)
            web.kill()
        yield Row(f"one process ready, median of {STARTS}", median(seconds), "s", most=3)

        web = site.serve(**QUICK)  # the sample's passwords have the tests' hash
        signatory = Person(web, "signatory")
        signatory.get("/")
        time.sleep(5)
        yield Row("one process idle, after a login", megabytes(web), "MB", most=250)
        signatory.approve(waiting)
        site.sql(
            "INSERT INTO lab_job (kind, key, arguments, state, attempts, due_at)"
            """ VALUES ('record.simulate', 'again', '{"snapshot_id": 1}', 'queued', 0, '2000-01-01')"""
        )
        until(lambda: not site.sql("SELECT 1 FROM lab_job WHERE state <> 'done'"))
        time.sleep(5)
        yield Row("one process idle, after Monte Carlo and a certificate", megabytes(web), "MB", most=250)


def seconds_per_certificate(home: Path, sample: Installation, waiting: list[object], workers: int) -> float:
    with Postgres() as postgres, Redis() as redis:
        settings = QUICK | {"DATABASE_URL": postgres.url(), "REDIS_URL": redis.url(), "SUYUAN_SWEEP_SECONDS": "30"}
        with Installation(home, **settings) as site:
            site.run("restore", sample.home / "sample.zip")
            web = site.serve()
            signatory = Person(web, "signatory")
            for record in waiting:
                signatory.approve(record)
            web.kill()
            for _ in range(workers):
                site.start("celery", "-A", "suyuan.celery", "worker", "--concurrency", 1, "--without-mingle")
            with site.connect() as connection:  # one connection, so that asking costs the workers little
                until(lambda: connection.execute(ISSUED).fetchone()[0] == 1 + len(waiting), 900)
            ends = site.column("SELECT at FROM lab_auditentry WHERE action = 'certificate.issued' ORDER BY at")
    return float((ends[-1] - ends[-1 - CERTIFICATES]).total_seconds()) / CERTIFICATES


def run() -> Iterator[Row]:
    with TemporaryDirectory() as name:
        home = Path(name)
        sample = Installation(home / "sample", **QUICK)
        made = sample.call("python", "-m", "tests.operations.sample", WARM_UP + CERTIFICATES)
        waiting = json.loads(made.stdout)["waiting"]
        sample.run("backup", "sample.zip")
        yield from one_process(home, sample, waiting[0])
        one, two = (seconds_per_certificate(home / f"{count}", sample, waiting, count) for count in (1, 2))
        yield Row("time per certificate, two workers", 1000 * two, "ms", 1000 * one, "one worker", most_ratio=1 / 1.7)
