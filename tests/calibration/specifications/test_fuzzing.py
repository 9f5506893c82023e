"""Whatever comes in, a result or a plain message comes out."""

import json
from copy import deepcopy
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calibration.specifications import evaluate, record_file
from calibration.specifications.evaluation import review
from calibration.specifications.tables import Column, Layout, chosen_item, read_points, understand, with_readings
from calibration.specifications.text_report import text_report
from notation.sheets import Sheet
from notation.text import BadInput

EXAMPLES = Path(__file__).parents[2] / "examples"
FILES = [json.loads(path.read_text()) for path in sorted(EXAMPLES.glob("*/*.json")) if "expected" not in path.name]
RECORDS = [file | {"items": [item]} for file in FILES for item in file["items"]]
JUDGED = {"cmc": [{"low": "0", "high": "500", "percent": "0.3"}], "conformity": {"rule": "jjf-1094", "limit": "2"}}
RECORDS += [file | {"items": [file["items"][0] | JUDGED]} for file in RECORDS[::3]]
SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=200)

NUMBERS = st.sampled_from(
    ["0", "-0", "1", "-1", "2", "1e15", "-1e15", "1e-15", "-273.149999", "1.2000000001", "20", "0e999", "0e-30"]
) | st.decimals(-1000, 1000, places=3).map(str)
WORDS = st.sampled_from(
    ["", " ", "NaN", "1,234", "1,5", "1;2", ";", "{x}", "\ud800", "\0", "kg", "K", "°F", "mmHg", "/"]
)
KEYS = st.sampled_from(
    [
        *("study", "s", "n", "values", "relative", "units", "setting", "result", "fields", "series", "stage", "range"),
        *("parameters", "standards", "kind", "k", "percent", "absolute", "up_to", "percent_fs", "full_scale"),
        *("resolution", "rounding", "revision", "customer", "stroke", "temperature", "mass", "medium"),
        *("cmc", "low", "high", "conformity", "rule", "limit"),
    ]
)
VALUES = st.recursive(
    NUMBERS | WORDS | st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=3),
    max_leaves=4,
)


def assert_result_or_message(make_file):
    try:
        file = make_file()
        json.dumps(review(file).results, allow_nan=False, ensure_ascii=False).encode()
        results = evaluate(file)
    except BadInput as bad:
        assert bad.text.zh.encode() and bad.text.en.encode()
    else:
        assert text_report(results, "zh") and text_report(results, "en")
        assert all(point["U"] > 0 for item in results["items"] for point in item["points"])


def slots(value):
    for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from slots(value[key])


def loaded(file):
    return lambda: record_file.load(json.dumps(file).encode())


@SEEDED
@given(st.data())
def test_a_record_with_any_value_anywhere(data):
    file = deepcopy(data.draw(st.sampled_from(RECORDS)))
    for _ in range(data.draw(st.integers(1, 2))):
        holder, key = data.draw(st.sampled_from(list(slots(file))))
        action = data.draw(st.sampled_from(["replace", "add", "delete"]))
        if action == "delete":
            del holder[key]
        else:
            holder[data.draw(KEYS) if action == "add" and isinstance(holder, dict) else key] = data.draw(VALUES)
    assert_result_or_message(loaded(file))


@SEEDED
@given(st.data())
def test_a_sound_record_with_extreme_numbers(data):
    file = deepcopy(data.draw(st.sampled_from(RECORDS)))
    [item] = file["items"]
    declared = chosen_item(file, None)
    for parameter in declared.method.parameters:
        if data.draw(st.integers(0, 3)) == 3:
            item.setdefault("parameters", {})[parameter.key] = data.draw(NUMBERS)
    if data.draw(st.booleans()):
        item["points"][0]["study"] = {"values": data.draw(st.lists(NUMBERS, min_size=2, max_size=3))}
    numeric = [(holder, key) for holder, key in slots(item) if str(holder[key])[-1:].isdecimal()]
    for _ in range(data.draw(st.integers(1, 3))):
        holder, key = data.draw(st.sampled_from(numeric))
        number, everywhere = data.draw(NUMBERS), data.draw(st.booleans())
        for other, other_key in numeric:
            if other_key == key and (everywhere or other is holder):
                other[key] = number
    assert_result_or_message(loaded(file))


@pytest.mark.parametrize("value", ['"\\ud800"', '"\\u0000"', "[" * 900 + "]" * 900, "9" * 4000], ids=range(4))
@pytest.mark.parametrize("key", ["series", "range", "method", "fields"])
def test_a_record_with_text_that_cannot_be_stored_or_printed_is_refused(key, value):
    file = RECORDS[0] | {"items": [RECORDS[0]["items"][0] | {key: "HERE"}]}
    with pytest.raises(BadInput):
        evaluate(record_file.load(json.dumps(file).replace('"HERE"', value).encode()))


def test_readings_parted_by_semicolons_have_the_limit_of_a_list():
    file = deepcopy(RECORDS[0])
    run = file["items"][0]["points"][0]["runs"][0]
    run[next(iter(run))] = "1;" * 1001
    with pytest.raises(BadInput, match="1 to 1000 readings"):
        evaluate(file)


def test_a_whole_format_number_may_have_a_point():
    assert evaluate(loaded(RECORDS[0] | {"format": 1.0, "revision": 1.0})()) == evaluate(RECORDS[0])


CELLS = NUMBERS | st.sampled_from(
    [
        *("", "(", "()", "(s)", "g", "L/min", "①", "②", "第2次", "单位", "单位：g", "平均值", "正向", "反向", "调整前"),
        *("调整后", "注：", "#N/A", "=A1", '"', "1,234", "1,5", "1;2", ";", "5 g", "5%", "/", "{x}", "²", "٣", "示值"),
    ]
)


def draw_rows(data, item, method):
    headings = [
        data.draw(st.sampled_from([key, *one.label, *one.headings])) for key, one in item.columns(method).items()
    ]
    rows = [[*headings, ""], *([str(20 + row)] * len(headings) + [""] for row in range(3))]
    for _ in range(data.draw(st.integers(0, 4))):
        row, column = data.draw(st.integers(0, len(rows) - 1)), data.draw(st.integers(0, len(headings)))
        cell, action = data.draw(CELLS | st.text(max_size=4)), data.draw(st.sampled_from(["set", "append", "insert"]))
        if action == "insert":
            rows.insert(row, [""] * (len(headings) + 1))
        rows[row][column] = rows[row][column] + cell if action == "append" else cell
    return rows


@SEEDED
@given(st.data())
def test_a_table_with_anything_in_any_cell(data):
    file = data.draw(st.sampled_from(RECORDS))
    declared = chosen_item(file, None)
    separator = data.draw(st.sampled_from(",;\t"))
    text = "\n".join(map(separator.join, draw_rows(data, declared.item, declared.method)))
    assert_result_or_message(lambda: with_readings(file, text.encode(), None)[0])


@SEEDED
@given(st.data())
def test_any_layout_reads_or_refuses_and_no_row_vanishes(data):
    declared = chosen_item(data.draw(st.sampled_from(RECORDS)), None)
    item, method = declared.item, declared.method
    sheet = Sheet("", draw_rows(data, item, method))
    layout = understand(sheet, item, method)
    if data.draw(st.booleans()):
        key, unit = st.sampled_from([None, "x", *item.columns(method)]), st.sampled_from([None, "g", "s", "?"])
        layout = Layout(data.draw(st.integers(-1, 9)), layout.columns)
        layout.columns[-1] = Column(data.draw(st.integers(-1, 9)), "", data.draw(key), data.draw(unit))
    try:
        readings = read_points(sheet, layout, item, method, {})
    except BadInput as bad:
        assert bad.text.zh and bad.text.en
        return
    inputs = [column.index for column in layout.columns if column.key not in (None, "setting")]
    below = range(max(0, layout.first_row), len(sheet.rows))
    with_figures = [row for row in below if any(sheet.cell(row, index).isdecimal() for index in inputs)]
    told = sum(any(note.en.startswith(f"row {row + 1} was") for note in readings.notes) for row in with_figures)
    assert sum(len(point["runs"]) for point in readings.points) + told >= len(with_figures)
