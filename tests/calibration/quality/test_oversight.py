from datetime import timedelta
from io import BytesIO

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from openpyxl import load_workbook

from calibration import structure, workflow
from calibration.desk import at_desk
from calibration.models import Record, StandardUse
from calibration.oversight import overview
from calibration.worksheet import Worksheet
from certificates.withdrawal import withdraw
from instruments import validity
from instruments.models import StandardCertificate
from tests.building import PASSWORD, TABLE_C1
from tests.calibration.quality.sample_files import TACHOMETER, decide, report, speeds, standard_of

pytestmark = pytest.mark.both_sizes
EXACT = speeds({"300": "300"})


def tachometer(world, days_left=200, bands=TACHOMETER, **facts):
    return world.standard("(20~8000) r/min", bands, valid_to=world.today + timedelta(days_left), **facts)


def concerns(world):
    return {one.standing.standard: one for one in overview(world.quality)["concerns"]}


def queries(client, path):
    with CaptureQueriesContext(connection) as made:
        assert client.get(path).status_code == 200
    return len(made)


def test_standards_are_listed_by_urgency_and_sound_or_retired_ones_are_not(world):
    due = {days: tachometer(world, days) for days in (91, 90, 60, 31, 30, 0, -1)}
    unchecked, suspended, retired = tachometer(world, check_days=90), tachometer(world), tachometer(world, -5)
    validity.suspend(suspended, reason="示例", by=world.quality)
    validity.change_status(standard_id=retired.pk, status="retired", reason="示例", by=world.quality)
    found = concerns(world)
    assert list(found) == [suspended, due[-1], due[0], due[30], due[31], due[60], due[90], unchecked]
    assert [found[due[days]].standing.due_within for days in (0, 30, 31, 60, 90)] == [30, 30, 60, 60, 90]
    assert overview(world.quality)["sound"] == 1


def test_a_suspension_holds_up_drafts_and_unsigned_records(world):
    standard = tachometer(world)
    work = [world.draft(EXACT), world.submitted(EXACT), world.verified(EXACT)]
    world.approved(EXACT)
    world.draft(TABLE_C1)
    workflow.discard(record_id=world.draft(EXACT).pk, by=world.technician, reason="示例")
    validity.suspend(standard, reason="示例", by=world.quality)
    assert concerns(world)[standard].blocked == work


def test_an_expired_standard_holds_up_only_work_dated_after_its_last_day(world):
    standard, last_day = tachometer(world, -1), world.today - timedelta(1)
    in_time, late = world.draft(EXACT, day=last_day), world.draft(EXACT, day=last_day)
    world.submitted(EXACT, day=last_day)
    world.enter(late, {"record.calibrated_on": world.today.isoformat()})
    concern = concerns(world)[standard]
    assert (concern.blocked, concern.at_risk, concern.lapses) == ([late], [in_time], last_day)


def test_a_draft_counts_only_while_a_point_still_uses_the_standard(world):
    standard, other = tachometer(world, 10), tachometer(world, 20, [{"kind": "mpe", "absolute": "0.2"}])
    draft = world.draft(speeds({"300": "300", "600": "600"}))
    first, second = Worksheet(draft).items[0].points
    world.enter(draft, {f"{first}.standard.speed": str(other.pk)})
    assert [concerns(world)[one].at_risk for one in (standard, other)] == [[draft], [draft]]
    with at_desk(draft.pk, world.technician) as desk:
        structure.remove(desk, *desk.sheet.point(second.pk), "示例")
    assert [concerns(world)[one].at_risk for one in (standard, other)] == [[], [draft]]


def test_an_incident_stays_on_the_overview_until_it_is_decided_told_and_carried_out(world, as_person):
    record = world.approved(EXACT)
    incident = report(world, standard_of(record, "speed"), absolute="3")
    assert overview(world.quality)["incidents"] == [(incident, 1, 0, 0)]
    decide(world, incident.impacts.get(), "withdraw")
    assert overview(world.quality)["incidents"] == [(incident, 0, 1, 1)]
    as_person(world.quality).post(reverse("incident-notify", args=[incident.pk]))
    assert overview(world.quality)["incidents"] == [(incident, 0, 1, 0)]
    withdraw(certificate_id=record.certificate.pk, by=world.quality, password=PASSWORD, reason="示例")
    assert overview(world.quality)["incidents"] == []


def test_the_pages_make_no_more_queries_for_more_work(world, as_person):
    standard, device, client = tachometer(world, 10), world.device(), as_person(world.quality)

    def counts():
        validity.change_status(standard_id=standard.pk, status="in_service", reason="示例", by=world.quality)
        for make in (world.draft, world.submitted):
            make(EXACT, device=device)
        incident = report(world, standard, absolute="3")
        tachometer(world, 5, [{"kind": "mpe", "absolute": "0.2"}])
        paths = [reverse("quality"), reverse("standard-uses", args=[standard.pk]), reverse("incidents")]
        return [queries(client, path) for path in (*paths, incident.get_absolute_url(), device.get_absolute_url())]

    validity.suspend(standard, reason="示例", by=world.quality)
    client.get(reverse("quality"))
    assert all(later <= earlier for earlier, later in zip(counts(), counts(), strict=True))


def test_the_chain_is_drawn_from_the_snapshot_and_not_from_todays_register(world, as_person):
    record = world.submitted(TABLE_C1)
    numbers = list(StandardCertificate.objects.values_list("number", flat=True))
    StandardCertificate.objects.update(issuer="后来改的机构", number="X")
    page = as_person(world.verifier).get(reverse("record-trace", args=[record.pk]))
    assert [link.served for link in page.context["links"]] == [["Volume"], ["Liquid temperature"], ["Time"]]
    assert (page.text.count("示例计量院"), "后来改的机构" in page.text) == (3, False)
    assert all(number in page.text for number in numbers)


def test_the_chain_goes_on_through_a_standard_that_was_calibrated_here(world, as_person):
    own = world.approved(TABLE_C1)
    tachometer(world).certificates.update(issuer=world.laboratory.name, number=own.certificate_number)
    page = as_person(world.verifier).get(reverse("record-trace", args=[world.submitted(EXACT).pk]))
    assert reverse("record-trace", args=[own.pk]) in page.text


def test_a_standards_work_is_paged_newest_first_and_exported_whole(world, as_person):
    first = world.submitted(EXACT)
    world.submitted(TABLE_C1)
    use, same = first.uses.get(), Record.objects.filter(pk=first.pk).values().get() | {"id": None}
    copies = Record.objects.bulk_create(Record(**same) for _ in range(50))
    StandardUse.objects.bulk_create(
        StandardUse(record=one, standard=use.standard, certificate=use.certificate) for one in copies
    )
    client, path = as_person(world.quality), reverse("standard-uses", args=[use.standard_id])
    pages = [client.get(path, {"page": page}).context["table"]["rows"] for page in (1, 2)]
    assert (len(pages[0]), [row[0]["value"] for row in pages[1]]) == (50, [first.number])
    workbook = load_workbook(BytesIO(client.get(path, {"export": "xlsx"}).getvalue()))
    assert [row[0].value for row in workbook.active.rows][1:] == [one.number for one in [*reversed(copies), first]]
