"""Saving cells, as the grid's script does it."""

import json
import re
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from calibration.assessment import Assessment
from calibration.desk import Change, save_cells
from calibration.worksheet import Worksheet
from instruments.validity import change_status
from lab.models import AuditEntry
from tests.building import TABLE_C1, World, example


class Page:
    def __init__(self, client, record):
        self.client, self.record = client, record
        self.sheet = Worksheet(record)
        self.item, self.point = self.sheet.items[0], self.sheet.items[0].points[0]

    def post(self, changes):
        path = f"/records/{self.record.pk}/cells?since={self.record.version}"
        return self.client.post(path, json.dumps(changes), "application/json", headers={"HX-Request": "true"})

    def save(self, address, text, **more):
        """With the entry that was there when the page was opened."""
        update = self.post([{"address": address, "text": text, "seen": self.sheet.seen(address)} | more]).json()
        return update["answers"][0], update


def shown(update, name):
    return re.sub("<.*?>", "", re.search(f'id="{name}"[^>]*>(.*?)</div>', update["html"])[1])


@pytest.fixture
def page(world, as_person):
    return Page(as_person(world.technician), world.draft())


def test_full_width_digits_and_spaces_are_ordinary_input(page):
    answer, update = page.save(f"{page.point}.r1.volume", " ５０．０４７３　")
    assert answer["status"] == "saved"
    assert (shown(update, f"{page.point}-value"), shown(update, f"{page.point}-U")) == ("1.03", "0.26")


@pytest.mark.parametrize(
    ("key", "text"),
    [("volume", "5o.1"), ("time", "0"), ("volume", "-50"), ("volume", "NaN"), ("time", "inf"), ("time", "1e999")],
)
def test_a_bad_reading_stays_with_a_message_and_gives_no_result(page, key, text):
    address = f"{page.point}.r2.{key}"
    answer, update = page.save(address, text)
    assert answer["status"] == "saved"
    assert update["cells"][address]["text"] == text
    assert update["cells"][address]["fault"]
    assert shown(update, f"{page.point}-value") == shown(update, f"{page.point}-U") == ""
    assert "point 1, run 2" in update["html"]


def test_a_changed_reading_keeps_its_old_value_person_and_time(world, as_person, page):
    address, colleague = f"{page.point}.r1.time", world.person("colleague", "technician")
    as_person(colleague)
    page.save(address, "151.36")
    old, new = page.record.entries.filter(address=address).order_by("pk")
    assert (old.text, old.by, old.current, new.text, new.by) == ("151.63", world.technician, False, "151.36", colleague)
    assert old.at < new.at
    logged = AuditEntry.objects.latest("number")
    assert (logged.before, logged.after) == ({address: "151.63"}, {address: "151.36"})


def test_nobody_overwrites_a_change_that_they_have_not_seen(world, page):
    address = f"{page.point}.r1.time"
    world.enter(page.record, {address: "151.00"}, world.person("colleague", "technician"))
    answer, update = page.save(address, "152.00")
    assert answer["status"] == "conflict"
    assert "colleague entered “151.00”" in answer["message"]
    assert Worksheet(page.record).text(address) == "151.00"
    assert page.save(address, "152.00", seen=update["cells"][address]["seen"])[0]["status"] == "saved"


def test_a_change_that_is_sent_twice_is_stored_once(page):
    address = f"{page.point}.r1.time"
    assert [page.save(address, "151.00")[0]["status"] for _ in range(2)] == ["saved", "saved"]
    assert page.record.entries.filter(address=address, text="151.00").count() == 1


@pytest.mark.both_sizes
def test_of_people_who_type_into_one_cell_at_once_exactly_one_is_saved(transactional_db):
    world = World()
    sheet = Worksheet(world.draft())
    address = f"{sheet.items[0].points[0]}.r1.time"

    def type_in(number):
        try:
            change = Change(address, f"150.{number}", sheet.seen(address))
            return save_cells(record_id=sheet.record.pk, changes=[change], by=world.technician)[1][0].status
        finally:
            connection.close()

    with ThreadPoolExecutor(6) as people:
        assert sorted(people.map(type_in, range(6))) == ["conflict"] * 5 + ["saved"]


def test_a_number_typed_beside_an_old_unit_is_refused(page):
    assert page.save(f"{page.point}.r1.volume", "50047", unit="mL")[0]["status"] == "refused"


def test_only_a_valid_standard_that_covers_the_readings_can_be_chosen(world, page):
    bands, yesterday = [{"kind": "mpe", "percent": "0.025"}], world.today - timedelta(1)
    fifty = world.standard("(49~51) L", bands)
    unfit = [
        world.standard("(9~11) L", bands),
        world.standard("(49~51) L", bands, valid_to=yesterday),
        world.standard("(49~51) kg", bands),
        world.standard("(49~51) L", bands),
    ]
    change_status(standard_id=unfit[-1].pk, status="suspended", reason="dented", by=world.quality)
    address = f"{page.point}.standard.volume"
    assert [page.save(address, str(one.pk))[0]["status"] for one in unfit] == ["refused"] * 4
    assert page.save(f"{page.item}.standard.volume", str(fifty.pk))[0]["status"] == "refused"
    answer, update = page.save(address, str(fifty.pk))
    offered = dict(update["options"][address])
    assert answer["status"] == "saved"
    assert str(fifty.pk) in offered
    assert not offered.keys() & {str(one.pk) for one in unfit}


def test_a_standard_in_another_unit_gives_the_same_budget(world, page):
    def U_with(span, absolute):
        standard = world.standard(span, [{"kind": "mpe", "absolute": absolute}])
        record = world.enter(page.record, {f"{page.point}.standard.volume": str(standard.pk)})
        return Assessment(Worksheet(record)).results["items"][0]["points"][0]["U"]

    assert U_with("(49000~51000) mL", "100") == pytest.approx(U_with("(49~51) L", "0.1"), rel=1e-12)
    assert U_with("(49~51) L", "0.1") > 0.3


def test_moving_the_date_past_a_standards_certificate_takes_the_results_away(world, page):
    _, update = page.save("record.calibrated_on", (world.today - timedelta(2001)).isoformat())
    assert shown(update, f"{page.point}-U") == ""
    assert "has no certificate that is valid on" in update["html"]


def test_users_text_stays_text(page):
    text = '"><script>alert(1)</script>'
    page.save("field.tube", text)
    _, update = page.save(f"{page.point}.r1.time", text)
    assert "<script>alert" not in update["html"]
    assert "<script>alert" not in page.client.get(f"/records/{page.record.pk}").text


@pytest.mark.parametrize("body", [{"a": 1}, [1], [{"address": 1, "text": "", "seen": 0}], [{"address": "x"}], None])
def test_a_malformed_request_is_refused(page, body):
    assert page.post(body).status_code == 400


@pytest.mark.parametrize("address", ["p999999.setting", "record.state", "", "i1.limit.x", "field.\0", "reason.\0"])
def test_an_unknown_address_is_refused(page, address):
    assert page.save(address, "1")[0]["status"] == "refused"


def test_a_submitted_record_takes_no_cells(world, page):
    world.submit(page.record)
    response = page.post([{"address": "field.tube", "text": "other", "seen": page.sheet.seen("field.tube")}])
    assert (response.status_code, "Submitted" in response.text) == (409, True)


def test_what_one_person_left_unsaved_is_not_saved_in_anothers_name(world, page):
    response = page.client.post(f"/records/{page.record.pk}/cells?person={world.verifier.pk}", "[]", "application/json")
    assert response.status_code == 401


def test_a_larger_record_needs_no_more_queries(world, as_person):
    large = example(TABLE_C1)
    large["items"][0]["points"] *= 10
    counts = []
    for file in (TABLE_C1, TABLE_C1, large):
        page = Page(as_person(world.technician), world.draft(file))
        with CaptureQueriesContext(connection) as queries:
            page.save(f"{page.point}.r1.time", "151.00")
            page.client.get(f"/records/{page.record.pk}")
        counts.append(len(queries))
    assert counts[1] == counts[2]
