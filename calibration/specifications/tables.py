"""Readings from a spreadsheet: `understand` proposes a layout, and `read_points` reads by it."""

from contextlib import suppress
from decimal import Decimal

from calibration.specifications import record_file
from calibration.specifications.declaration import Item, Method
from calibration.specifications.record_file import ItemData, Json
from calibration.specifications.table_columns import check_no_doubt
from calibration.specifications.table_layout import Column, Layout, understand
from calibration.specifications.table_points import Readings, read_points
from notation.numbers import as_number, half_width
from notation.sheets import Sheet, read_sheets, sheet_place
from notation.text import BadInput, Text, joined, quoted

__all__ = ["Column", "Layout", "Readings", "chosen_item", "read_points", "understand", "with_readings"]


def with_readings(file: Json, content: bytes, item: str | None) -> tuple[Json, list[Text]]:
    """A copy of a record file in which the table replaces one item's points, and the notes on how it was read."""
    data = chosen_item(file, item)
    given = file["items"][data.index]
    sheets = read_sheets(content)
    sheet, layout = _the_table(sheets, data.item, data.method)
    try:
        check_no_doubt(layout)  # nobody is there to settle it
        readings = read_points(sheet, layout, data.item, data.method, given.get("units", {}), data.series)
    except BadInput as bad:
        raise (bad.at(sheet_place(sheet.name)) if len(sheets) > 1 else bad) from None
    notes = [Text("略过{sheet}", "{sheet} was passed over").fill(sheet=sheet_place(one.name)) for one in sheets]
    notes = [note for note, one in zip(notes, sheets, strict=True) if one is not sheet] + readings.notes
    kept = _own_parts(given.get("points", []))
    points = []
    for point in readings.points:
        own, *others = kept.pop(Decimal(point["setting"]), [{}])
        if any(other != own for other in others):
            cause = Text(
                "记录中有几个设定值为 {setting} 的校准点，其标准器或参数不同，无法确定用哪一个",
                "the record has several points at {setting} with different standards or parameters; keep one",
            )
            raise BadInput(cause.fill(setting=point["setting"]))
        fields = own.get("fields", {}) | point.get("fields", {})
        points.append(own | point | ({"fields": fields} if fields else {}))
    if lost := [f"{setting:f}" for setting, parts in kept.items() if any(parts)]:
        note = Text(
            "表中没有校准点 {settings}，其专用的标准器、参数和重复性试验未被使用",
            "the table has no point at {settings}, so the standards, parameters and study given there were not used",
        )
        notes.append(note.fill(settings=", ".join(lost)))
    items = [one | {"points": points} if index == data.index else one for index, one in enumerate(file["items"])]
    return file | {"items": items}, notes


def chosen_item(file: Json, wanted: str | None) -> ItemData:
    """By its key or its number from 1; the first by default. Raises BadInput for any fault in the file's structure."""
    listed = file.get("items") if isinstance(file, dict) else None
    if isinstance(listed, list):  # a record that waits for its table need not list points
        file = file | {"items": [{"points": []} | one if isinstance(one, dict) else one for one in listed]}
    items = record_file.read(file).items
    if not items:
        raise BadInput(Text("记录中还没有校准项目", "the record has no items"))
    name = "1" if wanted is None else half_width(wanted)
    found = [data for data in items if name in (data.item.key, str(data.index + 1))]
    if len(found) == 1:
        return found[0]
    cause = (
        Text("有几个项目都是{name}；请按编号选择：{items}", "several items are {name}; choose by number from {items}")
        if found
        else Text("记录中没有项目{name}；可选：{items}", "the record has no item {name}; choose from {items}")
    )
    choices = ", ".join(f"{data.index + 1} ({data.item.key})" for data in found or items)
    raise BadInput(cause.fill(name=quoted(name), items=choices))


def _the_table(sheets: list[Sheet], item: Item, method: Method) -> tuple[Sheet, Layout]:
    """The one sheet with all the columns; failing that the nearest, so that the message says what it lacks."""
    needed = {key for key, one in item.columns(method).items() if not one.optional}
    layouts = [(sheet, understand(sheet, item, method)) for sheet in sheets]

    def lacking(layout: Layout) -> int:
        return len(needed - {column.key for column in layout.columns}) - any(one.doubt for one in layout.columns)

    whole = [(sheet, layout) for sheet, layout in layouts if lacking(layout) <= 0]
    if len(whole) > 1:
        cause = Text("{sheets}都有这样的表；请只保留一张", "{sheets} each hold such a table; keep only one of them")
        raise BadInput(cause.fill(sheets=joined((sheet_place(sheet.name) for sheet, _ in whole), Text("、", ", "))))
    return min(layouts, key=lambda pair: lacking(pair[1]))


def _own_parts(points: list[Json]) -> dict[Decimal, list[Json]]:
    """What the record's points have besides their readings, by setting."""
    found: dict[Decimal, list[Json]] = {}
    for point in points:
        with suppress(BadInput):
            own = {key: value for key, value in point.items() if key not in ("setting", "runs") and value}
            found.setdefault(as_number(point["setting"]), []).append(own)
    return found
