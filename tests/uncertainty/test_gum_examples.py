"""Published examples, against figures recomputed with other software."""

import math

import numpy as np
import pytest
from pytest import approx

from uncertainty import (
    Budget,
    arcsine,
    correlation,
    coverage_factor,
    coverage_probability,
    fit_line,
    mean_of,
    normal,
    range_method,
    rectangular,
)


def test_h1_end_gauge():
    length = Budget(
        lambda ls, d0, d1, d2, alpha, theta, cycle, d_alpha, d_theta: (
            ls + d0 + d1 + d2 - ls * (d_alpha * (theta + cycle) + alpha * d_theta)
        ),
        ls=normal(50000623, 25, dof=18),
        d0=normal(215, 5.8, dof=24),
        d1=normal(0, 3.9, dof=5),
        d2=normal(0, 6.7, dof=8),
        alpha=rectangular(11.5e-6, 2e-6),
        theta=normal(-0.1, 0.2),
        cycle=arcsine(0, 0.5),
        d_alpha=rectangular(0, 1e-6, dof=50),
        d_theta=rectangular(0, 0.05, dof=2),
    )
    assert (length.value, length.u) == approx((50000838, 31.6639), abs=0.001)
    assert length.dof == approx(16.752, abs=0.005)
    assert length.expanded(p=0.99) == approx(92.483, abs=0.005)
    assert coverage_factor(0.99, length.dof, truncate=False) == approx(2.9035, abs=1e-4)
    contributions = [one.contribution for one in length.components.values()]
    assert contributions == approx([25, 5.8, 3.9, 6.7, 0, 0, 0, 2.887, 16.599], abs=0.001)


def test_h2_resistance_and_reactance_from_correlated_readings():
    readings = {
        "v": [5.007, 4.994, 5.005, 4.990, 4.999],
        "i": [19.663e-3, 19.639e-3, 19.640e-3, 19.685e-3, 19.678e-3],
        "phi": [1.0456, 1.0438, 1.0468, 1.0428, 1.0433],
    }
    inputs = {name: mean_of(values) for name, values in readings.items()}
    pairs = {(a, b): correlation(readings[a], readings[b]) for a, b in [("v", "i"), ("v", "phi"), ("i", "phi")]}
    assert list(pairs.values()) == approx([-0.355311, 0.857624, -0.645111], abs=1e-6)
    models = [lambda v, i, phi: v * np.cos(phi) / i, lambda v, i, phi: v * np.sin(phi) / i, lambda v, i, phi: v / i]
    r, x, z = (Budget(model, correlations=pairs, **inputs) for model in models)
    assert [r.value, x.value, z.value] == approx([127.73217, 219.84651, 254.25970], abs=2e-5)
    assert [r.u, x.u, z.u] == approx([0.07107, 0.29558, 0.23634], abs=2e-5)
    assert [r.correlation(x), r.correlation(z), x.correlation(z)] == approx([-0.5884, -0.4853, 0.9925], abs=1e-4)
    assert [Budget(model, **inputs).u for model in models] == approx([0.19454, 0.20091, 0.20408], abs=2e-5)
    assert math.isnan(r.dof)
    with pytest.raises(ValueError, match="give k"):
        r.expanded(p=0.95)
    assert r.monte_carlo(200_000, seed=1).u == approx(0.07107, rel=0.01)


def test_h3_thermometer_line():
    t = [21.521, 22.012, 22.512, 23.003, 23.507, 23.999, 24.513, 25.002, 25.503, 26.010, 26.511]
    b = [-0.171, -0.169, -0.166, -0.159, -0.164, -0.165, -0.156, -0.157, -0.159, -0.161, -0.160]
    line = fit_line([one - 20 for one in t], b)
    assert line == approx((-0.1712038, 0.0021827, 0.0028776, 0.0006679, -0.9304296, 0.0034976, 9), abs=1e-7)
    assert line.at(10)[:2] == approx((-0.1493768, 0.0041386), abs=1e-7)


NORRIS = """0.2 0.1 337.4 338.8 118.2 118.1 884.6 888.0 10.1 9.2 226.5 228.1 666.3 668.5 996.3 998.5 448.6 449.1
777.0 778.9 558.2 559.2 0.4 0.3 0.6 0.1 775.5 778.1 666.9 668.8 338.0 339.3 447.5 448.9 11.6 10.8 556.0 557.7
228.1 228.3 995.8 998.0 887.6 888.8 120.2 119.6 0.3 0.3 0.3 0.6 556.8 557.6 339.1 339.3 887.2 888.0 999.0 998.5
779.0 778.9 11.1 10.2 118.3 117.6 229.2 228.9 669.1 668.4 448.9 449.2 0.5 0.2"""


def test_nist_norris_regression():
    numbers = [float(word) for word in NORRIS.split()]
    line = fit_line(numbers[::2], numbers[1::2])
    certified = (-0.262323073774029, 1.00211681802045, 0.232818234301152, 0.000429796848199937, 0.884796396144373)
    assert (line.a, line.b, line.u_a, line.u_b, line.s) == approx(certified, rel=1e-10)


@pytest.mark.parametrize(
    ("dof", "factors"),
    [
        (1, (12.7062, 13.9678, 63.6567)),
        (2, (4.3027, 4.5266, 9.9248)),
        (3, (3.1824, 3.3068, 5.8409)),
        (5, (2.5706, 2.6487, 4.0321)),
        (9, (2.2622, 2.3198, 3.2498)),
        (20, (2.0860, 2.1330, 2.8453)),
        (50, (2.0086, 2.0513, 2.6778)),
        (math.inf, (1.9600, 2.0000, 2.5758)),
    ],
)
def test_table_g2_student_t(dof, factors):
    assert [coverage_factor(p, dof) for p in (0.95, 0.9545, 0.99)] == approx(factors, abs=1e-4)
    assert coverage_probability(factors[0], dof) == approx(0.95, abs=1e-5)


def test_range_method_uses_the_table_of_jjf_1059():
    scatters = [range_method([0.0] * (n - 1) + [1.0]) for n in range(2, 11)]
    assert [one.s for one in scatters] == [1 / d for d in (1.13, 1.69, 2.06, 2.33, 2.53, 2.70, 2.85, 2.97, 3.08)]
    assert [one.dof for one in scatters[:-1]] == [0.9, 1.8, 2.7, 3.6, 4.5, 5.3, 6.0, 6.8]
    assert range_method([0.0] * 10 + [1.0]) == approx((math.sqrt(1 / 11), 10))
    assert coverage_factor(0.95, scatters[0].dof) > 12.7062


@pytest.mark.parametrize(
    ("inputs", "u", "end", "tolerances", "validated"),
    [
        ([normal(0, 1)] * 4, 2, 3.9199, (0.01, 0.007, 0.03, 0.1), True),
        ([rectangular(0, 3**0.5)] * 4, 2, 3.8794, (0.01, 0.007, 0.03, 0.1), None),
        ([rectangular(0, 3**0.5)] * 3 + [rectangular(0, 300**0.5)], 10.1489, 17.0158, (0.06, 0.025, 0.05, 0.25), False),
    ],
)
def test_jcgm_101_additive_model(inputs, u, end, tolerances, validated):
    budget = Budget(lambda a, b, c, d: a + b + c + d, **dict(zip("abcd", inputs, strict=True)))
    simulation = budget.monte_carlo(trials=10**6, seed=1)
    assert simulation.value == approx(0, abs=tolerances[0])
    assert simulation.u == approx(u, abs=tolerances[1])
    assert simulation.interval(0.95) == approx((-end, end), abs=tolerances[2])
    assert simulation.interval(0.95, shortest=True) == approx((-end, end), abs=tolerances[3])
    if validated is not None:  # the rectangular case is borderline
        assert simulation.validate(budget.value, budget.u, budget.expanded(p=0.95)).passed is validated


def test_jcgm_101_mass_calibration():
    mass = Budget(
        lambda m, dm, air, weight, reference: (m + dm) * (1 + (air - 1.2) * (1 / weight - 1 / reference)) - 100000,
        m=normal(100000, 0.050),
        dm=normal(1.234, 0.020),
        air=rectangular(1.2, 0.1),
        weight=rectangular(8000, 1000),
        reference=rectangular(8000, 50),
    )
    assert (mass.value, mass.u) == approx((1.234, 0.053852), abs=1e-6)
    simulation = mass.monte_carlo(trials=10**6, seed=1)
    assert simulation.value == approx(1.2340, abs=0.0004)
    assert simulation.u == approx(0.07548, abs=0.0003)
    assert simulation.interval(0.95) == approx((1.0844, 1.3836), abs=0.0012)
    assert simulation.interval(0.95, shortest=True) == approx((1.0844, 1.3836), abs=0.005)
    validation = simulation.validate(mass.value, mass.u, mass.expanded(p=0.95), digits=1)
    assert validation == approx((0.044, 0.044, 0.005), abs=0.0015)
    assert not validation.passed
