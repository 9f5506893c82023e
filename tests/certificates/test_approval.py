from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime, timedelta
from threading import Barrier

import pytest
import time_machine
from django.contrib.messages import get_messages
from django.db import IntegrityError, connection, transaction
from django.urls import reverse

from calibration import workflow
from calibration.desk import at_desk
from calibration.models import Record, Source
from calibration.starting import amend
from certificates.approval import approve
from certificates.models import Certificate, next_calibration
from lab import audit
from lab.models import AuditEntry, Job
from lab.refusals import Refused
from tests.building import PASSWORD

NO_FONT_HAS = "\U0010fffd"


def refused(world, record, by, match, **other):
    before = Record.objects.get(pk=record.pk).state
    with pytest.raises(Refused, match=match):
        approve(by=by, **world.signing(record) | other)
    assert Record.objects.get(pk=record.pk).state == before
    assert not Certificate.objects.filter(record=record).exists()


def numbers():
    return list(Certificate.objects.order_by("number").values_list("number", flat=True))


def test_approval_freezes_the_signers_and_the_head_of_the_audit_trail(world):
    record = world.approved(device=world.device(interval_months=6))
    world.signatory.name = "改名"
    audit.save(world.signatory, by=None)

    contents = Certificate.objects.get().contents()
    assert (record.state, record.certificate_number) == ("approved", f"JZ{world.today.year}-00001")
    assert contents["signatory"] == {"name": "示例批准人", "title": "工程师"}
    assert contents["due_on"] == next_calibration(record.calibrated_on, 6).isoformat()
    assert contents["link"] == f"https://lab.example.org/v/{record.certificate.token}"
    head = AuditEntry.objects.get(number=contents["chain"]["number"])
    assert (head.action, head.hash) == ("record.approved", contents["chain"]["hash"])
    assert record.certificate.job.state == "queued"
    assert not list(audit.chain_faults())


@pytest.mark.parametrize(
    ("day", "months", "due"),
    [("2026-08-31", 6, "2027-02-28"), ("2027-12-15", 12, "2028-12-15"), ("2027-11-30", 3, "2028-02-29")],
)
def test_a_due_date_keeps_the_day_as_far_as_the_month_allows(day, months, due):
    assert next_calibration(date.fromisoformat(day), months).isoformat() == due


def test_one_person_with_both_rights_verifies_and_approves_in_one_step(world):
    both, record = world.person("both", "verifier", "signatory"), world.submitted()
    refused(world, record, world.signatory, "A verifier has to verify")
    record = world.approve(record, both)
    assert (record.verified_by, record.approved_by, record.certificate.due_on) == (both, both, None)


def test_the_one_step_still_asks_for_each_warning_to_be_acknowledged(world):
    record = world.draft()
    world.enter(record, {one.address: "" for one in record.entries.filter(address__regex=r"\.r[2-9]\.")})
    both = world.person("both", "verifier", "signatory")
    refused(world, world.submit(record), both, "Acknowledge this warning", acknowledged=())


@pytest.mark.parametrize("part", ["created", "typed", "submitted"])
@pytest.mark.parametrize("verified", [False, True])
def test_nobody_approves_a_record_that_they_worked_on(world, as_person, part, verified):
    person = world.person("all", "technician", "verifier", "signatory")
    record = world.draft(by=person if part == "created" else None)
    if part == "typed":
        world.enter(record, {"record.notes": "看过"}, by=person)
        world.enter(record, {"record.notes": ""})
    record = world.submit(record, person if part == "submitted" else None)
    record = world.verify(record) if verified else record
    refused(world, record, person, "You worked on this record")

    form = {"password": PASSWORD, "snapshot": record.snapshot_id}
    answer = as_person(person).post(reverse("record-approve", args=[record.pk]), form)
    assert "You worked on this record" in str(*get_messages(answer.wsgi_request))
    assert numbers() == []


def test_nor_an_amendment_of_it_and_the_database_agrees(world):
    person = world.person("all", "technician", "verifier", "signatory")
    original = world.issued(by=person)
    record = world.verify(world.submit(world.fill_in(amend(record_id=original.pk, by=world.technician, why="错字"))))
    refused(world, record, person, "You worked on this record")
    with pytest.raises(IntegrityError), transaction.atomic():
        Record.objects.filter(pk=record.pk).update(state="approved", approved_by=world.technician)


def test_a_refusal_takes_no_number(world):
    record = world.verified()
    refused(world, record, world.signatory, "not your password", password="wrong")
    refused(world, record, world.verifier, "needs the role Signatory")
    refused(world, record, world.signatory, "submitted again", snapshot_id=record.snapshot_id + 1)
    lapsed = world.person("lapsed", "signatory")
    lapsed.authorisations.update(valid_to=world.today - timedelta(1))
    refused(world, record, lapsed, "not authorised")

    standard = record.uses.first().standard
    type(standard).objects.filter(pk=standard.pk).update(status="suspended")
    refused(world, record, world.signatory, "quality manager")
    type(standard).objects.filter(pk=standard.pk).update(status=standard.status)

    world.laboratory.require_totp = True
    audit.save(world.laboratory, by=None)
    refused(world, record, world.signatory, "authenticator")
    world.signatory.totp_secret = "A" * 32
    assert world.approve(record).certificate_number.endswith("-00001")


def test_a_character_that_no_font_has_is_refused_before_a_number_is_taken(world):
    device = world.device(manufacturer=f"示例{NO_FONT_HAS}仪器厂")
    record = world.draft(device=device)
    with at_desk(record.pk, world.technician) as desk:
        desk.write("record.notes", f"不上证书的{NO_FONT_HAS}", Source.TYPED)
    record = world.verify(world.submit(record))
    refused(
        world, record, world.signatory, f'device.s description "示例{NO_FONT_HAS}仪器厂".*U\\+10FFFD.*return the record'
    )

    workflow.send_back(record_id=record.pk, by=world.signatory, reason="生僻字")
    device.manufacturer = "示例仪器厂"
    audit.save(device, by=None)
    record = world.verify(world.submit(record))
    refused(world, record, world.person("rare", "signatory", name=NO_FONT_HAS), "signatory's name")
    assert world.approve(record).certificate_number.endswith("-00001")


def test_a_count_starts_again_at_the_laboratorys_new_year(world):
    year = world.today.year
    for minute in (59, 60):
        record = world.verified()
        with time_machine.travel(datetime(year, 12, 31, 15, tzinfo=UTC) + timedelta(minutes=minute), tick=False):
            certificate = world.approve(record).certificate
    assert numbers() == [f"JZ{year}-00001", f"JZ{year + 1}-00001"]
    assert certificate.issued_on == date(year + 1, 1, 1)


def test_a_new_pattern_never_repeats_an_old_number(world):
    for pattern in ("A{number}", "A{number:01}", "A{number}"):
        world.laboratory.number_pattern = pattern
        audit.save(world.laboratory, by=None)
        world.approved()
    assert numbers() == ["A1", "A2", "A3"]


@pytest.mark.both_sizes
@pytest.mark.django_db(transaction=True)
def test_approvals_at_the_same_moment_get_numbers_without_gaps_or_doubles(world):
    records, other = [world.verified() for _ in range(4)], world.person("second", "signatory")
    tries = [(world.signing(record), person) for record in records for person in (world.signatory, other)]
    together = Barrier(len(tries))

    def attempt(one):
        together.wait()
        try:
            return approve(by=one[1], **one[0]).record_id
        except Refused:
            return 0
        finally:
            connection.close()

    with ThreadPoolExecutor(len(tries)) as pool:
        assert sorted(pool.map(attempt, tries)) == [0] * 4 + [record.pk for record in records]
    assert numbers() == [f"JZ{world.today.year}-0000{count}" for count in range(1, 5)]
    assert Job.objects.filter(kind="certificate.issue").count() == 4
    assert not list(audit.chain_faults())
