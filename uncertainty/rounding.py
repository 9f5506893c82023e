"""Rounding for reports: once, in decimal, half to even (GB/T 8170). Binary noise never decides a digit."""

from decimal import ROUND_HALF_EVEN, ROUND_UP, Context, Decimal
from math import inf
from typing import Literal, NamedTuple

Rounding = Literal["up", "nearest"]

_WIDE = Context(prec=800, rounding=ROUND_HALF_EVEN)  # holds any float at any place
_CLEAN = Context(prec=11, rounding=ROUND_HALF_EVEN)


class Reported(NamedTuple):
    value: str
    U: str


def _at_place(number: Decimal, place: int, rounding: str = ROUND_HALF_EVEN) -> Decimal:
    return number.quantize(Decimal(1).scaleb(place), rounding=rounding, context=_WIDE)


def _written(number: Decimal) -> str:
    return f"{number if number else abs(number):f}"


def _significant(number: float, digits: int, rounding: str) -> tuple[Decimal, int]:
    cleaned = _CLEAN.create_decimal_from_float(float(number))
    rounded = _at_place(cleaned, cleaned.adjusted() - digits + 1, rounding)
    place = rounded.adjusted() - digits + 1  # taken after rounding: 0.0996 has become 0.10
    return _at_place(rounded, place), place


def round_to_place(value: float, place: int) -> str:
    """`value` at the decimal place 10^place, trailing zeros kept."""
    return _written(_at_place(_at_place(Decimal(float(value)), place - 6), place))


def round_to_digits(value: float, digits: int = 2) -> str:
    return _written(_significant(value, digits, ROUND_HALF_EVEN)[0]) if value else "0"


def last_place(U: float, rounding: Rounding = "up") -> int:
    """The power of ten at which a value with this U is reported."""
    return _two_digits(U, rounding)[1]


def _two_digits(U: float, rounding: Rounding) -> tuple[Decimal, int]:
    if not 0 < U < inf:
        raise ValueError(f"An expanded uncertainty must be finite and above zero, not {U}.")
    return _significant(U, 2, {"up": ROUND_UP, "nearest": ROUND_HALF_EVEN}[rounding])


def report(value: float, U: float, rounding: Rounding = "up") -> Reported:
    """U at two significant digits, and the value at U's last place."""
    if not -inf < value < inf:
        raise ValueError(f"A reported value must be a finite number, not {value}.")
    rounded, place = _two_digits(U, rounding)
    return Reported(round_to_place(value, place), _written(rounded))
