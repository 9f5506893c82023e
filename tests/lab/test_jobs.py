import pytest
from django.db import transaction
from django.utils import timezone

from lab import jobs
from lab.models import Job
from notation.text import same
from tests.site import until

pytestmark = pytest.mark.both_sizes
done = []


@jobs.job("test.note")
def note(fault=""):
    done.append(fault)
    if fault:
        raise jobs.Later(same("down")) if fault == "later" else ZeroDivisionError("by zero")


@jobs.job("test.long")
def outlast_the_lease():
    first = Job.objects.get().due_at
    until(lambda: timezone.now() > first and Job.objects.get().due_at > first)


@pytest.fixture(autouse=True)
def _nothing_done():
    done.clear()


def test_the_same_work_is_queued_once_and_done_once(db):
    job = jobs.queue("test.note", 1)
    assert jobs.queue("test.note", 1) == job
    jobs.run(job.pk)
    jobs.run(job.pk)
    assert done == [""]


def test_work_of_a_transaction_that_failed_is_not_queued(db):
    with pytest.raises(ZeroDivisionError), transaction.atomic():
        jobs.queue("test.note", 1)
        raise ZeroDivisionError
    assert not Job.objects.exists()


@pytest.mark.parametrize(("fault", "tries", "state"), [("bug", 3, "failed"), ("later", 9, "queued")])
def test_a_bug_is_tried_three_times_and_an_outage_for_as_long_as_it_lasts(db, fault, tries, state):
    job = jobs.queue("test.note", 1, fault=fault)
    for _ in range(9):
        jobs.run(job.pk)
    assert (len(done), Job.objects.get().state) == (tries, state)


def test_a_long_job_keeps_its_lease(transactional_db, settings):
    settings.SWEEP_SECONDS = 0.1
    jobs.run(Job.objects.create(kind="test.long", key="long").pk)
    assert Job.objects.get().state == Job.State.DONE
