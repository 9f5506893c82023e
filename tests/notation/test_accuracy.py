from decimal import Decimal

import pytest

from notation.accuracy import band_for, read_band
from notation.accuracy_text import parse_accuracy
from notation.ranges import parse_range
from notation.text import BadInput
from notation.units import UNITS

BALANCE = parse_range("(10~210) g")


@pytest.mark.parametrize(
    ("typed", "band"),
    [
        ("MPE ±0.2 g", {"kind": "mpe", "absolute": "0.2"}),
        ("±0.2", {"kind": "mpe", "absolute": "0.2"}),
        ("+/- 0.5 mg", {"kind": "mpe", "absolute": "0.0005"}),
        ("最大允许误差：±０．０２５％", {"kind": "mpe", "percent": "0.025"}),
        ("MPE ±(0.1 g + 0.05 %)", {"kind": "mpe", "absolute": "0.1", "percent": "0.05"}),
        ("±0.02 %FS", {"kind": "mpe", "percent_fs": "0.02", "full_scale": "200"}),
        ("±0.02 %FS (FS = 1 kg)", {"kind": "mpe", "percent_fs": "0.02", "full_scale": "1000"}),
        ("U = 0.32 %, k = 2", {"kind": "expanded", "k": "2", "percent": "0.32"}),
        ("Urel=0.05%（k=2）", {"kind": "expanded", "k": "2", "percent": "0.05"}),
        ("±1 mg (≤ 50 g)", {"kind": "mpe", "absolute": "0.001", "up_to": "50"}),
    ],
)
def test_an_accuracy_is_read_as_registers_write_it_and_as_we_write_it(typed, band):
    grade, [read] = parse_accuracy(typed, BALANCE)
    assert (grade, read) == ("", read_band(band))
    assert parse_accuracy(read.describe("g"), BALANCE) == ("", [read])


def test_a_class_in_words_may_come_before_several_bands():
    grade, bands = parse_accuracy("一等；±0.4 g (≤ 150 g)；±0.5 g", BALANCE)
    assert (grade, [band.absolute for band in bands]) == ("一等", [Decimal("0.4"), Decimal("0.5")])


@pytest.mark.parametrize(
    "typed",
    [
        "0.5级",
        "U = 0.3 %",
        "MPE ±0.3 g, k = 2",
        "±0.2 s",
        "±0.1 g + 0.2 g",
        "±",
        "±abc",
        "U = 1 g, k = 0",
        "0.2 g; ±1 g",
    ],
)
def test_a_doubtful_accuracy_is_refused(typed):
    with pytest.raises(BadInput):
        parse_accuracy(typed, BALANCE)


def test_a_bare_percentage_of_a_hygrometer_is_refused_as_ambiguous():
    hygrometer = parse_range("(10~95) %RH")
    with pytest.raises(BadInput):
        parse_accuracy("±2 %", hygrometer)
    assert parse_accuracy("±2 %RH", hygrometer)[1][0].absolute == 2


def test_the_first_band_that_reaches_the_size_of_a_reading_applies():
    low, high = (read_band({"kind": "mpe", "absolute": 1, "up_to": end}) for end in ("0.3", "0.5"))
    assert [band_for([low, high], x) for x in (0.1 + 0.2, -0.3, 0.30001, -0.5, 0.51)] == [low, low, high, high, None]


def test_a_band_in_another_unit_has_the_same_width():
    band = read_band({"kind": "mpe", "absolute": 2, "percent": 1, "percent_fs": 1, "full_scale": 200, "up_to": 100})
    in_kg = band.to(UNITS["g"], UNITS["kg"])
    assert (band.half_width(-50), in_kg.half_width(0.05), in_kg.up_to) == (4.5, pytest.approx(0.0045), Decimal("0.1"))


def test_only_an_absolute_accuracy_crosses_between_temperature_scales():
    assert read_band({"kind": "mpe", "absolute": "0.2"}).to(UNITS["K"], UNITS["°C"]).absolute == Decimal("0.2")
    with pytest.raises(BadInput):
        read_band({"kind": "mpe", "percent": 1}).to(UNITS["K"], UNITS["°C"])
