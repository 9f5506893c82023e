import io
import re

import openpyxl
import pytest

from calibration import raw_record_files, structure
from calibration.desk import at_desk
from calibration.raw_record import RawRecord, Value
from calibration.worksheet import Worksheet
from lab.refusals import Refused
from tests.building import ONE_OF_EACH, example
from tests.calibration.test_capturing import Rig
from tests.certificates import pdfs


def sheets(record):
    book = openpyxl.load_workbook(io.BytesIO(raw_record_files.workbook(record)))
    return {sheet.title: [[cell for cell in row if cell.value is not None] for row in sheet] for sheet in book}


def values(rows):
    return [[cell.value for cell in row] for row in rows]


def test_it_has_readings_changes_budgets_and_signatures(world):
    record = world.draft()
    item = Worksheet(record).items[0]
    time = f"{item.points[0]}.r1.time"
    right = Worksheet(record).text(time)
    world.enter(record, {time: "999.99", "record.notes": "=1+1 <b>"})
    world.enter(record, {time: right})
    with at_desk(record.pk, world.technician) as desk:
        structure.remove(desk, desk.sheet.items[0], desk.sheet.items[0].points[2], "泵管破裂\U0010fffd")
    record = world.approve(world.verify(world.submit(record)))

    content = raw_record_files.pdf(record)
    text = pdfs.text(content)
    assert f"{right} 999.99 {right}" in text
    assert re.search(r"\n20 1 .* 1\.03 .*0\.26", text)
    for said in (record.certificate_number, "泵管破裂[U+10FFFD]", "不确定度分量", "=1+1 <b>", record.snapshot.sha256):
        assert said in text
    assert re.search(r"示例校准员 20.* 示例核验员 20.* 示例批准人 20", text)
    assert pdfs.words_beyond_the_margins(content) == []

    book = sheets(record)
    first_run = next(row for row in book["1 输出流量示值误差"] if values([row])[0][:2] == [20, 1])
    assert {(1.03, "0.00"), (0.26, "0.00"), (float(right), "0.00")} <= {(c.value, c.number_format) for c in first_run}
    assert any(row[1:4] == ["999.99", "示例校准员", float(right)] for row in values(book["更改 Changes"]))
    notes = next(row[1] for row in book["记录 Record"] if row and "Internal notes" in row[0].value)
    assert (notes.value[:8], notes.data_type) == ("=1+1 <b>", "s")


def test_a_captured_reading_is_marked_and_keeps_its_frame(world):
    rig = Rig(world)
    rig.answer(rig.ask(), "2959.90")
    text = pdfs.text(raw_record_files.pdf(rig.sheet.record))
    assert "2.95992 2.95990 ◆" in text
    assert "S S 2959.90 g" in text
    assert "草稿，尚未提交" in text


def test_a_draft_keeps_the_readings_of_a_run_that_is_unfinished_or_unreadable(world):
    record = world.draft()
    point = Worksheet(record).items[0].points[0]
    world.enter(record, {f"{point}.r2.time": "", f"{point}.r2.volume": "50.987", f"{point}.r3.time": "一百"})
    rows = values(sheets(record)["1 输出流量示值误差"])
    assert any(row[:2] == [2, 50.987] for row in rows)
    assert any("一百" in row for row in rows)
    assert "50.987" in pdfs.text(raw_record_files.pdf(record))


def test_one_too_long_for_a_pdf_is_refused_at_once_and_is_whole_in_the_workbook(world):
    file = example("printed/peristaltic-pump-speed-error")
    file["items"][0]["points"] = [{"setting": "100", "runs": [{"speed": "100.1"}, {"speed": "100.3"}] * 50}] * 32
    record = world.draft(file)
    with pytest.raises(Refused, match="Download it as XLSX"):
        raw_record_files.pdf(record)
    assert sum(100.3 in row for row in values(sheets(record)["1 转速示值误差"])) == 1600


@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_every_reading_of_each_specification_is_in_it(world, name):
    tables = RawRecord(world.draft(name)).readings()
    for table, item in zip(tables, example(name)["items"], strict=True):
        for rows, point in zip(table.groups, item["points"], strict=True):
            for row, run in zip(rows, point["runs"], strict=True):
                assert len(row) == len(table.heads)
                shown = " ".join(cell.text for cell in row if isinstance(cell, Value)).replace(";", "").split()
                given = [str(one) for each in run.values() for one in (each if isinstance(each, list) else [each])]
                assert set(given) <= set(shown)
