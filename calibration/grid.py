"""A draft as the record page shows it."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from calibration import cells, choosing
from calibration.assessment import Assessment
from calibration.cells import Cell, SheetItem
from calibration.models import Point
from calibration.specifications.findings import STOPS_SUBMITTING
from calibration.worksheet import Worksheet
from lab.refusals import say

Json = dict[str, Any]
LISTS = ("choice", "standard", "binding", "study")


@dataclass
class Box:
    """A cell with what it holds."""

    sheet: Worksheet
    cell: Cell

    @cached_property
    def state(self) -> Json:
        entry, fault = self.sheet.entries.get(self.cell.address), self.sheet.fault(self.cell)
        return {
            "text": entry.text if entry else "",
            "seen": entry.pk if entry else 0,
            "captured": bool(entry and entry.outcome_id),
            "fault": say(fault.text) if fault else "",
        }

    @cached_property
    def options(self) -> list[tuple[str, str]] | None:
        return choosing.options(self.sheet, self.cell) if self.cell.kind in LISTS else None


def point_figures(item: Json) -> list[str]:
    """The columns of a point's results in the grid and the raw record."""
    computed = [key for key in item["figures"] if key != "new_coefficient"]
    last = [key for key in ("U_fs", "coefficient_before", "coefficient_after") if key in computed]
    means = [
        key for key in computed if key.startswith("mean_") or (key == "reference" and key in item["certificate_keys"])
    ]
    others = [key for key in computed if key not in (*last, *means, "reference", *item["summary_only"])]
    return [*means, "value", *others, "U", *last]


class Grid:
    def __init__(self, sheet: Worksheet) -> None:
        self.sheet, self.assessment = sheet, Assessment(sheet)

    def box(self, address: str) -> Box:
        return Box(self.sheet, self.sheet.cell(address))

    def header(self) -> list[Box]:
        keys = [*cells.DATES, *cells.HEADER, *(cells.AMENDMENT if self.sheet.record.amends_id else ())]
        return [self.box(f"record.{key}") for key in keys]

    def fields(self) -> list[Box]:
        return [self.box(f"field.{field.key}") for field in self.sheet.fields]

    def room_bindings(self) -> list[Box]:
        boxes = [self.box(f"binding.{field.key}") for field in self.sheet.fields if field.environment]
        return [box for box in boxes if len(box.options or ()) > 1]

    def findings(self) -> Json:
        """Readings that are yet to come are only counted: at the start that is every cell of the grid."""
        findings = self.assessment.findings
        order = ["error", "deviation", "warning", "missing", "note"]
        return {
            "listed": sorted(
                (one for one in findings if one.level != "unfinished"), key=lambda one: order.index(one.level)
            ),
            "unfinished": [one for one in findings if one.level == "unfinished"],
            "ready": not any(one.level in STOPS_SUBMITTING for one in findings),
        }

    @cached_property
    def items(self) -> list["GridItem"]:
        pairs = zip(self.sheet.items, self.assessment.results["items"], strict=True)
        return [GridItem(self, item, results) for item, results in pairs]


@dataclass
class GridItem:
    grid: Grid
    item: SheetItem
    results: Json

    @cached_property
    def figure_keys(self) -> list[str]:
        return point_figures(self.results)

    def columns(self) -> list[Json]:
        """The columns that are typed, each with the units on offer."""
        return [
            self.results["columns"][key] | {"key": key, "units": column.units if len(column.units) > 1 else ()}
            for key, column in self.item.columns.items()
        ]

    def sources(self) -> list[Json]:
        """For each column, its standard and the instrument that it is read from."""
        rows = []
        for key, column in self.item.columns.items():
            binding = self.grid.box(f"{self.item}.binding.{key}")
            bindable = len(binding.options or ()) > 1 and (column.standard or (key != "setting" and column.unit))
            if column.standard or bindable:
                standard = self.grid.box(f"{self.item}.standard.{key}") if column.standard else None
                rows.append({"column": column, "standard": standard, "binding": binding if bindable else None})
        return rows

    def settings(self) -> list[Box]:
        method = self.item.method
        addresses = [f"field.{one.key}" for one in method.fields] + [
            f"parameter.{one.key}" for one in method.parameters
        ]
        addresses += ["limit"] if self.item.declared.limit and self.grid.sheet.text("record.rule") else []
        return [self.grid.box(f"{self.item}.{address}") for address in addresses]

    def points(self, only: Collection[int] | None = None) -> list["GridPoint"]:
        pairs = zip(self.item.points, self.results["points"], strict=True)
        return [GridPoint(self, point, results) for point, results in pairs if only is None or point.pk in only]


@dataclass
class GridPoint:
    item: GridItem
    point: Point
    results: Json

    def box(self, rest: str) -> Box:
        return self.item.grid.box(f"{self.point}.{rest}")

    @property
    def has_budget(self) -> bool:
        """A U without its standards would be too small, so it is not shown at all."""
        return "U" in self.results and not self.results["lacks_standard"]

    def heads(self) -> list[Box]:
        return [self.box("setting"), *(self.box(f"field.{one.key}") for one in self.item.item.declared.point_fields)]

    def runs(self) -> list[Json]:
        inputs, shown = self.item.item.method.inputs, {run["number"]: run["shown"] for run in self.results["runs"]}
        return [
            {
                "number": number,
                "boxes": [self.box(f"r{number}.{one.key}") for one in inputs],
                "shown": shown.get(number, {}),
            }
            for number in range(1, self.point.runs + 1)
        ]

    def figures(self) -> list[tuple[str, str]]:
        return [(key, self.results["shown"].get(key, "") if self.has_budget else "") for key in self.item.figure_keys]

    def standards(self) -> list[Box]:
        return [self.box(f"standard.{key}") for key in self.item.item.measured]

    def settings(self) -> list[Box]:
        return [
            *self.standards(),
            self.box("study"),
            *(self.box(f"parameter.{one.key}") for one in self.item.item.method.parameters),
        ]
