"""The grid's keys, and what it does when saving goes wrong."""

import pytest
from django.contrib.sessions.models import Session
from playwright.sync_api import expect

from calibration.worksheet import Worksheet
from tests.browser import hands
from tests.browser.hands import cell
from tests.building import PASSWORD


@pytest.fixture
def sheet(site, world):
    return Worksheet(world.draft())


def open_grid(visit, person, sheet):
    page = visit(person, f"/records/{sheet.record.pk}")
    hands.until_saved(page)
    return page


def stored(sheet, address):
    return Worksheet(sheet.record).text(address)


def test_keys_move_as_in_a_spreadsheet_and_results_follow_without_taking_the_focus(world, visit, sheet):
    page, (first, second, _) = open_grid(visit, world.technician, sheet), sheet.items[0].points
    cell(page, f"{first}.r1.volume").focus()
    for key, address in [
        ("Tab", f"{first}.r1.temperature"),
        ("ArrowRight", f"{first}.r1.time"),
        ("ArrowDown", f"{first}.r2.time"),
        ("Enter", f"{first}.r3.time"),
        ("Enter", f"{second}.r1.time"),
        ("ArrowLeft", f"{second}.r1.temperature"),
        ("Shift+Enter", f"{first}.r3.temperature"),
        ("ArrowUp", f"{first}.r2.temperature"),
        ("Shift+Tab", f"{first}.r2.volume"),
        ("ArrowLeft", f"{first}.setting"),
        ("ArrowDown", f"{second}.setting"),
    ]:
        page.keyboard.press(key)
        expect(cell(page, address)).to_be_focused()
    page.keyboard.type("99")
    page.keyboard.press("Escape")
    expect(cell(page, f"{second}.setting")).to_have_value("10")

    cell(page, f"{first}.r1.time").fill("abc")
    page.keyboard.type("\n15")
    expect(cell(page, f"{first}.r1.time-fault")).to_contain_text("abc")
    expect(cell(page, f"{first}.r1.time")).to_have_value("abc")
    expect(cell(page, f"{first}-value")).to_be_empty()
    page.keyboard.type("1.37")  # the update came while this cell was half typed
    hands.type_into(page, f"{first}.r1.time", "１５１．６３")
    expect(cell(page, f"{first}-value")).to_have_text("1.03")
    expect(cell(page, f"{first}.r1.time-fault")).to_have_count(0)

    hands.paste(page, f"{first}.r1.temperature", [["1", "2", "3"]])
    expect(page.get_by_text("Nothing was pasted: the block does not fit")).to_be_visible()
    hands.paste(page, f"{first}.setting", [["20", "50"], ["", "50"], ["10", "10"]])
    expect(page.get_by_text("Nothing was pasted: the block has other points")).to_be_visible()
    assert stored(sheet, f"{first}.r1.volume") == "50.0473"
    hands.paste(page, f"{first}.setting", [["21", "50.1"], ["", "50.2"], ["21", "50.3"], ["11", "10.4"]])
    hands.until_saved(page)
    assert [stored(sheet, f"{first}.{rest}") for rest in ("setting", "r3.volume")] == ["21", "50.3"]
    assert stored(sheet, f"{second}.r1.volume") == "10.4"


@pytest.mark.both_sizes
def test_two_people_see_each_others_changes_and_settle_a_conflict(world, visit, sheet):
    mine = open_grid(visit, world.technician, sheet)
    theirs = open_grid(visit, world.person("colleague", "technician"), sheet)
    point = sheet.items[0].points[0]
    address = f"{point}.r1.time"
    cell(mine, address).fill("150.11")
    hands.type_into(theirs, address, "150.22")
    hands.type_into(theirs, f"{point}.r2.time", "150.33")
    theirs.get_by_role("button", name="Add a run").click()
    expect(cell(mine, f"{point}.r4.time")).to_be_visible()
    expect(cell(mine, f"{point}.r2.time")).to_have_value("150.33")
    expect(cell(mine, address)).to_have_value("150.11")
    expect(cell(mine, address)).to_be_focused()
    mine.keyboard.press("Enter")
    expect(mine.get_by_text("colleague entered “150.22”")).to_be_visible()
    assert stored(sheet, address) == "150.22"
    mine.get_by_role("button", name="Keep mine").click()
    expect(cell(theirs, address)).to_have_value("150.11")


def test_a_cell_that_could_not_be_saved_says_so_and_is_saved_when_it_can_be(site, world, visit, sheet):
    page, point = open_grid(visit, world.technician, sheet), sheet.items[0].points[0]
    page.context.set_offline(True)
    hands.type_into(page, f"{point}.r1.time", "150.11")
    expect(cell(page, f"{point}.r1.time-saving")).to_have_text("Not saved yet")
    expect(page.get_by_role("alert")).to_contain_text("cannot be reached")
    page.context.set_offline(False)
    hands.until_saved(page)
    assert stored(sheet, f"{point}.r1.time") == "150.11"

    Session.objects.all().delete()
    hands.type_into(page, f"{point}.r2.time", "150.22")
    with page.expect_popup() as opened:
        page.get_by_role("link", name="Log in again in a new tab").click()
    opened.value.fill("[name=username]", world.technician.username)
    opened.value.fill("[name=password]", PASSWORD)
    opened.value.press("[name=password]", "Enter")
    hands.until_saved(page)
    assert stored(sheet, f"{point}.r2.time") == "150.22"

    site.kill()
    hands.type_into(page, f"{point}.r3.time", "150.33")
    expect(page.locator("#saving")).to_have_text("Not saved yet")
    page.close()
    site.start()
    opened.value.goto(f"/records/{sheet.record.pk}")
    hands.until_saved(opened.value)
    assert stored(sheet, f"{point}.r3.time") == "150.33"
