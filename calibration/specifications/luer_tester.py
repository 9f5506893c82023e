"""鲁尔圆锥接头性能测试仪校准规范, JJF(京), 2023."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

from calibration.specifications import common
from calibration.specifications.common import by_range, noiseless, percent_of_scale, relative_error, spread
from calibration.specifications.declaration import Condition, Figure, Item, Method, Point, Specification, Term
from calibration.specifications.quantities import Field, Need, Parameter, Quantity
from notation.text import Text
from uncertainty import Scatter, bessel, mean


def indication_error(indication: Any, setting: Any) -> Any:
    """Eq. 2 and 5."""
    return 100 * (indication - setting) / setting


def load_scatter(point: Point) -> Scatter:
    """A2 divides the range of three runs by 1.64, not by the usual 1.69."""
    usual = by_range(point)
    return Scatter(spread(point.results) / 1.64, usual.dof) if len(point.results) == 3 else usual


def worse_stroke(setting: float, up: float, down: float) -> float:
    """Eq. 7 gives an error for each stroke; the point's is the larger in size, the up stroke's on a tie."""
    noise = 1e-12 * max(abs(setting), abs(up), abs(down))
    return down - setting if abs(down - setting) > abs(up - setting) + noise else up - setting


def hysteresis(point: Point) -> float:
    """7.3.3."""
    return max(abs(run["up"] - run["down"]) for run in point.runs)


def rate_error(reference: Any, setting: Any) -> Any:
    """Eq. 9, as a share of the nominal rate."""
    return 100 * (reference - setting) / setting


def relative_range(values: Callable[[Point], list[float]], limit: float) -> Figure:
    """Eq. 3, 6 and 11."""
    return Figure(
        "repeatability",
        Text("示值重复性", "Repeatability"),
        "%",
        lambda point: 100 * spread(values(point)) / abs(mean(values(point))),
        symbol="R",
        limit=lambda point: limit,
    )


def load_points(low: Decimal, high: Decimal, fields: Mapping[str, str]) -> list[Decimal]:
    """7.1.2 and 7.2.1. A range written from zero names no lower limit, so it gets the usual five points."""
    small = [high * percent / 100 for percent in (1, 2, 5, 10)] if low > 0 else []
    return [point for point in small + [high * percent / 100 for percent in (20, 40, 60, 80, 100)] if point >= low]


def three_points(low: Decimal, high: Decimal, fields: Mapping[str, str]) -> list[Decimal]:
    return common.evenly(3, low if low > 0 else high / 5, high)


def of_class(zh: str, en: str, percent: float, allows: Any = common.percent_of_reading) -> Need:
    asks = Text("{percent} 级及以上", "class {percent} or better").fill(percent=percent)
    return Need(Text(zh, en), asks, allows(percent))


# Table 3
DYNAMOMETER = of_class("标准测力仪或专用砝码", "Standard dynamometer or weights", 0.3)
TORQUE_METER = of_class("标准扭矩仪，或砝码与杠杆", "Standard torque meter, or weights and lever", 0.3)
PRESSURE_STANDARD = of_class("活塞式或数字压力计", "Piston or digital pressure gauge", 0.02, common.accuracy_class)
RATE_METER = of_class("恒定加载力速度检测仪", "Force rate meter", 0.5)
STOPWATCH = Need(Text("电子秒表", "Stopwatch"), Text("分度值不大于 0.01 s", "division 0.01 s or less"))
ENCODER = Need(Text("光电轴角编码器", "Shaft encoder"), Text("5 级及以上", "class 5 or better"))

COMPARISON = Text("直接比较法", "Direct comparison")
POINT = Text("校准点", "Point")
STANDARD_SHOWS = Text("标准显示值", "Measured value")
ERROR = Quantity("result", Text("示值相对误差", "Relative error"), "%", "q")
WITH_REFERENCE = ("setting", "reference", "value", "repeatability", "U", "limit")

LOAD_TERMS = (  # table A1
    Term("zero_return", Text("回零差", "Zero return"), ("indication",), "zero_return", share=0.5),
    Term("stability", Text("示值稳定性", "Stability"), ("indication",), "stability", share=0.5),
    Term("interpolation", Text("内插误差", "Interpolation"), ("indication",), "interpolation"),
    Term("hysteresis", Text("滞后", "Hysteresis"), ("indication",), "hysteresis", distribution="triangular"),
)
ZERO_DRIFT = Text("零点漂移（15 min）", "Zero drift in 15 min")


def observed(key: str, label: Text, *, required: bool = False) -> Parameter:
    return Parameter(key, label, unit_of="indication", required=required, sign="any", measured=True)


def load_item(key: str, title: Text, units: tuple[str, ...], symbol: str, need: Need, **own: Any) -> Item:
    """7.1 and 7.2: force and torque are calibrated alike. Only force has a limit on its zero drift."""
    is_force = key == "force"
    signed = Quantity("setting", POINT, units[0], symbol, units, above=None)
    method = Method(
        "comparison",
        COMPARISON,
        inputs=(
            replace(
                signed, key="indication", label=Text("实测示值", "Indication"), symbol=f"{symbol}_i", headings=("示值",)
            ),
        ),
        parameters=(
            common.resolution_of("indication"),
            replace(common.span_of("indication"), label=Text("量程", "Full scale"), from_range=lambda low, high: high),
            observed("zero_drift", ZERO_DRIFT, required=is_force),
            observed("zero_return", LOAD_TERMS[0].label, required=not is_force),
            *(observed(term.key, term.label) for term in LOAD_TERMS[1:]),
        ),
        result=indication_error,
        scatter=load_scatter,
        terms=LOAD_TERMS,
        resolution=common.resolution_term("indication"),
        figures=(
            common.mean_of("indication", Text("实测示值", "Mean indication")),
            relative_range(lambda point: point.column("indication"), limit=1),
            percent_of_scale("zero_drift_fs", ZERO_DRIFT, lambda point: point["zero_drift"], 0.5 if is_force else None),
            percent_of_scale("zero_return_fs", LOAD_TERMS[0].label, lambda point: point["zero_return"]),
        ),
        steps=(
            Text("清零，读取 15 min 的零点漂移。", "Zero the display and read its drift over 15 min."),
            Text(
                "预加载至满量程 3 次，每次保持 30 s～1 min，卸荷后等待 30 s。",
                "Preload to full scale three times, holding 30 s to 1 min and resting 30 s.",
            ),
            Text(
                "清零后逐级递增加载，稳定后读数；连续 3 次。",
                "Zero, then load step by step and read when steady; three times over.",
            ),
            Text("卸荷 30 s 后记录回零示值。", "Read the zero 30 s after unloading."),
        ),
        points=(5, None),
    )
    return Item(
        key,
        title,
        replace(signed, nonzero=True, standard=need, headings=("标准值", "标准力值", "标准扭矩")),
        ERROR,
        (method,),
        load_points,
        certificate=("setting", "mean_indication", "value", "repeatability", "U", "limit"),
        summary=("zero_drift_fs", "zero_return_fs"),
        limit=lambda point: 1,
        **own,
    )


PRESSURE = Method(  # 7.3
    "comparison",
    COMPARISON,
    inputs=common.strokes("kPa"),
    parameters=(common.resolution_of("up"), common.span_of("up")),
    result=worse_stroke,
    value=lambda point: worse_stroke(point.setting, point.mean("up"), point.mean("down")),
    model=common.stroke_mean_error,  # either stroke has these sensitivities
    scatter=lambda point: max(bessel(point.column("up")), bessel(point.column("down"))),
    resolution=common.resolution_term("up", "down"),
    figures=(
        common.mean_of("up", Text("实测正行程示值", "Up stroke")),
        common.mean_of("down", Text("实测反行程示值", "Down stroke")),
        common.ERROR_FS,
        Figure("hysteresis", Text("回程误差", "Hysteresis"), "result", hysteresis),
        percent_of_scale("hysteresis_fs", Text("回程误差", "Hysteresis"), hysteresis, limit=0.25),
        common.U_FS,
    ),
    steps=(
        Text("连接标准器，平稳预压 1～2 次。", "Connect the standard and pressurise gently once or twice."),
        Text(
            "均匀选取不少于 5 点，通常包括零点和上下限。",
            "Take at least five even points, usually with zero and both limits.",
        ),
        Text("正、反行程一个循环，逐点读数。", "Read each point going up, then going down."),
    ),
    runs=1,
    points=(5, None),
)

RATE_BY_STOPWATCH = Method(  # 7.4.1, eq. 8
    "stopwatch",
    Text("测力仪与秒表", "Dynamometer and stopwatch"),
    inputs=(
        Quantity("force", Text("力值增量", "Force increment"), "N", "ΔF", ("N", "kN"), standard=DYNAMOMETER),
        common.duration(STOPWATCH),
    ),
    reference=lambda force, time: force / time,
    result=rate_error,
    scatter=by_range,
    figures=(
        common.reference(STANDARD_SHOWS, "v"),
        Figure(
            "rate_error", Text("加力速度误差", "Rate error"), "setting", lambda p: p.reference - p.setting, "at U", "δ"
        ),
        relative_range(lambda point: point.references, limit=2),
    ),
    steps=(
        Text(
            "设置恒定加力速度，记录力值增量及其时间，每点 3 次。",
            "Set the rate and time an increment of force, three times.",
        ),
    ),
)
RATE_BY_METER = replace(  # 7.4.2
    RATE_BY_STOPWATCH,
    key="rate-meter",
    title=Text("加力速度检测仪", "Rate meter"),
    inputs=(
        Quantity("rate", STANDARD_SHOWS, "N/s", "v", ("N/s", "N/min"), standard=RATE_METER, headings=("速度测量值",)),
    ),
    reference=lambda rate: rate,
    figures=(common.reference(STANDARD_SHOWS, "v", "rate"), *RATE_BY_STOPWATCH.figures[1:]),
    steps=(
        Text(
            "安装检测仪，设置恒定加力速度并读数，每点 3 次。", "Mount the meter, set the rate and read it, three times."
        ),
    ),
)


def twist_method(
    key: str, title: Text, turned: Quantity, a_turn: int, speed: Any, step: Text, *own: Condition
) -> Method:
    """7.5, eq. 10: the speed at the mean time."""

    def at_mean_time(point: Point) -> float:
        return 60 * point.mean(turned.key) / a_turn / point.mean("time")

    same_turns = Condition(
        Text(
            "各次的转角不同，按时间计算的重复性没有意义",
            "the runs turned by different amounts, so the range of their times says little",
        ),
        lambda point: max(point.column(turned.key)) <= 1.001 * min(point.column(turned.key)),
        "warning",
    )
    return Method(
        key,
        title,
        inputs=(turned, common.duration(STOPWATCH)),
        reference=speed,
        result=relative_error,
        value=lambda point: float(relative_error(point.setting, at_mean_time(point))),
        scatter=by_range,
        figures=(
            replace(common.reference(STANDARD_SHOWS, "n"), compute=at_mean_time),
            relative_range(lambda point: point.column("time"), limit=1),
        ),
        conditions=(same_turns, *own),
        steps=(
            step,
            Text(
                "不少于 3 点，最高点为额定转速；每点 3 次。",
                "Three points or more, the top one at the rated speed; three runs each.",
            ),
        ),
        points=(3, None),
    )


MARKER = twist_method(
    "marker",
    Text("指针与标记线", "Pointer and mark"),
    Quantity("turns", Text("圈数", "Turns"), "", "N", headings=("转数",)),
    1,
    lambda turns, time: 60 * turns / time,
    Text("指针对准标记线，测量不少于 5 圈所需的时间。", "Set the pointer on the mark and time at least five turns."),
    Condition(
        Text("单次测量少于 5 圈", "a run had fewer than five turns"), lambda point: min(point.column("turns")) >= 5
    ),
)
ENCODED = twist_method(
    "encoder",
    Text("光电轴角编码器", "Shaft encoder"),
    Quantity("angle", Text("转角", "Angle"), "°", "φ", standard=ENCODER, headings=("角度",)),
    360,
    lambda angle, time: 60 * (angle / 360) / time,
    Text(
        "编码器同轴串入夹头，清零的同时开始计时。", "Couple the encoder to the chuck; zero it as the stopwatch starts."
    ),
)

TIMER = Method(  # 7.6
    "stopwatch",
    Text("电子秒表", "Stopwatch"),
    inputs=(
        Quantity(
            "indication", Text("计时装置示值", "Indication"), "s", "t_x", ("s", "min"), headings=("示值", "实测示值")
        ),
        common.duration(STOPWATCH, Text("秒表示值", "Stopwatch time")),
    ),
    parameters=(common.resolution_of("indication"),),
    reference=lambda time: time,
    result=lambda indication, reference: 100 * (indication - reference) / reference,
    scatter=by_range,
    resolution=common.resolution_term("indication"),
    figures=(
        common.mean_of("indication", Text("计时装置示值", "Indication")),
        common.reference(Text("秒表示值", "Stopwatch time"), "t", "time"),
        common.repeatability(by_range),
        Figure("division", Text("分度值", "Division"), "s", lambda point: point["resolution"], limit=lambda point: 1),
    ),
    conditions=(
        Condition(
            Text("检测时间少于 30 min", "the timer ran for less than 30 min"),
            lambda point: all(noiseless(max(run["time"], run["indication"])) >= 1800 for run in point.runs),
        ),
    ),
    steps=(
        Text(
            "同时启动计时装置和秒表，检测 1 次，不少于 30 min。",
            "Start the timer and the stopwatch together, once, for 30 min or more.",
        ),
    ),
    runs=1,
)

ONE_PERCENT = Text("示值相对误差 ±1.0 %，重复性 1.0 %", "error ±1.0 %, repeatability 1.0 %")

SPECIFICATION = Specification(
    key="luer-tester",
    title=Text("鲁尔圆锥接头性能测试仪校准规范", "Calibration Specification for Luer Connector Testers"),
    code="JJF(京) XXX-2023",
    revision=1,
    device=Text("鲁尔圆锥接头性能测试仪", "Luer connector tester"),
    interval_months=12,
    limits_bind=True,
    fields=(
        *common.environment(room=(15, 25), humidity=(40, 60), barometer=False),
        Field("soak", Text("室内恒温时间", "Time in the room"), "h", low=1, certified=False),
        common.check(
            "function", Text("显示、清零、夹具及活动部件", "Displays, zeroing, clamps and moving parts")
        ),  # 5.1
        common.REMARKS,
    ),
    items=(
        load_item(
            "force",
            Text("力值", "Force"),
            ("N", "kN"),
            "F",
            DYNAMOMETER,
            series={"forward": Text("正向", "forward"), "reverse": Text("反向", "reverse")},
            limits=Text("{usual}，零点漂移 ±0.5 %FS", "{usual}, zero drift ±0.5 %FS").fill(usual=ONE_PERCENT),
        ),
        load_item(
            "torque",
            Text("扭矩", "Torque"),
            ("N·m", "mN·m", "N·cm"),
            "T",
            TORQUE_METER,
            series={"clockwise": Text("顺时针", "clockwise"), "anticlockwise": Text("逆时针", "anticlockwise")},
            limits=ONE_PERCENT,
        ),
        Item(
            "pressure",
            Text("压力", "Pressure"),
            common.standard_pressure("kPa", PRESSURE_STANDARD),
            Quantity("result", Text("示值误差", "Error"), "kPa", "ΔI"),
            (PRESSURE,),
            lambda low, high, fields: sorted({*common.evenly(5, low, high), *([Decimal(0)] if low < 0 < high else [])}),
            certificate=("setting", "mean_up", "mean_down", "value", "U", "percent_fs", "hysteresis_fs"),
            limit=lambda point: 0.0025 * point["full_scale"],
            limits=Text("示值误差 ±0.25 %FS，回程误差 0.25 %FS", "error ±0.25 %FS, hysteresis 0.25 %FS"),
        ),
        Item(
            "force-rate",
            Text("恒定加力速度", "Force rate"),
            Quantity("setting", POINT, "N/s", "v_0", ("N/s", "N/min"), headings=("标称值", "设定值")),
            ERROR,
            (RATE_BY_STOPWATCH, RATE_BY_METER),
            three_points,
            certificate=("setting", "reference", "rate_error", "value", "repeatability", "U", "limit"),
            limit=lambda point: 2,
            limits=Text("示值相对误差 ±2.0 %，重复性 2.0 %", "error ±2.0 %, repeatability 2.0 %"),
        ),
        Item(
            "twist-speed",
            Text("扭转速度", "Twist speed"),
            Quantity("setting", POINT, "r/min", "v", headings=("设定值", "转速设定值")),
            ERROR,
            (MARKER, ENCODED),
            three_points,
            certificate=WITH_REFERENCE,
            limit=lambda point: 1,
            limits=ONE_PERCENT,
        ),
        Item(
            "timer",
            Text("计时", "Timer"),
            Quantity("setting", POINT, "s", "", ("s", "min"), headings=("设定值", "设定时间")),
            ERROR,
            (TIMER,),
            lambda low, high, fields: [Decimal(1800)],
            certificate=("setting", "mean_indication", "reference", "value", "U", "limit"),
            summary=("division",),
            limit=lambda point: 0.2,
            limits=Text("示值相对误差 ±0.2 %，分度值不大于 1 s", "error ±0.2 %, division at most 1 s"),
            usual_range="(0～1800) s",
        ),
    ),
)
