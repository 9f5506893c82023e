from datetime import timedelta

import pytest
import time_machine
from django.utils import timezone

from certificates import keys
from lab.models import AuditEntry, Job
from tests.building import run_jobs

pytestmark = pytest.mark.both_sizes


def test_a_failed_certificate_shows_its_cause_and_is_tried_again_from_the_page(world, as_person):
    keys.current()
    record = world.approved()
    with time_machine.travel(timezone.now() + keys.LIFE + timedelta(days=2)):
        run_jobs()
        page = as_person(world.admin).get("/status").text
    for words in (record.certificate_number, "The signing key is valid from", "Expired", "None yet"):
        assert words in page

    job, admin = record.certificate.job, as_person(world.admin)
    admin.post("/status", {"job": "no number"})
    assert Job.objects.get(pk=job.pk).state == Job.State.FAILED
    admin.post("/status", {"job": job.pk})
    run_jobs()
    record.refresh_from_db()
    assert record.state == "issued"
    assert AuditEntry.objects.filter(action="job.retried", actor__contains="admin").count() == 1
    assert "No job has failed" in admin.get("/status").text


def test_a_queue_that_nobody_sweeps_is_not_moving(world, as_person):
    world.submitted()
    assert "Not moving" not in as_person(world.admin).get("/status").text
    with time_machine.travel(timezone.now() + timedelta(minutes=10)):
        page = as_person(world.admin).get("/status").text
    assert "Not moving" in page
    assert "1 waiting, 0 running" in page
