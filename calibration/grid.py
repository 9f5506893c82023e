"""A draft as the record page shows it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from calibration import cells, choosing
from calibration.assessment import Assessment
from calibration.cells import Cell, SheetItem
from calibration.models import Point
from calibration.plots import item_plot
from calibration.specifications.findings import STOPS_SUBMITTING
from calibration.worksheet import Worksheet
from lab.mail import in_both
from lab.refusals import say
from lab.templatetags.wording import figure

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


def run_figures(item: Json, most_runs: int) -> list[str]:
    """The columns of each run's own results, but for those that would only repeat a reading or the point's value."""
    derived = "reference" in item["figures"] and len(item["inputs"]) > 1 and item["columns"]["value"]["unit"] == "%"
    return (["reference"] if derived else []) + (["result"] if most_runs > 1 else [])


def computed_headings(item: Json, run_keys: list[str]) -> list[Json]:
    of_a_run = item["columns"]["value"] | {"label": in_both(lambda: _("This run")).to_json()}
    runs = [of_a_run if key == "result" else item["columns"][key] for key in run_keys]
    return runs + [item["columns"][key] for key in point_figures(item)]


class Grid:
    def __init__(self, sheet: Worksheet) -> None:
        self.sheet, self.assessment = sheet, Assessment(sheet)

    def box(self, address: str) -> Box:
        return Box(self.sheet, self.sheet.cell(address))

    def header(self) -> list[Box]:
        """What holds for the whole record, and the instruments that the room's conditions may be read from."""
        fields = self.sheet.fields
        first = [*cells.DATES, "place", *(cells.AMENDMENT if self.sheet.record.amends_id else ())]
        addresses = [f"record.{key}" for key in first] + [f"field.{field.key}" for field in fields]
        addresses += [f"record.{key}" for key in cells.HEADER if key not in first]
        bindings = [self.box(f"binding.{field.key}") for field in fields if field.environment]
        return [*map(self.box, addresses), *(box for box in bindings if len(box.options or ()) > 1)]

    def findings(self) -> Json:
        """Readings that are yet to come are not listed: at the start that is every cell of the grid."""
        findings = self.assessment.findings
        order = ["error", "deviation", "warning", "missing", "note"]
        return {
            "listed": sorted(
                (one for one in findings if one.level != "unfinished"), key=lambda one: order.index(one.level)
            ),
            "unfinished": any(one.level == "unfinished" for one in findings),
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

    @cached_property
    def run_keys(self) -> list[str]:
        return run_figures(self.results, max((point.runs for point in self.item.points), default=0))

    def _typed(self, key: str) -> Json:
        column = self.item.columns.get(key)
        return self.results["columns"][key] | {"units": bool(column and len(column.units) > 1)}  # type: ignore[no-any-return]

    def heads(self) -> list[Json]:
        return [self._typed(key) for key in ("setting", *(one.key for one in self.item.declared.point_fields))]

    def inputs(self) -> list[Json]:
        return [self._typed(one.key) for one in self.item.method.inputs]

    def computed(self) -> list[Json]:
        return computed_headings(self.results, self.run_keys)

    def has_units(self) -> bool:
        return any(len(one.units) > 1 for one in (*self.item.columns.values(), self.item.declared.result))

    def plot(self) -> SafeString:
        return item_plot(self.results)

    def settings(self) -> list[Box]:
        """The standards, the instruments that can fill a column, and the method's own fields and parameters."""
        item, method = self.item, self.item.method
        standards = [self.grid.box(f"{item}.standard.{key}") for key in item.measured]
        bindable = [key for key, one in item.columns.items() if one.standard or (key != "setting" and one.unit)]
        bindings = [box for key in bindable if len((box := self.grid.box(f"{item}.binding.{key}")).options or ()) > 1]
        addresses = [f"field.{one.key}" for one in method.fields] + [
            f"parameter.{one.key}" for one in method.parameters
        ]
        addresses += ["limit"] if item.declared.limit and self.grid.sheet.text("record.rule") else []
        return [*standards, *bindings, *(self.grid.box(f"{item}.{address}") for address in addresses)]

    @cached_property
    def points(self) -> list["GridPoint"]:
        pairs = zip(self.item.points, self.results["points"], strict=True)
        return [GridPoint(self, point, results) for point, results in pairs]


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
        item = self.item.item
        inputs = list(enumerate(item.method.inputs, 1 + len(item.declared.point_fields)))
        return [
            {
                "number": number,
                "boxes": [(column, self.box(f"r{number}.{one.key}")) for column, one in inputs],
                "computed": [f"{self.point}-r{number}-{key}" for key in self.item.run_keys],
            }
            for number in range(1, self.point.runs + 1)
        ]

    def figures(self) -> list[tuple[str, str]]:
        return [(key, f"{self.point}-{key}") for key in self.item.figure_keys]

    @cached_property
    def computed(self) -> dict[str, str]:
        """What each computed cell shows, by its id on the page."""
        runs = {run["number"]: run["shown"] for run in self.results["runs"]}
        shown = self.results["shown"] if self.has_budget else {}
        return {name: figure(shown.get(key, "")) for key, name in self.figures()} | {
            f"{self.point}-r{number}-{key}": figure(runs.get(number, {}).get(key, ""))
            for number in range(1, self.point.runs + 1)
            for key in self.item.run_keys
        }

    def standards(self) -> list[Box]:
        return [self.box(f"standard.{key}") for key in self.item.item.measured]

    def settings(self) -> list[Box]:
        parameters = [self.box(f"parameter.{one.key}") for one in self.item.item.method.parameters]
        return [*self.standards(), self.box("study"), *parameters]

    def has_own_settings(self) -> bool:
        return self.results["lacks_standard"] or any(box.state["text"] for box in self.settings())
