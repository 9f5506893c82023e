import math
import subprocess
import sys

import GTC
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from uncertainty import Budget, arcsine, bessel, fit_line, normal, rectangular, triangular

seeded = settings(derandomize=True, deadline=None, max_examples=200)

# Each takes the library whose functions it should use.
MODELS = [
    lambda f, a, b, c: 60 * a * (1 + 5e-5 * (b - 20)) / c,
    lambda f, a, b, c: (a - b) * (a + c) / (1 + a * a) - 3 / c + (2 - b),
    lambda f, a, b, c: f.sqrt(a) * f.sin(b) + f.exp(-c) * f.log(a) - f.cos(a * c),
    lambda f, a, b, c: a**b + 2**c + c**2.5 - f.log10(b) + f.tan(a / 10),
]
quantities = st.tuples(st.floats(0.5, 9), st.floats(1e-4, 0.3), st.sampled_from([1, 2, 9, 50, math.inf]))


@seeded
@given(st.sampled_from(MODELS), quantities, quantities, quantities)
def test_budgets_agree_with_gtc(model, a, b, c):
    ours = Budget(lambda a, b, c: model(np, a, b, c), a=normal(*a), b=normal(*b), c=normal(*c))
    inputs = [GTC.ureal(*one) for one in (a, b, c)]
    theirs = model(GTC, *inputs)
    assert (ours.value, ours.u) == approx((theirs.x, theirs.u), rel=1e-9)
    assert 1 / ours.dof == approx(1 / theirs.df, rel=1e-7, abs=1e-12)
    sensitivities = [GTC.reporting.sensitivity(theirs, one) for one in inputs]
    assert [one.sensitivity for one in ours.components.values()] == approx(sensitivities, rel=1e-8, abs=1e-10)


@seeded
@given(st.sampled_from(MODELS), quantities, quantities, st.floats(-0.99, 0.99))
def test_correlated_budgets_agree_with_gtc(model, a, b, r):
    ours = Budget(lambda a, b: model(np, a, b, 2.0), {("b", "a"): r}, a=normal(*a[:2]), b=normal(*b[:2]))
    first, second = (GTC.ureal(*one[:2], independent=False) for one in (a, b))
    GTC.set_correlation(r, first, second)
    assert ours.u == approx(model(GTC, first, second, 2.0).u, rel=1e-9)


@seeded
@given(st.lists(st.integers(-9999, 9999), min_size=3, max_size=15, unique=True), st.randoms())
def test_lines_and_scatter_agree_with_gtc(x, random):
    y = [0.3 * one + index**2 + random.uniform(-0.1, 0.1) for index, one in enumerate(x)]
    ours, theirs = fit_line(x, y), GTC.type_a.line_fit(x, y)
    a, b = theirs.a_b
    assert (ours.a, ours.b, ours.u_a, ours.u_b) == approx((a.x, b.x, a.u, b.u), rel=1e-6, abs=1e-8)
    assert bessel(y).s == approx(GTC.type_a.standard_deviation(y))


def test_inverse_functions_and_abs_have_their_derivatives():
    budget = Budget(lambda x: np.arcsin(x) - np.arccos(x) + np.arctan(x) + abs(-x), x=normal(0.6, 0.1))
    assert budget.components["x"].sensitivity == approx(1.25 + 1.25 + 1 / 1.36 + 1)


def test_a_sensitivity_survives_a_zero_uncertainty():
    assert Budget(lambda x, y: x * y, x=normal(2, 0), y=normal(3, 0.1)).components["x"].sensitivity == 3


def test_an_input_used_twice_is_one_input():
    assert Budget(lambda x: x - x, x=normal(2, 0.1)).u == 0
    assert Budget(lambda x, n: x + x * n, x=normal(2, 0.1), n=1).u == approx(0.2)


def test_a_function_that_would_drop_the_derivative_fails():
    with pytest.raises(TypeError):
        Budget(lambda x: math.sin(x), x=normal(1, 0.1))


@pytest.mark.parametrize(("shape", "u", "end"), [(rectangular, 3, 0.95), (triangular, 6, 0.7764), (arcsine, 2, 0.9969)])
def test_bounded_distributions_have_their_width_in_both_methods(shape, u, end):
    budget = Budget(lambda x: x, x=shape(5, half_width=1))
    assert budget.u == approx(u**-0.5)
    assert budget.monte_carlo(10**6, seed=2).interval(0.95) == approx((5 - end, 5 + end), abs=0.003)


def test_a_t_distribution_without_a_variance_gives_only_its_interval():
    simulation = Budget(lambda x: x, x=normal(0, 1, dof=2)).monte_carlo(10**6, seed=3)
    assert simulation.u is None
    assert simulation.interval(0.95) == approx((-4.3027, 4.3027), abs=0.08)


def test_a_seed_repeats_a_simulation():
    budget = Budget(lambda x: x, x=normal(0, 1))
    first, again, other = (budget.monte_carlo(1000, seed=seed).interval() for seed in (1, 1, 2))
    assert first == again != other


THREE = {name: normal(1, 1) for name in "abc"}


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: normal(math.nan, 1),
        lambda: normal(1, -1),
        lambda: normal(1, 1, dof=0),
        lambda: rectangular(1, math.inf),
        lambda: Budget(lambda a, b, c: a, {("a", "b"): 1.1}, **THREE),
        lambda: Budget(lambda a, b, c: a, {("a", "z"): 0.1}, **THREE),
        lambda: Budget(lambda a, b, c: a, {("a", "b"): 0.9, ("b", "c"): 0.9, ("a", "c"): -0.9}, **THREE),
        lambda: Budget(lambda a, b, c: a, **THREE).expanded(k=2, p=0.95),
        lambda: Budget(lambda a: np.sqrt(a), a=normal(1, 1)).monte_carlo(1000, seed=1),
        lambda: fit_line([1, 1, 1], [1, 2, 3]),
    ],
)
def test_impossible_input_is_refused(attempt):
    with pytest.raises(ValueError):
        attempt()


def test_a_plain_budget_loads_neither_scipy_nor_numpy():
    script = (
        "import sys; from uncertainty import *; Budget(lambda x: x, x=normal(1, 1, 3)).expanded(k=2);"
        "print({'scipy', 'numpy', 'django'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


@pytest.mark.parametrize("p", [0.2, 0.5, 0.9, 0.95, 0.999])
def test_both_intervals_are_the_order_statistics_of_clause_7_7(p):
    simulation = Budget(lambda x: x * x, x=normal(0.5, 1)).monte_carlo(2000, seed=4)
    ordered, inside = sorted(simulation.values), round(2000 * p)
    spans = list(zip(ordered, ordered[inside:], strict=False))
    assert simulation.interval(p, shortest=True) == min(spans, key=lambda span: span[1] - span[0])
    assert simulation.interval(p) == spans[(2000 - inside) // 2 - 1]
