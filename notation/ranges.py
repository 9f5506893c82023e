"""Measuring ranges as metrologists write them: (0～50) °C, 20-600 r/min, ±60 kPa."""

import re
from decimal import Decimal
from typing import NamedTuple

from notation.numbers import half_width, parse_number
from notation.text import BadInput, Text, quoted
from notation.units import Unit, convert, find_unit, parse_unit

_NUMBER = r"[+-]?[0-9]+(?:\.[0-9]+)?"
_SPAN = re.compile(rf"[(\[]?\s*({_NUMBER})\s*([^~0-9()-]*?)\s*(?:~|-|\.\.+|…|至|到|to)\s*({_NUMBER})\s*[)\]]?\s*(.*)")
_SYMMETRIC = re.compile(r"±\s*([0-9]+(?:\.[0-9]+)?)\s*(.*)")


class Range(NamedTuple):
    low: Decimal
    high: Decimal
    unit: Unit

    def __str__(self) -> str:
        return f"({self.low:f}～{self.high:f}) {self.unit.symbol}"

    def to(self, unit: Unit) -> "Range":
        return Range(convert(self.low, self.unit, unit), convert(self.high, self.unit, unit), unit)

    def covers(self, number: Decimal) -> bool:
        """A range from zero upwards also serves the other direction of a force or a torque."""
        either_direction = self.unit.kind in ("force", "torque") and self.low >= 0
        return self.low <= (abs(number) if either_direction else number) <= self.high


def parse_range(typed: str) -> Range:
    text = half_width(typed[:100]).replace("〜", "~").replace("∼", "~")
    if (span := _SPAN.fullmatch(text)) and span[4]:
        unit = parse_unit(span[4])
        low, high = parse_number(span[1]), parse_number(span[3])
        if span[2] and find_unit(span[2]) != unit:
            low = convert(low, parse_unit(span[2]), unit)
    elif (symmetric := _SYMMETRIC.fullmatch(text)) and symmetric[2]:
        unit, high = parse_unit(symmetric[2]), parse_number(symmetric[1])
        low = -high
    else:
        cause = Text("{typed}不是测量范围，请写成 (1~20) L/min", "{typed} is not a range; write it like (1~20) L/min")
        raise BadInput(cause.fill(typed=quoted(typed)))
    if low >= high:
        cause = Text("{typed}的下限应小于上限", "the lower limit of {typed} must be below the upper one")
        raise BadInput(cause.fill(typed=quoted(typed)))
    return Range(low, high, unit)


def parse_ranges(typed: str) -> list[Range]:
    """A device may have several, parted by semicolons."""
    return [parse_range(part) for part in re.split(r"[;；\n]", typed) if part.strip()]
