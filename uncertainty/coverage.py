"""Coverage factors and probabilities from Student's t (GUM G.3)."""

from math import floor, inf
from statistics import NormalDist


def _usable(dof: float, truncate: bool) -> float:
    if not dof > 0:
        raise ValueError("There are no effective degrees of freedom here (are inputs correlated?); give k instead.")
    # The nudge keeps 8.999999999999998 from becoming 8. Below 1 there is no lower integer with a t value.
    return floor(dof + 1e-9) if truncate and 1 <= dof < inf else dof


def coverage_factor(p: float, dof: float = inf, *, truncate: bool = True) -> float:
    """The two-sided k for probability `p`, with `dof` cut to the next lower integer as GUM G.6.4 has it."""
    if not 0 < p < 1:
        raise ValueError(f"A coverage probability lies between 0 and 1, not {p}.")
    if (dof := _usable(dof, truncate)) == inf:
        return NormalDist().inv_cdf((1 + p) / 2)
    from scipy.special import stdtrit

    return float(stdtrit(dof, (1 + p) / 2))


def coverage_probability(k: float, dof: float = inf) -> float:
    """What ±k·u really covers at these degrees of freedom."""
    if (dof := _usable(dof, truncate=False)) == inf:
        return 2 * NormalDist().cdf(k) - 1
    from scipy.special import stdtr

    return 2 * float(stdtr(dof, k)) - 1
