"""The law of propagation of uncertainty (GUM 5) and the effective degrees of freedom (GUM G.4)."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from math import hypot, inf, isfinite, nan, sqrt
from typing import TYPE_CHECKING, Any, NamedTuple

from uncertainty.correlations import Correlations, check_correlations
from uncertainty.coverage import coverage_factor
from uncertainty.dual import Dual
from uncertainty.inputs import Distribution, Input

if TYPE_CHECKING:
    from uncertainty.monte_carlo import Simulation


class Component(NamedTuple):
    """One row of a budget. `contribution` is |sensitivity| · u, in the unit of the result."""

    name: str
    value: float
    u: float
    sensitivity: float
    contribution: float
    dof: float
    distribution: Distribution


class Budget:
    """A model evaluated at its inputs.

    Each name is one quantity, however often the model uses it; a plain number is an exact constant. `dof` is NaN where
    Welch–Satterthwaite does not apply: when an input with finite degrees of freedom is correlated with another.
    """

    __slots__ = ("_constants", "_correlations", "_inputs", "_model", "components", "dof", "u", "value")

    def __init__(
        self, model: Callable[..., Any], /, correlations: Correlations | None = None, **quantities: Input | float
    ) -> None:
        self._model = model
        self._inputs = inputs = {name: given for name, given in quantities.items() if isinstance(given, Input)}
        self._constants = {name: given for name, given in quantities.items() if name not in inputs}
        self._correlations = check_correlations(correlations, inputs) if correlations else {}

        arguments: dict[str, Any] = dict(self._constants)
        zeros = [0.0] * len(inputs)
        for index, (name, given) in enumerate(inputs.items()):
            slopes = zeros.copy()
            slopes[index] = 1.0
            arguments[name] = Dual(given.value, slopes)
        result = model(**arguments)
        if not isinstance(result, Dual):
            result = Dual(result, zeros)

        self.value = float(result.value)
        self.components = {
            name: Component(name, value, u, slope, abs(slope) * u, dof, distribution)
            for (name, (value, u, dof, distribution)), slope in zip(inputs.items(), result.slopes, strict=True)
        }
        self.u = hypot(*[component.contribution for component in self.components.values()])
        if self._correlations:
            self.u = sqrt(max(0.0, self.covariance(self)))
        if not (isfinite(self.value) and isfinite(self.u)):
            raise ValueError("The model has no finite value or derivative at these inputs.")
        self.dof = self._effective_dof()

    def _effective_dof(self) -> float:
        for pair in self._correlations:
            both = [self.components[name] for name in pair]
            if all(one.contribution for one in both) and any(one.dof < inf for one in both):
                return nan
        if not self.u:
            return inf
        inverse = sum([(one.contribution / self.u) ** 4 / one.dof for one in self.components.values() if one.dof < inf])
        return 1 / inverse if inverse else inf

    def covariance(self, other: Budget) -> float:
        """The covariance with another result whose inputs of the same names are the same quantities (GUM F.1.2.3)."""
        mine, theirs = _signed_contributions(self.components), _signed_contributions(other.components)
        total = sum(term * theirs.get(name, 0.0) for name, term in mine.items())
        for (a, b), r in {**other._correlations, **self._correlations}.items():
            total += r * (mine.get(a, 0.0) * theirs.get(b, 0.0) + mine.get(b, 0.0) * theirs.get(a, 0.0))
        return total

    def correlation(self, other: Budget) -> float:
        return self.covariance(other) / (self.u * other.u)

    def expanded(self, k: float | None = None, *, p: float | None = None) -> float:
        """U for a coverage factor `k` (2 unless given), or for a coverage probability `p` by Student's t."""
        if p is not None:
            if k is not None:
                raise ValueError("Give either k or p, not both.")
            return coverage_factor(p, self.dof) * self.u
        if k is not None and not 0 < k < inf:
            raise ValueError(f"A coverage factor must be above zero, not {k}.")
        return (k or 2) * self.u

    def monte_carlo(self, trials: int = 10**6, seed: int | None = None) -> Simulation:
        from uncertainty.monte_carlo import simulate  # NumPy loads only for those who need it

        return simulate(self._model, self._inputs, self._constants, self._correlations, trials, seed)

    def __repr__(self) -> str:
        return f"Budget(value={self.value!r}, u={self.u!r}, dof={self.dof!r})"


def _signed_contributions(components: Mapping[str, Component]) -> dict[str, float]:
    return {name: one.sensitivity * one.u for name, one in components.items()}
