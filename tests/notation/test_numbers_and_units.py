from decimal import Decimal

import pytest

from notation.numbers import parse_number, parse_numbers
from notation.ranges import parse_range, parse_ranges
from notation.text import BadInput
from notation.units import convert, find_unit, parse_unit


@pytest.mark.parametrize(
    ("typed", "number"),
    [
        (" 18.0 ", "18.0"),
        ("５０．０４７３", "50.0473"),
        ("50。0473", "50.0473"),
        ("−0.5", "-0.5"),
        ("－ 3", "-3"),
        ("\u300012. 5\u200b", "12.5"),
        ("+.5", "0.5"),
        ("5E-5", "0.00005"),
    ],
)
def test_ordinary_typing_gives_the_number_with_its_digits(typed, number):
    assert f"{parse_number(typed):f}" == number


@pytest.mark.parametrize(
    "typed", ["", "abc", "NaN", "inf", "1e999", "1,5", "1 2", "10²", "1_0", "1.2.3", "٣", "0e-999", "1" * 50 + " "]
)
def test_anything_else_is_refused(typed):
    with pytest.raises(BadInput):
        parse_number(typed)


def test_only_semicolons_part_several_readings():
    assert parse_numbers("1.0; 2.0；3.0;") == [1, 2, 3]
    with pytest.raises(BadInput):
        parse_numbers("1 200")


@pytest.mark.parametrize(
    ("spelling", "symbol"),
    [
        ("℃", "°C"),
        ("m3/h", "m³/h"),
        ("ml/min", "mL/min"),
        ("KPA", "kPa"),
        ("Nm", "N·m"),
        ("µL", "μL"),
        ("rpm", "r/min"),
    ],
)
def test_units_are_found_by_their_usual_spellings(spelling, symbol):
    assert parse_unit(spelling).symbol == symbol


def test_millipascals_are_not_taken_for_megapascals():
    assert find_unit("mPa") is None


@pytest.mark.parametrize(
    ("number", "source", "target", "converted"),
    [
        ("295.20", "g", "kg", "0.29520"),
        ("1.5", "min", "s", "90"),
        ("293.15", "K", "°C", "20"),
        ("68", "°F", "°C", "20"),
        ("6", "m³/h", "L/min", "100"),
        ("1", "lbf", "N", "4.4482216152605"),
    ],
)
def test_conversion_is_exact(number, source, target, converted):
    assert f"{convert(Decimal(number), parse_unit(source), parse_unit(target)):f}" == converted


def test_a_unit_of_another_kind_is_refused():
    with pytest.raises(BadInput, match="g cannot be converted to L"):
        convert(Decimal(1), parse_unit("g"), parse_unit("L"))


@pytest.mark.parametrize(
    ("typed", "written"),
    [
        ("（０～５０）℃", "(0～50) °C"),
        ("20-600 r/min", "(20～600) r/min"),
        ("(-2500~-100)Pa", "(-2500～-100) Pa"),
        ("±60 kPa", "(-60～60) kPa"),
        ("10 mg~220 g", "(0.010～220) g"),
        ("0.1 L/min 至 5 L/min", "(0.1～5) L/min"),
    ],
)
def test_ranges_are_read_as_metrologists_write_them(typed, written):
    assert str(parse_range(typed)) == written


@pytest.mark.parametrize("typed", ["50 L", "(1~20)", "(20~1) L", "(1~20) furlongs"])
def test_what_is_no_range_is_refused(typed):
    with pytest.raises(BadInput):
        parse_ranges(typed)
