from copy import deepcopy
from decimal import Decimal

import pytest
from pytest import approx

from calibration.models import Impact, ScopeRange
from calibration.reevaluation import Error, compare
from tests.building import TABLE_C1
from tests.calibration.quality.sample_files import file_of, point, speeds, standard_of

Effect = Impact.Effect


def again(record, key, unit, absolute="0", percent="0"):
    return compare(record.frozen, standard_of(record, key).pk, Error(unit, Decimal(absolute), Decimal(percent)))


def values(comparison, side):
    return [getattr(one, side)["value"] for item in comparison.items for one in item.points]


def pressures(spec, item, bands, *points, **more):
    parameters = {"resolution": "0.01", "full_scale": "400"}
    described = {"item": item, "method": "comparison", "parameters": parameters, "standards": {"setting": bands}}
    return file_of(spec, described | {"points": list(points)} | more)


@pytest.mark.parametrize(("error", "true_speed"), [("3", 300), ("-3", 306)])
def test_the_error_is_taken_from_what_the_standard_read(world, error, true_speed):
    comparison = again(world.submitted(speeds({"300": "303.0"})), "speed", "r/min", error)
    assert values(comparison, "old") == approx([100 * (300 - 303) / 303])
    assert values(comparison, "new") == approx([100 * (300 - true_speed) / true_speed])
    assert comparison.items[0].points[0].corrections[0].pairs == [("303.0", f"{true_speed}.0")] * 3


def test_an_absolute_and_a_relative_error_add_up(world):
    comparison = again(world.submitted(speeds({"200": "200"})), "speed", "r/min", absolute="1", percent="2")
    assert values(comparison, "new") == approx([100 * 5 / 195])


def test_a_measure_that_reads_one_percent_high_moves_all_of_table_c1(world):
    comparison = again(world.submitted(TABLE_C1), "volume", "L", percent="1")
    assert values(comparison, "new") == approx([(100 + old) / 0.99 - 100 for old in values(comparison, "old")])
    first = comparison.items[0].points[0]
    assert (first.old["shown"]["value"], first.new["shown"]["value"], first.shift) == ("1.03", "2.05", "1.020")
    assert comparison.effect == Effect.MOVED


def test_an_error_in_another_unit_than_the_column_is_converted(world):
    standards = {"time": [{"kind": "mpe", "absolute": "0.001"}]}
    item = {"item": "twist-speed", "method": "marker", "units": {"time": "min"}, "standards": standards}
    record = world.submitted(file_of("luer-tester", item | {"points": [point("5", turns="10", time="2.02")]}))
    # 1200 ms is 0.02 min, and ten turns in 2 min are 5 r/min exactly.
    assert values(again(record, "time", "ms", "1200"), "new") == approx([0], abs=1e-9)


def test_an_error_of_temperature_is_a_difference_and_takes_no_offset(world):
    comparison = again(world.submitted(TABLE_C1), "temperature", "°F", "1.8")
    assert comparison.items[0].points[0].corrections[0].pairs == [("18.1", "17.1"), ("18.2", "17.2"), ("18.2", "17.2")]
    assert comparison.effect == Effect.WITHIN


def test_where_the_standard_gives_the_setting_it_is_the_setting_that_moves(world):
    bands = [{"kind": "mpe", "absolute": "0.05"}]
    points = point("0", up="0.0", down="0.0"), point("100", up="100.2", down="100.2")
    comparison = again(world.submitted(pressures("luer-tester", "pressure", bands, *points)), "setting", "Pa", "500")
    # The gauge showed 100 kPa at a true 99.5 kPa, so the device's 100.2 kPa was 0.7 kPa too high.
    assert [one.new["setting"] for one in comparison.items[0].points] == approx([-0.5, 99.5])
    assert values(comparison, "new") == approx([0.5, 0.7])


def test_a_true_value_beyond_the_last_band_keeps_the_accuracy_and_the_floor_of_its_reading(world):
    ScopeRange.objects.create(
        specification="gas-sampler-calibrator", item="differential-pressure", low="0", high="2500", absolute="0.9"
    )
    bands = [{"kind": "mpe", "absolute": "0.4", "up_to": "1500"}, {"kind": "mpe", "absolute": "0.5", "up_to": "2500"}]
    file = pressures("gas-sampler-calibrator", "differential-pressure", bands, point("2500", up="2500", down="2500"))
    [compared] = again(world.submitted(file), "setting", "Pa", "-0.3").items[0].points
    assert (compared.new["value"], compared.new["u"], compared.new["U"]) == approx((-0.3, compared.old["u"], 0.9))


def test_only_the_points_that_the_standard_served_are_corrected(world):
    file = speeds({"300": "300", "600": "600"})
    file["items"][0]["points"][1]["standards"] = {"speed": [{"kind": "mpe", "absolute": "0.2"}]}
    comparison = again(world.submitted(file), "speed", "r/min", "3")
    [item] = comparison.items
    assert [one.old["setting"] for one in item.points] == [300]
    assert [one["value"] for one in item.new["points"]] == approx([100 * 3 / 297, 0])


def test_a_standard_that_served_two_columns_is_corrected_in_both_and_in_no_other(world):
    def mpe(absolute):
        return [{"kind": "mpe", "absolute": absolute}]

    standards = {"flow": mpe("0.02"), "device_pressure": mpe("0.1"), "standard_pressure": mpe("0.1")}
    standards |= {"device_temperature": mpe("0.2"), "standard_temperature": mpe("0.2")}
    state = {
        "device_temperature": "20",
        "standard_temperature": "20",
        "device_pressure": "100",
        "standard_pressure": "110",
    }
    points = [point("11", indication="11", flow=["9.9", "10.1"], **state)]
    item = {"item": "flow-error", "method": "flow-standard", "parameters": {"resolution": "0.01"}}
    file = file_of("gas-sampler-calibrator", item | {"standards": standards, "points": points})
    record = world.submitted(file | {"fields": {"sensors": "typed"}})
    # 10 L/min at 100 kPa are 11.1 L/min at 90 kPa.
    assert values(again(record, "device_pressure", "kPa", "10"), "new") == approx([100 * (11 / (10 * 100 / 90) - 1)])
    assert values(again(record, "flow", "mL/min", "1000"), "new") == approx([100 * (11 / 9.9 - 1)])


@pytest.mark.parametrize(("error", "effect"), [("0.69", Effect.WITHIN), ("0.70", Effect.MOVED)])
def test_a_result_has_moved_once_the_shift_is_more_than_its_U(world, error, effect):
    # U is 0.23094 %, which 100 · e / (300 − e) reaches at e = 0.6912 r/min.
    assert again(world.submitted(speeds({"300": "300"})), "speed", "r/min", error).effect == effect


def test_a_shift_far_below_U_can_change_a_verdict(world):
    record = world.submitted(speeds({"303": "300"}, conformity={"rule": "simple", "limit": "1"}))
    [compared] = again(record, "speed", "r/min", "0.01").items[0].points
    assert (compared.old["conformity"]["verdict"], compared.new["conformity"]["verdict"]) == ("pass", "fail")
    assert compared.effect == Effect.VERDICT


def test_without_a_statement_crossing_the_specifications_limit_counts_as_a_verdict(world):
    assert again(world.submitted(speeds({"315": "300"})), "speed", "r/min", "0.01").effect == Effect.VERDICT


def test_a_correction_that_leaves_no_possible_reading_is_told_and_never_harmless(world):
    comparison = again(world.submitted(speeds({"30": "30", "600": "600"})), "speed", "r/min", "31")
    assert comparison.effect == Effect.UNKNOWN
    assert "must be above 0" in comparison.faults[0].en


def test_a_renumbered_standard_is_still_found_and_the_snapshot_is_left_alone(world):
    record = world.submitted(speeds({"300": "303"}))
    standard, before = standard_of(record, "speed"), deepcopy(record.frozen)
    standard.code = "NEW"
    standard.save()
    error = Error("r/min", Decimal(3), Decimal(0))
    assert values(compare(record.frozen, standard.pk, error), "new") == approx([0])
    assert compare(record.frozen, standard.pk + 1, error).effect == Effect.NONE
    assert record.frozen == before
