"""A snapshot evaluated again, with the error that was found in one of its standards taken out of the readings."""

from copy import deepcopy
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import chain
from typing import Any, NamedTuple

from calibration.models import Impact
from calibration.specifications.common import noiseless
from calibration.specifications.evaluation import review
from calibration.specifications.findings import STOPS_COMPUTING
from calibration.specifications.registry import specification
from notation.accuracy import band_for, read_band
from notation.numbers import as_number, decimals
from notation.text import BadInput, Text
from notation.units import Unit, convert
from uncertainty import mean, round_to_place
from uncertainty.rounding import last_place

Json = dict[str, Any]
Effect = Impact.Effect


class Error(NamedTuple):
    """What a standard read, less the true value: `absolute` in `unit`, plus `percent` of what it read."""

    unit: str
    absolute: Decimal
    percent: Decimal

    def taken_from(self, reading: Decimal, unit: Unit, own_unit: Unit) -> Decimal:
        error = self.absolute + self.percent * convert(reading, unit, own_unit) / 100
        true = reading - convert(error, own_unit, unit, difference=True)
        return Decimal(f"{true:.12g}") if true else Decimal(0)


class Correction(NamedTuple):
    column: Json
    old: list[Decimal]
    new: list[Decimal]

    @property
    def pairs(self) -> list[tuple[str, str]]:
        """Each reading, and its true value to at most two more places."""
        return [
            (
                f"{old:f}",
                round_to_place(float(new), -min(decimals(old) + 2, max(decimals(old), decimals(new.normalize())))),
            )
            for old, new in zip(self.old, self.new, strict=True)
        ]


@dataclass
class PointComparison:
    old: Json
    new: Json
    corrections: list[Correction]

    @property
    def shift(self) -> str:
        shift = self.new["value"] - self.old["value"]
        return round_to_place(shift, last_place(self.old["U"]) - 1)

    @property
    def effect(self) -> Impact.Effect:
        if "value" not in self.new:
            return Effect.UNKNOWN
        if _verdict(self.old) != _verdict(self.new):
            return Effect.VERDICT
        moved = noiseless(abs(self.new["value"] - self.old["value"])) > noiseless(self.old["U"])
        return Effect.MOVED if moved else Effect.WITHIN


def _verdict(point: Json) -> object:
    """The statement of conformity, or without one, the side of the limit on which the result lies."""
    return point["conformity"]["verdict"] if point.get("conformity") else point.get("beyond_limit")


class ItemComparison(NamedTuple):
    old: Json
    new: Json
    points: list[PointComparison]


@dataclass
class Comparison:
    """Only the items and points that the standard served. `revised` is set if the specification changed since."""

    items: list[ItemComparison] = field(default_factory=list)
    faults: list[Text] = field(default_factory=list)
    revised: bool = False

    @property
    def effect(self) -> Impact.Effect:
        effects = {point.effect for item in self.items for point in item.points}
        return Effect.UNKNOWN if self.faults else next((one for one in Effect if one in effects), Effect.NONE)


def compare(snapshot: Json, standard_id: int, error: Error) -> Comparison:
    try:
        return _compare(snapshot, standard_id, error)
    except BadInput as bad:
        return Comparison(faults=[bad.text])


def _compare(snapshot: Json, standard_id: int, error: Error) -> Comparison:
    # The snapshot names a standard by the asset number that it had then.
    codes = {code for code, (pk, _certificate) in snapshot["standard_ids"].items() if pk == standard_id}
    file, old_items = deepcopy(snapshot["file"]), snapshot["results"]["items"]
    corrections = [
        _correct_item(file["specification"], given, old, codes, error)
        for given, old in zip(file["items"], old_items, strict=True)
    ]
    evaluation = review(file)
    comparison = Comparison(revised=evaluation.results["revision"] != snapshot["results"]["revision"])
    comparison.faults = [finding.text for finding in evaluation.findings if finding.level in STOPS_COMPUTING]
    for old, new, by_point in zip(old_items, evaluation.results["items"], corrections, strict=True):
        points = [PointComparison(*three) for three in zip(old["points"], new["points"], by_point, strict=True)]
        if served := [point for point in points if point.corrections]:
            comparison.items.append(ItemComparison(old, new, served))
    return comparison


def _correct_item(spec: str, given: Json, results: Json, codes: set[str], error: Error) -> list[list[Correction]]:
    """Changes `given`, an item of a record file, in place."""
    declared = specification(spec).item(given["item"])
    columns = declared.columns(declared.method(given["method"]))

    def true(key: str, reading: object) -> Decimal:
        units = (columns[key].unit_named(symbol) for symbol in (results["columns"][key]["unit"], error.unit))
        return error.taken_from(as_number(reading), *units)

    found, settings_moved = [], False
    for point, figures in zip(given["points"], results["points"], strict=True):
        corrections = []
        for key in (key for key, code in figures["standards"].items() if code in codes):
            holders = [holder for holder in ([point] if key == "setting" else point["runs"]) if holder.get(key)]
            old = [_readings(holder[key]) for holder in holders]
            new = [[true(key, reading) for reading in readings] for readings in old]
            for holder, readings in zip(holders, new, strict=True):
                holder[key] = f"{readings[0]:f}" if len(readings) == 1 else [f"{one:f}" for one in readings]
            if holders:
                _keep_band(point, key, mean([mean([float(one) for one in readings]) for readings in old]))
                corrections.append(Correction(results["columns"][key], list(chain(*old)), list(chain(*new))))
                settings_moved |= key == "setting"
        found.append(corrections)
    if settings_moved and given.get("cmc"):  # a point at the end of an accredited range keeps that range's floor
        given["cmc"] += [
            row | {end: f"{true('setting', row[end]):f}" for end in ("low", "high")} for row in given["cmc"]
        ]
    return found


def _readings(cell: str | list[str]) -> list[Decimal]:
    return [as_number(one) for one in (cell if isinstance(cell, list) else [cell])]


def _keep_band(point: Json, key: str, indication: float) -> None:
    """A standard's accuracy goes by what it showed, even where the true value lies beyond that band's edge."""
    if band := band_for([read_band(one) for one in point["standards"][key]], indication):
        point["standards"][key] = [band._replace(up_to=None).to_json()]
