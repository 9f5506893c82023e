"""A sheet of cells as text, how a place in it is named, and how large it may be."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from notation.text import BadInput, Text, joined, quoted

MOST_ROWS, MOST_COLUMNS, MOST_CELLS, MOST_SHEETS = 20_000, 1000, 2_000_000, 200

Cell = tuple[int, int]  # row and column, from 0

_ERROR_VALUE = re.compile(r"#(?:N/A|[A-Z_/0]{3,12}[!?])|#{3,}|Err:[0-9]{3}")


class Merge(NamedTuple):
    """Inclusive, from 0."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass
class Sheet:
    """Row i is the user's row i + 1. A merged cell's text stands at its top left only."""

    name: str
    rows: list[list[str]]
    merged: dict[Cell, Cell] = field(default_factory=dict)  # each covered cell, to the one that holds the text
    faults: dict[Cell, Text] = field(default_factory=dict)  # why a cell must not be used, if anybody asks for it
    hidden_rows: set[int] = field(default_factory=set)
    written_widths: list[int] = field(default_factory=list)  # of a text file's rows, before they were padded

    def cell(self, row: int, column: int) -> str:
        inside = 0 <= row < len(self.rows) and 0 <= column < len(self.rows[row])
        return self.rows[row][column].strip() if inside else ""

    def value(self, row: int, column: int) -> str:
        """What holds for this row: a cell that is merged downwards serves all its rows. Refuses an error cell."""
        top, left = self.merged.get((row, column), (row, column))
        text = self.cell(top, column) if left == column else ""
        if fault := self.faults.get((top, column)):
            raise BadInput(fault).at(place(top, column))
        if is_error_value(text):
            cause = Text("单元格是错误值{text}", "the cell holds the error {text}")
            raise BadInput(cause.fill(text=quoted(text))).at(place(top, column))
        return text

    def check_not_split(self, row: int, heading_rows: Sequence[int]) -> None:
        """A text row that outgrows its headings has a separator inside a value, which shifts every later cell."""
        if not self.written_widths:
            return
        width = max((self.written_widths[index] for index in heading_rows), default=MOST_COLUMNS)
        # Where the last column is mostly empty, such as remarks, the shift only fills that one.
        into_last = self.written_widths[row] > width and self.cell(row, width - 1)[:1].isdecimal()
        near = [index for index in (row - 1, row + 1) if 0 <= index < len(self.rows) and index not in heading_rows]
        unlike = any(self.written_widths[index] == width and not self.cell(index, width - 1) for index in near)
        if any(self.rows[row][width:]) or (into_last and unlike):
            cause = Text(
                "此行的单元格比表头多；含逗号等分隔符的值须加引号",
                "the row has more cells than the headings; a value with a comma or another separator needs quotes",
            )
            raise BadInput(cause).at(place(row, width))


def is_error_value(text: str) -> bool:
    return bool(_ERROR_VALUE.fullmatch(text))


def column_letters(index: int) -> str:
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def row_place(row_index: int) -> Text:
    return Text(f"第 {row_index + 1} 行", f"row {row_index + 1}")


def column_place(column_index: int) -> Text:
    return Text("{letters} 列", "column {letters}").fill(letters=column_letters(column_index))


def place(row_index: int, column_index: int) -> Text:
    return joined((row_place(row_index), column_place(column_index)), Text(" ", ", "))


def check_place(row_index: int, column_index: int) -> None:
    """For a cell that holds something. The heading row comes on top of the limit."""
    if row_index > MOST_ROWS:
        raise BadInput(Text("表格超过 20,000 行的上限", "the table is longer than the limit of 20,000 rows"))
    if column_index >= MOST_COLUMNS:
        cause = Text("表格超过 1,000 列的上限", "the table is wider than the limit of 1,000 columns")
        raise BadInput(cause).at(row_place(row_index))


def check_area(cells: int) -> None:
    if cells > MOST_CELLS:
        raise BadInput(Text("文件超过 2,000,000 个单元格的上限", "the file has more than the limit of 2,000,000 cells"))


def pad(rows: list[list[str]]) -> int:
    """Makes the rows equally long, and returns that length."""
    width = max(map(len, rows), default=0)
    for row in rows:
        row += [""] * (width - len(row))
    return width
