from datetime import timedelta
from random import Random

import pytest

from calibration import odd_readings, starting
from calibration.flags import flags
from calibration.specifications import evaluate
from calibration.worksheet import Worksheet
from tests.building import TABLE_C1, example
from tests.calibration.specifications.example_files import PATHS, one_item

PUMP, SPEED = "peristaltic-pump/flow-error/volumetric", "peristaltic-pump/speed-error/tachometer"
WEIGHED, GAUGE = "drug-pump/flow-error/gravimetric", "gas-sampler-calibrator/gauge-pressure/comparison"


def doubts(file):
    items = evaluate(file)["items"]
    return [doubt for item in items for _point, doubt in odd_readings.doubts(item)]


def speeds(*points):
    given = [{"setting": setting, "runs": [{"speed": speed} for speed in runs.split()]} for setting, runs in points]
    return one_item(SPEED, points=given)


@pytest.mark.parametrize("path", PATHS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_the_examples_raise_no_doubt(path):
    assert doubts(example(f"{path.parent.name}/{path.stem}")) == []


@pytest.mark.parametrize(("points", "runs"), [(1, 3), (3, 3), (5, 3), (1, 10)])
def test_sound_readings_are_seldom_doubted(points, runs):
    random = Random(1)

    def sound():
        return speeds(*[(300, " ".join(f"{random.gauss(301, 1):.2f}" for _ in range(runs))) for _ in range(points)])

    assert sum(bool(doubts(sound())) for _ in range(200)) <= 4


@pytest.mark.parametrize(
    ("name", "runs", "key", "factor", "told"),
    [
        (PUMP, 3, "volume", 10, "Run 1: Volume 199.673 is off by a factor near 10."),
        (PUMP, 3, "time", 1 / 60, "Run 1: Time 1.2615 is off by a factor near 60."),
        (PUMP, 3, "temperature", 0.1, "Run 1: Liquid temperature 2.19 is off by a factor near 10."),
        (PUMP, 2, "volume", 1000, "Run 1: Volume 19967.3 is off by a factor near 1000."),
        (WEIGHED, 1, "mass", 0.1, "The device and the standard differ by a factor near 10."),
        (WEIGHED, 1, "temperature", 0.1, "Run 1: Water temperature 2.33 is off by a factor near 10."),
        (GAUGE, 1, "up", 10, "Run 1: Up stroke -600.3 is off by a factor near 10."),
        (
            "drug-pump/occlusion/comparison",
            1,
            "pressure",
            7.5,
            "Run 1: Measured pressure 322.5 is off by a factor near 7.5.",
        ),
    ],
)
def test_a_slipped_point_or_unit_is_told_once(name, runs, key, factor, told):
    file = one_item(name)
    for point in file["items"][0]["points"]:
        del point["runs"][runs:]
    first = file["items"][0]["points"][0]["runs"][0]
    first[key] = f"{float(first[key]) * factor:g}"
    assert doubts(file) == [f"{told} A slipped decimal point or unit?"]


def test_a_whole_column_in_the_wrong_unit_is_told_at_each_point():
    told = doubts(one_item("peristaltic-pump/flow-error/gravimetric", units={"mass": "g"}))
    assert len(told) == 3 and all("differ by a factor near 1000" in one for one in told)


def test_a_slip_is_found_in_a_result_that_is_no_error():
    file = one_item("peristaltic-pump/flow-at-speed/volumetric")
    for run in file["items"][0]["points"][1]["runs"]:
        run["volume"] = f"{float(run['volume']) / 10:.4f}"
    assert doubts(file) == [
        "The result is out of line with the other points by a factor near 10. A slipped decimal point or unit?"
    ]


def test_two_swapped_digits_stray_from_the_scatter_of_the_other_points():
    file = speeds((600, "601.9 602.3 601.7"), (300, "301.1 310.2 300.9"), (120, "120.3 120.4 120.3"))
    assert doubts(file) == ["Run 2 is far from its neighbours."]


def test_at_a_single_point_a_run_strays_if_it_is_further_off_than_the_limit():
    assert doubts(speeds((300, "301.1 301.1 302.0"))) == []
    assert doubts(speeds((300, "301.1 301.4 331.2"))) == ["Run 3 is far from its neighbours."]


def test_a_flicker_of_the_last_digit_is_no_stray_run():
    file = one_item("luer-tester/force/comparison")
    file["items"][0]["points"].append({"setting": "0.5", "runs": [{"indication": x} for x in ("0.50", "0.50", "0.51")]})
    assert doubts(file) == []


@pytest.mark.both_sizes
def test_readings_copied_from_another_record_are_flagged_on_both_in_any_order(world):
    first = world.submitted()
    assert flags(first) == []
    file = example(TABLE_C1)
    _, middle, low = file["items"][0]["points"]
    file["items"][0]["points"][0]["runs"].reverse()
    middle["runs"][0]["time"], low["runs"][0]["time"] = "60.66", "151.24"
    second = world.submitted(file)
    said = "The readings are identical to those of another record."
    assert flags(second) == [("Flow error, 20 L/min", said, first)]
    assert flags(first) == [("Flow error, 20 L/min", said, second)]


def test_points_with_few_readings_are_compared_as_a_whole_item(world):
    file = speeds((600, "601.9 602.3 601.7"), (300, "301.1 301.2 300.9"))
    first = world.submitted(file)
    assert flags(world.submitted(speeds((600, "601.9 602.3 601.7"), (300, "301.1 301.2 301.0")))) == []
    assert [(where, other) for where, _, other in flags(world.submitted(file))] == [("Speed error", first)]


def test_a_result_is_compared_with_the_last_certificate_whatever_the_units_and_an_amendment_is_no_twin(world):
    device = world.device()
    last = world.issued(device=device, day=world.today - timedelta(365))
    file = example(TABLE_C1)
    file["items"][0]["units"] = {"setting": "mL/min"}
    for point, longer in zip(file["items"][0]["points"], (1.0045, 1.003, 1.001), strict=True):
        point["setting"] = f"{float(point['setting']) * 1000:.0f}"
        for run in point["runs"]:
            run["time"] = f"{float(run['time']) * longer:.2f}"
    said = "It was (1.03 ± 0.26) % last time; both uncertainties do not explain the change."
    assert flags(world.submitted(file, device=device)) == [("Flow error, 20000 mL/min", said, last)]

    amendment = world.fill_in(starting.amend(record_id=last.pk, by=world.technician, why="示例"))
    point = Worksheet(amendment).items[0].points[2]
    amendment = world.submit(world.enter(amendment, {f"{point}.setting": "4.02"}))
    assert flags(amendment) == flags(last) == []
