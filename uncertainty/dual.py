"""Dual numbers: arithmetic that carries its exact partial derivatives along.

There is no `__float__` on purpose: `math.sin(x)` would drop the derivatives without a word. NumPy's functions find the
methods of their own names, so `numpy.sin(x)` serves both here and on arrays.
"""

from __future__ import annotations

import math
from operator import add, sub


class Dual:
    __slots__ = ("slopes", "value")

    def __init__(self, value: float, slopes: list[float]) -> None:
        self.value = value
        self.slopes = slopes

    def _chain(self, value: float, slope: float) -> Dual:
        return Dual(value, [slope * own for own in self.slopes])

    def _combine(self, other: Dual, value: float, by_self: float, by_other: float) -> Dual:
        return Dual(value, [by_self * a + by_other * b for a, b in zip(self.slopes, other.slopes)])  # noqa: B905

    def __add__(self, other: Dual | float) -> Dual:
        if isinstance(other, Dual):
            return Dual(self.value + other.value, list(map(add, self.slopes, other.slopes)))
        return Dual(self.value + other, self.slopes)

    __radd__ = __add__

    def __sub__(self, other: Dual | float) -> Dual:
        if isinstance(other, Dual):
            return Dual(self.value - other.value, list(map(sub, self.slopes, other.slopes)))
        return Dual(self.value - other, self.slopes)

    def __rsub__(self, other: float) -> Dual:
        return self._chain(other - self.value, -1.0)

    def __mul__(self, other: Dual | float) -> Dual:
        if isinstance(other, Dual):
            return self._combine(other, self.value * other.value, other.value, self.value)
        return self._chain(self.value * other, other)

    __rmul__ = __mul__

    def __truediv__(self, other: Dual | float) -> Dual:
        if isinstance(other, Dual):
            quotient = self.value / other.value
            return self._combine(other, quotient, 1 / other.value, -quotient / other.value)
        return self._chain(self.value / other, 1 / other)

    def __rtruediv__(self, other: float) -> Dual:
        quotient = other / self.value
        return self._chain(quotient, -quotient / self.value)

    def __pow__(self, other: Dual | float) -> Dual:
        if isinstance(other, Dual):
            power = math.pow(self.value, other.value)
            return self._combine(other, power, other.value * power / self.value, power * math.log(self.value))
        return self._chain(math.pow(self.value, other), other * math.pow(self.value, other - 1) if other else 0.0)

    def __rpow__(self, other: float) -> Dual:
        power = math.pow(other, self.value)
        return self._chain(power, power * math.log(other))

    def __neg__(self) -> Dual:
        return self._chain(-self.value, -1.0)

    def __pos__(self) -> Dual:
        return self

    def __abs__(self) -> Dual:
        return -self if self.value < 0 else self

    def sqrt(self) -> Dual:
        root = math.sqrt(self.value)
        return self._chain(root, 0.5 / root)

    def exp(self) -> Dual:
        power = math.exp(self.value)
        return self._chain(power, power)

    def log(self) -> Dual:
        return self._chain(math.log(self.value), 1 / self.value)

    def log10(self) -> Dual:
        return self._chain(math.log10(self.value), 1 / (self.value * math.log(10)))

    def sin(self) -> Dual:
        return self._chain(math.sin(self.value), math.cos(self.value))

    def cos(self) -> Dual:
        return self._chain(math.cos(self.value), -math.sin(self.value))

    def tan(self) -> Dual:
        return self._chain(math.tan(self.value), 1 / math.cos(self.value) ** 2)

    def arcsin(self) -> Dual:
        return self._chain(math.asin(self.value), 1 / math.sqrt(1 - self.value**2))

    def arccos(self) -> Dual:
        return self._chain(math.acos(self.value), -1 / math.sqrt(1 - self.value**2))

    def arctan(self) -> Dual:
        return self._chain(math.atan(self.value), 1 / (1 + self.value**2))
