"""A device's results over the years, from its certificates in force."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from calibration.models import State
from calibration.plots import axis
from instruments.models import Device
from lab import charts
from lab.refusals import say
from notation.numbers import plain
from notation.units import UNITS, convert

Json = dict[str, Any]
MOST_CALIBRATIONS = 40


class Result(NamedTuple):
    day: date
    value: float
    U: float


class History(NamedTuple):
    """One item's results by setting, in the units of its newest certificate."""

    title: str
    columns: Json
    results: dict[float, list[Result]]


class Plot(NamedTuple):
    title: str
    svg: SafeString


def _converted(number: float, column: Json, wanted: Json, *, difference: bool = True) -> float:
    if column["unit"] == wanted["unit"]:
        return number
    return float(convert(Decimal(repr(number)), UNITS[column["unit"]], UNITS[wanted["unit"]], difference=difference))


def _history(title: str, calibrations: list[tuple[date, Json]]) -> History:
    wanted = calibrations[-1][1]["columns"]
    results: dict[float, list[Result]] = defaultdict(list)
    for day, item in calibrations:
        for point in item["points"]:
            setting = _converted(point["setting"], item["columns"]["setting"], wanted["setting"], difference=False)
            value, U = (_converted(point[key], item["columns"]["value"], wanted["value"]) for key in ("value", "U"))
            results[float(f"{setting:.4g}")].append(Result(day, value, U))
    return History(title, wanted, dict(sorted(results.items())))


def histories(device: Device) -> list[History]:
    """Results as found and as left are both in it, on the same day."""
    issued = device.records.filter(state=State.ISSUED).select_related("snapshot").order_by("-calibrated_on", "-pk")
    found: dict[tuple[str, str, str], list[tuple[date, Json]]] = defaultdict(list)
    titles = {}
    for record in reversed(issued[:MOST_CALIBRATIONS]):
        for item in record.frozen["results"]["items"]:
            key = record.specification, item["item"], item["series"]
            found[key].append((record.calibrated_on, item))
            titles[key] = say(record.spec.item(item["item"]).heading(item["series"], None))
    return [_history(titles[key], calibrations) for key, calibrations in found.items()]


def history_plots(device: Device) -> list[Plot]:
    """For each item, a line for each setting, with bars of ±U. It holds nothing that the customer may not see."""
    plots = []
    for history in histories(device):
        lines = list(history.results.items())
        for start in range(0, len(lines), len(charts.COLOURS)):
            chart = charts.Chart(history.title, _("Date"), axis(history.columns["value"], say), charts.day)
            for (setting, results), colour in zip(lines[start:], charts.COLOURS, strict=False):
                values = [(float(one.day.toordinal()), one.value, one.U) for one in results]
                chart.line([(day, value) for day, value, _U in values], colour)
                chart.points(values, colour, f"{plain(setting)} {history.columns['setting']['unit']}")
            plots.append(Plot(history.title, chart.render()))
    return plots
