"""Things that a verifier should look at twice. A flag never changes data and never blocks."""

from collections.abc import Iterator
from decimal import Decimal
from hashlib import sha256
from math import hypot
from typing import Any, NamedTuple

from django.db.models import Min, Q
from django.utils.translation import gettext as _

from calibration import odd_readings
from calibration.models import PointPrint, Record, State
from lab.refusals import say
from notation.units import UNITS

Json = dict[str, Any]
FEWEST_READINGS_TO_COMPARE = 6  # fewer can be the same by chance


class Flag(NamedTuple):
    where: str
    what: str
    other: Record | None = None


def flags(record: Record) -> list[Flag]:
    items = record.frozen["results"]["items"]
    odd = [Flag(_where(item, point), doubt) for item in items for point, doubt in odd_readings.doubts(item)]
    return [*odd, *_twins(record), *_jumps(record)]


def _where(item: Json, point: Json | None = None) -> str:
    at = f", {point['shown']['setting']} {item['columns']['setting']['unit']}" if point else ""
    return f"{say(item['title'])}{at}"


def prints(snapshot: Json) -> dict[tuple[int, int | None], str]:
    """A hash of each point's readings, in whatever order the runs came. Points with few share their item's hash."""
    found: dict[tuple[int, int | None], str] = {}
    for index, item in enumerate(snapshot["results"]["items"]):
        points = [
            [
                [Decimal(x).normalize() for key in item["inputs"] for x in run["readings"].get(key, [])]
                for run in point["runs"]
            ]
            for point in item["points"]
        ]
        for number, runs in enumerate(points):
            enough = sum(map(len, runs)) >= FEWEST_READINGS_TO_COMPARE
            if not enough and (index, None) in found:
                continue
            compared = sorted(runs if enough else [run for point in points for run in point])
            if sum(map(len, compared)) >= FEWEST_READINGS_TO_COMPARE:
                written = "|".join(" ".join(f"{x:f}" for x in run) for run in compared)
                found[index, number if enough else None] = sha256(written.encode()).hexdigest()[:32]
    return found


def _twins(record: Record) -> Iterator[Flag]:
    """An amendment has its original's readings by right, so neither is the other's twin."""
    own, items = prints(record.frozen), record.frozen["results"]["items"]
    family, link = {record.pk}, record.amends
    while link:
        family.add(link.pk)
        link = link.amends
    alike = PointPrint.objects.filter(Q(record__lt=record.pk) | Q(record__amends=None), digest__in=own.values())
    first = dict(alike.exclude(record__in=family).values_list("digest").annotate(Min("record")))
    others = Record.objects.in_bulk(first.values())
    for (index, number), digest in own.items():
        if digest in first:
            where = _where(items[index], None if number is None else items[index]["points"][number])
            yield Flag(where, _("The readings are identical to those of another record."), others[first[digest]])


def _comparable(item: Json, point: Json) -> tuple[tuple[object, ...], float, float]:
    """What was measured, its value and its U, whichever units the record chose."""
    setting, result = (
        float(UNITS[unit].factor) if (unit := item["columns"][key]["unit"]) in UNITS else 1
        for key in ("setting", "value")
    )
    measured = item["item"], item["series"], f"{point['setting'] * setting + 0:.4g}"
    return measured, point["value"] * result, point["U"] * result


def _jumps(record: Record) -> Iterator[Flag]:
    """The device as it came in, against how it left last time."""
    issued = record.device.records.filter(specification=record.specification, state=State.ISSUED)
    earlier = issued.filter(
        Q(calibrated_on__lt=record.calibrated_on) | Q(calibrated_on=record.calibrated_on, pk__lt=record.pk)
    )
    if not (last := earlier.exclude(pk=record.amends_id).order_by("calibrated_on", "pk").last()):
        return
    before = {
        _comparable(item, point)[0]: (item, point)
        for item in last.frozen["results"]["items"]
        if item["stage"] != "as-found"
        for point in item["points"]
    }
    for item in record.frozen["results"]["items"]:
        for point in item["points"] if item["stage"] != "as-left" else ():
            measured, value, U = _comparable(item, point)
            if measured in before:
                old_item, old_point = before[measured]
                _same, old_value, old_U = _comparable(old_item, old_point)
                if abs(value - old_value) > hypot(U, old_U):
                    was = "({value} ± {U}) {unit}".format(**old_point["reported"], **old_item["columns"]["value"])
                    text = _("It was %(was)s last time; both uncertainties do not explain the change.") % {"was": was}
                    yield Flag(_where(item, point), text, last)
