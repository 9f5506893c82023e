"""Finds the headings of a table of readings, and says what each column holds."""

import re
from dataclasses import dataclass, field
from itertools import islice, takewhile

from calibration.specifications.declaration import Item, Method
from calibration.specifications.quantities import Quantity
from calibration.specifications.table_headings import Meaning, Rank, Vocabulary, cleaned, run_number
from calibration.specifications.table_rows import is_figure
from notation.headings import SEARCHED_ROWS
from notation.sheets import Sheet, column_letters
from notation.text import Text
from notation.units import find_unit

MOST_HEADING_ROWS = 3
_SEARCHED_CELLS = 2000  # bounds the time that a sheet full of words can take
_TABLE_UNIT = re.compile(r"(?:单位|\bunits?) ?(?::|为) ?([^()]+)", re.IGNORECASE)
_ONLY_NUMBER = re.compile(r"(?:#|第|run|no\.?)? ?(?:[0-9]{1,3}|[一二三四五六七八九十]) ?次?", re.IGNORECASE)
_SYMBOL_OR_UNIT = re.compile(r"[A-Za-zα-ωΔ]_?[a-z]{0,3}|.{0,12}\(.*\)")


@dataclass
class Column:
    index: int
    heading: str
    key: str | None
    unit: str | None
    doubt: Text | None = field(default=None, compare=False)  # why a column that looks like an input was not taken


@dataclass
class Layout:
    first_row: int
    columns: list[Column]


def understand(sheet: Sheet, item: Item, method: Method) -> Layout:
    """A proposal for a person to check. It never raises."""
    vocabulary = Vocabulary(item, method)
    filled = list(islice((index for index, row in enumerate(sheet.rows) if any(map(str.strip, row))), SEARCHED_ROWS))
    best: tuple[tuple[int, ...], list[int]] = ((0,), [])
    budget = _SEARCHED_CELLS
    for position, top in enumerate(filled):
        if any(map(is_figure, sheet.rows[top])) and not _is_wordy(sheet.rows[top]):
            continue
        block = [top]
        for index in filled[position + 1 : position + MOST_HEADING_ROWS]:
            if _is_preamble(sheet.rows[top], vocabulary) or not _continues(sheet, block, index, vocabulary):
                break
            block.append(index)
        meanings = [meaning for stack in _stacks(sheet, block) if stack and (meaning := vocabulary.meaning(stack))]
        below = filled[position + len(block) : position + len(block) + 1]
        fitness = (
            len({meaning.key for meaning in meanings}),
            any(is_figure(cell) for index in below for cell in sheet.rows[index]),
            len(meanings),
            sum((one.unit is not None) + (one.number is not None) for one in meanings),
            -len(block),
        )
        if meanings and fitness > best[0]:
            best = fitness, block
        if (budget := budget - sum(map(bool, sheet.rows[top]))) < 0:
            break
    block = best[1] or _guessed(sheet, filled)
    stacks = _stacks(sheet, block)
    columns = [Column(index, " ".join(" ".join(stack).split())[:200], None, None) for index, stack in enumerate(stacks)]
    first_row = block[-1] + 1 if block else 0
    if best[1]:
        _assign(columns, [vocabulary.meaning(stack) if stack else None for stack in stacks])
        for one in method.inputs:
            _extend_over_blank_headings(columns, one, sheet, first_row, alone=len(method.inputs) == 1)
        _apply_table_units(columns, sheet, block, vocabulary)
    return Layout(first_row, columns)


def _is_wordy(row: list[str]) -> bool:
    """Headings may have numbered columns among them."""
    return not is_figure(next(filter(None, row), "")) and all(
        _ONLY_NUMBER.fullmatch(cleaned(cell)) for cell in row if is_figure(cell)
    )


def _is_preamble(row: list[str], vocabulary: Vocabulary) -> bool:
    """A title, or labels and their values, which say nothing about the columns under them."""
    cells = [cleaned(cell) for cell in row if cell]
    if len(cells) == 1:
        return bool(row[0])
    is_labelled = any(":" in cell or re.match("[(±]?[0-9]", cell) for cell in cells)
    return is_labelled and not any(vocabulary.meaning((cell,)) for cell in cells if ":" not in cell)


def _continues(sheet: Sheet, block: list[int], index: int, vocabulary: Vocabulary) -> bool:
    """Whether a row is more of the headings: names, symbols, units, or the numbers 1, 2, 3 under one heading."""
    cells = {column: cell for column, cell in enumerate(sheet.rows[index]) if cell.strip()}
    if figures := {column: cleaned(cell) for column, cell in cells.items() if is_figure(cell)}:
        for column, figure in figures.items():
            above = sheet.cell(block[-1], column)
            follows = figure.isdecimal() and figures.get(column - 1) == str(int(figure) - 1)
            if not (
                (follows and above in ("", sheet.cell(block[-1], column - 1)))
                or (figure == "1" and figures.get(column + 1) == "2")
            ):
                return False
        return True
    return any(
        find_unit(text)
        or _ONLY_NUMBER.fullmatch(text)
        or _SYMBOL_OR_UNIT.fullmatch(text)
        or vocabulary.meaning((text,))
        for text in map(cleaned, cells.values())
    )


def _stacks(sheet: Sheet, block: list[int]) -> list[tuple[str, ...]]:
    """Each column's heading cells from the top down. A CSV file has lost its merges, so there they are inferred."""
    stacks: list[list[str]] = []
    for column in range(max(map(len, sheet.rows), default=0)):
        cells = [sheet.cell(*sheet.merged.get((row, column), (row, column))) for row in block]
        for level in range(len(block) - 1) if stacks else ():
            if cells[level] or (level and cells[level - 1] != stacks[-1][level - 1]):
                continue
            if any(cells[level + 1 :]) and (any(stacks[-1][level + 1 :]) or _is_title(sheet, block[level])):
                cells[level] = stacks[-1][level]
        stacks.append(cells)
    return [tuple(dict.fromkeys(filter(None, cells))) for cells in stacks]


def _is_title(sheet: Sheet, row: int) -> bool:
    return sum(map(bool, sheet.rows[row])) == 1


def _guessed(sheet: Sheet, filled: list[int]) -> list[int]:
    """The row above the first one that is mostly numbers; none if the numbers begin at once."""
    for position, index in enumerate(filled):
        cells = list(filter(None, sheet.rows[index]))
        if 2 * sum(map(is_figure, cells)) > len(cells):
            return filled[max(0, position - 1) : position]
    return sorted(filled, key=lambda index: -sum(map(bool, sheet.rows[index])))[:1]


def _assign(columns: list[Column], meanings: list[Meaning | None]) -> None:
    rivals: dict[str, list[tuple[Column, Meaning]]] = {}
    for column, meaning in zip(columns, meanings, strict=True):
        if meaning:
            rivals.setdefault(meaning.key, []).append((column, meaning))
    for key, found in rivals.items():
        top = max(meaning.rank for _, meaning in found)
        chosen = [(column, one) for column, one in found if one.rank == top or (one.number and one.rank > Rank.GENERIC)]
        if not any(one.number for _, one in chosen):
            chosen = [(column, one) for column, one in chosen if not one.doubt] or chosen
        doubt = next((one.doubt for _, one in chosen if one.doubt), None) or _rivalry(key, chosen)
        units = {one.unit for _, one in chosen if one.unit}
        for column, meaning in chosen:
            if doubt:
                column.doubt = doubt
            else:  # of 示值1 (kN), 示值2, 示值3, all are in kN
                column.key, column.unit = key, meaning.unit or (min(units) if len(units) == 1 else None)


def _rivalry(key: str, chosen: list[tuple[Column, Meaning]]) -> Text | None:
    """Several columns serve one input if they are numbered from 1, or stand side by side under one heading."""
    numbers = [meaning.number for _, meaning in chosen]
    first, last = chosen[0][0], chosen[-1][0]
    if numbers in ([None], [1]):
        return None
    if len(chosen) == 1:
        return Text("表头中的数字含义不明", "the number in the heading is not understood")
    side_by_side = last.index - first.index < len(chosen) and len({column.heading for column, _ in chosen}) == 1
    if key != "setting" and (side_by_side or set(numbers) == set(range(1, len(chosen) + 1))):
        return None
    cause = Text("{columns} 列的表头指的是同一个量", "columns {columns} are headed as the same quantity")
    return cause.fill(columns=", ".join(column_letters(column.index) for column, _ in chosen[:10]))


def _extend_over_blank_headings(
    columns: list[Column], quantity: Quantity, sheet: Sheet, first_row: int, *, alone: bool
) -> None:
    """The texts spread one heading over the runs of a lone input; in a CSV file only the first column keeps it."""
    own = [column for column in columns if column.key == quantity.key]
    if len(own) != 1 or run_number(own[0].heading):
        return
    blank = list(takewhile(lambda column: not column.heading, columns[own[0].index + 1 :]))
    enclosed = own[0].index + len(blank) + 1 < len(columns)
    for column in blank:
        if not any(is_figure(sheet.cell(row, column.index)) for row in range(first_row, len(sheet.rows))):
            continue
        if alone and enclosed:
            column.key, column.unit = quantity.key, own[0].unit
        elif alone or enclosed:
            cause = Text(
                "此列有数字而无表头，可能也是{label}；请加上表头",
                'the column has figures but no heading, and may be more of "{label}"; give it a heading',
            )
            column.doubt = cause.fill(label=quantity.label)


def _apply_table_units(columns: list[Column], sheet: Sheet, block: list[int], vocabulary: Vocabulary) -> None:
    """单位：kPa or a title's (kPa) holds for each column of that kind that names no unit itself."""
    for index in reversed(range(block[-1] + 1)):
        line = cleaned(" ".join(filter(None, sheet.rows[index]))[-200:])
        in_title = re.findall(r"\(([^() ,;]{2,})\)", line) if index < block[0] and _is_title(sheet, index) else []
        for stated in (*_TABLE_UNIT.findall(line), *in_title):
            for spelling in re.split("[,;、]", stated):
                for column in columns:
                    if column.key and not column.unit:
                        column.unit = vocabulary.unit(column.key, spelling.strip().partition(" ")[0])
