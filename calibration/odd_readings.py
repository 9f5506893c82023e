"""Readings that look wrong beside the others of their item: a slipped decimal point or unit, or a stray run."""

from collections.abc import Iterator
from decimal import Decimal
from math import log10, sqrt
from operator import itemgetter
from statistics import median
from typing import Any

from django.utils.translation import gettext as _

from lab.refusals import say
from notation.numbers import decimals
from notation.units import UNITS
from uncertainty import Scatter, bessel, coverage_factor, mean

Json = dict[str, Any]

UNIT_SLIPS = (60, 3600, 1000 / 60, 7.5)  # besides powers of ten: min and s, h and s, L/min and m³/h, mmHg and kPa
NEAR = 0.12  # how far a ratio may be from such a factor
CONFIDENCE = 0.999  # for each run, so that a sound item of nine runs is flagged less than once in a hundred times
FAR = 5  # times the other runs' range, or the largest Type B term
FLICKER = 5  # steps of the last digit that a display may move by


def doubts(item: Json) -> Iterator[tuple[Json, str]]:
    """Each with its point. Only the most specific cause is told, since a slipped reading also strays."""
    results = [[run["result"] for run in point["runs"]] for point in item["points"]]
    scatters = [bessel(each) if len(each) > 1 else Scatter(0, 0) for each in results]
    question = _("%(slip)s A slipped decimal point or unit?")
    for index, point in enumerate(item["points"]):
        slips = [*_slipped_readings(item, point)] or [*_slipped_point(item, point)]
        elsewhere = _pooled(scatters[:index] + scatters[index + 1 :])
        for doubt in [question % {"slip": slip} for slip in slips] or _stray_runs(point, elsewhere):
            yield point, doubt


def _pooled(scatters: list[Scatter]) -> Scatter:
    dof = sum(one.dof for one in scatters)
    return Scatter(sqrt(sum(one.dof * one.s**2 for one in scatters) / dof) if dof else 0, dof)


def _slip(ratio: float) -> str:
    """The factor, if the ratio is near one that a slipped point or a wrong unit would give."""
    if ratio > 0:
        large = max(ratio, 1 / ratio)
        for factor in (10.0 ** max(1, round(log10(large))), *UNIT_SLIPS):
            if abs(large / factor - 1) < NEAR:
                return f"{factor:.4g}"
    return ""


def _mostly(values: list[float]) -> float:
    """What all but one of the values are near, or 0."""
    middle = median(values)
    return middle if sum(abs(x - middle) > NEAR * abs(middle) for x in values) <= 1 else 0


def _setting_as(item: Json, point: Json, key: str) -> float | None:
    """The setting in a column's unit, if both are the same kind of quantity."""
    own, other = (item["columns"][one]["unit"] for one in ("setting", key))
    if own in UNITS and other in UNITS and UNITS[own].kind == UNITS[other].kind and own != other:
        return float(
            (point["setting"] * UNITS[own].factor + UNITS[own].offset - UNITS[other].offset) / UNITS[other].factor
        )
    return float(point["setting"]) if own == other else None


def _slipped_readings(item: Json, point: Json) -> Iterator[str]:
    for key in item["inputs"]:
        readings = [(run["number"], x) for run in point["runs"] for x in run["readings"].get(key, [])]
        usual, setting = median([float(x) for _run, x in readings] or [0]), _setting_as(item, point, key)
        if len(readings) < 3:  # too few to outvote one
            nearby = [
                float(x) for other in item["points"] for run in other["runs"] for x in run["readings"].get(key, [])
            ]
            usual = setting if setting is not None else _mostly(nearby) if len(nearby) > 2 else 0
        for run, reading in readings if usual and setting != 0 else ():
            if factor := _slip(float(reading) / usual):
                text = _("Run %(run)s: %(label)s %(reading)s is off by a factor near %(factor)s.")
                label = say(item["columns"][key]["label"])
                yield text % {"run": run, "label": label, "reading": reading, "factor": factor}


def _slipped_point(item: Json, point: Json) -> Iterator[str]:
    """A slip that every run shares, or that no neighbour shows, as a factor between device and standard."""
    relative = item["columns"]["value"]["unit"] == "%"
    if whole := 100 if relative else _setting_as(item, point, "value"):
        signs = (1,) if relative else (1, -1)  # the setting may be the standard's value or the device's
        factors = (_slip(1 + sign * run["result"] / whole) for run in point["runs"] for sign in signs)
        if factor := next(filter(None, factors), ""):
            text = _("The device and the standard differ by a factor near %(factor)s.")
            yield text % {"factor": factor}
    elif point["setting"]:  # a result such as a flow, which may be in proportion to its setting
        slopes = [one["value"] / one["setting"] for one in item["points"] if one is not point and one["setting"]]
        if (
            len(slopes) > 1
            and _mostly(slopes)
            and (factor := _slip(point["value"] / point["setting"] / _mostly(slopes)))
        ):
            text = _("The result is out of line with the other points by a factor near %(factor)s.")
            yield text % {"factor": factor}


def _steps_away(run: Json, others: list[Json]) -> float:
    """How many steps of their last digit the run's readings lie from the others', at most."""
    steps = [0.0]
    for key, readings in run["readings"].items():
        if around := [float(x) for other in others for x in other["readings"].get(key, [])]:
            away = abs(mean([float(x) for x in readings]) - median(around))
            steps.append(round(away * 10.0 ** max(decimals(Decimal(x)) for x in readings), 3))
    return max(steps)


def _stray_runs(point: Json, elsewhere: Scatter) -> Iterator[str]:
    """Student's t against the point's other runs. Two of them say little about scatter, so the other points help.

    Where even that is too little, a run still strays if it is further from the others than the device's whole limit.
    """
    if len(runs := point["runs"]) < 3:
        return
    explained = max([row["contribution"] for row in point["budget"] if row["source"] != "repeatability"], default=0)
    t = coverage_factor(CONFIDENCE, elsewhere.dof + len(runs) - 2) * sqrt(1 + 1 / (len(runs) - 1))
    for run in (extreme(runs, key=itemgetter("result")) for extreme in (min, max)):
        others = [other for other in runs if other is not run]
        results = [other["result"] for other in others]
        distance, steps = abs(run["result"] - mean(results)), _steps_away(run, others)
        if steps <= FLICKER:
            continue
        of_rounding = distance / steps / sqrt(12)  # equal readings do not show that there is no scatter
        unlikely = distance > max(t * max(bessel(results).s, elsewhere.s, of_rounding), FAR * explained)
        grave = "limit" in point and distance > max(point["limit"], FAR * (max(results) - min(results)))
        if unlikely or grave:
            yield _("Run %(run)s is far from its neighbours.") % {"run": run["number"]}
