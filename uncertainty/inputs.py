"""Input quantities: an estimate, its standard uncertainty and its distribution (GUM 4.3)."""

from math import inf, sqrt
from typing import Literal, NamedTuple

Distribution = Literal["normal", "rectangular", "triangular", "arcsine"]

# The half-width of each bounded distribution, in standard deviations.
DIVISORS = {"rectangular": sqrt(3), "triangular": sqrt(6), "arcsine": sqrt(2)}


class Input(NamedTuple):
    value: float
    u: float
    dof: float
    distribution: Distribution


def _checked(value: float, u: float, dof: float, distribution: Distribution) -> Input:
    if not -inf < value < inf:
        raise ValueError(f"An input's value must be a finite number, not {value}.")
    if not 0 <= u < inf:
        raise ValueError("An input's uncertainty must be finite and not negative.")
    if not dof > 0:
        raise ValueError(f"Degrees of freedom must be above zero, not {dof}.")
    return Input(value, u, dof, distribution)


def normal(value: float, u: float, dof: float = inf) -> Input:
    return _checked(value, u, dof, "normal")


def rectangular(value: float, half_width: float, dof: float = inf) -> Input:
    return _checked(value, half_width / DIVISORS["rectangular"], dof, "rectangular")


def triangular(value: float, half_width: float, dof: float = inf) -> Input:
    return _checked(value, half_width / DIVISORS["triangular"], dof, "triangular")


def arcsine(value: float, half_width: float, dof: float = inf) -> Input:
    return _checked(value, half_width / DIVISORS["arcsine"], dof, "arcsine")
