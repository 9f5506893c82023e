"""Starting records, and changing their items, points, units and studies."""

import pytest

from calibration.assessment import Assessment
from calibration.models import Record, Study
from calibration.specifications.registry import specifications
from calibration.worksheet import Worksheet
from tests.building import example

METHODS = [(spec, item, method) for spec in specifications().values() for item in spec.items for method in item.methods]


@pytest.fixture
def technician(world, as_person):
    return as_person(world.technician)


def sheet_of(record):
    return Worksheet(Record.objects.get(pk=record.pk))


def points_of(record, item=0):
    return Assessment(sheet_of(record)).results["items"][item]["points"]


def change(client, record, path, **fields):
    """Sends a form as one who has just opened it."""
    assert client.get(f"/records/{record.pk}/{path}").status_code == 200
    return client.post(f"/records/{record.pk}/{path}", {"shape": sheet_of(record).record.shape} | fields)


def test_the_default_points_come_from_the_devices_range_in_its_unit(world, technician):
    device = world.device(ranges="(10~2000) mL/min; (20~600) r/min")
    path = f"/records/new?device={device.pk}&specification=peristaltic-pump"
    offered = technician.get(path).context["form"]["flow-error-range"].initial
    form = {"flow-error": "on", "flow-error-range": offered, "flow-error-series": ["forward", "reverse"]}
    for _ in range(2):
        technician.post(path, form | {"request_key": "the same form"})
    sheet = Worksheet(Record.objects.get())
    assert [item.row.series for item in sheet.items] == ["forward", "reverse"]
    assert [sheet.text(f"{point}.setting") for point in sheet.items[0].points] == ["2000", "1000", "400"]
    assert sheet.items[0].units["setting"].symbol == "mL/min"


def test_a_range_of_the_wrong_kind_is_named_and_makes_no_record(world, technician):
    path = f"/records/new?device={world.device().pk}&specification=peristaltic-pump"
    page = technician.post(path, {"flow-error": "on", "flow-error-range": "(0~20) kPa"})
    assert "kPa is not a unit of" in page.text
    assert not Record.objects.exists()


def test_every_method_can_be_started_and_its_pages_open(world, as_person):
    for spec, item, method in METHODS:
        client, path = as_person(world.technician), f"/records/new?device={world.device().pk}&specification={spec.key}"
        form = {field.name: field.initial or "" for field in client.get(path).context["form"]}
        form |= {item.key: "on", f"{item.key}-method": method.key}
        form[f"{item.key}-range"] = item.usual_range or f"(1~50) {item.setting.unit}"
        page = client.post(path, form, follow=True)
        sheet = page.context["grid"].sheet
        assert sheet.items[0].method is method
        assert all(sheet.text(f"{point}.setting") for point in sheet.items[0].points)
        assert method.title.en in as_person(world.verifier).get(f"/records/{sheet.record.pk}").text


def test_the_result_does_not_depend_on_the_units(world, technician):
    record = world.draft()
    item, before = sheet_of(record).items[0], points_of(record)
    units = {"unit-setting": "mL/min", "unit-volume": "mL", "unit-time": "s", "numbers": "convert"}
    assert change(technician, record, f"items/{item.row.pk}/units", **units).status_code == 302
    assert sheet_of(record).text(f"{item.points[0]}.r1.volume") == "50047.3"
    assert [point["reported"] for point in points_of(record)] == [point["reported"] for point in before]


def test_numbers_that_were_typed_in_the_new_unit_keep_their_digits(world, technician):
    record = world.draft()
    item = sheet_of(record).items[0]
    units = {"unit-setting": "L/min", "unit-volume": "mL", "unit-time": "s"}
    assert change(technician, record, f"items/{item.row.pk}/units", **units).status_code == 200  # it has to be said
    change(technician, record, f"items/{item.row.pk}/units", **units, numbers="keep")
    sheet = sheet_of(record)
    assert (sheet.text(f"{item.points[0]}.r1.volume"), sheet.items[0].units["volume"].symbol) == ("50.0473", "mL")


def test_a_point_with_readings_is_removed_only_with_a_reason_and_stays_in_the_history(world, technician):
    record = world.draft()
    path = f"points/{sheet_of(record).items[0].points[1].pk}/remove"
    assert change(technician, record, path).status_code == 200
    change(technician, record, path, reason="the tube slipped")
    frozen = world.submit(record).frozen
    assert [point["setting"] for point in frozen["results"]["items"][0]["points"]] == [20, 4]
    assert ("10.0152", "the tube slipped") in [(one["old"], one["reason"]) for one in frozen["changes"]]


def test_a_form_about_a_layout_that_has_changed_is_refused(world, technician):
    record = world.draft()
    item = sheet_of(record).items[0]
    technician.post(f"/records/{record.pk}/items/{item.row.pk}/points/new")
    page = technician.post(f"/records/{record.pk}/items/{item.row.pk}/remove", {"shape": record.shape, "reason": "x"})
    assert "has changed" in page.text
    assert len(sheet_of(record).items[0].points) == 4


def test_a_study_replaces_the_scatter_and_is_offered_for_the_same_model_only(world, technician):
    record = world.draft()
    point = sheet_of(record).items[0].points[0]
    change(technician, record, f"points/{point.pk}/study", values="1.0\r\n1.2\r\n1.4\r\n１.２\r\n1.2")
    row = next(row for row in points_of(record)[0]["budget"] if row["source"] == "repeatability")
    assert (row["u"], row["dof"]) == (pytest.approx((0.08 / 4 / 3) ** 0.5), 4)
    study = str(Study.objects.get().pk)
    assert study in sheet_of(world.draft()).studies
    assert study not in sheet_of(world.draft(device=world.device(model="other"))).studies


@pytest.mark.parametrize("fields", [{"values": "1.0"}, {"values": "1 x"}, {"s": "0.1"}, {"s": "-1", "n": "5"}])
def test_a_bad_study_is_refused(world, technician, fields):
    record = world.draft()
    page = change(technician, record, f"points/{sheet_of(record).items[0].points[0].pk}/study", **fields)
    assert page.context["form"].errors
    assert not Study.objects.exists()


def test_an_adjustment_leads_from_as_found_through_the_new_coefficient_to_as_left(world, technician):
    file = example("printed/gas-sampler-calibrator-flow")
    del file["items"][1:]
    file["items"][0]["parameters"] = file["items"][0].get("parameters", {}) | {"coefficient": "1.02"}
    record = world.draft(file)
    found = points_of(record)[0]
    change(technician, record, f"items/{sheet_of(record).items[0].row.pk}/adjust", at_point="0")
    sheet = sheet_of(record)
    before, after = sheet.items
    assert (before.row.stage, after.row.stage) == ("as-found", "as-left")
    assert float(sheet.text(f"{after}.parameter.coefficient")) == pytest.approx(found["new_coefficient"], abs=1e-4)
    assert sheet.text(f"{after}.parameter.previous_coefficient") == "1.02"
    assert not sheet.has_readings(after, after.points[0])


def test_calibrating_again_keeps_the_set_up_and_none_of_the_readings(world, technician):
    last = world.submitted("made-up/luer-tester")
    for _ in range(2):
        technician.post(f"/records/{last.pk}/again", {"request_key": "the same form"})
    again = Worksheet(Record.objects.exclude(pk=last.pk).get())

    def set_up(file):
        points = [(item["item"], point) for item in file["items"] for point in item["points"]]
        return [(item, point["setting"], point.get("standards")) for item, point in points]

    assert set_up(Assessment(again).file) == set_up(last.frozen["file"])
    assert not any(again.has_readings(item, point) for item in again.items for point in item.points)
    assert not again.text("field.humidity")


def test_an_amendment_starts_as_a_copy_and_only_one_at_a_time(world, technician):
    original = world.issued()
    technician.post(f"/records/{original.pk}/amend", {"reason": "wrong tube"})
    assert "amends this certificate already" in technician.post(f"/records/{original.pk}/amend", {"reason": "x"}).text
    copy = world.submit(world.fill_in(original.amendments.get()))
    assert copy.frozen["file"]["items"] == original.frozen["file"]["items"]
    assert copy.frozen["amendment"]["why"] == "wrong tube"
