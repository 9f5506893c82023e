"""Adding to a draft and taking from it: items, points, runs and units."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from calibration import choosing
from calibration.cells import SheetItem
from calibration.desk import Desk
from calibration.freezing import moment
from calibration.models import Entry, Item, Point, Source, Study
from calibration.specifications.record_file import MOST_ITEMS, MOST_POINTS, MOST_RUNS, read_study
from lab import audit
from lab.refusals import Refused
from notation.numbers import parse_numbers, plain
from notation.ranges import Range
from notation.text import BadInput
from notation.units import Unit, convert


def new_item(desk: Desk, key: str, method: str, **described: str) -> SheetItem:
    desk.sheet.spec.item(key).method(method)
    if len(desk.sheet.items) >= MOST_ITEMS:
        raise Refused(_("A record takes at most %(most)s items.") % {"most": MOST_ITEMS})
    row = Item.objects.create(record=desk.record, key=key, method=method, **described)
    desk.reshape("item_added", address=row, item=key, method=method, **described)
    desk.sheet.load_structure()
    return desk.sheet.item(row.pk)


def add_item(
    desk: Desk,
    key: str,
    method: str,
    series: str = "",
    span: Range | None = None,
    fields: Mapping[str, str] | None = None,
) -> SheetItem:
    """With the default points for the range, in the range's unit if the page offers it."""
    item = new_item(desk, key, method, series=series, range=str(span or ""))
    for field in item.method.fields:
        desk.write(f"{item}.field.{field.key}", (fields or {}).get(field.key, field.default), Source.DEFAULT)
    if span is None:
        add_points(desk, item, item.method.points[0])
    else:
        _lay_out(desk, item, span, fields or {})
    _suggest_standards(desk, item)
    return desk.sheet.item(item.row.pk)


def _lay_out(desk: Desk, item: SheetItem, span: Range, fields: Mapping[str, str]) -> None:
    setting = item.declared.setting
    span = span._replace(unit=setting.unit_named(span.unit.symbol))
    for key, column in item.columns.items():
        if span.unit.symbol in column.units and span.unit.symbol != column.unit and column.unit == setting.unit:
            desk.write(f"{item}.unit.{key}", span.unit.symbol, Source.DEFAULT)
    desk.sheet.apply_units(item)
    low, high, unit = span.to(setting.default_unit)

    def written(number: Decimal, key: str) -> str:
        return plain(float(convert(number, unit, item.units[key])))

    for parameter in item.method.parameters:
        if parameter.from_range and parameter.unit_of:
            desk.write(
                f"{item}.parameter.{parameter.key}",
                written(parameter.from_range(low, high), parameter.unit_of),
                Source.DEFAULT,
            )
    settings = list(dict.fromkeys(item.declared.default_points(low, high, fields)))
    for point, value in zip(add_points(desk, item, len(settings)), settings, strict=True):
        desk.write(f"{point}.setting", written(value, "setting"), Source.DEFAULT)
        for field in item.declared.point_fields:
            if field.at_default_point and high:
                desk.write(f"{point}.field.{field.key}", plain(field.at_default_point(value, high)), Source.DEFAULT)


def _suggest_standards(desk: Desk, item: SheetItem) -> None:
    """The standard that last served this column in any record, or the only one that could."""
    others = Item.objects.filter(
        key=item.row.key, method=item.row.method, record__specification=desk.record.specification
    )
    last = others.exclude(pk=item.row.pk).order_by("pk").last()
    for key, column in item.measured.items():
        fit = [str(one.pk) for one in choosing.standards_for(desk.sheet, item, None, key)]
        before = (
            last and Entry.objects.filter(record=last.record_id, address=f"{last}.standard.{key}", current=True).first()
        )
        chosen = before.text if before and before.text in fit else fit[0] if len(fit) == 1 else ""
        desk.write(f"{item}.standard.{key}", "" if column.optional else chosen, Source.DEFAULT)


def add_points(desk: Desk, item: SheetItem, count: int, runs: int = 0) -> list[Point]:
    if len(item.points) + count > MOST_POINTS:
        raise Refused(_("An item takes at most %(most)s points.") % {"most": MOST_POINTS})
    first = max((point.position + 1 for point in item.points), default=0)
    runs = runs or (item.points[-1].runs if item.points else item.method.runs)
    points = Point.objects.bulk_create(Point(item=item.row, position=first + step, runs=runs) for step in range(count))
    item.points += points
    desk.sheet.adopt(item, points)
    desk.reshape("points_added", item=item, points=" ".join(map(str, points)))
    return points


def set_runs(desk: Desk, point: Point, runs: int) -> None:
    if runs > MOST_RUNS:
        raise Refused(_("A point takes at most %(most)s runs.") % {"most": MOST_RUNS})
    if runs > point.runs:
        point.runs = runs
        point.save(update_fields=["runs"])
        desk.reshape("runs_added", point=point, runs=runs)


def keep_study(desk: Desk, item: SheetItem, point: Point, figures: dict[str, Any]) -> None:
    """Uses a repeatability study at this point, and keeps it for the other devices of the same model."""
    read_study(figures, item.declared)
    sheet = desk.sheet
    described = {
        "specification": sheet.spec.key,
        "item": item.row.key,
        "device_model": desk.record.device.model,
        "setting": f"{sheet.text(f'{point}.setting')[:40]} {item.units['setting'].symbol}",
        "unit": item.units["result"].symbol,
    }
    study = next((one for one in Study.objects.filter(**described) if one.figures == figures), None)
    study = study or audit.save(Study(**described, figures=figures, by=desk.by), by=desk.by)
    sheet.studies[str(study.pk)] = study
    desk.write(f"{point}.study", str(study.pk), Source.TYPED)


def remove(desk: Desk, item: SheetItem, point: Point | None, why: str) -> None:
    """Its readings stay in the record's history."""
    if not why and any(desk.sheet.has_readings(item, one) for one in ([point] if point else item.points)):
        raise Refused(_("It has readings. Give a reason for removing it."))
    row = point or item.row
    row.removed, row.removal = (
        True,
        {"by": desk.by.name, "at": moment(timezone.now(), desk.sheet.laboratory), "reason": why},
    )
    row.save(update_fields=["removed", "removal"])
    desk.reshape("point_removed" if point else "item_removed", why, address=row)
    if point:
        item.points.remove(point)
        _renumber(item)
    else:
        desk.sheet.items.remove(item)


def _renumber(item: SheetItem) -> None:
    for position, point in enumerate(item.points):
        point.position = position
    Point.objects.bulk_update(item.points, ["position"])


def unit_cells(item: SheetItem, key: str) -> list[str]:
    """The addresses whose numbers are in a column's unit."""
    owners: list[SheetItem | Point] = [item, *item.points]
    parameters = [
        f"{owner}.parameter.{one.key}" for one in item.method.parameters if one.unit_of == key for owner in owners
    ]
    runs = [
        f"{point}.setting" if key == "setting" else f"{point}.r{run}.{key}"
        for point in item.points
        for run in range(1, point.runs + 1)
    ]
    return parameters + (list(dict.fromkeys(runs)) if key in item.columns else [])


def change_unit(desk: Desk, item: SheetItem, key: str, symbol: str, *, keep_digits: bool) -> None:
    """`keep_digits` is for numbers that were typed in the new unit all along. Captured ones are always converted."""
    quantity = item.declared.result if key == "result" else item.columns.get(key)
    if quantity is None or symbol not in (quantity.unit, *quantity.units):
        raise Refused(_("That unit is not offered for this column."))
    before = dict(item.units)
    desk.write(f"{item}.unit.{key}", symbol, Source.TYPED)
    desk.sheet.apply_units(item)
    desk.reshape(
        "unit_changed", address=f"{item}.unit.{key}", unit=symbol, digits="kept" if keep_digits else "converted"
    )
    for address in unit_cells(item, key):
        entry = desk.sheet.entries.get(address)
        if entry and (not keep_digits or entry.outcome_id or entry.source == Source.DEFAULT):
            _convert(desk, entry, before[key], item.units[key])
    if limit := desk.sheet.entries.get(f"{item}.limit"):
        _convert(desk, limit, before["result"], item.units["result"])


def _convert(desk: Desk, entry: Entry, old: Unit, new: Unit) -> None:
    with suppress(BadInput):  # what is no number stays as it was typed
        if old != new:
            text = "; ".join(f"{convert(number, old, new):f}" for number in parse_numbers(entry.text))
            source = Source.DEFAULT if entry.source == Source.DEFAULT else Source.CONVERTED
            desk.write(entry.address, text, source, why=f"{old.symbol} → {new.symbol}", outcome=entry.outcome)


def replace_readings(desk: Desk, item: SheetItem, points: Sequence[Mapping[str, Any]], why: str = "") -> None:
    """`points` are as in a record file. A point with the same setting stays, with its standards and its history."""
    sheet = desk.sheet
    spare = {point: next(sheet.readings(item, point, "setting"), None) for point in item.points}
    matched = []
    for given in points:
        same = next((point for point, setting in spare.items() if setting == Decimal(given["setting"])), None)
        matched.append(same)
        spare.pop(same, None)  # type: ignore[arg-type]
    for point in spare:
        if not why and any(
            sheet.entries[one].outcome_id
            for key in item.columns
            for one in sheet.addresses(point, key)
            if one in sheet.entries
        ):
            raise Refused(_("This value was captured from an instrument. Give a reason for replacing it."))
        remove(desk, item, point, why or _("Replaced by an imported table"))
    fresh = iter(add_points(desk, item, matched.count(None), item.method.runs) if None in matched else ())
    item.points = [same or next(fresh) for same in matched]
    _renumber(item)
    for point, given, same in zip(item.points, points, matched, strict=True):
        set_runs(desk, point, len(given["runs"]))
        cells = {f"{point}.field.{key}": text for key, text in given.get("fields", {}).items()}
        cells |= {} if same else {f"{point}.setting": given["setting"]}
        for number in range(1, point.runs + 1):
            run = given["runs"][number - 1] if number <= len(given["runs"]) else {}
            cells |= {f"{point}.r{number}.{one.key}": run.get(one.key, "") for one in item.method.inputs}
        for address, text in cells.items():
            desk.write(address, text if isinstance(text, str) else "; ".join(text), Source.IMPORTED, why=why)
    desk.reshape("readings_imported", why, item=item)
