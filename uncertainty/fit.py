"""The unweighted least-squares line (GUM H.3)."""

from collections.abc import Sequence
from math import fsum, sqrt
from typing import NamedTuple

from uncertainty.inputs import Input, normal
from uncertainty.type_a import mean


class Line(NamedTuple):
    """y = a + b·x, with the residual standard deviation s and the correlation r of a and b."""

    a: float
    b: float
    u_a: float
    u_b: float
    r: float
    s: float
    dof: int

    def at(self, x: float) -> Input:
        variance = self.u_a**2 + (x * self.u_b) ** 2 + 2 * x * self.u_a * self.u_b * self.r
        return normal(self.a + self.b * x, u=sqrt(max(0.0, variance)), dof=self.dof)


def fit_line(x: Sequence[float], y: Sequence[float]) -> Line:
    n = len(x)
    if n != len(y) or n < 3 or min(x) == max(x):
        raise ValueError("A line needs at least three (x, y) pairs, at two or more different x.")
    x_mean, y_mean = mean(x), mean(y)
    centred = [(xi - x_mean, yi - y_mean) for xi, yi in zip(x, y, strict=True)]
    spread = fsum(dx * dx for dx, _ in centred)
    b = fsum(dx * dy for dx, dy in centred) / spread
    s = sqrt(fsum((dy - b * dx) ** 2 for dx, dy in centred) / (n - 2))
    mean_square = spread / n + x_mean**2
    u_b = s / sqrt(spread)
    return Line(y_mean - b * x_mean, b, u_b * sqrt(mean_square), u_b, -x_mean / sqrt(mean_square), s, n - 2)
