import pytest

from uncertainty import report, round_to_digits, round_to_place


@pytest.mark.parametrize(
    ("value", "U", "reported"),
    [
        (1.02785, 0.25456, ("1.03", "0.26")),
        (1.0, 0.14000000000000002, ("1.00", "0.14")),
        (0.99627, 0.1, ("1.00", "0.10")),
        (0.99627, 0.0996, ("1.00", "0.10")),
        (12345.6, 123, ("12350", "130")),
        (2, 995, ("0", "1000")),
        (-0.004, 0.47, ("0.00", "0.47")),
        (-0.10500000000001819, 0.4637, ("-0.10", "0.47")),
        (-0.014999999999993, 0.1156, ("-0.02", "0.12")),
        (1.23456789e-7, 2.01e-9, ("0.0000001235", "0.0000000021")),
    ],
)
def test_u_is_rounded_up_and_the_value_at_its_last_place(value, U, reported):
    assert report(value, U) == reported


def test_a_laboratory_may_round_u_to_the_nearest():
    assert report(1.02785, 0.25456, "nearest") == ("1.03", "0.25")
    assert report(1, 0.125, "nearest").U == "0.12"


@pytest.mark.parametrize(
    ("value", "place", "text"), [(1.050, -1, "1.0"), (0.35, -1, "0.4"), (10.5002, 0, "11"), (-0.0365, -3, "-0.036")]
)
def test_gb_t_8170_rounds_half_to_even_in_one_step(value, place, text):
    assert round_to_place(value, place) == text


def test_significant_digits_keep_their_zeros():
    assert [round_to_digits(one) for one in (0.2, 0.0997, -1250, 0.0)] == ["0.20", "0.10", "-1200", "0"]


@pytest.mark.parametrize("U", [0, -1, float("nan"), float("inf")])
def test_an_impossible_u_is_an_error(U):
    with pytest.raises(ValueError):
        report(1, U)
