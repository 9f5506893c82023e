"""What a specification asks besides its arithmetic: conditions, counts, standards and default points."""

from decimal import Decimal

import pytest

from calibration.specifications import BadInput, evaluate
from calibration.specifications.evaluation import review
from calibration.specifications.registry import specification
from tests.calibration.specifications.example_files import ONE_ITEM, example, one_item

PUMP, WEIGHED = "peristaltic-pump/flow-error/volumetric", "drug-pump/flow-error/gravimetric"
GAS_FLOW = "gas-sampler-calibrator/flow-error/flow-standard"
DIFFERENTIAL = "gas-sampler-calibrator/differential-pressure/comparison"


def said(file, level):
    return " | ".join(one.text.en for one in review(file).findings if one.level == level)


def with_first_run(name, **readings):
    file = one_item(name)
    file["items"][0]["points"][0]["runs"][0] |= readings
    return file


@pytest.mark.parametrize(
    ("name", "key", "on_the_edge", "beyond", "words"),
    [
        (PUMP, "time", "60.00", "59.99", "lasted less than 60 s (at 16 L/min)"),
        ("metering-pump/flow-error/gravimetric", "time", "60", "59.9", "lasted less than 60 s"),
        (GAS_FLOW, "indication", ["122.2"] * 6, ["122.2"] * 5, "fewer than six readings"),
        (GAS_FLOW, "flow", "124.4", "124.6", "more than 5 % from the point"),
        ("luer-tester/twist-speed/marker", "turns", "5", "4", "fewer than five turns"),
    ],
)
def test_a_run_outside_a_condition_is_a_deviation(name, key, on_the_edge, beyond, words):
    assert words not in said(with_first_run(name, **{key: on_the_edge}), "deviation")
    assert words in said(with_first_run(name, **{key: beyond}), "deviation")


@pytest.mark.parametrize(
    ("name", "key", "on_the_edge", "beyond", "words"),
    [
        (PUMP, "temperature", "30.0", "30.1", "Room temperature was 30.1 °C; the text asks (15～30) °C"),
        (PUMP, "humidity", "20", "19", "Relative humidity was 19"),
        (PUMP, "pressure", "106", "106.1", "Air pressure"),
        (WEIGHED, "temperature", "25.0", "25.1", "above the 25 °C that weighing allows"),
        (WEIGHED, "room_change", "-1.0", "-1.1", "Change of the room"),
        (GAS_FLOW, "humidity", "70", "71", "(40～70) %RH"),
        ("luer-tester/force/comparison", "soak", "1", "0.9", "≥ 1 h"),
    ],
)
def test_a_room_outside_its_conditions_is_a_deviation(name, key, on_the_edge, beyond, words):
    assert words not in said(one_item(name) | {"fields": {key: on_the_edge}}, "deviation")
    assert words in said(one_item(name) | {"fields": {key: beyond}}, "deviation")


@pytest.mark.parametrize(("after", "deviates"), [("18.6", False), ("17.6", False), ("18.7", True)])
def test_the_medium_may_change_by_half_a_degree_in_decimal_terms(after, deviates):
    file = one_item(PUMP, fields={"medium_before": "18.1", "medium_after": after})
    assert ("more than 0.5 °C" in said(file, "deviation")) is deviates


@pytest.mark.parametrize(
    ("sensors", "temperature", "pressure", "deviates"),
    [
        ("own", "21.3", "100.7", False),
        ("own", "21.4", "100.4", True),
        ("own", "20.3", "100.71", True),
        ("corrected", "25", "99", False),
    ],
)
def test_the_gas_calibrators_own_sensors_must_agree_with_the_room(sensors, temperature, pressure, deviates):
    fields = {"temperature": "20.3", "pressure": "100.4", "sensors": sensors}
    file = one_item(GAS_FLOW) | {"fields": fields | {"sensor_temperature": temperature, "sensor_pressure": pressure}}
    assert ("were not corrected" in said(file, "deviation")) is deviates


def test_a_single_indication_is_enough_if_it_is_the_devices_own_average():
    file = with_first_run(GAS_FLOW, indication="122.1")
    assert "fewer than six" in said(file | {"items": [file["items"][0] | {"fields": {"reading": "six"}}]}, "deviation")
    file["items"][0]["fields"] = {"reading": "average"}
    assert "fewer than six" not in said(file, "deviation")


def test_too_few_runs_and_points_are_deviations_and_still_compute():
    file = one_item(PUMP)
    del file["items"][0]["points"][0]["runs"][2:]
    assert "fewer than 3 runs (at 16 L/min)" in said(file, "deviation")
    file = one_item(DIFFERENTIAL)
    file["items"][0]["points"] = [one for one in file["items"][0]["points"] if float(one["setting"])][:4]
    assert "4 points were calibrated, fewer than 5" in said(file, "deviation")
    assert "zero is not among the points" in said(file, "deviation")
    assert len(evaluate(file)["items"][0]["points"]) == 4


def test_one_run_without_a_study_has_no_type_a_term_and_a_warning():
    file = example("printed/drug-pump")
    assert "no Type A term" not in said(file, "warning")
    del file["items"][0]["points"][0]["study"]
    assert "no Type A term" in said(file, "warning")
    assert "repeatability" not in [row["source"] for row in evaluate(file)["items"][0]["points"][0]["budget"]]


@pytest.mark.parametrize(
    ("name", "key", "band", "figure", "enough", "short"),
    [
        (PUMP, "volume", {"kind": "mpe"}, "percent", "0.025", "0.026"),
        (PUMP, "temperature", {"kind": "mpe"}, "absolute", "0.2", "0.21"),
        (DIFFERENTIAL, "setting", {"kind": "mpe"}, "absolute", "0.325", "0.326"),  # a quarter of 1.3 Pa
        (GAS_FLOW, "flow", {"kind": "expanded", "k": 2}, "percent", "0.33", "0.34"),  # a third of 1 %
        (GAS_FLOW, "flow", {"kind": "mpe"}, "percent", "0.28", "0.29"),  # whose U is 2/√3 of it
        (
            "luer-tester/pressure/comparison",
            "setting",
            {"kind": "mpe", "full_scale": 600},
            "percent_fs",
            "0.02",
            "0.05",
        ),
    ],
)
def test_a_standard_that_is_not_good_enough_gets_a_warning(name, key, band, figure, enough, short):
    for size, warned in ((enough, False), (short, True)):
        file = one_item(name)
        file["items"][0]["standards"] = {key: [band | {figure: size}]}
        assert ("falls short" in said(file, "warning")) is warned


def test_a_reading_beyond_every_band_of_its_standard_is_an_error():
    file = one_item(DIFFERENTIAL)
    file["items"][0]["points"][0]["setting"] = "-2500.1"
    with pytest.raises(BadInput, match=r"point 1: setting: -2500\.1 Pa is beyond every band"):
        evaluate(file)


def test_a_u_of_zero_is_an_error():
    file = one_item("peristaltic-pump/speed-error/tachometer", standards={})
    file["items"][0]["points"][0]["runs"] = [{"speed": "601.9"}] * 3
    with pytest.raises(BadInput, match="U is zero"):
        evaluate(file)


def test_about_95_percent_needs_twenty_degrees_of_freedom_at_every_point():
    assert not evaluate(example("printed/peristaltic-pump-flow-error"))["items"][0]["about_95"]
    assert evaluate(example("printed/peristaltic-pump-speed-error"))["items"][0]["about_95"]


def test_fewer_than_three_points_give_no_line():
    file = example("printed/peristaltic-pump-flow-at-speed")
    assert evaluate(file)["items"][0]["fit_shown"] == {"a": "0.01", "b": "0.08989", "s": "0.073", "U": "0.15"}
    del file["items"][0]["points"][2:]
    assert "fit" not in evaluate(file)["items"][0]


def test_a_draft_computes_the_points_that_it_can():
    file = with_first_run(PUMP, time="1:15")
    first, second = review(file).results["items"][0]["points"][:2]
    assert "value" not in first and second == evaluate(one_item(PUMP))["items"][0]["points"][1]


@pytest.mark.parametrize(("what", "most"), [("points", 200), ("runs", 100)])
def test_the_limits_on_points_and_runs_are_kept_and_named(what, most):
    file = one_item(PUMP)
    holder = file["items"][0] if what == "points" else file["items"][0]["points"][0]
    holder[what] = holder[what][:1] * most
    evaluate(file)
    holder[what].append(holder[what][0])
    with pytest.raises(BadInput, match=f"{what}: has {most + 1} entries; the limit is {most}"):
        evaluate(file)


@pytest.mark.parametrize(
    ("name", "span", "fields", "expected"),
    [
        ("peristaltic-pump/flow-error", "0 20", {}, "20 10 4"),
        ("peristaltic-pump/flow-at-speed", "20 300", {}, "300 225 150 75 30"),
        ("peristaltic-pump/speed-error", "100 300", {}, "300 150 100"),
        ("metering-pump/flow-error", "0.5 40", {}, "40 20 8"),
        ("gas-sampler-calibrator/gauge-pressure", "-60 60", {}, "-60 -30 0 30 60"),
        ("gas-sampler-calibrator/flow-error", "0.1 6", {"module": "soap-film"}, "6 3 0.1"),
        ("gas-sampler-calibrator/flow-error", "5 80", {"module": "displacement"}, "80 16 5"),
        ("gas-sampler-calibrator/flow-error", "5 200", {"module": "differential"}, "200 150 100 50 5"),
        ("luer-tester/force", "0 50", {}, "10 20 30 40 50"),
        ("luer-tester/force", "1 50", {}, "1 2.5 5 10 20 30 40 50"),
        ("luer-tester/pressure", "0 400", {}, "0 100 200 300 400"),
    ],
)
def test_default_points_follow_the_devices_range(name, span, fields, expected):
    spec, item = name.split("/")
    points = specification(spec).item(item).default_points(*map(Decimal, span.split()), fields)
    assert list(points) == list(map(Decimal, expected.split()))


@pytest.mark.parametrize(
    ("name", "fields", "limits"),
    [
        ("drug-pump/flow-error/analyser", {"maker_limit": "6"}, {"±6"}),
        ("drug-pump/flow-error/analyser", {"maker_limit": "15"}, {"±10"}),
        ("metering-pump/flow-error/volumetric", {"accuracy_class": "1.5"}, {"±1.5"}),
        ("metering-pump/flow-error/volumetric", {"accuracy_class": "manual", "manual_limit": "3"}, {"±3"}),
        ("luer-tester/pressure/comparison", {}, {"±1"}),
    ],
)
def test_limits_follow_the_device(name, fields, limits):
    points = evaluate(one_item(name) | {"fields": fields})["items"][0]["points"]
    assert {point["shown"]["limit"] for point in points} == limits


def test_the_occlusion_limit_is_the_larger_of_13_33_kpa_and_30_percent_in_the_texts_own_mmhg():
    runs = [{"setting": setting, "runs": [{"pressure": "300"}]} for setting in ("300", "600")]
    file = one_item("drug-pump/occlusion/comparison", points=runs, units={"setting": "mmHg", "pressure": "mmHg"})
    assert [point["limit"] for point in evaluate(file)["items"][0]["points"]] == pytest.approx([100, 180])


@pytest.mark.parametrize("name", ONE_ITEM)
def test_every_key_that_an_item_lists_has_a_heading_and_every_method_its_steps(name):
    [item] = evaluate(one_item(name))["items"]
    listed = [*item["figures"], *item["certificate_keys"], *item["summary_only"], *item["inputs"]]
    assert set(listed) <= item["columns"].keys()
    assert specification(name.split("/")[0]).item(item["item"]).method(item["method"]).steps
