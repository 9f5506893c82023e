"""The things that a specification names: readings, parameters, recorded fields and the standards that it needs."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Literal, NamedTuple

from notation.numbers import as_number, parse_numbers, plain
from notation.text import BadInput, Text, is_storable, quoted
from notation.units import UNITS, Unit, convert, parse_unit

MOST_READINGS = 1000
LONGEST_TEXT = 500


class Use(NamedTuple):
    """A standard at one point, in the default unit of what it measures."""

    reading: float
    full_scale: float
    limit: float | None  # the device's limit, referred to this reading


@dataclass(frozen=True)
class Need:
    """A row of the specification's table of standards. `allows` gives the largest MPE, or U if `expanded`."""

    name: Text
    asks: Text
    allows: Callable[[Use], float | None] | None = None
    expanded: bool = False
    required: bool = True


@dataclass(frozen=True)
class Quantity:
    """A column of numbers. Models get it in `unit`; `units` are the others that the page offers."""

    key: str
    label: Text
    unit: str
    symbol: str = ""
    units: tuple[str, ...] = ()
    above: float | None = 0
    nonzero: bool = False
    optional: bool = False
    standard: Need | None = None
    headings: tuple[str, ...] = ()  # how else a table may head this column
    factors: Mapping[str, str] = field(default_factory=dict)  # a text's own value of a unit, in `unit`

    @property
    def default_unit(self) -> Unit:
        return UNITS.get(self.unit) or Unit(self.unit, f"of {self.unit}", Fraction(1))

    def unit_named(self, spelling: str | None) -> Unit:
        if not spelling or spelling == self.unit:
            return self.default_unit
        unit = parse_unit(spelling)
        if unit.kind != self.default_unit.kind:
            cause = Text("{unit} 不是{label}的单位", '{unit} is not a unit of "{label}"')
            raise BadInput(cause.fill(unit=unit.symbol, label=self.label))
        if unit.symbol in self.factors:
            return unit._replace(factor=Fraction(self.factors[unit.symbol]) * self.default_unit.factor)
        return unit

    def read(self, given: object, unit: Unit) -> list[Decimal]:
        """One reading, or the several that stand for their mean."""
        if isinstance(given, str) and len(parts := re.split("[;；、]", given)) > MOST_READINGS:
            given = [part for part in parts if part.strip()]
        if isinstance(given, list):
            if not 0 < len(given) <= MOST_READINGS:
                cause = Text("读数应有 1 至 {most} 个", "a list holds 1 to {most} readings")
                raise BadInput(cause.fill(most=MOST_READINGS))
            numbers = [as_number(one) for one in given]
        else:
            numbers = parse_numbers(given) if isinstance(given, str) else [as_number(given)]
        for number in numbers:
            self._check(number, unit)
        return numbers

    def read_one(self, given: object, unit: Unit) -> Decimal:
        number = as_number(given)
        self._check(number, unit)
        return number

    def _check(self, number: Decimal, unit: Unit) -> None:
        if self.nonzero and not number:
            raise BadInput(Text("不能为零", "must not be zero"))
        if self.above is not None:
            bound = Decimal(str(self.above))
            if bound or unit.offset:
                bound = convert(bound, self.default_unit, unit)
            if number <= bound:
                least = f"{plain(bound)} {unit.symbol}" if bound else "0"
                cause = Text("应大于 {least}，而不是 {number}", "must be above {least}, not {number}")
                raise BadInput(cause.fill(least=least, number=f"{number:f}"))


@dataclass(frozen=True)
class Parameter:
    """A number that holds for a whole item or point. With `unit_of`, it is in the unit chosen for that input.

    One that is `measured` is found anew at each calibration, so it is never copied from an earlier record.
    """

    key: str
    label: Text
    unit: str = ""
    default: float | None = None
    unit_of: str | None = None
    required: bool = False
    sign: Literal["positive", "not negative", "any"] = "not negative"
    from_range: Callable[[Decimal, Decimal], Decimal] | None = None
    measured: bool = False

    def read(self, given: object) -> Decimal:
        number = as_number(given)
        if self.sign == "positive" and number <= 0:
            raise BadInput(Text("应大于 0", "must be above 0"))
        if self.sign == "not negative" and number < 0:
            raise BadInput(Text("不能为负", "must not be negative"))
        return number


@dataclass(frozen=True)
class Field:
    """Something recorded beside the readings: a number if it has a `unit`, one of `choices`, or else text.

    A number outside `low` and `high` is a deviation. `only` names the items or methods that need a record's field.
    """

    key: str
    label: Text
    unit: str | None = None
    low: float | None = None
    high: float | None = None
    choices: Mapping[str, Text] = field(default_factory=dict)
    default: str = ""
    required: bool = True
    certified: bool = True
    environment: bool = False
    only: tuple[str, ...] = ()
    shapes_points: bool = False  # asked for first, since the default points depend on it
    at_default_point: Callable[[Decimal, Decimal], Decimal] | None = None  # from the setting and the range's top

    def read(self, given: object) -> Decimal | str:
        if self.unit is not None:
            return as_number(given)
        if not isinstance(given, str) or len(given) > LONGEST_TEXT or not is_storable(given):
            raise BadInput(
                Text("应为不超过 {n} 字的文字", "must be text of at most {n} characters").fill(n=LONGEST_TEXT)
            )
        if self.choices and given not in self.choices:
            cause = Text("{given}不是可选值（{choices}）", "{given} is not one of {choices}")
            raise BadInput(cause.fill(given=quoted(given), choices=", ".join(self.choices)))
        return given

    @property
    def bounds(self) -> str:
        if self.low is not None and self.high is not None:
            return f"({plain(self.low)}～{plain(self.high)}) {self.unit}"
        if self.low is not None:
            return f"≥ {plain(self.low)} {self.unit}"
        return "" if self.high is None else f"≤ {plain(self.high)} {self.unit}"
