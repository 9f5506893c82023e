from datetime import timedelta

import pytest
from django.db import IntegrityError, transaction

from calibration import workflow
from calibration.models import Record
from calibration.worksheet import Worksheet
from instruments.models import Standard, StandardCertificate
from instruments.validity import change_status
from lab.models import AuditEntry
from lab.refusals import Refused
from tests.building import PASSWORD, TABLE_C1, example


def state_of(record):
    return Record.objects.get(pk=record.pk).state


def test_an_unfinished_record_is_not_submitted(world, as_person):
    record = world.draft()
    record = world.enter(record, {f"{Worksheet(record).items[0].points[2]}.r3.time": ""})
    page = as_person(world.technician).post(f"/records/{record.pk}/submit", {"version": record.version})
    assert "point 3, run 3" in page.text
    assert state_of(record) == "draft"


def test_a_deviation_needs_a_reason_which_is_frozen_with_it(world, as_person):
    record = world.enter(world.draft(), {"field.humidity": "99"})
    client, path = as_person(world.technician), f"/records/{record.pk}/submit"
    page = client.post(path, {"version": record.version})
    ((deviation, _),) = page.context["deviations"]
    assert "Give a reason for this deviation" in page.text
    client.post(path, {"version": record.version, f"reason.{deviation.key}": "rainy season"})
    assert [one["reason"] for one in Record.objects.get().frozen["findings"] if one["reason"]] == ["rainy season"]


def test_a_record_that_changed_since_the_technician_looked_is_not_submitted(world):
    record = world.draft()
    world.enter(record, {"field.tube": "other"}, world.person("colleague", "technician"))
    with pytest.raises(Refused, match="has changed"):
        workflow.submit(record_id=record.pk, by=world.technician, version=record.version)


def test_a_form_that_is_sent_twice_submits_once(world, as_person):
    record = world.draft()
    for _ in range(2):
        response = as_person(world.technician).post(f"/records/{record.pk}/submit", {"version": record.version})
        assert response.status_code == 302
    assert record.snapshots.count() == 1


def test_the_snapshot_keeps_the_names_of_its_day(world):
    record = world.submitted()
    type(world.customer).objects.update(name="改名后的医院")
    assert world.verify(record).frozen["file"]["customer"]["name"] == "示例医院"


@pytest.mark.parametrize("part", ["started", "typed", "submitted", "typed before it was returned"])
def test_nobody_verifies_a_record_that_they_had_a_part_in(world, part):
    both = world.person("both", "technician", "verifier")
    record = world.draft(by=both if part == "started" else None)
    if part.startswith("typed"):
        world.enter(record, {"field.tube": "theirs"}, both)
    record = world.submit(record, both if part == "submitted" else None)
    if part.endswith("returned"):
        workflow.send_back(record_id=record.pk, by=world.verifier, reason="again")
        record = world.submit(world.enter(record, {"field.tube": "overtyped"}))
    with pytest.raises(Refused, match="someone else"):
        world.verify(record, both)


def test_the_database_itself_refuses_self_verification(world):
    world.submitted()
    with pytest.raises(IntegrityError), transaction.atomic():
        Record.objects.update(state="verified", verified_by=world.technician)


def test_verifying_asks_for_the_password_again(world, as_person):
    record, client = world.submitted(), as_person(world.verifier)
    path, form = f"/records/{record.pk}/verify", {"snapshot": record.snapshot_id}
    assert "not your password" in client.post(path, form | {"password": "wrong"}, follow=True).text
    assert state_of(record) == "submitted"
    client.post(path, form | {"password": PASSWORD})
    assert state_of(record) == "verified"


def test_a_warning_must_be_acknowledged(world):
    file = example(TABLE_C1)
    file["items"][0]["standards"]["volume"] = [{"kind": "mpe", "percent": "0.5"}]
    record = world.submitted(file)
    with pytest.raises(Refused, match="Acknowledge this warning"):
        workflow.verify(by=world.verifier, **world.signing(record) | {"acknowledged": []})
    assert world.verify(record).state == "verified"


def test_a_verifier_signs_only_the_snapshot_that_they_saw(world):
    record = world.submitted()
    seen = world.signing(record)
    workflow.send_back(record_id=record.pk, by=world.technician, reason="my own slip")
    world.submit(world.enter(record, {"field.tube": "other"}))
    with pytest.raises(Refused, match="submitted again"):
        workflow.verify(by=world.verifier, **seen)


def test_a_returned_record_is_a_draft_with_the_reason_on_the_technicians_pages(world, as_person):
    record = world.verified()
    as_person(world.signatory).post(f"/records/{record.pk}/return", {"reason": " "})
    assert state_of(record) == "verified"
    as_person(world.signatory).post(f"/records/{record.pk}/return", {"reason": "wrong tube"})
    assert (state_of(record), Record.objects.get().verified_by) == ("draft", None)
    for path in ("/", f"/records/{record.pk}"):
        assert "wrong tube" in as_person(world.technician).get(path).text
    assert AuditEntry.objects.get(action="record.returned").reason == "wrong tube"


@pytest.mark.parametrize(("made", "step"), [("draft", "submit"), ("submitted", "verify"), ("verified", "approve")])
def test_the_standards_are_checked_again_at_each_step(world, made, step):
    record = getattr(world, made)()
    change_status(standard_id=Standard.objects.first().pk, status="suspended", reason="dropped", by=world.quality)
    with pytest.raises(Refused, match="is suspended"):
        getattr(world, step)(record)


def test_a_standards_figures_that_were_corrected_after_submission_stop_the_record(world):
    record = world.submitted()
    StandardCertificate.objects.filter(unit="s").update(bands=[{"kind": "mpe", "absolute": "0.05"}])
    with pytest.raises(Refused, match="changed after submission"):
        world.verify(record)


def test_a_standard_that_has_expired_since_the_day_of_calibration_still_serves(world):
    record = world.draft(day=world.today - timedelta(3))
    StandardCertificate.objects.update(valid_to=world.today - timedelta(3))
    assert world.verify(world.submit(record)).state == "verified"


def test_the_verifier_sees_readings_changes_budgets_and_a_draft_certificate_on_one_page(world, as_person):
    record = world.draft()
    address = f"{Worksheet(record).items[0].points[0]}.r1.time"
    world.enter(record, {address: "115.63"})
    record = world.submit(world.enter(record, {address: "151.63"}))
    page = as_person(world.verifier).get(f"/records/{record.pk}").text
    for expected in ("50.0473", "<del>115.63</del>", "Sensitivity", "0.26", "Draft as PDF", 'name="password"'):
        assert expected in page
    assert 'name="password"' not in as_person(world.technician).get(f"/records/{record.pk}").text


def test_a_discarded_draft_leaves_the_lists_of_work_and_keeps_its_readings(world, as_person):
    record, client = world.draft(), as_person(world.technician)
    assert record.number in client.get("/").text
    assert record.number not in client.post(f"/records/{record.pk}/discard", {"reason": "twin"}, follow=True).text
    assert "50.0473" in client.get(f"/records/{record.pk}").text


def test_each_role_finds_its_own_work_at_home(world, as_person):
    draft, submitted, verified = world.draft(), world.submitted(), world.verified()
    for person, expected in ((world.verifier, [submitted]), (world.signatory, [verified])):
        page = as_person(person).get("/").text
        assert [record for record in (draft, submitted, verified) if record.number in page] == expected
