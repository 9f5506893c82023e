"""Everything that can be filled in on a record has an address, and a cell that knows how to read it.

record.place · field.humidity · binding.humidity · reason.KEY
i12.field.KEY · i12.parameter.KEY · i12.standard.KEY · i12.binding.KEY · i12.unit.KEY · i12.limit
p34.setting · p34.r2.KEY · p34.field.KEY · p34.parameter.KEY · p34.standard.KEY · p34.study
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial

from calibration.models import Item, Point
from calibration.specifications import declaration
from calibration.specifications.conformity import RULES
from calibration.specifications.quantities import Field, Parameter, Quantity
from calibration.specifications.record_file import units_of
from notation.dates import parse_date
from notation.numbers import plain
from notation.text import Text, joined
from notation.units import Unit, find_unit

DATES = {"calibrated_on": Text("校准日期", "Date of calibration"), "received_on": Text("接收日期", "Date of receipt")}
HEADER = {
    one.key: one
    for one in (
        Field("place", Text("校准地点", "Place of calibration")),
        Field("sampling", Text("抽样说明", "Sampling"), required=False),
        Field(
            "rule",
            Text("符合性判定（仅当客户要求）", "Conformity, only if the customer asks"),
            choices=RULES,
            required=False,
        ),
        Field("notes", Text("内部备注（不上证书）", "Internal notes, not certified"), required=False),
    )
}
AMENDMENT = {
    one.key: one
    for one in (Field("changed", Text("修改内容", "What was changed")), Field("why", Text("修改原因", "Why")))
}
REASON = Field("reason", Text("偏离的原因", "Reason for a deviation"))
CUSTOMERS_LIMIT = Parameter("limit", Text("客户规定的允差", "Customer's limit"), sign="positive")
STUDY = Text("重复性试验", "Repeatability study")
_RUN = re.compile(r"r([1-9][0-9]{0,2})")


@dataclass(eq=False)
class SheetItem:
    """An item of a record, with its declaration."""

    row: Item
    declared: declaration.Item
    method: declaration.Method
    points: list[Point] = field(default_factory=list)
    units: dict[str, Unit] = field(default_factory=dict)

    def __str__(self) -> str:
        return str(self.row)

    @property
    def title(self) -> Text:
        return self.declared.heading(self.row.series or None, self.row.stage or None)

    @cached_property
    def columns(self) -> dict[str, Quantity]:
        return self.declared.columns(self.method)

    @cached_property
    def measured(self) -> dict[str, Quantity]:
        """The columns that a standard serves."""
        return {key: one for key, one in self.columns.items() if one.standard}

    def choose_units(self, chosen: Mapping[str, str]) -> None:
        self.units = units_of(self.declared, self.method, chosen)

    def unit_of(self, parameter: Parameter) -> str:
        return self.units[parameter.unit_of].symbol if parameter.unit_of else parameter.unit


@dataclass
class Cell:
    """`kind` is reading, setting, number, text, date, choice, standard, binding, study or unit."""

    address: str
    kind: str
    label: Text
    read: Callable[[str], object] = str
    unit: str = ""
    choices: Mapping[str, Text] = field(default_factory=dict)
    item: SheetItem | None = None
    point: Point | None = None
    run: int | None = None
    key: str = ""
    required: bool = False
    hint: str = ""

    @property
    def place(self) -> Text:
        """The cell's name among all those of its record."""
        parts = [self.item.title] if self.item else []
        if self.item and self.point:
            parts.append(Text("第 {n} 点", "point {n}").fill(n=self.point.position + 1))
        parts += [Text("第 {n} 次", "run {n}").fill(n=self.run)] if self.run else []
        return joined([*parts, self.label])

    @property
    def binding(self) -> str:
        """The address that says which instrument fills this cell, if one can."""
        if self.kind in ("reading", "setting"):
            return f"{self.item}.binding.{self.key}"
        return f"binding.{self.key}" if self.kind == "number" and self.address.startswith("field.") else ""

    @property
    def measure(self) -> Unit | None:
        """The unit into which a captured reading is converted."""
        return self.item.units[self.key] if self.item and self.kind in ("reading", "setting") else find_unit(self.unit)


def _of_field(address: str, declared: Field) -> Cell:
    kind = "choice" if declared.choices else "text" if declared.unit is None else "number"
    cell = Cell(address, kind, declared.label, declared.read, declared.unit or "", declared.choices, key=declared.key)
    cell.required, cell.hint = declared.required, declared.bounds
    return cell


def record_cell(address: str, spec: declaration.Specification) -> Cell | None:
    group, _, key = address.partition(".")
    if group == "record" and key in DATES:
        return Cell(address, "date", DATES[key], parse_date, key=key, required=key == "calibrated_on")
    if declared := {"record": HEADER | AMENDMENT, "field": spec.fields_by_key}.get(group, {}).get(key):
        return _of_field(address, declared)
    if group == "binding" and (declared := spec.fields_by_key.get(key)) and declared.environment:
        label = Text("{label}的采集仪器", "Instrument for {label}").fill(label=declared.label)
        return Cell(address, "binding", label, unit=declared.unit or "", key=key)
    return _of_field(address, REASON) if group == "reason" and key.isalnum() else None


def item_cell(address: str, item: SheetItem, point: Point | None) -> Cell | None:
    _, group, key, *beyond = [*address.split("."), "", ""]
    cell = (
        None
        if any(beyond)
        else _point_cell(address, item, point, group, key)
        if point
        else _own_cell(address, item, group, key)
    )
    fields = item.declared.point_fields if point else item.method.fields
    if group == "field" and (declared := next((one for one in fields if one.key == key), None)):
        cell = _of_field(address, declared)
    elif group == "parameter" and (parameter := next((one for one in item.method.parameters if one.key == key), None)):
        cell = Cell(
            address, "number", parameter.label, parameter.read, item.unit_of(parameter), required=parameter.required
        )
        cell.hint = "" if parameter.default is None else plain(parameter.default)
    elif group == "standard" and key in item.measured:
        label = Text("{label}的标准器", "Standard for {label}").fill(label=item.columns[key].label)
        cell = Cell(address, "standard", label)
    if cell and not any(beyond):
        cell.item, cell.point, cell.key = item, point, cell.key or key
        return cell
    return None


def _own_cell(address: str, item: SheetItem, group: str, key: str) -> Cell | None:
    if group == "limit" and not key:
        return Cell(address, "number", CUSTOMERS_LIMIT.label, CUSTOMERS_LIMIT.read, item.units["result"].symbol)
    if group == "unit" and key in item.units:
        return Cell(
            address,
            "unit",
            Text("{label}的单位", "Unit of {label}").fill(label=item.columns.get(key, item.declared.result).label),
        )
    if group == "binding" and key in item.columns:
        label = Text("{label}的采集仪器", "Instrument for {label}").fill(label=item.columns[key].label)
        return Cell(address, "binding", label, unit=item.units[key].symbol)
    return None


def _point_cell(address: str, item: SheetItem, point: Point, group: str, key: str) -> Cell | None:
    if group == "setting" and not key:
        setting, unit = item.declared.setting, item.units["setting"]
        return Cell(address, "setting", setting.label, partial(setting.read_one, unit=unit), unit.symbol, key="setting")
    if group == "study" and not key:
        return Cell(address, "study", STUDY)
    if (run := _RUN.fullmatch(group)) and int(run[1]) <= point.runs and key in item.columns and key != "setting":
        column, unit = item.columns[key], item.units[key]
        return Cell(address, "reading", column.label, partial(column.read, unit=unit), unit.symbol, run=int(run[1]))
    return None
