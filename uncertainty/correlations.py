"""Correlation coefficients between named inputs (GUM 5.2)."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Correlations = Mapping[tuple[str, str], float]


def check_correlations(correlations: Correlations, names: Collection[str]) -> dict[tuple[str, str], float]:
    """Each pair once and in one order; refuses coefficients that no real quantities could have."""
    checked: dict[tuple[str, str], float] = {}
    for (a, b), r in correlations.items():
        if a == b or a not in names or b not in names:
            raise ValueError(f"A correlation needs two different inputs of the budget, not {a!r} and {b!r}.")
        if not -1 <= r <= 1:
            raise ValueError(f"The correlation of {a!r} and {b!r} must lie between -1 and 1, not {r}.")
        if checked.setdefault((min(a, b), max(a, b)), r) != r:
            raise ValueError(f"The correlation of {a!r} and {b!r} is given twice, with different values.")
    checked = {pair: r for pair, r in checked.items() if r}
    if len(checked) > 1:
        matrix_root(checked)
    return checked


def matrix_root(correlations: Correlations) -> tuple[list[str], NDArray[np.float64]]:
    """The correlated names, and a matrix L with L·Lᵀ their correlation matrix. Unlike Cholesky's, it allows r = ±1."""
    import numpy as np

    names = sorted({name for pair in correlations for name in pair})
    matrix = np.eye(len(names))
    for (a, b), r in correlations.items():
        matrix[names.index(a), names.index(b)] = matrix[names.index(b), names.index(a)] = r
    eigenvalues, eigenvectors = np.linalg.eigh(matrix)
    if eigenvalues.min() < -1e-9:
        raise ValueError("These correlations contradict each other: their matrix is not positive semi-definite.")
    return names, eigenvectors * np.sqrt(eigenvalues.clip(0))
