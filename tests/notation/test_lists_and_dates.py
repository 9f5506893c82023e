from datetime import date

import pytest

from notation.dates import parse_date
from notation.headings import find_table
from notation.sheets import read_sheets
from notation.text import BadInput

NAMES = {"name": ["名称", "Name"], "serial": ["出厂编号", "Serial number"], "address": ["地址"]}


def table(text):
    return find_table(read_sheets(text.encode())[0], NAMES, ["name", "serial"])


@pytest.mark.parametrize(
    "typed",
    [
        *("2026-03-05", "2026/3/5", "2026.3.5", "2026年3月5日", "２０２６／３／５", " 2026 年 03 月 05 日"),
        *("2026-03-05 00:00:00", "2026/3/5 0:00", "2026-03-05T00:00:00", "46086", "46086.0", "20260305"),
    ],
)
def test_a_date_is_read_in_every_usual_form(typed):
    assert parse_date(typed) == date(2026, 3, 5)


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        *((typed, "ambiguous") for typed in ("03/05/2026", "26-03-05", "5.3.2026")),
        ("2026-02-30", "no such day"),
        *((typed, "not a date") for typed in ("2026", "2026.3", "202603", "", "0026-03-05", "2026-03-05 16:00")),
    ],
)
def test_what_is_not_surely_one_day_is_refused(typed, said):
    with pytest.raises(BadInput, match=said):
        parse_date(typed)


def test_a_list_is_found_under_its_titles_by_any_of_its_names():
    found = table(
        "器具清单,,,\n名称,某公司,,\n\n序号,ＳＥＲＩＡＬ  Number：,名称 Name *,\n1, 007 ,泵,x\n,,,\n2,,秤,\n3,,,\n"
    )
    assert (found.columns, found.passed_over) == ({"serial": 1, "name": 2}, ["序号", "D"])
    assert found.rows == [
        (4, {"serial": "007", "name": "泵"}),
        (6, {"serial": "", "name": "秤"}),
        (7, {"serial": "", "name": ""}),
    ]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("名称,地址\na,b", 'row 1: no column is headed "出厂编号 / Serial number"'),
        ("a,b\nc,d", 'no column is headed "名称 / Name", "出厂编号'),
        ("名称,出厂编号,Name\na,b,c", 'row 1, column C: "Name" means the same as column A'),
        ("名称,出厂编号\nAcme, Inc,7", "row 2, column C: the row has more cells"),
        ("名称,出厂编号\na,#REF!", "row 2, column B: the cell holds the error"),
    ],
)
def test_a_list_that_cannot_be_trusted_is_refused_with_its_place(text, said):
    with pytest.raises(BadInput) as caught:
        table(text)
    assert str(caught.value).startswith(said)
