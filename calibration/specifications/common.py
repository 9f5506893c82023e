"""The parts that several specifications share."""

from collections.abc import Callable, Mapping, Sequence
from decimal import Context, Decimal
from typing import Any

from calibration.specifications.declaration import Condition, Figure, NotRecorded, Point, Term
from calibration.specifications.quantities import Field, Need, Parameter, Quantity, Use
from notation.text import Text
from uncertainty import Scatter, bessel, range_method

ABSOLUTE_ZERO = -273.15
FLOW_UNITS = ("mL/min", "L/min", "m³/h")
PRESSURE_UNITS = ("Pa", "kPa", "MPa", "mmHg")
MET = {"yes": Text("符合要求", "Meets the requirement"), "no": Text("不符合要求", "Does not meet the requirement")}
DIRECTIONS = {"forward": Text("正转", "forward"), "reverse": Text("反转", "reverse")}

RELATIVE_ERROR = Quantity("result", Text("相对示值误差", "Relative error"), "%", "E")
REMARKS = Field("findings", Text("检查情况说明", "Remarks on the checks"), required=False)


def noiseless(number: float) -> float:
    """For comparing with a bound: 18.6 − 18.1 is 0.5."""
    return float(f"{number:.11g}")


def relative_error(setting: Any, reference: Any) -> Any:
    return 100 * (setting - reference) / reference


def by_range(point: Point) -> Scatter:
    return range_method(point.results)


def by_bessel(point: Point) -> Scatter:
    return bessel(point.results)


def spread(values: Sequence[float]) -> float:
    if len(values) < 2:
        raise NotRecorded("a second run")
    return max(values) - min(values)


def repeatability(
    scatter: Callable[[Point], Scatter], limit: Callable[[Point], float] | None = None, unit: str = "result"
) -> Figure:
    def compute(point: Point) -> float:
        if len(point.runs) < 2:
            raise NotRecorded("a second run")
        return scatter(point).s

    return Figure("repeatability", Text("重复性", "Repeatability"), unit, compute, symbol="s", limit=limit)


def reference(label: Text, symbol: str, *read_from: str, unit: str = "setting") -> Figure:
    """The mean of the runs' reference values; `read_from` names the input where they are read directly."""
    return Figure("reference", label, unit, lambda point: point.reference, read_from or "at U", symbol)


def mean_of(key: str, label: Text, symbol: str = "") -> Figure:
    return Figure(f"mean_{key}", label, "setting", lambda point: point.mean(key), (key,), symbol)


def percent_of_scale(key: str, label: Text, of: Callable[[Point], float], limit: float | None = None) -> Figure:
    return Figure(
        key,
        label,
        "%FS",
        lambda point: 100 * of(point) / point["full_scale"],
        "like U" if key == "U_fs" else "two",
        "U" if key == "U_fs" else "",
        None if limit is None else lambda point: limit,
    )


ERROR_FS = percent_of_scale("percent_fs", Text("示值误差", "Error"), lambda point: point.value)
U_FS = percent_of_scale("U_fs", Text("扩展不确定度", "Expanded uncertainty"), lambda point: point.U)


def resolution_of(indication: str) -> Parameter:
    return Parameter("resolution", Text("分辨力", "Resolution"), unit_of=indication, required=True)


def resolution_term(*on: str, share: float = 0.5) -> Term:
    return Term("resolution", Text("分辨力", "Resolution"), on, "resolution", share)


def span_of(indication: str) -> Parameter:
    label = Text("量程（上限减下限）", "Full scale (span)")
    return Parameter(
        "full_scale", label, unit_of=indication, required=True, sign="positive", from_range=lambda low, high: high - low
    )


def strokes(unit: str) -> tuple[Quantity, Quantity]:
    up = ("上行程", "正行程", "升压", "实测正行程示值", "上行程示值", "up", "upstroke", "rising")
    down = ("下行程", "反行程", "降压", "实测反行程示值", "下行程示值", "down", "downstroke", "falling")
    return (
        Quantity("up", Text("正行程示值", "Up stroke"), unit, "p_↑", PRESSURE_UNITS, above=None, headings=up),
        Quantity("down", Text("反行程示值", "Down stroke"), unit, "p_↓", PRESSURE_UNITS, above=None, headings=down),
    )


def standard_pressure(unit: str, need: Need) -> Quantity:
    headings = ("压力标准器示值", "标准器示值", "标准值", "名义值", "测量点")
    label = Text("标准压力值", "Standard pressure")
    return Quantity("setting", label, unit, "p_s", PRESSURE_UNITS, above=None, standard=need, headings=headings)


def stroke_mean_error(setting: Any, up: Any, down: Any) -> Any:
    return (up + down) / 2 - setting


def temperature(key: str, label: Text, symbol: str, need: Need, *headings: str, optional: bool = False) -> Quantity:
    return Quantity(key, label, "°C", symbol, above=ABSOLUTE_ZERO, standard=need, headings=headings, optional=optional)


def duration(need: Need, label: Text | None = None) -> Quantity:
    headings = ("时间", "校准时间", "试验时间", "测量时间", "duration", "elapsed time")
    return Quantity(
        "time", label or Text("试验时间", "Time"), "s", "t", ("s", "min", "h"), standard=need, headings=headings
    )


def lasts_at_least(seconds: int) -> Condition:
    text = Text("试验时间少于 {seconds} s", "a run lasted less than {seconds} s").fill(seconds=seconds)
    return Condition(text, lambda point: noiseless(min(point.column("time"))) >= seconds)


def setting_within(low: float, high: float, scope: str) -> Condition:
    text = Text("校准点超出规范的适用范围 {scope}", "a point is outside the specification's scope, {scope}")
    return Condition(text.fill(scope=scope), lambda point: low <= noiseless(point.setting) <= high)


def within(bound: float) -> Callable[[Use], float]:
    return lambda use: bound


def percent_of_reading(percent: float) -> Callable[[Use], float]:
    return lambda use: percent * abs(use.reading) / 100


def accuracy_class(percent: float) -> Callable[[Use], float]:
    return lambda use: percent * use.full_scale / 100


def share_of_limit(share: float) -> Callable[[Use], float | None]:
    return lambda use: None if use.limit is None else share * use.limit


def seconds_an_hour(seconds: float) -> Callable[[Use], float]:
    return lambda use: seconds * max(1, use.reading / 3600)


def environment(
    room: tuple[float, float], humidity: tuple[float | None, float], *, barometer: bool = True
) -> tuple[Field, ...]:
    fields = (
        Field("temperature", Text("环境温度", "Room temperature"), "°C", *room, environment=True),
        Field("humidity", Text("相对湿度", "Relative humidity"), "%RH", *humidity, environment=True),
        Field("pressure", Text("大气压力", "Air pressure"), "kPa", 86, 106, environment=True),
    )
    return fields if barometer else fields[:2]


def check(key: str, label: Text) -> Field:
    return Field(key, label, choices=MET)


Points = Callable[[Decimal, Decimal, Mapping[str, str]], list[Decimal]]


def percent_of_top(*percents: int) -> Points:
    """A share that falls below the range gives way to the range's lower limit."""
    return lambda low, high, fields: [max(low, high * percent / 100) for percent in percents]


def evenly(count: int, low: Decimal, high: Decimal) -> list[Decimal]:
    inner = [Context(prec=4).plus(low + (high - low) * step / (count - 1)) for step in range(1, count - 1)]
    return [low, *inner, high]
