"""Background work. A job is a row: Celery carries only its id, and running it twice does no harm."""

import errno
import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from datetime import timedelta
from typing import Any, TypeVar

from celery import shared_task
from django.conf import settings
from django.db import DatabaseError, OperationalError, close_old_connections, connection, transaction
from django.db.models import F
from django.utils import timezone

from lab import audit, audit_search
from lab.models import Attempt, Job, Laboratory, User
from notation.text import BadInput, Text

logger = logging.getLogger(__name__)

Work = TypeVar("Work", bound=Callable[..., None])
UNFINISHED = (Job.State.QUEUED, Job.State.RUNNING)
LEASE_SWEEPS = 3  # a job whose worker has given no sign for this many sweeps is taken to have lost it
TRIES = 3

_kinds: dict[str, Callable[..., None]] = {}
_daily: list[str] = []


class Later(BadInput):
    """Something that the job needs is down for now. It waits, and tries again for as long as it takes."""


def job(kind: str, *, daily: bool = False) -> Callable[[Work], Work]:
    def register(work: Work) -> Work:
        _kinds[kind] = work
        _daily.extend([kind] if daily else [])
        return work

    return register


def _sweeps_from_now(count: float) -> Any:
    return timezone.now() + timedelta(seconds=settings.SWEEP_SECONDS * count)


def queue(kind: str, key: object, /, **arguments: object) -> Job:
    """Once for each kind and key, and only if the transaction commits."""
    defaults = {"kind": kind, "arguments": arguments, "due_at": _sweeps_from_now(1)}
    row, created = Job.objects.get_or_create(key=f"{kind}:{key}", defaults=defaults)
    if created:
        transaction.on_commit(lambda: _send(row.pk))
    return row


@audit.change
def retry(*, job_id: int, by: User) -> None:
    if Job.objects.filter(pk=job_id, state=Job.State.FAILED).update(
        state=Job.State.QUEUED, attempts=0, due_at=timezone.now()
    ):
        audit.log("job.retried", Job.objects.get(pk=job_id), by=by)
        transaction.on_commit(lambda: _send(job_id))


def _send(job_id: int) -> None:
    try:
        run_job.delay(job_id)
    except Exception as error:  # whatever is wrong with the broker, the row is safe and the sweep will send it again
        logger.warning("Job %s waits for the broker: %s", job_id, type(error).__name__)


@contextmanager
def _keeping_lease(job_id: int) -> Iterator[None]:
    ended = threading.Event()

    def renew() -> None:
        while not ended.wait(settings.SWEEP_SECONDS):
            with suppress(DatabaseError), closing(connection):
                Job.objects.filter(pk=job_id, state=Job.State.RUNNING).update(due_at=_sweeps_from_now(LEASE_SWEEPS))

    threading.Thread(target=renew, name="lease", daemon=True).start()
    try:
        yield
    finally:
        ended.set()


def _passing_fault(error: Exception) -> Text | None:
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return Text("磁盘已满", "the disk is full")
    if isinstance(error, OperationalError):
        return Text("数据库不可用：{error}", "the database is not available: {error}").fill(error=str(error)[:500])
    return None


def run(job_id: int) -> None:
    row = Job.objects.filter(pk=job_id)
    claimed = row.filter(state=Job.State.QUEUED).update(
        state=Job.State.RUNNING, attempts=F("attempts") + 1, due_at=_sweeps_from_now(LEASE_SWEEPS)
    )
    if not claimed:
        return
    running, again = row.get(), False
    try:
        with _keeping_lease(job_id), timezone.override(Laboratory.load().zone):
            _kinds[running.kind](**running.arguments)
    except BadInput as bad:
        cause, again = bad.text, isinstance(bad, Later)
    except Exception as error:
        logger.exception("Job %s failed", running.key)
        passing, unexpected = _passing_fault(error), Text("意外错误：{error}", "Unexpected error: {error}")
        cause = passing or unexpected.fill(error=f"{type(error).__name__}: {error}"[:500])
        again = passing is not None or running.attempts < TRIES
    else:
        row.update(state=Job.State.DONE, cause=None, ended_at=timezone.now())
        return
    row.exclude(state=Job.State.DONE).update(
        state=Job.State.QUEUED if again else Job.State.FAILED,
        cause=cause.to_json(),
        due_at=_sweeps_from_now(min(running.attempts, 20) - 0.5),
        ended_at=None if again else timezone.now(),
    )


def send_overdue() -> None:
    overdue = Job.objects.filter(state__in=UNFINISHED, due_at__lte=timezone.now())
    for job_id in list(overdue.order_by("pk").values_list("pk", flat=True)):
        if overdue.filter(pk=job_id).update(state=Job.State.QUEUED, due_at=_sweeps_from_now(2)):
            _send(job_id)


def resume() -> None:
    """At a worker's start: whatever was unfinished may have been lost with the last one."""
    lost = [Job.State.QUEUED] if settings.REDIS_URL else UNFINISHED  # with a broker, other workers may be at work
    Job.objects.filter(state__in=lost).update(due_at=timezone.now())
    send_overdue()


def sweep() -> None:
    send_overdue()
    if (laboratory := Laboratory.load()).name:
        for kind in _daily:
            queue(kind, laboratory.today())
    Attempt.objects.filter(at__lt=timezone.now() - timedelta(days=1)).delete()
    audit_search.extend_index(seconds=settings.SWEEP_SECONDS / 10)  # after a restore there is much, and jobs come first


def _as_task(name: str, work: Callable[..., None]) -> Any:
    def task(*arguments: int) -> None:
        if not connection.in_atomic_block:
            close_old_connections()  # so that one that a restart of the database broke is replaced
        work(*arguments)

    return shared_task(name=name)(task)


run_job = _as_task("suyuan.run_job", run)
run_sweep = _as_task("suyuan.sweep", sweep)
