"""Background work. A job is a row: Celery carries only its id, and running it twice does no harm."""

import logging
from collections.abc import Callable
from datetime import timedelta
from typing import Any, TypeVar

from celery import shared_task
from django.conf import settings
from django.db import close_old_connections, transaction
from django.db.models import F
from django.utils import timezone

from lab import audit
from lab.models import Attempt, Job, Laboratory, User
from notation.text import BadInput, Text

logger = logging.getLogger(__name__)

Work = TypeVar("Work", bound=Callable[..., None])
UNFINISHED = (Job.State.QUEUED, Job.State.RUNNING)
LEASE_SWEEPS = 10  # a job that has run this many sweeps long is taken to have lost its worker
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


def run(job_id: int) -> None:
    row = Job.objects.filter(pk=job_id)
    claimed = row.filter(state=Job.State.QUEUED).update(
        state=Job.State.RUNNING, attempts=F("attempts") + 1, due_at=_sweeps_from_now(LEASE_SWEEPS)
    )
    if not claimed:
        return
    running, again = row.get(), False
    try:
        with timezone.override(Laboratory.load().zone):
            _kinds[running.kind](**running.arguments)
    except BadInput as bad:
        cause, again = bad.text, isinstance(bad, Later)
    except Exception as error:
        logger.exception("Job %s failed", running.key)
        cause = Text("意外错误：{error}", "Unexpected error: {error}").fill(
            error=f"{type(error).__name__}: {error}"[:500]
        )
        again = running.attempts < TRIES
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
    Job.objects.filter(state__in=UNFINISHED).update(due_at=timezone.now())
    send_overdue()


def sweep() -> None:
    send_overdue()
    if (laboratory := Laboratory.load()).name:
        for kind in _daily:
            queue(kind, laboratory.today())
    Attempt.objects.filter(at__lt=timezone.now() - timedelta(days=1)).delete()


def _as_task(name: str, work: Callable[..., None]) -> Any:
    def task(*arguments: int) -> None:
        try:
            work(*arguments)
        finally:
            if not transaction.get_connection().in_atomic_block:
                close_old_connections()

    return shared_task(name=name)(task)


run_job = _as_task("suyuan.run_job", run)
run_sweep = _as_task("suyuan.sweep", sweep)
