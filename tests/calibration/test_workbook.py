"""Readings from spreadsheets, through the record's import page."""

import io
import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from openpyxl import load_workbook

from calibration.assessment import Assessment
from calibration.models import Record
from calibration.worksheet import Worksheet
from tests.building import EXAMPLES, ONE_OF_EACH, TABLE_C1, example


def without_readings(name):
    file = example(name)
    for item in file["items"]:
        for point in item["points"]:
            point["runs"] = [{} for _ in point["runs"]]
    return file


def reported(results):
    return [[point.get("reported") for point in item["points"]] for item in results["items"]]


def results_of(record):
    return reported(Assessment(Worksheet(Record.objects.get(pk=record.pk))).results)


def preview(client, record, content):
    return client.post(f"/records/{record.pk}/import", {"file": SimpleUploadedFile("readings", content)})


def send(client, record, page, **corrections):
    """The preview's form, as a browser would send it back."""
    form = dict(re.findall(r'<input [^>]*?name="([^"]+)" value="([^"]*)"', page.text))
    for name, options in re.findall(r'<select name="([^"]+)"(.*?)</select>', page.text, re.DOTALL):
        form[name] = "".join(re.findall(r'value="([^"]*)" selected', options))
    return client.post(f"/records/{record.pk}/import", form | corrections)


@pytest.mark.parametrize("table", ["plain.csv", "excel-gbk.csv"])
def test_a_table_is_previewed_and_then_gives_the_printed_results(world, as_person, table):
    record, client = world.draft(without_readings(TABLE_C1)), as_person(world.technician)
    page = preview(client, record, (EXAMPLES / "tables" / table).read_bytes())
    assert results_of(record) == [[None] * 3]
    assert send(client, record, page, confirm="").status_code == 302
    assert results_of(record) == reported(example(f"{TABLE_C1}.expected"))


@pytest.mark.parametrize("language", ["en", "zh-hans"])
@pytest.mark.parametrize("name", [*ONE_OF_EACH, "made-up/units"])
def test_the_empty_workbook_comes_back_filled_in(world, as_person, name, language):
    record, client = world.draft(without_readings(name)), as_person(world.technician)
    client.cookies["django_language"] = language
    book = load_workbook(io.BytesIO(client.get(f"/records/{record.pk}/blank.xlsx").getvalue()))
    for sheet, item, given in zip(book, Worksheet(record).items, example(name)["items"], strict=True):
        first = 2 + len(item.declared.point_fields)
        for row, run in enumerate((run for point in given["points"] for run in point["runs"]), 4):
            for column, one in enumerate(item.method.inputs, first):
                value = run.get(one.key)
                sheet.cell(row, column, "; ".join(value) if isinstance(value, list) else value)
    book.save(filled := io.BytesIO())
    page = preview(client, record, filled.getvalue())
    assert [one.error for one in page.context["found"] if one.error] == []
    assert send(client, record, page, confirm="").status_code == 302
    assert results_of(record) == reported(example(f"{name}.expected"))


def test_columns_that_were_not_understood_can_be_named_and_are_previewed_before_they_are_stored(world, as_person):
    record, client = world.draft(without_readings(TABLE_C1)), as_person(world.technician)
    rows = ["甲,乙,丙,丁", "20,50047.3,18.1,151.63", "20,50028.4,18.2,151.37", "20,50074.8,18.2,152.04"]
    page = preview(client, record, "\n".join(rows).encode())
    assert "there is no column for" in page.text
    keys = {f"s0-key-{index}": key for index, key in enumerate(["setting", "volume", "temperature", "time"])}
    page = send(client, record, page, **keys, **{"s0-unit-1": "mL"}, confirm="")
    assert results_of(record) == [[None] * 3]
    send(client, record, page, confirm="")
    assert results_of(record) == [[{"value": "1.03", "U": "0.26"}]]


def test_a_bad_cell_is_named_and_nothing_is_stored(world, as_person):
    record, client = world.draft(), as_person(world.technician)
    page = preview(client, record, b"setting,volume,temperature,time\n20,50.1,18,151\n20,5O.2,18,151\n")
    assert "row 3" in page.context["found"][0].error
    send(client, record, page, confirm="")
    assert results_of(record) == reported(example(f"{TABLE_C1}.expected"))


def test_readings_typed_since_the_preview_are_not_replaced_unawares(world, as_person):
    record, client = world.draft(), as_person(world.technician)
    page = preview(client, record, (EXAMPLES / "tables" / "plain.csv").read_bytes())
    address = f"{Worksheet(record).items[0].points[0]}.r1.time"
    world.enter(record, {address: "150"}, world.person("colleague", "technician"))
    assert "has changed" in send(client, record, page, confirm="").text
    assert Worksheet(record).text(address) == "150"


@pytest.mark.parametrize("content", [b"%PDF-1.7", b"\n\n", b"PK\x03\x04broken", b"x" * (10 * 2**20 + 1)], ids=len)
def test_what_is_no_table_gets_a_plain_message(world, as_person, content):
    page = preview(as_person(world.technician), world.draft(), content)
    assert (page.status_code, bool(page.context["error"])) == (200, True)
