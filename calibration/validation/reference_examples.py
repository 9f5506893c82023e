"""Published examples of the arithmetic itself. The expected figures were recomputed with GTC, NumPy and SciPy."""

from collections.abc import Iterator
from math import inf, sqrt

import numpy as np

from calibration.specifications.drug_pump import water_density
from calibration.validation.checks import Case, Check, near
from notation.text import Text, same
from uncertainty import (
    Budget,
    arcsine,
    correlation,
    coverage_factor,
    fit_line,
    mean_of,
    normal,
    rectangular,
    round_to_place,
)
from uncertainty.monte_carlo import Validation

TRIALS, SEED = 10**6, 1
ONE_RUN = Text(
    "公布值来自一次模拟，差异在其正常的随机波动之内。",
    "The published figure is one simulation, within its usual scatter.",
)
LOW, HIGH = Text("下限", "low end"), Text("上限", "high end")
SYMMETRIC = Text("95 % 对称区间{end}", "Symmetric 95 % interval, {end}")
SHORTEST = Text("95 % 最短区间{end}", "Shortest 95 % interval, {end}")

NORRIS = """0.2 0.1 337.4 338.8 118.2 118.1 884.6 888.0 10.1 9.2 226.5 228.1 666.3 668.5 996.3 998.5 448.6 449.1
777.0 778.9 558.2 559.2 0.4 0.3 0.6 0.1 775.5 778.1 666.9 668.8 338.0 339.3 447.5 448.9 11.6 10.8 556.0 557.7
228.1 228.3 995.8 998.0 887.6 888.8 120.2 119.6 0.3 0.3 0.3 0.6 556.8 557.6 339.1 339.3 887.2 888.0 999.0 998.5
779.0 778.9 11.1 10.2 118.3 117.6 229.2 228.9 669.1 668.4 448.9 449.2 0.5 0.2"""


def end_gauge() -> Iterator[Check]:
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
    rounded = Text("原文用修约后的中间值计算。", "The text computes it from rounded intermediate figures.")
    yield near("l / nm", "50000838", "50000838", length.value, "0.001")
    yield near("u / nm", "32", "31.6639", length.u, "0.001")
    yield near(Text("有效自由度", "Effective degrees of freedom"), "16.7", "16.752", length.dof, "0.005", rounded)
    yield near("k (99 %)", "2.92", "2.9208", coverage_factor(0.99, length.dof), "0.0001")
    product = Text("93 是 2.92 与修约后的 32 之积。", "93 is 2.92 times the rounded 32.")
    yield near("U (99 %) / nm", "93", "92.483", length.expanded(p=0.99), "0.005", product)


def resistance_and_reactance() -> Iterator[Check]:
    readings = {
        "v": [5.007, 4.994, 5.005, 4.990, 4.999],
        "i": [19.663e-3, 19.639e-3, 19.640e-3, 19.685e-3, 19.678e-3],
        "phi": [1.0456, 1.0438, 1.0468, 1.0428, 1.0433],
    }
    inputs = {name: mean_of(values) for name, values in readings.items()}
    pairs = {(a, b): correlation(readings[a], readings[b]) for a, b in [("v", "i"), ("v", "phi"), ("i", "phi")]}
    r = Budget(lambda v, i, phi: v * np.cos(phi) / i, pairs, **inputs)
    x = Budget(lambda v, i, phi: v * np.sin(phi) / i, pairs, **inputs)
    z = Budget(lambda v, i, phi: v / i, pairs, **inputs)
    last_digit = Text(
        "不修约地计算得 0.2956，应修约为 0.296。", "With nothing rounded it is 0.2956, which gives 0.296."
    )
    yield near("R / Ω", "127.732", "127.73217", r.value, "0.00002")
    yield near("u(R) / Ω", "0.071", "0.07107", r.u, "0.00002")
    yield near("X / Ω", "219.847", "219.84651", x.value, "0.00002")
    yield near("u(X) / Ω", "0.295", "0.29558", x.u, "0.00002", last_digit)
    yield near("Z / Ω", "254.260", "254.25970", z.value, "0.00002")
    yield near("u(Z) / Ω", "0.236", "0.23634", z.u, "0.00002")
    yield near("r(R, X)", "", "-0.5884", r.correlation(x), "0.0001")


def thermometer_line() -> Iterator[Check]:
    t = [21.521, 22.012, 22.512, 23.003, 23.507, 23.999, 24.513, 25.002, 25.503, 26.010, 26.511]
    b = [-0.171, -0.169, -0.166, -0.159, -0.164, -0.165, -0.156, -0.157, -0.159, -0.161, -0.160]
    line = fit_line([one - 20 for one in t], b)
    for figure in (
        ("y1 / °C", "-0.1712", "-0.1712038", line.a),
        ("u(y1) / °C", "0.0029", "0.0028776", line.u_a),
        ("y2", "0.00218", "0.0021827", line.b),
        ("u(y2)", "0.00067", "0.0006679", line.u_b),
        ("r(y1, y2)", "-0.930", "-0.9304296", line.r),
        ("s / °C", "0.0035", "0.0034976", line.s),
        ("b(30 °C) / °C", "-0.1494", "-0.1493768", line.at(10).value),
        ("u(b(30 °C)) / °C", "0.0041", "0.0041386", line.at(10).u),
    ):
        yield near(*figure, "0.0000001")


def _stands(validation: Validation, *, expected: bool) -> Check:
    what = Text("GUM 法的结果通过第 8 章的验证", "The GUM result passes the validation of clause 8")
    words = {True: "是 yes", False: "否 no"}
    return Check(what, "", words[expected], words[validation.passed], validation.passed == expected)


def additive_model(*, dominant: bool) -> Iterator[Check]:
    usual = rectangular(0, sqrt(3)) if dominant else normal(0, 1)
    budget = Budget(
        lambda a, b, c, d: a + b + c + d, a=usual, b=usual, c=usual, d=rectangular(0, sqrt(300)) if dominant else usual
    )
    simulated = budget.monte_carlo(TRIALS, SEED)
    printed, end, tolerance = ("17.0", "17.0158", "0.05") if dominant else ("3.92", "3.9199", "0.03")
    low, high = simulated.interval(0.95)
    yield near(SYMMETRIC.fill(end=LOW), f"-{printed}", f"-{end}", low, tolerance)
    yield near(SYMMETRIC.fill(end=HIGH), printed, end, high, tolerance)
    yield _stands(simulated.validate(budget.value, budget.u, budget.expanded(p=0.95)), expected=not dominant)


def mass_calibration() -> Iterator[Check]:
    mass = Budget(
        lambda m, dm, air, weight, reference: (m + dm) * (1 + (air - 1.2) * (1 / weight - 1 / reference)) - 100000,
        m=normal(100000, 0.050),
        dm=normal(1.234, 0.020),
        air=rectangular(1.2, 0.1),
        weight=rectangular(8000, 1000),
        reference=rectangular(8000, 50),
    )
    simulated = mass.monte_carlo(TRIALS, SEED)
    low, high = simulated.interval(0.95, shortest=True)
    yield near(Text("一阶近似的 δm", "First-order δm"), "1.2340", "1.234000", mass.value, "0.000001")
    yield near(Text("一阶近似的 u", "First-order u"), "0.0539", "0.053852", mass.u, "0.000001")
    yield near(Text("蒙特卡洛法的 u", "Monte Carlo u"), "0.0754", "0.07548", simulated.u or 0, "0.0003", ONE_RUN)
    yield near(SHORTEST.fill(end=LOW), "1.0834", "1.0844", low, "0.005", ONE_RUN)
    yield near(SHORTEST.fill(end=HIGH), "1.3825", "1.3836", high, "0.005", ONE_RUN)
    yield _stands(simulated.validate(mass.value, mass.u, mass.expanded(p=0.95), digits=1), expected=False)


def norris() -> Iterator[Check]:
    numbers = [float(word) for word in NORRIS.split()]
    line = fit_line(numbers[::2], numbers[1::2])
    for name, certified, computed in (
        ("B0", "-0.2623230738", line.a),
        ("u(B0)", "0.2328182343", line.u_a),
        ("B1", "1.0021168180", line.b),
        ("u(B1)", "0.0004297968", line.u_b),
        ("s", "0.8847963961", line.s),
    ):
        yield near(name, certified, certified, computed, "1e-10")


def student_t() -> Iterator[Check]:
    for dof, k in ((1, "12.7062"), (2, "4.3027"), (5, "2.5706"), (20, "2.0860"), (inf, "1.9600")):
        yield near(f"ν = {'∞' if dof == inf else dof}", "", k, coverage_factor(0.95, dof), "0.0001")


def water() -> Iterator[Check]:
    for t, density in ((10, "999.69545"), (20, "998.20077"), (30, "995.64345")):
        yield near(f"{t} °C", "", density, 1000 * water_density(t), "0.00001")


def rounding() -> Iterator[Check]:
    for number, place, right in (
        ("1.050", -1, "1.0"),
        ("0.35", -1, "0.4"),
        ("10.5002", 0, "11"),
        ("-0.0365", -3, "-0.036"),
    ):
        rounded = round_to_place(float(number), place)
        yield Check(same(number), right, right, rounded, rounded == right)


def cases() -> Iterator[Case]:
    yield Case(Text("JCGM 100 H.1：量块", "JCGM 100, H.1: end gauge"), end_gauge)
    yield Case(Text("JCGM 100 H.2：相关的输入量", "JCGM 100, H.2: correlated inputs"), resistance_and_reactance)
    yield Case(Text("JCGM 100 H.3：温度计的校准直线", "JCGM 100, H.3: a thermometer's line"), thermometer_line)
    yield Case(
        Text("JCGM 101 9.2.2：正态输入量之和", "JCGM 101, 9.2.2: a sum of normal inputs"),
        lambda: additive_model(dominant=False),
    )
    yield Case(
        Text("JCGM 101 9.2.4：一个矩形分布占主导", "JCGM 101, 9.2.4: one rectangular input dominates"),
        lambda: additive_model(dominant=True),
    )
    yield Case(Text("JCGM 101 9.3：质量校准，mg", "JCGM 101, 9.3: mass calibration, in mg"), mass_calibration)
    yield Case(Text("NIST StRD：Norris 线性回归", "NIST StRD: the Norris regression"), norris)
    yield Case(Text("t 分布的包含因子，p = 95 %", "Coverage factors from Student's t, p = 95 %"), student_t)
    yield Case(Text("水的密度（Jones 和 Harris），kg/m³", "Density of water (Jones and Harris), in kg/m³"), water)
    yield Case(Text("GB/T 8170：数值修约", "GB/T 8170: rounding"), rounding)
