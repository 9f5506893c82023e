"""Readings by way of a spreadsheet: an empty one to take on site, and a filled one read back."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from django.utils.translation import gettext as _

from calibration.cells import SheetItem
from calibration.specifications import tables
from calibration.specifications.table_columns import check_no_doubt, plan
from calibration.specifications.table_headings import quantities
from calibration.worksheet import Worksheet
from lab.refusals import say
from notation.sheets import Sheet, column_letters
from notation.text import BadInput
from notation.workbooks import Heading, write_workbook

SHOWN_ROWS, SHOWN_COLUMNS = 8, 60


def _name(sheet: Worksheet, item: SheetItem) -> str:
    return f"{sheet.record} #{sheet.items.index(item) + 1}"


def blank(sheet: Worksheet) -> bytes:
    """A sheet for each item, with its points and a row for each run."""

    def rows(item: SheetItem) -> Iterator[list[object]]:
        columns = quantities(item.declared, item.method)
        keys = ["setting", *(key for key in columns if key != "setting")]
        units = {key: one.unit for key, one in columns.items()} | {key: one.symbol for key, one in item.units.items()}
        yield [Heading(f"{say(item.title)}: {sheet.record.device}")]
        yield []
        yield [Heading(say(columns[key].label) + (f" ({units[key]})" if units[key] else "")) for key in keys]
        for point in item.points:
            known = [sheet.text(f"{point}.setting" if key == "setting" else f"{point}.field.{key}") for key in keys]
            for _run in range(point.runs):
                yield [text or None for text in known]

    return write_workbook((f"{_name(sheet, item)} {say(item.declared.title)}", rows(item)) for item in sheet.items)


@dataclass
class Reading:
    """How one sheet of an uploaded file is read. Without an item, it is passed over."""

    table: Sheet
    number: int
    item: SheetItem | None = None
    layout: tables.Layout = field(default_factory=lambda: tables.Layout(0, []))
    readings: tables.Readings | None = None
    error: str = ""

    def columns(self) -> list[dict[str, object]]:
        assert self.item
        offered = [(key, say(one.label)) for key, one in quantities(self.item.declared, self.item.method).items()]
        return [
            {"column": column, "letters": column_letters(column.index), "offered": offered}
            for column in self.layout.columns[:SHOWN_COLUMNS]
        ]

    def first_rows(self) -> list[tuple[int, list[str]]]:
        first, shown = self.layout.first_row, self.layout.columns[:SHOWN_COLUMNS]
        numbers = range(first, min(first + SHOWN_ROWS, len(self.table.rows)))
        return [(row + 1, [self.table.cell(row, column.index) for column in shown]) for row in numbers]


def _likely_item(sheet: Worksheet, table: Sheet, asked: SheetItem | None) -> SheetItem | None:
    """The item that the sheet is named after, or the one asked for, or the only one whose columns it has."""
    for item in sheet.items:
        if f"{table.name} ".startswith(f"{_name(sheet, item)} "):
            layout = tables.understand(table, item.declared, item.method)
            inputs = [one.index for one in layout.columns if one.key in {given.key for given in item.method.inputs}]
            rows = range(layout.first_row, len(table.rows))
            return item if not inputs or any(table.cell(row, index) for row in rows for index in inputs) else None
    fitting = []
    for item in [asked] if asked else sheet.items:
        with suppress(BadInput):
            plan(table, tables.understand(table, item.declared, item.method), item.declared, item.method)
            fitting.append(item)
    return fitting[0] if len(fitting) == 1 else None


def read(
    sheet: Worksheet, uploaded: list[Sheet], asked: SheetItem | None, corrections: Mapping[str, str]
) -> list[Reading]:
    """`corrections` are the preview's own fields, as the person left them."""
    found = [Reading(table, number) for number, table in enumerate(uploaded)]
    by_address = {str(item): item for item in sheet.items}
    for one in found:
        if (chosen := corrections.get(f"s{one.number}-item")) is not None:
            one.item = by_address.get(chosen)
        else:
            only = asked or (sheet.items[0] if len(sheet.items) == 1 else None)
            one.item = _likely_item(sheet, one.table, asked) or (only if len(found) == 1 else None)
    for one in found:
        if one.item:
            _read(one, one.item, corrections)
            if any(other.item is one.item for other in found[: one.number]):
                one.error = _("An earlier sheet is read into this item already. Pass over one of them.")
    return found


def _read(one: Reading, item: SheetItem, corrections: Mapping[str, str]) -> None:
    prefix = f"s{one.number}"
    one.layout = tables.understand(one.table, item.declared, item.method)
    looked_at = corrections.get(f"{prefix}-shown-for") == str(item)
    if looked_at:
        if (first := corrections.get(f"{prefix}-first", "")).isdecimal() and len(first) < 7:
            one.layout.first_row = max(0, int(first) - 1)
        for column in one.layout.columns:
            column.key = corrections.get(f"{prefix}-key-{column.index}", column.key) or None
            column.unit = corrections.get(f"{prefix}-unit-{column.index}", column.unit or "").strip()[:30] or None
    units = {key: unit.symbol for key, unit in item.units.items()}
    try:
        if not looked_at:
            check_no_doubt(one.layout)
        one.readings = tables.read_points(
            one.table, one.layout, item.declared, item.method, units, item.row.series or None
        )
    except BadInput as bad:
        one.error = say(bad.text)
