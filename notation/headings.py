"""Finds a list, such as of customers or standards, in a sheet by the names of its columns."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from notation.cells import Sheet, column_letters, place, row_place
from notation.text import BadInput, Text, joined, quoted

SEARCHED_ROWS, LONGEST_HEADING = 100, 120
_REMARK = re.compile(r"\((?:必填|选填|可选|required|optional)\)")


@dataclass
class Table:
    rows: list[tuple[int, dict[str, str]]]  # each row's index from 0, and its cell for every key of `columns`
    columns: dict[str, int]
    passed_over: list[str]  # the other columns' headings; the letter of one that has none
    heading_row: int = 0


def folded(name: str) -> str:
    """Without case, width, spaces and punctuation."""
    plain = _REMARK.sub("", unicodedata.normalize("NFKC", name[:LONGEST_HEADING]).casefold())
    return "".join(filter(str.isalnum, plain))


def find_table(sheet: Sheet, names: Mapping[str, Sequence[str]], required: Collection[str]) -> Table:
    """Every row under the headings comes back, notes too, unless it is empty or repeats the headings."""
    spellings = _spellings(names)

    def keys_in(index: int) -> list[str | None]:
        return [spellings.get(folded(cell)) if cell else None for cell in sheet.rows[index]]

    def fitness(index: int) -> tuple[bool, int]:
        found = set(keys_in(index)) - {None}
        return found >= set(required), len(found)

    filled = [index for index, row in enumerate(sheet.rows) if any(map(str.strip, row))]
    top = max(islice(filled, SEARCHED_ROWS), key=fitness, default=0)
    keys = keys_in(top) if filled else []
    if missing := [key for key in (required if any(keys) else required or names) if key not in keys]:
        wanted = joined((quoted(" / ".join(names[key][:2]) or key) for key in missing), Text("、", ", "))
        bad = BadInput(Text("找不到表头为{wanted}的列", "no column is headed {wanted}").fill(wanted=wanted))
        raise bad.at(row_place(top)) if any(keys) else bad
    columns: dict[str, int] = {}
    for index, key in enumerate(keys):
        if key is not None and columns.setdefault(key, index) != index:
            cause = Text(
                "{heading}与 {other} 列含义相同，请只保留一列", "{heading} means the same as column {other}; keep one"
            )
            told = cause.fill(heading=quoted(sheet.cell(top, index)), other=column_letters(columns[key]))
            raise BadInput(told).at(place(top, index))
    below = [index for index in filled if index > top and sheet.rows[index] != sheet.rows[top]]
    rows = []
    for index in below:
        sheet.check_not_split(index, [top])
        rows.append((index, {key: sheet.value(index, column) for key, column in columns.items()}))
    passed_over = [
        sheet.cell(top, index) or column_letters(index)
        for index, key in enumerate(keys)
        if key is None and (sheet.cell(top, index) or any(sheet.cell(row, index) for row in below))
    ]
    return Table(rows, columns, passed_over, top)


def _spellings(names: Mapping[str, Sequence[str]]) -> dict[str, str]:
    """Each name, and any two of one column's names together, as in a bilingual heading."""
    own = {key: [name for name in map(folded, listed) if name] for key, listed in names.items()}
    pairs = {one + other: key for key, listed in own.items() for one in listed for other in listed if one != other}
    return pairs | {name: key for key, listed in reversed(own.items()) for name in listed}
