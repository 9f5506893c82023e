"""The worked examples in the five texts. What they should give was computed apart from this product, with GTC."""

from collections.abc import Iterator
from functools import partial

from calibration.specifications.drug_pump import k_factor
from calibration.specifications.registry import BUILT_IN
from calibration.validation.checks import Case, Check, like, near
from calibration.validation.example_files import computed_and_expected, is_close
from notation.text import Text, joined, placed, same
from uncertainty import bessel, report

FIRST_COEFFICIENTS = Text(
    "原文沿用了第一个校准点的灵敏系数；本软件在每一点重新求导。",
    "The text reuses the first point's sensitivity coefficients; here they are derived anew at each point.",
)
OWN_TABLE = Text(
    "原文取 s = 0.0012 m³，而其表 C.1 的数据给出 s = 0.0117 m³。",
    "The text takes s = 0.0012 m³, but its own table C.1 gives s = 0.0117 m³.",
)
TWO_DIGITS = Text(
    "原文只保留一位有效数字；本软件保留两位，并计入计时器以及温度对水密度的影响。",
    "The text keeps one digit; here U has two, and includes the timer and temperature's effect on water's density.",
)
ROUNDED_ONCE = Text(
    "原文修约了中间结果；本软件只在最后修约一次，且 U 只进不舍。",
    "The text rounds on the way; here nothing is rounded before the end, and U is rounded up.",
)
LARGER_STROKE = Text(
    "原文把正、反行程的读数合并计算重复性；本软件取两个行程中的较大者，并保留两位有效数字。",
    "The text pools both strokes for its repeatability; here the larger one counts, and U has two digits.",
)
BY_BESSEL = Text(
    "表 B.4 的六个值按贝塞尔公式得 0.111 %；原文的 0.12 % 与极差法相符。",
    "The six values of table B.4 give 0.111 % by Bessel's formula; the printed 0.12 % fits the range method.",
)

# K(t) of the drug pump's appendix D from 15.0 to 25.0 °C in steps of 0.1, as millionths above 1 cm³/g.
APPENDIX_D = """
4213 4183 4153 4123 4094 4064 4035 4006 3977 3948 3919 3890 3862 3833 3805 3777 3749 3721 3693 3665
3637 3610 3582 3555 3528 3501 3474 3447 3420 3393 3367 3340 3314 3288 3261 3235 3209 3184 3158 3132
3107 3082 3056 3031 3006 2981 2956 2931 2907 2882 2858 2834 2809 2785 2761 2737 2714 2690 2666 2643
2619 2596 2573 2550 2527 2504 2481 2459 2436 2414 2391 2369 2347 2325 2303 2281 2259 2238 2216 2195
2173 2152 2131 2110 2089 2068 2047 2026 2006 1985 1965 1945 1924 1904 1884 1864 1845 1825 1805 1786
1766
"""
K_TABLE = {(150 + row) / 10: f"1.00{written}" for row, written in enumerate(APPENDIX_D.split())}


def worked_example(name: str, reason: Text | None = None, fit: str = "", **printed: str) -> Iterator[Check]:
    """Each keyword is a figure, with what the text prints for it at each point; `fit` is its a, b, s and U."""
    computed, expected = computed_and_expected(f"printed/{name}")
    points = [
        (item, point, right)
        for item, other in zip(computed["items"], expected["items"], strict=True)
        for point, right in zip(item["points"], other["points"], strict=True)
    ]
    for (item, point, right), *figures in zip(points, *(one.split() for one in printed.values()), strict=True):
        columns = item["columns"] | {"u": item["columns"]["U"] | {"symbol": "u"}}
        at = f"{point['shown']['setting']} {columns['setting']['unit']}"
        for key, figure in zip(printed, figures, strict=True):
            what = same(f"{at}: {columns[key]['symbol']} / {columns[key]['unit']}")
            ours, theirs = (one["reported"]["U"] if key == "U" else like(one[key], figure) for one in (point, right))
            agrees = is_close(point[key], right[key]) and point["reported"] == right["reported"]
            yield Check(what, figure, theirs, ours, agrees, reason=reason if figure != theirs else None)
    for key, figure in zip("absU", fit.split(), strict=True) if fit else ():
        numbers = [results["items"][0]["fit"][key] for results in (computed, expected)]
        ours, theirs = (report(0, number).U if key == "U" else like(number, figure) for number in numbers)
        yield Check(joined((Text("拟合直线", "Fitted line"), same(key))), figure, theirs, ours, is_close(*numbers))


def appendix_d() -> Iterator[Check]:
    worst = max(K_TABLE, key=lambda t: abs(k_factor(t) - float(K_TABLE[t])))
    what = Text("全部 101 行中偏差最大的一行（{t} °C）", "Of all 101 rows, the one that differs most ({t} °C)").fill(
        t=worst
    )
    for label, t in (*((same(f"{t} °C"), t) for t in (15.0, 20.0, 25.0)), (what, worst)):
        yield near(label, K_TABLE[t], K_TABLE[t], k_factor(t), "0.000001")


def table_b4() -> Iterator[Check]:
    yield near("s / %", "0.12", "0.111", bessel([0.46, 0.59, 0.42, 0.52, 0.66, 0.36]).s, "0.0005", BY_BESSEL)


def cases() -> Iterator[Case]:
    def titled(key: str, zh: str, en: str) -> Text:
        return placed(BUILT_IN[key].device, Text(zh, en))

    pump, gas = "peristaltic-pump", "gas-sampler-calibrator"
    yield Case(
        titled(pump, "流量示值误差（表 C.1、C.3）", "flow error (tables C.1, C.3)"),
        partial(
            worked_example,
            f"{pump}-flow-error",
            FIRST_COEFFICIENTS,
            value="1.03 0.87 0.78",
            repeatability="0.2086 0.1283 0.0633",
            U="0.26 0.18 0.12",
        ),
    )
    yield Case(
        titled(pump, "转速示值误差（C.2）", "speed error (C.2)"),
        partial(worked_example, f"{pump}-speed-error", value="-0.4093", repeatability="0.1565", u="0.96", U="2.0"),
    )
    yield Case(
        titled(pump, "各转速下的流量（表 C.8、C.3.10）", "flow at each speed (table C.8, C.3.10)"),
        partial(
            worked_example,
            f"{pump}-flow-at-speed",
            FIRST_COEFFICIENTS,
            value="27.026 20.133 13.545 6.766 2.695",
            U="0.058 0.113 0.058 0.051 0.031",
            fit="0.00988 0.08989 0.0727 0.15",
        ),
    )
    yield Case(
        titled(
            "metering-pump",
            "附录 C，先用原文的 s，再用表 C.1 的数据",
            "appendix C, with the printed s and then from table C.1",
        ),
        partial(worked_example, "metering-pump", OWN_TABLE, U="0.84 0.84"),
    )
    yield Case(
        titled("drug-pump", "衡量法（附录 C）", "gravimetric method (appendix C)"),
        partial(worked_example, "drug-pump", TWO_DIGITS, u="0.37", U="0.8"),
    )
    yield Case(titled("drug-pump", "K(t) 值表（附录 D），cm³/g", "K(t) of appendix D, in cm³/g"), appendix_d)
    yield Case(
        titled(gas, "流量示值误差（附录 B）", "flow error (appendix B)"),
        partial(
            worked_example,
            f"{gas}-flow",
            ROUNDED_ONCE,
            value="0.10 0.12 0.50",
            u="0.200 0.232 0.257",
            U="0.40 0.47 0.51",
        ),
    )
    yield Case(titled(gas, "重复性（表 B.4）", "repeatability (table B.4)"), table_b4)
    yield Case(
        titled(gas, "差压示值误差（附录 C）", "differential pressure (appendix C)"),
        partial(
            worked_example, f"{gas}-pressure", ROUNDED_ONCE, u="0.29 0.23 0.23 0.23 0.29", U="0.58 0.46 0.46 0.46 0.58"
        ),
    )
    yield Case(
        titled("luer-tester", "压力（附录 A）", "pressure (appendix A)"),
        partial(worked_example, "luer-tester-pressure", LARGER_STROKE, U="0.1"),
    )
