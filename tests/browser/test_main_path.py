"""From an empty record to the signed certificate, in Chromium."""

import pytest
from playwright.sync_api import expect

from calibration.models import Record
from calibration.worksheet import Worksheet
from tests.browser import hands
from tests.browser.hands import cell
from tests.building import TABLE_C1, example
from tests.certificates import pdfs


def newest():
    return Worksheet(Record.objects.latest("pk"))


def test_table_c1_is_typed_verified_approved_and_downloaded_by_the_customer(site, world, visit):
    percent = [{"kind": "mpe", "percent": "0.025"}]
    fifty, ten = world.standard("(49~51) L", percent), world.standard("(9~11) L", percent)
    world.standard("(0~50) °C", [{"kind": "mpe", "absolute": "0.2"}])
    world.standard("(0~3600) s", [{"kind": "mpe", "absolute": "0.1"}])

    page = visit(world.technician)
    page.get_by_role("link", name="New record").click()
    page.get_by_role("link", name="Add a device").click()
    page.select_option("[name=customer]", label=world.customer.name)
    device = {
        "name": "蠕动泵",
        "model": "BT-<b>20",
        "manufacturer": "示例泵业",
        "serial": "P-1",
        "ranges": "(1~20) L/min",
    }
    for name, text in device.items():
        page.fill(f"main [name={name}]", text)
    page.get_by_role("button", name="Save").click()
    page.get_by_role("link", name="Peristaltic").click()
    page.get_by_label("Flow error").check()
    page.get_by_role("button", name="Start the record").click()
    hands.until_saved(page)

    sheet = newest()
    (item,) = sheet.items
    hands.fill_in_conditions(page, sheet)
    for point, given, measure in zip(
        item.points, example(TABLE_C1)["items"][0]["points"], (fifty, ten, ten), strict=True
    ):
        expect(cell(page, f"{point}.setting")).to_have_value(given["setting"])
        cell(page, f"{point}.r1.volume").click()
        for run in given["runs"]:
            for key, then in (("volume", "Tab"), ("temperature", "Tab"), ("time", "Enter")):
                page.keyboard.type(run[key])
                page.keyboard.press(then)
        cell(page, f"{point}.r1.volume").click()
        hands.until_saved(page)
        offered = cell(page, f"{point}.standard.volume").locator("option")
        expect(offered).to_have_text(["As for the whole item", f"{measure} {measure.range}"])
        hands.type_into(page, f"{point}.standard.volume", str(measure.pk))
    first = item.points[0]
    expect(cell(page, f"{first}-value")).to_have_text("1.03")
    expect(cell(page, f"{first}-U")).to_have_text("0.26")
    cell(page, f"{first}.r1.time").click()
    expect(cell(page, f"{first}-budget").get_by_role("row", name="Repeatability")).to_contain_text("89.6 %")
    hands.submit(page)

    for person, button in ((world.verifier, "Verify"), (world.signatory, "Approve")):
        page = visit(person)
        page.get_by_role("link", name=sheet.record.number).click()
        hands.sign(page, button)
    page.get_by_role("link", name="Certificate (PDF)").wait_for(timeout=90_000)

    page = visit(world.client)
    content = hands.download(page, page.get_by_role("link", name=newest().record.certificate_number, exact=True))
    assert pdfs.is_soundly_signed(content)
    for expected in ("校准证书", "示例医院", "BT-<b>20", "20 1.03 0.26", "以下空白"):
        assert expected in pdfs.text(content)


@pytest.mark.parametrize(
    ("name", "index", "span"),
    [
        ("peristaltic-pump", 4, "(20~400) r/min"),
        ("metering-pump", 2, "(4~40) m³/h"),
        ("drug-pump", 0, "(0.5~50) mL/h"),
        ("gas-sampler-calibrator", 2, "(80~120) L/min"),
        ("luer-tester", 1, "(0~0.2) N·m"),
    ],
)
def test_each_specification_goes_from_an_empty_record_to_its_certificate(site, world, visit, name, index, span):
    file = example(f"made-up/{name}")
    given = file["items"][index]
    twin = Worksheet(world.draft(file | {"items": [given]}))  # registers the standards, and knows which is which
    page = visit(world.technician, f"/records/new?device={world.device().pk}&specification={name}")
    page.check(f"[name={given['item']}]")
    page.select_option(f"[name={given['item']}-method]", given["method"])
    page.fill(f"[name={given['item']}-range]", span)
    page.get_by_role("button", name="Start the record").click()
    hands.until_saved(page)

    for spare in newest().items[0].points[len(given["points"]) :]:
        cell(page, f"{spare}.setting").click()
        page.get_by_role("link", name="Remove the point").click()
        page.get_by_role("button", name="Remove").click()
        hands.until_saved(page)
    for count in range(len(newest().items[0].points), len(given["points"])):
        page.get_by_role("button", name="Add a point").click()
        expect(page.locator(".grid tbody")).to_have_count(count + 1)
    sheet = newest()
    (item,) = sheet.items
    for point, wanted in zip(item.points, given["points"], strict=True):
        hands.type_into(page, f"{point}.setting", wanted["setting"])
        for run in range(point.runs, len(wanted["runs"])):
            page.get_by_role("button", name="Add a run").click()
            cell(page, f"{point}.r{run + 1}.{item.method.inputs[0].key}").wait_for()
        rows = [[run.get(one.key, "") for one in item.method.inputs] for run in wanted["runs"]]
        rows = [["; ".join(value) if isinstance(value, list) else value for value in row] for row in rows]
        hands.paste(page, f"{point}.r1.{item.method.inputs[0].key}", rows)
    hands.fill_in_conditions(page, sheet)
    for address, entry in twin.entries.items():
        if address.startswith((f"{twin.items[0]}.standard.", f"{twin.items[0]}.parameter.")):
            hands.type_into(page, f"{item}.{address.partition('.')[2]}", entry.text)
    expected = [point["reported"] for point in example(f"made-up/{name}.expected")["items"][index]["points"]]
    for point, reported in zip(item.points, expected, strict=True):
        expect(cell(page, f"{point}-value")).to_have_text(reported["value"].replace("-", "−"))
        expect(cell(page, f"{point}-U")).to_have_text(reported["U"])
    hands.submit(page)

    content = hands.certificate_of(visit(world.person("both", "verifier", "signatory"), f"/records/{sheet.record.pk}"))
    assert pdfs.is_soundly_signed(content)
    lines = [line.replace("−", "-").split() for line in pdfs.text(content).splitlines()]
    for reported in expected:
        assert any(reported["value"] in line and reported["U"] in line for line in lines)
