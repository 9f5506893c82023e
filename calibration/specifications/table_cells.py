"""Reads the numbers in a table's cells, in the item's own units."""

import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal

from calibration.specifications.declaration import Item, Method
from calibration.specifications.quantities import MOST_READINGS
from calibration.specifications.record_file import units_of
from calibration.specifications.table_headings import quantities
from calibration.specifications.table_layout import Column
from calibration.specifications.table_rows import is_blank
from notation.decimal_marks import DecimalMarks
from notation.headings import folded
from notation.numbers import half_width
from notation.sheets import Sheet, column_place, place
from notation.text import BadInput, Text, quoted
from notation.units import Unit, convert, find_unit

MOST_NUMBERS = 500_000
_WITH_UNIT = re.compile(r"(.{0,40}?[0-9.])\s*([^\s0-9.,+-][^.,]{0,11})")


def _parts(cell: str) -> list[tuple[str, Unit | None]]:
    """Each number as it was written, and the unit that follows it."""
    parts: list[tuple[str, Unit | None]] = []
    for part in filter(None, map(str.strip, re.split("[;、]", half_width(cell).removeprefix("'")))):
        found = _WITH_UNIT.fullmatch(part)
        unit = find_unit(found[2]) if found else None
        parts.append((found[1], unit) if found and unit else (part, None))
    return parts or [(cell, None)]


class CellReader:
    def __init__(
        self,
        sheet: Sheet,
        columns: Sequence[Column],
        rows: Iterable[int],
        item: Item,
        method: Method,
        units: Mapping[str, str],
    ) -> None:
        self.sheet, self.quantities = sheet, quantities(item, method)
        self.fields = {one.key: one for one in item.point_fields}
        self.wanted = {key: one.default_unit for key, one in self.quantities.items()} | units_of(item, method, units)
        self.given: dict[int, Unit] = {}
        taken = [column for column in columns if column.key]
        for column in taken:
            try:
                if column.key and column.unit:
                    self.given[column.index] = self.quantities[column.key].unit_named(column.unit)
            except BadInput as bad:
                raise bad.at(column_place(column.index)) from None
        self.unit_columns = _unit_columns(columns)
        cells = [cell for row in rows for column in taken if (cell := sheet.cell(row, column.index))]
        if sum(1 + sum(map(cell.count, ";；、")) for cell in cells) > MOST_NUMBERS:
            raise BadInput(
                Text("表中的数超过 500,000 个的上限", "the table has more than the limit of 500,000 numbers")
            )
        self.marks = DecimalMarks(number for cell in cells for number, _ in _parts(cell))
        self.beside: dict[tuple[int, int], Unit] = {}  # like a setting, a unit holds for the blank cells below it

    def numbers(self, row: int, column: Column) -> list[Decimal]:
        """Empty for a blank cell."""
        if is_blank(cell := self.sheet.value(row, column.index)):
            return []
        try:
            if len(parts := _parts(cell)) > MOST_READINGS:
                raise BadInput(Text("最多 {n} 个读数", "the limit is {n} readings").fill(n=MOST_READINGS))
            # In "1.0; 1.1 kN" the unit is meant for both.
            return [self._number(row, column, number, unit or parts[-1][1]) for number, unit in parts]
        except BadInput as bad:
            raise bad.at(place(row, column.index)) from None

    def one(self, row: int, column: Column) -> Decimal | None:
        numbers = self.numbers(row, column)
        if len(numbers) > 1:
            cause = Text("{typed}应为一个数", "{typed} must be one number")
            raise BadInput(cause.fill(typed=quoted(self.sheet.value(row, column.index)))).at(place(row, column.index))
        return numbers[0] if numbers else None

    def field(self, row: int, column: Column) -> Decimal | str | None:
        declared = self.fields[column.key or ""]
        if declared.unit is not None:
            return self.one(row, column)
        if is_blank(cell := self.sheet.value(row, column.index)):
            return None
        choices = {folded(name): key for key, text in declared.choices.items() for name in (key, *text)}
        try:
            return declared.read(choices.get(folded(cell), cell))
        except BadInput as bad:
            raise bad.at(place(row, column.index)) from None

    def _number(self, row: int, column: Column, written: str, own: Unit | None) -> Decimal:
        quantity, wanted = self.quantities[column.key or ""], self.wanted[column.key or ""]
        stated = [own] if own else []
        for index, for_all in self.unit_columns.get(column.index, ()):
            cell = self.sheet.value(row, index)
            if unit := find_unit(cell[:20]) if cell else self.beside.get((column.index, index)):
                self.beside[column.index, index] = unit
                stated += [unit] if unit.kind == wanted.kind else []
            elif for_all and not is_blank(cell):
                raise BadInput(Text("{unit}不是可识别的单位", "{unit} is not a known unit").fill(unit=quoted(cell)))
        units = {quantity.unit_named(unit.symbol) for unit in stated}
        units |= {self.given[column.index]} if column.index in self.given else set()
        if len(units) > 1:
            cause = Text("给出了不同的单位：{units}", "different units are given: {units}")
            raise BadInput(cause.fill(units=", ".join(sorted(unit.symbol for unit in units))))
        number, source = self.marks.read(written), units.pop() if units else wanted
        quantity.read_one(number, source)
        return number if source == wanted else quantity.read_one(f"{convert(number, source, wanted):f}", wanted)


def _unit_columns(columns: Sequence[Column]) -> dict[int, list[tuple[int, bool]]]:
    """Where a column's unit may stand beside its numbers, and whether that place is headed as the unit."""
    headed = [one for one in columns if not one.key and re.search(r"单位$|units?$", folded(one.heading))]
    headed = [one for one in headed if not re.search("[委送使制生产客被]", one.heading)]  # 单位 is also a company
    taken = {one.index for one in columns if one.key}
    blank = {one.index for one in columns if not one.key and not one.heading}
    found = {}
    for index in taken:
        after = [(one.index, True) for one in headed if one.index == index + 1]
        after += [(index + 1, False)] if index + 1 in blank else []
        found[index] = after or [(one.index, False) for one in headed if len(headed) == 1]
    return found
