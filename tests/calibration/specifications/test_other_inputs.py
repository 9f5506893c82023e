"""Readings, run counts, studies and units that no example has."""

import json
from decimal import Decimal
from random import Random

import pytest
from pytest import approx

from calibration.specifications import evaluate
from calibration.specifications.registry import specification
from notation.units import convert
from tests.calibration.specifications.example_files import ONE_ITEM, PATHS, one_item
from tests.calibration.specifications.oracle import point_results

FIGURES = {"value", "u", "repeatability", "reference", "relative", "hysteresis", "percent_fs", "new_coefficient"}


def assert_points_agree(file, results):
    for item, computed in zip(file["items"], results["items"], strict=True):
        for point, figures in zip(item["points"], computed["points"], strict=True):
            expected = point_results(file["specification"], item, point)
            assert {key: figures[key] for key in FIGURES & figures.keys()} == approx(expected, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("path", [path for path in PATHS if path.stem != "units"], ids=lambda path: path.stem)
def test_the_second_implementation_gives_the_examples_results(path):
    assert_points_agree(json.loads(path.read_text()), json.loads(path.with_suffix(".expected.json").read_text()))


def shaken(name, random):
    """The method's example with 1 to 12 runs a point, other readings and parameters, and sometimes a study."""
    file = one_item(name)
    [item] = file["items"]

    def near(reading, size):
        if isinstance(reading, list):
            return [near(reading[0], size) for _ in range(random.randint(1, 8))]
        return f"{float(reading) * random.gauss(1, size) + random.gauss(0, 1e-4):.6f}"

    for point in item["points"]:
        size, first = random.choice([1e-5, 1e-3, 0.02]), point["runs"][0]
        point["runs"] = [{key: near(x, size) for key, x in first.items()} for _ in range(random.randint(1, 12))]
        point["parameters"] = {
            key: f"{float(x) * random.uniform(0.2, 3):.4g}"
            for key, x in item.get("parameters", {}).items()
            if random.random() < 0.3
        }
        point["study"] = random.choice([None, None, {"s": "0.07", "n": 10}, {"values": ["0.1", "0.15", "0.12"]}])
        if name.endswith(("force/comparison", "torque/comparison")) and random.random() < 0.5:
            point["setting"] = f"-{point['setting']}"
            point["runs"] = [{"indication": f"-{run['indication']}"} for run in point["runs"]]
    return file


@pytest.mark.parametrize("name", ONE_ITEM)
def test_other_readings_and_run_counts_agree_with_gtc(name):
    random = Random(name)
    for _ in range(12):
        file = shaken(name, random)
        assert_points_agree(file, evaluate(file))


def in_other_units(file, random):
    """Rewrite the file in a random unit for each column. Gives the factor from each new unit to the default one."""
    [given] = file["items"]
    item = specification(file["specification"]).item(given["item"])
    method = item.method(given["method"])
    columns = item.columns(method) | {"result": item.result}
    units = {key: one.unit_named(random.choice(one.units or [None])) for key, one in columns.items()}
    given["units"] = {key: unit.symbol for key, unit in units.items() if columns[key].units}
    if item.result.default_unit.kind == units["setting"].kind:
        units["result"] = units["setting"]

    def converted(x, key):
        if isinstance(x, list):
            return [converted(one, key) for one in x]
        return f"{convert(Decimal(str(x)), columns[key].default_unit, units[key]):f}"

    for layer in (given, *given["points"]):
        for key, bands in layer.get("standards", {}).items():
            for band in bands:
                band |= {name: converted(band[name], key) for name in band.keys() & {"absolute", "full_scale", "up_to"}}
        for one in method.parameters:
            if one.unit_of and one.key in layer.get("parameters", {}):
                layer["parameters"][one.key] = converted(layer["parameters"][one.key], one.unit_of)
    for point in given["points"]:
        point["setting"] = converted(point["setting"], "setting")
        point["runs"] = [{key: converted(x, key) for key, x in run.items()} for run in point["runs"]]
        for key in (point["study"] or {}).keys() & {"s", "values"}:
            point["study"][key] = converted(point["study"][key], "result")
    return {key: float(units[key].factor / columns[key].default_unit.factor) for key in ("setting", "result")}


@pytest.mark.parametrize("name", ONE_ITEM)
def test_the_choice_of_units_changes_no_result_and_no_finding(name):
    random = Random(name)
    for _ in range(6):
        file = shaken(name, random)
        before = evaluate(file)
        factors = in_other_units(file, random)
        after = evaluate(file)
        of_result = {"value", "u", "U", "limit", "repeatability", "hysteresis"}
        scales = dict.fromkeys(of_result, factors["result"]) | {"setting": factors["setting"]}
        scales["reference"] = factors["result" if "flow-at-speed" in name else "setting"]
        for old, new in zip(before["items"][0]["points"], after["items"][0]["points"], strict=True):
            keys = (FIGURES | scales.keys()) & old.keys()
            assert {key: new[key] * scales.get(key, 1) for key in keys} == approx(
                {key: old[key] for key in keys}, rel=1e-6, abs=1e-9
            )
        said = [[one["text"]["en"].split(" (at ")[0] for one in results["warnings"]] for results in (before, after)]
        assert said[0] == said[1]
