"""Celery's worker and beat as threads of the site, for the size that has no broker."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from celery.beat import EmbeddedService
from celery.worker import WorkController
from django.conf import settings

from lab import jobs
from suyuan.celery import app

THREADS = 3


@contextmanager
def embedded_workers() -> Iterator[None]:
    """On leaving, the jobs that are running are finished; the others stay in the database for the next start."""
    if settings.REDIS_URL:
        yield
        return
    worker = WorkController(
        app=app,
        hostname="suyuan",
        pool_cls="threads",
        concurrency=THREADS,
        without_heartbeat=True,
        without_mingle=True,
        without_gossip=True,
    )
    beat = EmbeddedService(app, thread=True)
    threading.Thread(target=worker.start, name="worker", daemon=True).start()
    beat.start()
    jobs.resume()
    try:
        yield
    finally:
        beat.service.stop()
        worker.pool.executor.shutdown(cancel_futures=True)
