"""Propagation of distributions (JCGM 101), on the same model function as the budget."""

from collections.abc import Callable, Mapping
from math import inf, pi
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from uncertainty.correlations import Correlations, matrix_root
from uncertainty.inputs import DIVISORS, Input
from uncertainty.rounding import last_place

Draws = NDArray[np.float64]

CHUNK = 2**15  # the model's intermediate arrays stay in the processor's cache


class Validation(NamedTuple):
    """Clause 8: how far the ends of the GUM interval lie from the simulated ones, and how far they may."""

    d_low: float
    d_high: float
    tolerance: float

    @property
    def passed(self) -> bool:
        return max(self.d_low, self.d_high) <= self.tolerance


class Simulation:
    """The model's `values`, in no particular order.

    An input whose t-distribution has no variance leaves `u` None; one with no mean, `value` too.
    """

    def __init__(self, values: Draws, fewest_dof: float) -> None:
        self.values = values
        self._fewest_dof = fewest_dof

    @property
    def value(self) -> float | None:
        return float(self.values.mean()) if self._fewest_dof > 1 else None

    @property
    def u(self) -> float | None:
        return float(self.values.std(ddof=1)) if self._fewest_dof > 2 else None

    def interval(self, p: float = 0.95, *, shortest: bool = False) -> tuple[float, float]:
        """The probabilistically symmetric coverage interval, or the shortest one (7.7)."""
        trials = len(self.values)
        if not 0 < p < 1 or not 0 < (inside := int(p * trials + 0.5)) < trials:
            raise ValueError(f"{trials} trials give no interval with a probability of {p}.")
        # Only the tails need an order, and finding them takes a fifth of the time of a full sort.
        if not shortest:
            low = (trials - inside + 1) // 2 - 1
            self.values.partition([low, low + inside])
            return float(self.values[low]), float(self.values[low + inside])
        self.values.partition([trials - inside - 1, inside])
        lows, highs = np.sort(self.values[: trials - inside]), np.sort(self.values[inside:])
        best = (highs - lows).argmin()
        return float(lows[best]), float(highs[best])

    def validate(self, value: float, u: float, U: float, p: float = 0.95, *, digits: int = 2) -> Validation:
        """Compare the GUM interval value ± U with the symmetric one, at `digits` (1 or 2) significant digits of u."""
        low, high = self.interval(p)
        tolerance = 10.0 ** (last_place(u, "nearest") + 2 - digits) / 2
        return Validation(abs(value - U - low), abs(value + U - high), tolerance)


def _draw(given: Input, generator: np.random.Generator, count: int) -> Draws:
    if given.distribution == "normal":
        if given.dof == inf:
            return generator.normal(given.value, given.u, count)
        return given.value + given.u * generator.standard_t(given.dof, count)  # 6.4.9
    half_width = given.u * DIVISORS[given.distribution]
    if given.distribution == "rectangular":
        return generator.uniform(given.value - half_width, given.value + half_width, count)
    if given.distribution == "triangular":
        return given.value + half_width * (generator.random(count) - generator.random(count))
    return given.value + half_width * np.cos(pi * generator.random(count))


def simulate(
    model: Callable[..., Any],
    inputs: Mapping[str, Input],
    constants: Mapping[str, Any],
    correlations: Correlations,
    trials: int,
    seed: int | None,
) -> Simulation:
    if trials < 2:
        raise ValueError("A simulation needs at least two trials.")
    joint, root = matrix_root(correlations) if correlations else ([], np.empty(0))
    if any(inputs[name].distribution != "normal" for name in joint):
        raise ValueError("Only normal inputs can be correlated in a simulation.")
    single = {name: given for name, given in inputs.items() if name not in joint and given.u}
    exact = {name: given.value for name, given in inputs.items() if name not in joint and not given.u}
    generator = np.random.default_rng(seed)
    values = np.empty(trials)
    for start in range(0, trials, CHUNK):
        count = min(CHUNK, trials - start)
        draws = {name: _draw(given, generator, count) for name, given in single.items()}
        if joint:  # multivariate normal, 6.4.8
            for name, row in zip(joint, root @ generator.standard_normal((len(joint), count)), strict=True):
                draws[name] = inputs[name].value + inputs[name].u * row
        with np.errstate(all="ignore"):
            values[start : start + count] = model(**constants, **exact, **draws)
    if not np.isfinite(values).all():
        raise ValueError("The model has no finite value for some of the simulated inputs.")
    return Simulation(values, min((one.dof for one in single.values() if one.distribution == "normal"), default=inf))
