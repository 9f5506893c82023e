"""Which standards, instruments and studies may be chosen for a cell, and why not the others."""

from collections.abc import Iterable
from decimal import Decimal
from functools import partial

from django.utils.translation import gettext as _

from calibration.cells import Cell, SheetItem
from calibration.models import Point
from calibration.worksheet import Worksheet
from instruments.models import Channel, Standard
from lab.mail import in_both
from lab.refusals import say
from notation.text import BadInput, Text
from notation.units import Unit, convert

WRONG_KIND = Text("{standard} 不能测量 {unit}", "{standard} does not measure {unit}")


def invalidity(sheet: Worksheet, standard: Standard) -> Text | None:
    return None if sheet.is_valid(standard) else in_both(partial(standard.why_not_on, sheet.record.calibrated_on))


def out_of_range(standard: Standard, own_unit: Unit, unit: Unit, readings: Iterable[Decimal]) -> Text | None:
    """`own_unit` is the standard's unit as the specification values it."""
    for reading in readings:
        if not standard.span.covers(reading if unit == own_unit else convert(reading, unit, own_unit)):
            cause = Text(
                "{reading} {unit} 超出 {standard} 的测量范围 {range}",
                "{reading} {unit} is outside the range of {standard}, {range}",
            )
            return cause.fill(reading=f"{reading:f}", unit=unit.symbol, standard=standard, range=standard.range)
    return None


def objection(
    sheet: Worksheet, standard: Standard, item: SheetItem, key: str, readings: Iterable[Decimal]
) -> Text | None:
    """Why the standard cannot serve these readings of a column."""
    unit = item.units[key]
    if standard.span.unit.kind != unit.kind:
        return WRONG_KIND.fill(standard=standard, unit=unit.symbol)
    own_unit = item.columns[key].unit_named(standard.span.unit.symbol)
    return invalidity(sheet, standard) or out_of_range(standard, own_unit, unit, readings)


def served_readings(sheet: Worksheet, item: SheetItem, point: Point | None, key: str) -> list[Decimal]:
    """An item's standard serves the points that have none of their own."""
    points = [point] if point else [one for one in item.points if not sheet.text(f"{one}.standard.{key}")]
    found = [reading for one in points for reading in sheet.readings(item, one, key)]
    return sorted({min(found), max(found), min(found, key=abs)}) if found else []


def standards_for(sheet: Worksheet, item: SheetItem, point: Point | None, key: str) -> list[Standard]:
    readings = served_readings(sheet, item, point, key)
    return [
        standard
        for standard in sheet.standards.values()
        if standard.span.unit.kind == item.units[key].kind
        and sheet.is_valid(standard)
        and not objection(sheet, standard, item, key, readings)
    ]


def binding_objection(sheet: Worksheet, cell: Cell, channel: Channel) -> Text | None:
    """A standard's column takes a standard, the device's own column takes the device, and the room takes a standard."""
    standard = sheet.standards.get(str(channel.standard_id))
    wants_standard = cell.item is None or cell.key in cell.item.measured
    if standard is None:
        cause = Text("{channel} 未登记为标准器", "{channel} is not a registered standard").fill(channel=channel)
        return cause if wants_standard else None
    if not wants_standard:
        return Text(
            "此列应取自被校器具，而 {standard} 是标准器",
            "this column is the device's own, and {standard} is a standard",
        ).fill(standard=standard)
    unit = cell.item.units[cell.key] if cell.item else cell.measure
    if unit is None or unit.kind != standard.span.unit.kind:
        return WRONG_KIND.fill(standard=standard, unit=cell.unit)
    return invalidity(sheet, standard)


def check_choice(sheet: Worksheet, cell: Cell, text: str) -> None:
    """Raises BadInput unless the cell may take this choice."""
    why_not: Text | None = Text("这不是可选的值；请刷新页面", "that is not one of the choices; reload the page")
    if cell.kind == "standard" and cell.item and (standard := sheet.standards.get(text)):
        why_not = objection(
            sheet, standard, cell.item, cell.key, served_readings(sheet, cell.item, cell.point, cell.key)
        )
    elif cell.kind == "binding" and (channel := sheet.channels.get(text)):
        why_not = binding_objection(sheet, cell, channel)
    elif cell.kind in ("study", "choice") and text in dict(options(sheet, cell)):
        why_not = None
    if why_not:
        raise BadInput(why_not)


def options(sheet: Worksheet, cell: Cell) -> list[tuple[str, str]]:
    """What a list offers. What is chosen stays in it, marked if it is no longer fit."""
    offered, nothing = {key: say(words) for key, words in cell.choices.items()}, "—"
    chosen, was = sheet.text(cell.address), None
    if cell.kind == "standard" and cell.item:
        offered = {str(one.pk): f"{one} {one.range}" for one in standards_for(sheet, cell.item, cell.point, cell.key)}
        was = str(sheet.standards.get(chosen))
        nothing = (
            _("As for the whole item") if cell.point else "—" if offered else _("None fits all points: choose at each")
        )
    elif cell.kind == "binding":
        offered = {key: str(one) for key, one in sheet.channels.items() if not binding_objection(sheet, cell, one)}
        was, nothing = str(sheet.channels.get(chosen, "")), _("Typed by hand")
    elif cell.kind == "study" and cell.item:
        offered = {key: str(one) for key, one in sheet.studies.items() if one.item == cell.item.row.key}
        nothing = _("From this point's own runs")
    unfit = [(chosen, f"✕ {was or chosen}")] if chosen and chosen not in offered else []
    return [("", nothing), *unfit, *offered.items()]
