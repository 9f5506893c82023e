"""电子注药泵校准规范, JJF(京)."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from calibration.specifications import common
from calibration.specifications.common import by_bessel, by_range, noiseless, relative_error, within
from calibration.specifications.declaration import Condition, Figure, Item, Method, Point, Specification, Term
from calibration.specifications.quantities import Field, Need, Parameter, Quantity
from notation.text import Text, same

WEIGHTS_DENSITY, AIR_DENSITY, EXPANSION = 8.00, 0.0012, 4.5e-4  # g/cm³, g/cm³, /°C
MMHG = {"mmHg": "0.1333"}  # kPa, as 3.1.3 has it


def water_density(t: Any) -> Any:
    """Air-saturated water in g/cm³ (Jones and Harris 1992), the formula that gives appendix D."""
    return (999.84847 + t * (6.337563e-2 + t * (-8.523829e-3 + t * (6.943248e-5 - 3.821216e-7 * t)))) / 1000


def k_factor(
    t: Any, expansion: Any = EXPANSION, weights: Any = WEIGHTS_DENSITY, air: Any = AIR_DENSITY, water_error: Any = 0
) -> Any:
    """8.2.1: K(t), the volume at 20 °C of a gram of water as weighed in air, in cm³/g."""
    return (weights - air) / (weights * (water_density(t) + water_error - air)) * (1 + expansion * (20 - t))


def weighed_flow(
    mass: Any, temperature: Any, time: Any, expansion: Any, weights_density: Any, air_density: Any, water_error: Any
) -> Any:
    """8.2.1: V₂₀ = K(t)·m, per hour."""
    return 3600 * mass * k_factor(temperature, expansion, weights_density, air_density, water_error) / time


def error_of_mean_flow(point: Point) -> float:
    """Eq. 2 and 3 compare the setting with the mean flow; they do not average errors."""
    return float(relative_error(point.setting, point.reference))


def flow_limit(point: Point) -> float:
    """5.1: 10 %, or the maker's limit if that is smaller."""
    return float(min(10, point["maker_limit"])) if point.has("maker_limit") and point["maker_limit"] > 0 else 10


def low_middle_high(low: Decimal, high: Decimal, fields: Mapping[str, str]) -> list[Decimal]:
    return [max(low, high / 20), max(low, high / 2), high]


# 7.1.2
BALANCE = Need(
    Text("电子天平", "Balance"), Text("210 g，检定分度值不大于 0.1 mg", "210 g, scale interval 0.1 mg or less")
)
TIMER = Need(Text("计时器", "Timer"), same("60 min, MPE ±0.1 s"), common.seconds_an_hour(0.1))
THERMOMETER = Need(Text("温度计", "Thermometer"), same("(0～30) °C, MPE ±0.1 °C"), within(0.1))
ANALYSER = Need(
    Text("流量分析仪", "Infusion analyser"), same("(0.01～100) mL/h, MPE ±2.0 %"), common.percent_of_reading(2.0)
)
GAUGE = Need(Text("分析仪或标准压力计", "Analyser or pressure gauge"), same("(0～200) kPa, MPE ±2.0 kPa"), within(2.0))

FLOW_UNITS = ("μL/h", "mL/h", "mL/min")
MEASURED = Text("测量值", "Measured value")
SCOPE = common.setting_within(0.01, 100, "(0.01～100) mL/h")
YES_NO = {"yes": Text("是", "Yes"), "no": Text("否", "No")}

GRAVIMETRIC = Method(  # 8.2.1
    "gravimetric",
    Text("衡量法", "Gravimetric method"),
    inputs=(
        Quantity("mass", Text("质量", "Mass"), "g", "m", ("mg", "g", "kg"), standard=BALANCE, headings=("天平示值",)),
        common.temperature("temperature", Text("水温", "Water temperature"), "t_W", THERMOMETER, "温度", "介质温度"),
        common.duration(TIMER, Text("时间", "Time")),
    ),
    parameters=(
        Parameter("expansion", Text("管体体胀系数", "Expansion of the tubing"), "/°C", EXPANSION),
        Parameter("expansion_mpe", Text("体胀系数的允差", "Tolerance of that expansion"), "/°C", 2.5e-7),
    ),
    constants={"weights_density": WEIGHTS_DENSITY, "air_density": AIR_DENSITY, "water_error": 0},
    terms=(  # appendix C, 4.2
        Term("weights_density", Text("砝码密度", "Density of the weights"), ("weights_density",), 2e-4, unit="g/cm³"),
        Term("air_density", Text("空气密度", "Density of air"), ("air_density",), 1.73e-7, unit="g/cm³"),
        Term("water_density", Text("水密度公式", "Formula for water's density"), ("water_error",), 5e-6, unit="g/cm³"),
        Term("expansion", Text("管体体胀系数", "Expansion of the tubing"), ("expansion",), "expansion_mpe"),
    ),
    reference=weighed_flow,
    result=relative_error,
    value=error_of_mean_flow,
    scatter=by_bessel,
    figures=(common.reference(MEASURED, "x_0"), common.repeatability(by_bessel)),
    conditions=(
        SCOPE,
        Condition(
            Text("衡量法要求环境温度不高于 25 °C", "the room was above the 25 °C that weighing allows"),
            lambda point: point["temperature"] <= 25,
        ),
        Condition(
            Text("水温与室温之差超过 2 °C", "the water was more than 2 °C from the room"),
            lambda point: all(noiseless(abs(t - point["temperature"])) <= 2 for t in point.column("temperature")),
        ),
        Condition(
            Text("测量时间明显短于建议的 1 h", "a run was well short of the suggested hour"),
            lambda point: min(point.column("time")) >= 3000,
            "note",
        ),
    ),
    steps=(
        Text(
            "管路注满三级水，排出气泡；针头竖直放入量筒，不与其接触。",
            "Fill the line with grade 3 water, free of air; hang the needle clear of the vessel.",
        ),
        Text("天平置零，同时启动注药泵和计时器。", "Zero the balance; start the pump and the timer together."),
        Text(
            "约 1 h 后同时停止，记录质量、时间和水温。",
            "Stop both after about an hour; read mass, time and water temperature.",
        ),
        Text("取 2～4 个常用流量点；流量极低时 1～2 个。", "Take 2 to 4 usual flows, or 1 to 2 for a very low flow."),
    ),
    runs=1,
    points=(1, 4),
)
ANALYSED = Method(  # 8.2.2
    "analyser",
    Text("直接比较法", "Flow analyser"),
    inputs=(
        Quantity(
            "flow", Text("流量示值", "Analyser flow"), "mL/h", "Q", FLOW_UNITS, standard=ANALYSER, headings=("测量值",)
        ),
    ),
    reference=lambda flow: flow,
    result=relative_error,
    value=error_of_mean_flow,
    scatter=by_range,
    figures=(common.reference(MEASURED, "Q", "flow"), common.repeatability(by_range)),
    conditions=(SCOPE,),
    steps=(
        Text("在低、中、高流量段取不少于 3 点。", "Take at least three points: low, middle and high."),
        Text("流量稳定后记录平均流量读数，每点 3 次。", "Once the flow is steady, read the average flow, three times."),
    ),
    points=(3, None),
)
OCCLUSION = Method(  # 8.3
    "comparison",
    Text("直接比较法", "Direct comparison"),
    inputs=(
        Quantity(
            "pressure",
            Text("实测值", "Measured pressure"),
            "kPa",
            "p_c",
            ("kPa", "mmHg"),
            standard=GAUGE,
            headings=("测量值", "阻塞报警阈值"),
            factors=MMHG,
        ),
    ),
    reference=lambda pressure: pressure,
    result=lambda setting, reference: setting - reference,
    scatter=by_range,
    figures=(
        common.reference(MEASURED, "p_c", "pressure"),
        Figure(
            "relative", Text("相对误差", "Relative error"), "%", lambda p: 100 * p.value / p.reference, symbol="Δp_r"
        ),
        common.repeatability(by_range),
    ),
    fields=(
        Field("test_flow", Text("流速设定", "Flow during the test"), "mL/h"),
        Field("alarm", Text("声光报警并停机", "Alarm sounded, lit and stopped the pump"), choices=YES_NO),
        Field("leaks", Text("出现漏液或管道破损", "Leaks or damage"), choices=YES_NO),
    ),
    steps=(
        Text(
            "流量设为范围的中间值，或按客户要求；检查气密性。",
            "Set the flow to mid-range, or as the customer asks; check for leaks.",
        ),
        Text("阻塞管路，记录报警时的压力。", "Block the line and read the pressure at the alarm."),
        Text(
            "确认声光报警并停机，检查漏液及管道破损。",
            "See that the alarm sounds, lights and stops the pump; look for leaks and damage.",
        ),
    ),
    runs=1,
)

SPECIFICATION = Specification(
    key="drug-pump",
    title=Text("电子注药泵校准规范", "Calibration Specification for Electronic Drug Injection Pumps"),
    code="JJF(京) XX-XXXX",
    revision=1,
    device=Text("电子注药泵", "Electronic drug injection pump"),
    interval_months=12,
    fields=(
        *common.environment(room=(15, 30), humidity=(None, 80), barometer=False),
        Field(
            "room_change",
            Text("室温变化", "Change of the room"),
            "°C/h",
            -1,
            1,
            environment=True,
            only=("gravimetric",),
        ),
        Field("tubing_maker", Text("输注管路生产厂家", "Tubing maker")),
        Field("tubing_model", Text("输注管路型号", "Tubing model")),
        Field("tubing_lot", Text("输注管路批号", "Tubing lot")),
        Field("maker_limit", Text("厂家的流量允差", "Maker's flow limit"), "%", required=False, only=("flow-error",)),
        common.check("markings", Text("标识完整清晰", "Markings")),  # 6.1
        common.check("appearance", Text("外观及功能", "Appearance and function")),  # 6.2
        common.REMARKS,
    ),
    items=(
        Item(
            "flow-error",
            Text("流量", "Flow error"),
            setting=Quantity(
                "setting",
                Text("流量设定值", "Flow setting"),
                "mL/h",
                "x",
                FLOW_UNITS,
                headings=("设置值", "设定值", "流量点"),
            ),
            result=Quantity("result", common.RELATIVE_ERROR.label, "%", "δ"),
            methods=(GRAVIMETRIC, ANALYSED),
            default_points=low_middle_high,
            certificate=("setting", "reference", "value", "U", "limit"),
            limit=flow_limit,
        ),
        Item(
            "occlusion",
            Text("阻塞报警压力", "Occlusion alarm"),
            setting=Quantity(
                "setting",
                Text("设定值", "Alarm setting"),
                "kPa",
                "p_s",
                ("kPa", "mmHg"),
                headings=("设置值",),
                factors=MMHG,
            ),
            result=Quantity("result", Text("阻塞报警误差", "Error"), "kPa", "Δp", factors=MMHG),
            methods=(OCCLUSION,),
            default_points=lambda low, high, fields: [low, high] if low > 0 else [high],
            certificate=("setting", "reference", "value", "relative", "U", "limit"),
            limit=lambda point: max(13.33, 0.3 * point.setting),  # 5.2
        ),
    ),
)
