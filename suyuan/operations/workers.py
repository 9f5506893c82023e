"""The workers: threads of the site in the size that has no broker, and other processes in the size that has one."""

import ctypes
import platform
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from celery.beat import EmbeddedService
from celery.signals import task_postrun
from celery.worker import WorkController
from django.conf import settings

from lab import jobs
from suyuan.celery import app

THREADS = 3
NAME = "worker"


def answering() -> list[str] | None:
    """The names of the workers that are alive, or None if the broker does not answer."""
    if not settings.REDIS_URL:
        return [socket.gethostname()] if any(thread.name == NAME for thread in threading.enumerate()) else []
    try:
        with app.connection_for_write() as broker:
            broker.ensure_connection(max_retries=0)
            return sorted(name for answer in app.control.ping(connection=broker, timeout=1) for name in answer)
    except Exception:  # the broker's client and kombu each have their own family of errors
        return None


def _give_memory_back(**_: object) -> None:
    """glibc keeps what a job's thread has freed: about 10 MB after a certificate."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).malloc_trim(0)


@contextmanager
def embedded_workers() -> Iterator[None]:
    """On leaving, the jobs that are running are finished; the others stay in the database for the next start."""
    if settings.REDIS_URL:
        yield
        return
    task_postrun.connect(_give_memory_back)
    worker = WorkController(
        app=app,
        hostname="suyuan",
        pool_cls="threads",
        concurrency=THREADS,
        without_heartbeat=True,
        without_mingle=True,
        without_gossip=True,
    )
    beat = EmbeddedService(app, thread=True, scheduler_cls=settings.CELERY_BEAT_SCHEDULER)  # one that keeps no file
    threading.Thread(target=worker.start, name=NAME, daemon=True).start()
    beat.start()
    jobs.resume()
    try:
        yield
    finally:
        beat.service.stop()
        worker.consumer.cancel_task_queue(app.conf.task_default_queue)  # a job that ends may still queue another
        worker.pool.executor.shutdown(cancel_futures=True)
