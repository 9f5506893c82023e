"""The uncertainty core against GTC, `uncertainties` and plain NumPy, on the volumetric flow error at 20 L/min."""

import tracemalloc
from collections.abc import Iterator
from math import isclose, sqrt
from typing import Any

import GTC
import numpy as np
from uncertainties import ufloat

from benchmarks.measuring import Row, side_by_side
from uncertainty import Budget, normal, rectangular

TRIALS, ROOT_3 = 10**6, sqrt(3)


def flow_error(volume: Any, temperature: Any, time: Any, expansion: Any, scatter: Any) -> Any:
    flow = 60 * volume * (1 + expansion * (temperature - 20)) / time
    return 100 * (20 - flow) / flow + scatter


def our_budget() -> Budget:
    return Budget(
        flow_error,
        volume=rectangular(19.8, 0.01),
        temperature=rectangular(18.2, 0.2),
        time=rectangular(60.02, 0.1),
        expansion=rectangular(50e-6, 5e-6),
        scatter=normal(0, 0.08, dof=9),
    )


# Each gives u, the degrees of freedom and every input's contribution; `uncertainties` knows no degrees of freedom.
def by_us() -> tuple[float, float | None, list[float]]:
    budget = our_budget()
    return budget.u, budget.dof, [one.contribution for one in budget.components.values()]


def by_gtc() -> tuple[float, float | None, list[float]]:
    inputs = (
        GTC.ureal(19.8, 0.01 / ROOT_3),
        GTC.ureal(18.2, 0.2 / ROOT_3),
        GTC.ureal(60.02, 0.1 / ROOT_3),
        GTC.ureal(50e-6, 5e-6 / ROOT_3),
        GTC.ureal(0, 0.08, 9),
    )
    error = flow_error(*inputs)
    return error.u, error.df, [GTC.component(error, one) for one in inputs]


def by_uncertainties() -> tuple[float, float | None, list[float]]:
    error = flow_error(
        ufloat(19.8, 0.01 / ROOT_3),
        ufloat(18.2, 0.2 / ROOT_3),
        ufloat(60.02, 0.1 / ROOT_3),
        ufloat(50e-6, 5e-6 / ROOT_3),
        ufloat(0, 0.08),
    )
    return error.std_dev, None, list(error.error_components().values())


def our_interval() -> tuple[float, float]:
    return our_budget().monte_carlo(TRIALS, seed=1).interval(0.95)


def numpy_interval() -> tuple[float, float]:
    generator = np.random.default_rng(1)
    errors = flow_error(
        generator.uniform(19.79, 19.81, TRIALS),
        generator.uniform(18.0, 18.4, TRIALS),
        generator.uniform(59.92, 60.12, TRIALS),
        generator.uniform(45e-6, 55e-6, TRIALS),
        0.08 * generator.standard_t(9, TRIALS),
    )
    low, high = np.quantile(errors, [0.025, 0.975])
    return float(low), float(high)


def run() -> Iterator[Row]:
    assert isclose(by_us()[0], by_gtc()[0]) and isclose(by_us()[0], by_uncertainties()[0]), "the same budget"
    assert np.allclose(our_interval(), numpy_interval(), atol=0.003), "the same interval"

    ours, gtc, other = (1e6 * one for one in side_by_side(by_us, by_gtc, by_uncertainties, repeat=30, number=300))
    yield Row("Budget of five inputs", ours, "µs", gtc, "GTC", most_ratio=0.5)
    yield Row("Budget of five inputs", ours, "µs", other, "uncertainties", most_ratio=1)

    ours, plain = (1e3 * one for one in side_by_side(our_interval, numpy_interval, repeat=9))
    yield Row("Monte Carlo, 10⁶ trials and the interval", ours, "ms", plain, "plain NumPy", most_ratio=1.2)

    peaks = []
    for work in (our_interval, numpy_interval):
        tracemalloc.start()
        work()
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    yield Row("Monte Carlo, peak memory allocated", peaks[0], "MB", peaks[1], "plain NumPy", most=100)
