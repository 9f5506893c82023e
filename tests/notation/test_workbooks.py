import io
from datetime import date, datetime
from decimal import Decimal

import openpyxl

from notation.sheets import read_sheets
from notation.workbooks import Heading, write_workbook


def opened(*sheets):
    return openpyxl.load_workbook(io.BytesIO(write_workbook(sheets)))


def test_text_never_becomes_a_formula_an_error_or_a_number():
    texts = ["=1+1", "+1", "-2", "@SUM(A1)", "#N/A", "007", "2026-03-05", Heading("=A1")]
    [cells] = opened(("a", [texts])).active.rows
    assert [(cell.value, cell.data_type) for cell in cells] == [(text, "s") for text in texts]
    assert [cell.font.b for cell in cells] == [False] * 7 + [True]


def test_numbers_and_dates_are_stored_as_such():
    moment = datetime.fromisoformat("2026-03-05 08:30+08:00")
    [cells] = opened(("a", [[Decimal("18.10"), 3, 0.5, None, date(2026, 3, 5), moment]])).active.rows
    assert [cell.data_type for cell in cells] == list("nnnndd")
    assert (cells[0].value, cells[0].number_format) == (18.1, "0.00")
    assert cells[5].value == moment.replace(tzinfo=None)


def test_what_is_written_reads_back_with_every_digit():
    written = {
        "18.10": Decimal("18.10"),
        "1000": Decimal("1E+3"),
        "0.000": Decimal("0.000"),
        "0.12345678901234567": Decimal("0.12345678901234567"),
        "123456789012345678": 123456789012345678,
        "nan": float("nan"),
        "1899-01-01": date(1899, 1, 1),
        "_x0041_": "_x0041_",
        "ab\nc": "a\x00\x1b\ud800\uffffb\nc",
    }
    assert read_sheets(write_workbook([("a", iter([written.values()]))]))[0].rows == [list(written)]


def test_sheet_names_become_valid_and_unique():
    names = ["a/b:[c]", "A B C", "", "'x'", "长" * 40, "长" * 40, "History"]
    expected = ["a b c", "A B C (2)", "Sheet", "x", "长" * 31, "长" * 27 + " (2)", "History (2)"]
    assert opened(*((name, []) for name in names)).sheetnames == expected
    assert opened().sheetnames == ["Sheet"]


def test_columns_fit_their_cells_but_not_a_title():
    sheet = opened(("a", [["A long title " * 5], ["n", "标准器内液体温度", "x" * 500]])).active
    assert [sheet.column_dimensions[letter].width for letter in "ABC"] == [9, 18, 60]


def test_rows_beyond_the_measured_ones_are_all_written():
    assert [row[0] for row in opened(("a", ([n] for n in range(450)))).active.values] == list(range(450))
