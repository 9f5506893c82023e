"""Writes XLSX workbooks in which text stays text."""

import io
import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from itertools import chain, islice
from math import isfinite
from typing import Any
from unicodedata import east_asian_width

from notation.cells import column_letters
from notation.numbers import decimals

CONTENT_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_MEASURED_ROWS, _NARROWEST, _WIDEST, _LONGEST_NAME = 200, 9, 60, 31
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Heading(str):
    """Text in bold."""

    __slots__ = ()


def write_workbook(sheets: Iterable[tuple[str, Iterable[Sequence[object]]]]) -> bytes:
    """Rows are taken one at a time, so they may come from a generator. A datetime is written as its own clock shows."""
    from openpyxl import Workbook  # with NumPy, which it loads, it would double the time that the site takes to start

    book = Workbook(write_only=True)
    taken = {"history"}  # Excel keeps that name for itself
    for name, rows in sheets:
        sheet = book.create_sheet(_sheet_name(name, taken))
        rest = iter(rows)
        first = [list(row) for row in islice(rest, _MEASURED_ROWS)]
        for index, width in _widths(first).items():
            sheet.column_dimensions[column_letters(index)].width = width
        for row in chain(first, rest):
            sheet.append([_cell(sheet, value) for value in row])
    if not book.worksheets:
        book.create_sheet("Sheet")
    written = io.BytesIO()
    book.save(written)
    return written.getvalue()


def _sheet_name(wanted: str, taken: set[str]) -> str:
    def cut(text: str, length: int) -> str:  # Excel counts UTF-16 units
        return text.encode("utf-16-le")[: 2 * length].decode("utf-16-le", "ignore").strip("' ")

    base = " ".join(re.sub(r"[\\/*?:\[\]]", " ", _FORBIDDEN.sub("", str(wanted))).split()).strip("' ") or "Sheet"
    name, number = cut(base, _LONGEST_NAME), 1
    while name.casefold() in taken:
        number += 1
        name = f"{cut(base, _LONGEST_NAME - len(f' ({number})'))} ({number})"
    taken.add(name.casefold())
    return name


def _widths(rows: list[list[object]]) -> dict[int, int]:
    """A title that is alone in its row runs on over its neighbours, so it does not widen its column."""
    widths: dict[int, int] = {}
    for row in [row for row in rows if sum(value not in (None, "") for value in row) > 1] or rows:
        for index, value in enumerate(row):
            shown = "" if value is None else str(value)[: 19 if isinstance(value, date) else _WIDEST]
            width = sum(2 if east_asian_width(character) in "WF" else 1 for character in shown)
            widths[index] = min(_WIDEST, max(widths.get(index, _NARROWEST), width + 2))
    return widths


def _cell(sheet: Any, value: object) -> object:
    if value is None or (isinstance(value, float) and isfinite(value)):
        return value
    if isinstance(value, int | Decimal) and not isinstance(value, bool):
        number = Decimal(value)
        if not number.is_finite() or abs(number.adjusted()) > 30 or decimals(number) > 30:
            return _text(sheet, str(number))
        if len(f"{number:f}".replace(".", "").lstrip("-0")) > 15:  # a spreadsheet's number would lose digits
            return _text(sheet, f"{number:f}")
        return _formatted(sheet, number, f"0.{'0' * decimals(number)}".rstrip("."))
    if isinstance(value, datetime) and value.year > 1900:
        return _formatted(sheet, value.replace(tzinfo=None), "yyyy-mm-dd hh:mm:ss")
    if isinstance(value, date) and value.year > 1900:
        return _formatted(sheet, value, "yyyy-mm-dd")
    return _text(sheet, str(value), bold=isinstance(value, Heading))


def _formatted(sheet: Any, value: Any, number_format: str) -> object:
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(sheet, value)
    cell.number_format = number_format
    return cell


def _text(sheet: Any, text: str, *, bold: bool = False) -> object:
    text = re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", _FORBIDDEN.sub("", text))  # or Excel reads _x0041_ as A
    if not bold and not text.startswith(("=", "+", "-", "@", "#")):
        return text or None
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font

    cell = WriteOnlyCell(sheet, text)
    cell.data_type = "s"
    if bold:
        cell.font = Font(name="Calibri", size=11, bold=True)
    if text.startswith(("=", "+", "-", "@")):
        cell.quotePrefix = True  # so that it stays text even when the cell is edited
    return cell
