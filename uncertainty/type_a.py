"""Type A evaluation: the scatter of repeated readings (GUM 4.2, JJF 1059.1 4.3.2)."""

import statistics
from collections.abc import Sequence
from math import fsum, sqrt
from typing import NamedTuple

from uncertainty.inputs import Input, normal

# Count: (dₙ, degrees of freedom). JJF 1059.1 gives no degrees of freedom for ten readings; 7.5 is computed as the rest.
RANGE_TABLE = {
    2: (1.13, 0.9),
    3: (1.69, 1.8),
    4: (2.06, 2.7),
    5: (2.33, 3.6),
    6: (2.53, 4.5),
    7: (2.70, 5.3),
    8: (2.85, 6.0),
    9: (2.97, 6.8),
    10: (3.08, 7.5),
}


class Scatter(NamedTuple):
    """The standard deviation of a single reading."""

    s: float
    dof: float


def mean(readings: Sequence[float]) -> float:
    """Taken about the first reading, so that equal readings give exactly their own value."""
    first = readings[0]
    return first + fsum([reading - first for reading in readings]) / len(readings)


def bessel(readings: Sequence[float]) -> Scatter:
    if len(readings) < 2:
        raise ValueError("A standard deviation needs at least two readings.")
    centre, dof = mean(readings), len(readings) - 1
    return Scatter(sqrt(fsum([(reading - centre) ** 2 for reading in readings]) / dof), dof)


def range_method(readings: Sequence[float]) -> Scatter:
    """The range over dₙ. Past ten readings, where the table ends, Bessel's formula."""
    if len(readings) not in RANGE_TABLE:
        return bessel(readings)
    divisor, dof = RANGE_TABLE[len(readings)]
    return Scatter((max(readings) - min(readings)) / divisor, dof)


def mean_of(readings: Sequence[float], scatter: Scatter | None = None) -> Input:
    """The readings' mean as an input, with u = s/√n; s by Bessel unless `scatter` is given."""
    s, dof = scatter or bessel(readings)
    return normal(mean(readings), u=s / sqrt(len(readings)), dof=dof)


def correlation(first: Sequence[float], second: Sequence[float]) -> float:
    """The correlation coefficient of two means of simultaneous readings (GUM 5.2.3)."""
    return max(-1.0, min(1.0, statistics.correlation(first, second)))
