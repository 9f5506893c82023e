import csv
import io
import json
from pathlib import Path

import pytest

from calibration.specifications import evaluate, record_file
from calibration.specifications.tables import with_readings
from notation.text import BadInput
from notation.workbooks import write_workbook
from suyuan.cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"
RECORD = EXAMPLES / "printed" / "peristaltic-pump-flow-error.json"
FILES = sorted(path for path in EXAMPLES.glob("*/*.json") if not path.name.endswith(".expected.json"))
ROWS = list(csv.reader((EXAMPLES / "tables" / "plain.csv").read_text().splitlines()))


def as_table(item):
    keys = list(dict.fromkeys(key for point in item["points"] for run in point["runs"] for key in run))
    writer = csv.writer(text := io.StringIO())
    writer.writerow(["setting", *keys])
    for point in item["points"]:
        for run in point["runs"]:
            cells = [run.get(key, "") for key in keys]
            writer.writerow([point["setting"], *("; ".join(one) if isinstance(one, list) else one for one in cells)])
    return text.getvalue().encode()


@pytest.mark.parametrize("table", ["plain.csv", "excel-gbk.csv"])
def test_both_sample_tables_give_the_printed_results(table, tmp_path, capsys):
    file = json.loads(RECORD.read_text())
    del file["items"][0]["points"]
    (record := tmp_path / "record.json").write_text(json.dumps(file))
    assert main(["compute", str(record), "--readings", str(EXAMPLES / "tables" / table), "--json"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out) == evaluate(record_file.load(RECORD.read_bytes()))
    assert ("序号" in err) == (table == "excel-gbk.csv")


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_every_example_gives_its_results_from_tables_and_keeps_its_points_own_standards(path):
    original = record_file.load(path.read_bytes())
    file = original | {
        "items": [item | {"points": [one | {"runs": []} for one in item["points"]]} for item in original["items"]]
    }
    for number, item in enumerate(original["items"], 1):
        file, _ = with_readings(file, as_table(item), str(number))
    assert evaluate(file) == evaluate(original)


def test_an_item_is_chosen_by_key_unless_that_is_ambiguous():
    file = record_file.load((EXAMPLES / "made-up" / "peristaltic-pump.json").read_bytes())
    changed, _ = with_readings(file, b"setting,speed\n77,76.9", "speed-error")
    [item] = [new for new, old in zip(changed["items"], file["items"], strict=True) if new != old]
    assert (item["item"], item["points"]) == ("speed-error", [{"setting": "77", "runs": [{"speed": "76.9"}]}])
    for name, said in (("flow-error", "several items"), ("0", "no item"), ("speed", "no item")):
        with pytest.raises(BadInput, match=said):
            with_readings(file, b"", name)


def test_the_one_sheet_with_the_table_is_taken_and_two_are_refused():
    file = record_file.load(RECORD.read_bytes())
    changed, notes = with_readings(file, write_workbook([("说明", [["time"], ["x"]]), ("数据", ROWS)]), None)
    assert (changed, [note.en for note in notes]) == (file, ['sheet "说明" was passed over'])
    with pytest.raises(BadInput, match='sheet "a", sheet "b" each hold'):
        with_readings(file, write_workbook([("a", ROWS), ("b", ROWS)]), None)


def test_an_optional_input_in_an_unknown_unit_is_refused_not_dropped():
    file = {"format": 1, "specification": "metering-pump", "items": [{"item": "flow-error", "method": "master-meter"}]}
    with pytest.raises(BadInput, match="row 1, column C"):
        with_readings(file, b"setting,flow,pump_pressure (atm)\n10,9.9,2", None)


def test_a_fault_is_laid_at_the_file_that_has_it(tmp_path, capsys):
    (table := tmp_path / "t.csv").write_text("setting,volume,temperature,time\n20,x,18,60")
    assert main(["compute", str(RECORD), "--readings", str(table), "--language", "zh"]) == 1
    assert main(["compute", str(RECORD), "--readings", str(table), "--item", "2"]) == 1
    assert main(["compute", str(RECORD), "--item", "1"]) == 1
    assert capsys.readouterr().err.splitlines() == [
        f"suyuan: {table}：第 2 行 B 列：“x”不是数字.",
        f'suyuan: {RECORD}: the record has no item "2"; choose from 1 (flow-error).',
        "suyuan: --item needs --readings.",
    ]
