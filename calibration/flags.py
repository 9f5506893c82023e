"""Things that a verifier should look at twice. A flag never changes data and never blocks."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from hashlib import sha256
from math import hypot, log10
from statistics import median
from typing import Any

from django.utils.translation import gettext as _

from calibration.models import PointPrint, Record, State
from lab.refusals import say
from notation.units import UNITS

Json = dict[str, Any]
FEWEST_READINGS_TO_COMPARE = 6  # fewer can be the same by chance
FAR = 5  # times the scatter of the other runs
UNIT_SLIPS = (60, 3600, 1000 / 60, 7.5)  # besides powers of ten: min and s, h and s, L/min and m³/h, mmHg and kPa


def prints(snapshot: Json) -> dict[tuple[int, int], str]:
    """A hash of each point's readings, in whatever order the runs came. A point with few takes its item's hash."""
    found = {}
    for index, item in enumerate(snapshot["results"]["items"]):
        points = [
            sorted(
                [Decimal(x).normalize() for key in item["inputs"] for x in run["readings"].get(key, [])]
                for run in point["runs"]
            )
            for point in item["points"]
        ]
        for number, runs in enumerate(points):
            enough = sum(map(len, runs)) >= FEWEST_READINGS_TO_COMPARE
            compared = runs if enough else [run for point in points for run in point]
            if sum(map(len, compared)) >= FEWEST_READINGS_TO_COMPARE:
                found[index, number if enough else -1] = sha256(repr(compared).encode()).hexdigest()[:32]
    return found


def _where(item: Json, point: Json | None = None) -> str:
    at = f", {point['shown']['setting']} {item['columns']['setting']['unit']}" if point else ""
    return f"{say(item['title'])}{at}"


def _slip(ratio: float) -> str:
    """The factor, if the ratio is near one that a slipped point or a wrong unit would give."""
    if ratio > 0:
        large = max(ratio, 1 / ratio)
        for factor in (10.0 ** max(1, round(log10(large))), *UNIT_SLIPS):
            if abs(large / factor - 1) < 0.12:
                return f"{factor:.4g}"
    return ""


def _slips(item: Json, point: Json) -> Iterator[str]:
    for key in item["inputs"]:
        readings = [(run["number"], x) for run in point["runs"] for x in run["readings"].get(key, [])]
        usual = median(float(x) for _number, x in readings) if len(readings) > 2 else 0
        for number, reading in readings if usual and point["setting"] else ():
            if factor := _slip(float(reading) / usual):
                names = {
                    "run": number,
                    "label": say(item["columns"][key]["label"]),
                    "reading": reading,
                    "factor": factor,
                }
                yield (
                    _(
                        "Run %(run)s: %(label)s %(reading)s is off its neighbours by a factor near %(factor)s. A slipped decimal point or unit?"
                    )
                    % names
                )
    relative = item["columns"]["value"]["unit"] == "%"
    same_unit = item["columns"]["value"]["unit"] == item["columns"]["setting"]["unit"]
    ratio = (
        1 + point["value"] / 100
        if relative
        else 1 + point["value"] / point["setting"]
        if same_unit and point["setting"]
        else 1
    )
    if factor := _slip(ratio):
        yield _("The device and the standard differ by a factor near %(factor)s. A slipped decimal point or unit?") % {
            "factor": factor
        }


def _far_runs(item: Json, point: Json) -> Iterator[str]:
    """Against the other runs' range, the usual range at the other points, and what resolution and standards explain."""
    results: Sequence[float] = [run["result"] for run in point["runs"]]
    ranges = [
        max(r) - min(r)
        for other in item["points"]
        if other is not point and len(r := [run["result"] for run in other["runs"]]) > 1
    ]
    floor = max([row["contribution"] for row in point["budget"] if row["source"] != "repeatability"], default=0)
    floor = max(floor, median(ranges) / 2 if ranges else 0)
    for index, run in enumerate(point["runs"] if len(results) > 2 else ()):
        others = [*results[:index], *results[index + 1 :]]
        if abs(run["result"] - median(others)) > FAR * max(max(others) - min(others), floor, 1e-12):
            yield _("Run %(run)s is far from its neighbours.") % {"run": run["number"]}


def _twins(record: Record, snapshot: Json) -> Iterator[tuple[str, Record]]:
    own, items = prints(snapshot), snapshot["results"]["items"]
    family, link = {record.pk}, record.amends
    while link:
        family.add(link.pk)
        link = link.amends
    others = PointPrint.objects.filter(digest__in=own.values()).exclude(record__in=family).filter(
        record__lt=record.pk
    ) | PointPrint.objects.filter(digest__in=own.values(), record__gt=record.pk, record__amends=None)
    found = {one.digest: one.record for one in others.select_related("record").order_by("pk")[:200]}
    for (index, number), digest in own.items():
        if digest in found:
            yield _where(items[index], items[index]["points"][number] if number >= 0 else None), found[digest]


def in_base_units(item: Json, point: Json) -> tuple[float, float, float]:
    """Setting, value and U, comparable between records that chose different units."""
    setting, result = (
        float(UNITS[unit].factor) if (unit := item["columns"][key]["unit"]) in UNITS else 1
        for key in ("setting", "value")
    )
    return float(f"{point['setting'] * setting:.4g}"), point["value"] * result, point["U"] * result


def last_before(record: Record, day: date) -> Record | None:
    earlier = record.device.records.filter(
        specification=record.specification, state=State.ISSUED, calibrated_on__lte=day
    )
    found: Record | None = (
        earlier.exclude(pk__in=[record.pk, record.amends_id or 0]).order_by("calibrated_on", "pk").last()
    )
    return found


def _jumps(record: Record, snapshot: Json) -> Iterator[tuple[str, str, Record]]:
    if not (last := last_before(record, record.calibrated_on)):
        return
    before = {
        (item["item"], item["series"], in_base_units(item, point)[0]): (item, point)
        for item in last.frozen["results"]["items"]
        if item["stage"] != "as-found"
        for point in item["points"]
    }
    for item in snapshot["results"]["items"]:
        for point in item["points"] if item["stage"] != "as-left" else ():
            setting, value, U = in_base_units(item, point)
            if earlier := before.get((item["item"], item["series"], setting)):
                _setting, old_value, old_U = in_base_units(*earlier)
                if abs(value - old_value) > hypot(U, old_U):
                    was = f"({earlier[1]['shown']['value']} ± {earlier[1]['shown']['U']}) {earlier[0]['columns']['value']['unit']}"
                    yield (
                        _where(item, point),
                        _("It was %(was)s last time; both uncertainties do not explain the change.") % {"was": was},
                        last,
                    )


def flags(record: Record) -> list[tuple[str, str, Record | None]]:
    """Where, what, and the other record concerned."""
    snapshot = record.frozen
    found: list[tuple[str, str, Record | None]] = [
        (_where(item, point), text, None)
        for item in snapshot["results"]["items"]
        for point in item["points"]
        for text in (*_slips(item, point), *_far_runs(item, point))
    ]
    found += [
        (where, _("The readings are identical to those of another record."), other)
        for where, other in _twins(record, snapshot)
    ]
    return [*found, *_jumps(record, snapshot)]
