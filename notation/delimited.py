"""CSV and TSV, with whichever separator the file uses."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from notation.cells import MOST_COLUMNS, Sheet, check_area, check_place, pad, place, row_place
from notation.text import BadInput, Text

SEPARATORS = "\t;,|，；"  # the earlier wins a tie: a comma may also be a decimal mark
_SAMPLE_ROWS, _SAMPLE_CHARACTERS = 300, 200_000
_DECLARED = re.compile(r'"?sep=([^\r\n"])"?[,;\t]*(?:\r\n?|\n)', re.IGNORECASE)
_NUMBER = re.compile(r"\s*[-+−]?\d[\d.,]*\s*")
_STARTS_AS_NUMBER = re.compile(r'[\s"]*[-+−－]?[.,]?\d')
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')  # how exporters keep Excel from dropping leading zeros


def read_delimited(text: str) -> Sheet:
    text = text.replace("\r\r\n", "\r\n").rstrip("\x1a\0")
    if re.search(r"[\x00-\x08\x0e-\x1b]", text):
        raise BadInput(Text("不是 CSV 或 XLSX 文件", "the file is neither CSV nor XLSX"))
    if declared := _DECLARED.match(text):
        text, separator = text[declared.end() :], declared[1]  # Excel does not count that line as a row either
    else:
        separator = max(SEPARATORS, key=lambda candidate: _fitness(text[:_SAMPLE_CHARACTERS], candidate))
    sheet, width = Sheet("", []), 0
    for index, cells in enumerate(_rows(text.rstrip(), separator)):
        written = len(cells)
        while cells and not cells[-1].strip():
            cells.pop()
        if not cells:
            continue
        check_place(index, len(cells) - 1)
        width = max(width, len(cells))
        check_area((index + 1) * width)
        _check_no_rows_inside(cells, index, separator)
        gap = index - len(sheet.rows)
        sheet.rows += [*([] for _ in range(gap)), [_unwrapped(cell) for cell in cells]]
        sheet.written_widths += [*[0] * gap, written]
    pad(sheet.rows)
    return sheet


def _unwrapped(cell: str) -> str:
    kept = cell.startswith("=") and _KEPT_AS_TEXT.fullmatch(cell)
    return kept[1] if kept else cell.strip()


def _rows(text: str, separator: str) -> Iterator[list[str]]:
    # Spaces after a closing quote are padding, which the strict reader would refuse.
    text = re.sub(rf'(?<=[^"\s{re.escape(separator)}]") +(?=[{re.escape(separator)}\r\n])', "", text)
    count = 0
    try:
        for cells in csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=True):
            yield cells
            count += 1
    except csv.Error:
        cause = Text("引号不成对，或单元格过长", "a quotation mark is not closed, or a cell is far too long")
        raise BadInput(cause).at(row_place(count)) from None


def _fitness(sample: str, separator: str) -> tuple[int, int]:
    """How long a table the separator makes under a row of words; else how many rows it splits at all."""
    if separator not in sample:
        return 0, -1
    rows: list[list[str]] = []
    with suppress(BadInput):
        rows.extend(islice((row for row in _rows(sample, separator) if any(row)), _SAMPLE_ROWS))
    best = 0
    streaks: dict[int, int] = {}  # by the width of the row of words that began each
    for row in rows:
        if len(row) < 2:
            streaks.clear()
            continue
        if not any(_STARTS_AS_NUMBER.match(cell) for cell in row[:MOST_COLUMNS]):
            streaks.setdefault(len(row), 0)
        for width in streaks:
            streaks[width] += 2 if width == len(row) else 1
        best = max(best, *streaks.values(), 0)
    return best, sum(len(row) > 1 for row in rows)


def _check_no_rows_inside(cells: list[str], index: int, separator: str) -> None:
    """Two stray quotation marks, such as ditto marks, would turn the rows between them into one cell."""
    for column, cell in enumerate(cells):
        if "\n" in cell or "\r" in cell:
            for line in cell.splitlines()[1:]:
                parts = line.split(separator)
                if len(parts) >= max(2, column + 1) and any(map(_NUMBER.fullmatch, parts[:-1])):
                    cause = Text(
                        "多余的引号把后面的行并入了这个单元格",
                        "a stray quotation mark has drawn the following rows into this cell",
                    )
                    raise BadInput(cause).at(place(index, column))
