"""The floor of the accredited CMC, and statements of conformity."""

import pytest
from pytest import approx

from calibration.specifications import BadInput, evaluate
from calibration.specifications.text_report import text_report
from tests.calibration.specifications.example_files import example, one_item


def table_c1(rounding="up", **keys):
    """U is 0.2546, 0.2444 and 0.1101 % at 20, 10 and 4 L/min."""
    file = example("printed/peristaltic-pump-flow-error") | {"rounding": rounding}
    file["items"][0] |= keys
    return file


def points(file):
    return evaluate(file)["items"][0]["points"]


def test_a_u_below_the_cmc_is_raised_to_it_and_the_budget_says_so():
    file = table_c1(cmc=[{"low": 0, "high": 20, "percent": "0.2"}])
    high, _, low = points(file)
    assert (high["reported"]["U"], high["floored"]) == ("0.26", None)
    assert (low["reported"], low["shown"]["U"], low["U"]) == ({"value": "0.78", "U": "0.20"}, "0.20", 0.2)
    assert low["u"] == approx(0.0550299)
    assert "U = 0.110 %, less than the accredited CMC of 0.200 %" in low["floored"]["en"]
    assert low["floored"]["zh"] in text_report(evaluate(file), "zh")


def test_the_value_is_rounded_at_the_place_of_the_raised_u():
    assert points(table_c1(cmc=[{"low": 0, "high": 20, "percent": 1}]))[0]["reported"] == {"value": "1.0", "U": "1.0"}


@pytest.mark.parametrize(
    ("cmc", "reported"), [("0.24", "0.24"), ("0.242", "0.25"), ("0.2449", "0.25"), ("0.3", "0.30")]
)
def test_rounding_to_the_nearest_never_goes_below_the_cmc(cmc, reported):
    assert points(table_c1("nearest", cmc=[{"low": 0, "high": 20, "percent": cmc}]))[1]["reported"]["U"] == reported


def test_the_scope_includes_its_ends_and_the_larger_cmc_holds_on_an_edge():
    file = table_c1(cmc=[{"low": 4, "high": 10, "percent": "0.3"}, {"low": 10, "high": "19.99", "percent": "0.5"}])
    assert [(one["in_scope"], one["shown"]["U"]) for one in points(file)] == [
        (False, "0.26"),
        (True, "0.50"),
        (True, "0.30"),
    ]
    assert "Outside the accredited scope: 20" in text_report(evaluate(file))
    assert not any(one["in_scope"] for one in points(table_c1()))


def test_a_percentage_is_of_the_flow_where_the_flow_is_the_result():
    file = one_item("peristaltic-pump/flow-at-speed/volumetric", cmc=[{"low": 0, "high": 600, "percent": 5}])
    assert all(one["U"] == approx(0.05 * one["value"]) for one in points(file))


def test_a_fitted_lines_u_is_never_below_the_cmc_of_any_of_its_points():
    file = example("printed/peristaltic-pump-flow-at-speed")  # whose line has U = 0.15 L/min
    for percent, U in (("0.5", "0.15"), ("1", "0.28")):  # of 27.03 L/min
        file["items"][0]["cmc"] = [{"low": 0, "high": 300, "percent": percent}]
        results = evaluate(file)
        assert (results["items"][0]["fit_shown"]["s"], results["items"][0]["fit_shown"]["U"]) == ("0.073", U)
        assert any("the fitted line" in one["text"]["en"] for one in results["warnings"]) == (U == "0.28")


def test_a_percentage_is_of_the_setting_where_the_result_is_an_absolute_error():
    scope = [{"low": -60, "high": 60, "percent": 1, "absolute": "0.2"}]
    file = one_item("gas-sampler-calibrator/gauge-pressure/comparison", cmc=scope)
    assert (points(file)[0]["setting"], points(file)[0]["U"]) == approx((-60, 0.8))
    assert points(file)[0]["shown"]["U_fs"] == "0.67"  # 0.8 kPa of 120
    scope[0]["absolute"] = 200
    file["items"][0]["units"] = {"result": "Pa"}
    assert points(file)[0]["U"] == approx(800)


def occlusion(pressure, rule, limit, U):
    """A setting of 40.7 kPa, with figures whose differences are not exact in binary."""
    standards = {"pressure": [{"kind": "expanded", "k": 2, "absolute": U}]}
    runs = [{"setting": "40.7", "runs": [{"pressure": pressure}]}]
    request = {"rule": rule, "limit": limit}
    return one_item("drug-pump/occlusion/comparison", standards=standards, points=runs, conformity=request)


@pytest.mark.parametrize(
    ("rule", "U", "pressures", "verdict"),
    [
        ("simple", "0.2", ["40.4", "41.0"], "pass"),
        ("simple", "0.2", ["40.39999", "41.00001"], "fail"),
        ("guard-band", "0.2", ["40.6", "40.8"], "pass"),
        ("guard-band", "0.2", ["40.59999", "40.80001", "40.4", "41.0"], "conditional-pass"),
        ("guard-band", "0.2", ["40.39999", "41.00001", "40.2", "41.2"], "conditional-fail"),
        ("guard-band", "0.2", ["40.19999", "41.20001"], "fail"),
        ("guard-band", "0.4", ["40.7"], "conditional-pass"),
        ("jjf-1094", "0.1", ["40.4", "41.0"], "pass"),
        ("jjf-1094", "0.1", ["40.39999", "41.00001"], "fail"),
        ("jjf-1094", "0.10001", ["40.4", "41.0"], "undetermined"),
        ("jjf-1094", "0.2", ["40.6", "40.8"], "pass"),
        ("jjf-1094", "0.2", ["40.59999", "40.80001", "40.20001", "41.19999"], "undetermined"),
        ("jjf-1094", "0.2", ["40.2", "41.2"], "fail"),
    ],
)
def test_each_rule_at_its_edges_for_a_limit_of_0_3(rule, U, pressures, verdict):
    for pressure in pressures:
        assert points(occlusion(pressure, rule, "0.3", U))[0]["conformity"]["verdict"] == verdict, pressure


@pytest.mark.parametrize(
    ("pressure", "probability", "shown"), [("41.7", 0.5, "50.0"), ("41.5", 0.97725, "97.7"), ("40.7", 1, "> 99.9")]
)
def test_the_probability_of_conformity_is_that_of_a_normal_distribution(pressure, probability, shown):
    statement = points(occlusion(pressure, "simple", 1, "0.2"))[0]["conformity"]
    assert (statement["probability"], statement["shown"]) == (approx(probability, abs=1e-5), shown)


def test_a_verdict_uses_the_u_that_is_reported():
    request = {"rule": "guard-band", "limit": "1.3"}
    assert points(table_c1(conformity=request))[0]["conformity"]["verdict"] == "pass"
    floored = table_c1(conformity=request, cmc=[{"low": 0, "high": 20, "percent": "0.3"}])
    assert points(floored)[0]["conformity"]["verdict"] == "conditional-pass"


def test_there_is_no_statement_unless_one_is_asked_for():
    [item] = evaluate(table_c1())["items"]
    assert [item["conformity"], *(one["conformity"] for one in item["points"])] == [None] * 4


def test_a_statement_names_its_rule_and_whose_limit_it_is():
    [own] = evaluate(table_c1(conformity={"rule": "simple"}))["items"]
    results = evaluate(table_c1(conformity={"rule": "simple", "limit": "1.0"}))
    [asked] = results["items"]
    assert (own["conformity"]["limit_source"]["en"], own["points"][0]["limit"]) == ("the specification", 5)
    assert (asked["conformity"]["limit_source"]["en"], asked["points"][0]["shown"]["limit"]) == ("the customer", "±1.0")
    assert [one["conformity"]["verdict"] for one in asked["points"]] == ["fail", "pass", "pass"]
    assert "Decision rule: Simple acceptance (ILAC G8); limit from the customer" in text_report(results)


def test_a_statement_brings_its_limit_into_the_certificates_table():
    name = "gas-sampler-calibrator/flow-error/flow-standard"
    assert "limit" not in evaluate(one_item(name))["items"][0]["certificate"]
    assert "limit" in evaluate(one_item(name, conformity={"rule": "simple"}))["items"][0]["certificate"]


def test_a_statement_without_any_limit_is_missing_something():
    results = evaluate(one_item("metering-pump/flow-error/volumetric", conformity={"rule": "simple"}))
    assert [one["text"]["en"] for one in results["warnings"] if one["level"] == "missing"] == [
        "Flow error: a statement of conformity needs a limit"
    ]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"conformity": {"rule": "strict"}}, "rule must be one of"),
        ({"conformity": {"rule": ["simple"]}}, "rule must be one of"),
        ({"conformity": {"limit": 1}}, '"rule" is missing'),
        ({"conformity": {"rule": "simple", "limit": 0}}, "limit must be above 0"),
        ({"cmc": [{"low": 5, "high": 1, "percent": 1}]}, "low is not above high"),
        ({"cmc": [{"low": 0, "high": 1, "percent": -1}]}, "not negative"),
        ({"cmc": [{"low": 0, "high": None}]}, "a number is needed"),
        ({"cmc": [{"low": 0, "percent": 1}]}, '"high" is missing'),
        ({"cmc": {"low": 0}}, "must be a list"),
    ],
)
def test_a_bad_request_or_scope_is_refused_with_its_place(keys, message):
    with pytest.raises(BadInput, match=rf"item 1 \(flow-error\), {next(iter(keys))}: .*{message}"):
        evaluate(table_c1(**keys))


def test_a_result_that_is_no_error_cannot_be_judged():
    with pytest.raises(BadInput, match="cannot be judged"):
        evaluate(one_item("peristaltic-pump/flow-at-speed/volumetric", conformity={"rule": "simple", "limit": 1}))
