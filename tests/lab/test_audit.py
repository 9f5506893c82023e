import io
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from pathlib import Path

import pytest
from django.core.files.storage import default_storage
from django.db import DatabaseError, connection, transaction
from openpyxl import load_workbook

from lab import append_only, audit, files
from lab.models import AuditEntry, Customer, StoredFile
from lab.refusals import Refused

pytestmark = pytest.mark.both_sizes


def behind_its_back(statement):
    append_only.unprotect()
    with connection.cursor() as cursor:
        cursor.execute(statement)


def moved(world, address="示例新址 9 号"):
    world.customer.address = address
    audit.save(world.customer, by=world.technician, reason="搬迁")
    return AuditEntry.objects.latest("number")


def test_an_entry_says_who_what_before_after_and_why(world):
    entry = moved(world)
    assert (entry.actor, entry.action, entry.reason) == ("示例校准员 (technician)", "customer.changed", "搬迁")
    assert (entry.before, entry.after) == ({"address": "示例市示例街 2 号"}, {"address": "示例新址 9 号"})
    assert moved(world) == entry, "saving what is there already leaves no entry"
    assert list(audit.chain_faults()) == []


def test_a_change_and_its_entry_stand_or_fall_together(world):
    count = AuditEntry.objects.count()
    with pytest.raises(Refused), audit.changing():
        moved(world)
        raise Refused
    assert (AuditEntry.objects.count(), Customer.objects.get().address) == (count, "示例市示例街 2 号")
    assert moved(world).number == count + 1


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE lab_auditentry SET actor = 'x'",
        "DELETE FROM lab_auditentry",
        "UPDATE lab_storedfile SET sha256 = 'x'",
        "DELETE FROM lab_storedfile",
        "UPDATE calibration_entry SET text = '1'",
        "DELETE FROM calibration_entry",
        "UPDATE calibration_snapshot SET id = id",
    ],
)
def test_the_database_itself_refuses_to_rewrite_history(world, statement):
    append_only.protect()
    files.store(b"scan", "scan.pdf", "scans", by=None)
    if "calibration" in statement:
        world.submitted()
    with pytest.raises(DatabaseError, match="append-only"), transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(statement)


@pytest.mark.parametrize(
    ("statement", "fault"),
    [
        ("UPDATE lab_auditentry SET actor = 'x' WHERE number = 3", "entry 3 ("),
        ("UPDATE lab_auditentry SET after = '{}' WHERE number = 3", "entry 3 ("),
        ("UPDATE lab_auditentry SET at = '2001-01-01 00:00:00' WHERE number = 3", "entry 3 ("),
        ("DELETE FROM lab_auditentry WHERE number IN (3, 4)", "entries 3 to 4 are missing"),
        ("DELETE FROM lab_auditentry WHERE number > 4", "should end with entry"),
        ("UPDATE lab_audithead SET number = 4", "should end with entry"),
        ("DELETE FROM lab_audithead", "should end with entry"),
    ],
)
def test_a_trail_changed_behind_the_sites_back_is_found(world, statement, fault):
    behind_its_back(statement)
    (found,) = audit.chain_faults()
    assert fault in found


def test_a_stored_file_that_was_changed_or_lost_is_found_and_not_handed_out(world):
    changed, lost, _ = (files.store(b"scan", name, "scans", by=None) for name in ("a.pdf", "b.pdf", "c.pdf"))
    Path(default_storage.path(changed.path)).write_bytes(b"scam")
    default_storage.delete(lost.path)
    assert [fault.split(" (")[1] for fault in files.file_faults()] == [
        "a.pdf) was changed after it was stored.",
        "b.pdf) is missing.",
    ]
    for stored in StoredFile.objects.filter(pk__in=(changed.pk, lost.pk)):
        with pytest.raises(Refused, match="missing or damaged"):
            files.intact(stored)


def test_writers_at_the_same_time_make_one_unbroken_chain(transactional_db):
    def write(writer):
        try:
            for number in range(10):
                audit.save(Customer(name=f"{writer}-{number}", address="示例"), by=None)
        finally:
            connection.close()

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(write, range(8)))
    assert list(AuditEntry.objects.order_by("number").values_list("number", flat=True)) == list(range(1, 81))
    assert list(audit.chain_faults()) == []


def test_the_trail_is_searched_in_chinese_and_by_the_laboratorys_days(world, as_person, time_machine):
    time_machine.move_to(datetime(2040, 3, 5, 15, 59, tzinfo=UTC))
    before_midnight = moved(world, "示例甲路")
    time_machine.move_to(datetime(2040, 3, 5, 16, 1, tzinfo=UTC))
    after_midnight = moved(world, "示例乙路")
    client = as_person(world.quality)

    def found(**query):
        return [int(row[0]["value"]) for row in client.get("/audit", query).context["table"]["rows"]]

    assert found(q="乙路") == [after_midnight.number]
    assert found(q="搬迁 technician", to="2040-03-05") == [before_midnight.number]
    assert found(**{"from": "2040-03-06"}) == [after_midnight.number]
    assert len(found(subject=audit.subject_of(world.customer))) == 3
    assert "is not a date" in client.get("/audit?from=soon").text
    exported = load_workbook(io.BytesIO(client.get("/audit?q=乙路&export=xlsx").getvalue())).active
    assert [cell.value for cell in exported[2]][-2:] == ["搬迁", after_midnight.hash]
