"""小流量计量泵校准规范, JJF(黑), 2024."""

from dataclasses import replace
from typing import Any

from calibration.specifications import common, liquid_flow
from calibration.specifications.common import by_range, relative_error
from calibration.specifications.declaration import Condition, Item, Method, NotRecorded, Point, Specification
from calibration.specifications.quantities import Field, Need, Parameter, Quantity
from notation.text import Text, same

M3H_PER_LMIN = 0.06


def volumetric_flow(volume: Any, temperature: Any, time: Any, expansion: Any) -> Any:
    """7.2.3.2, eq. 3."""
    return M3H_PER_LMIN * liquid_flow.volumetric_flow(volume, temperature, time, expansion)


def gravimetric_flow(mass: Any, density: Any, time: Any) -> Any:
    """7.2.3.1, eq. 1."""
    return M3H_PER_LMIN * liquid_flow.gravimetric_flow(mass, density, time)


def master_meter_flow(
    flow: Any,
    pump_temperature: Any,
    meter_temperature: Any,
    pump_pressure: Any,
    meter_pressure: Any,
    liquid_expansion: Any,
    compressibility: Any,
) -> Any:
    """7.2.3.3: the meter's flow, brought to the pump's state where both states were recorded."""
    if pump_temperature is not None and meter_temperature is not None:
        flow = flow * (1 + liquid_expansion * (pump_temperature - meter_temperature))
    if pump_pressure is not None and meter_pressure is not None:
        flow = flow * (1 - compressibility * (pump_pressure - meter_pressure))
    return flow


def limit(point: Point) -> float:
    """Table 1 for a pump with a digital display, the manual for any other."""
    if point["accuracy_class"] != "manual":
        return float(point["accuracy_class"])
    if point["manual_limit"] <= 0:
        raise NotRecorded("manual_limit")
    return float(point["manual_limit"])


def recorded(*keys: str) -> Any:
    return lambda point: all(key in run for run in point.runs for key in keys)


# Table 2
MEASURE = Need(
    Text("标准金属量器或量筒", "Standard metal measure or cylinder"),
    Text("二等及以上；1 L 以下的量筒 ±10 mL", "class 2 or better; a cylinder of up to 1 L, ±10 mL"),
    lambda use: 0.01 if use.reading <= 1 else 0.00025 * use.reading,
)
BALANCE = Need(Text("电子天平", "Balance"), same("(0.01～600000) g"))
HYDROMETER = Need(
    Text("密度计", "Hydrometer"), Text("(650～1500) kg/m³，二等及以上", "(650～1500) kg/m³, class 2 or better")
)
TIMER = Need(Text("秒表", "Stopwatch"), same("±0.01 s/h"), common.seconds_an_hour(0.01))
FLOW_STANDARD = Need(
    Text("水流量标准装置", "Water flow standard"),
    Text("(0～50) m³/h，0.15 级及以上", "(0～50) m³/h, class 0.15 or better"),
    common.percent_of_reading(0.15),
)
THERMOMETER = replace(liquid_flow.THERMOMETER, required=False)
GAUGE = Need(Text("压力表", "Pressure gauge"), Text("规范未作要求", "not specified"), required=False)


def state_temperature(key: str, label: Text, symbol: str, *headings: str) -> Quantity:
    return common.temperature(key, label, symbol, THERMOMETER, *headings, optional=True)


def state_pressure(key: str, label: Text, symbol: str, *headings: str) -> Quantity:
    units = ("kPa", "MPa")
    return Quantity(key, label, "kPa", symbol, units, above=None, optional=True, standard=GAUGE, headings=headings)


SCOPE = common.setting_within(0, 50, "50 m³/h")
VOLUMETRIC = Method(
    "volumetric",
    Text("容量比较法", "Volumetric method"),
    inputs=(liquid_flow.volume(MEASURE), liquid_flow.LIQUID_TEMPERATURE, common.duration(TIMER)),
    parameters=liquid_flow.EXPANSION,
    terms=(liquid_flow.EXPANSION_TERM,),
    reference=volumetric_flow,
    result=relative_error,
    scatter=by_range,
    figures=(
        common.reference(liquid_flow.ACTUAL_FLOW, "q_s"),
        common.repeatability(by_range, limit=lambda point: limit(point) / 3),
    ),
    conditions=(common.lasts_at_least(60), SCOPE),
    steps=liquid_flow.VOLUMETRIC_STEPS,
)
GRAVIMETRIC = replace(
    VOLUMETRIC,
    key="gravimetric",
    title=Text("衡量法", "Gravimetric method"),
    inputs=(liquid_flow.mass(BALANCE), liquid_flow.density(HYDROMETER), common.duration(TIMER)),
    parameters=(),
    terms=(),
    reference=gravimetric_flow,
    steps=liquid_flow.GRAVIMETRIC_STEPS,
)
MASTER_METER = replace(
    VOLUMETRIC,
    key="master-meter",
    title=Text("标准表法", "Master meter"),
    inputs=(
        Quantity(
            "flow",
            Text("标准表流量", "Meter flow"),
            "m³/h",
            "q_m",
            common.FLOW_UNITS,
            standard=FLOW_STANDARD,
            headings=("校准流量", "标准流量", "标准器流量"),
        ),
        state_temperature(
            "pump_temperature", Text("计量泵处温度", "Pump temperature"), "T_p", "流量泵温度", "计量泵温度"
        ),
        state_temperature("meter_temperature", Text("标准器处温度", "Meter temperature"), "T_m", "标准器温度"),
        state_pressure("pump_pressure", Text("计量泵处压力", "Pump pressure"), "p_p", "流量泵压力", "计量泵压力"),
        state_pressure("meter_pressure", Text("标准器处压力", "Meter pressure"), "p_m", "标准器压力"),
    ),
    parameters=(
        Parameter("liquid_expansion", Text("液体体膨胀系数", "Expansion of the liquid"), "/°C", 0, sign="any"),
        Parameter("compressibility", Text("液体压缩系数", "Compressibility of the liquid"), "/kPa", 0),
    ),
    terms=(),
    reference=master_meter_flow,
    fields=(Field("run_time", Text("最短的单次校准时间", "Shortest run"), "s", low=60, certified=False),),
    conditions=(
        SCOPE,
        Condition(
            Text(
                "未记录计量泵和标准器处的温度", "the temperatures at the pump and at the meter were not both recorded"
            ),
            recorded("pump_temperature", "meter_temperature"),
            "warning",
        ),
        Condition(
            Text("未记录两处的压力，压缩修正未计入", "without both pressures, the compressibility was not applied"),
            lambda point: not point["compressibility"] or recorded("pump_pressure", "meter_pressure")(point),
            "warning",
        ),
    ),
    steps=(
        liquid_flow.WARM_UP,
        Text(
            "将行程调节机构置于校准点，稳定后读数，不少于 1 min。",
            "Set the stroke and read the meter for at least 1 min.",
        ),
        Text(
            "记录标准器和计量泵处的温度。每点至少 3 次。",
            "Read the temperature at the meter and the pump. Three runs or more.",
        ),
    ),
)

CLASSES = {key: Text(f"{key} 级", f"class {key}") for key in ("0.5", "1.0", "1.5", "2.0")}

SPECIFICATION = Specification(
    key="metering-pump",
    title=Text("小流量计量泵校准规范", "Calibration Specification for Small-Flow Metering Pumps"),
    code="JJF(黑) XX-2024",
    revision=1,
    device=Text("计量泵", "Metering pump"),
    interval_months=12,
    fields=(
        *common.environment(room=(5, 35), humidity=(35, 85)),
        liquid_flow.MEDIUM,
        Field("medium_temperature", Text("介质温度", "Medium temperature"), "°C"),
        Field(
            "accuracy_class",
            Text("准确度等级", "Accuracy class"),
            choices=CLASSES | {"manual": Text("非数显式，按说明书", "no digital display: by its manual")},
        ),
        Field("manual_limit", Text("说明书的最大允许误差", "Limit in the manual"), "%", required=False),
    ),
    items=(
        Item(
            "flow-error",
            Text("输出流量相对示值误差", "Flow error"),
            setting=Quantity(
                "setting",
                Text("流量点", "Flow setting"),
                "m³/h",
                "q",
                common.FLOW_UNITS,
                headings=("指示流量", "设定流量"),
            ),
            result=common.RELATIVE_ERROR,
            methods=(VOLUMETRIC, GRAVIMETRIC, MASTER_METER),
            default_points=common.percent_of_top(100, 50, 20),
            point_fields=(
                Field(
                    "stroke",
                    Text("相对行程长度", "Relative stroke"),
                    "%",
                    at_default_point=lambda setting, top: round(100 * setting / top, 0),
                ),
            ),
            certificate=("setting", "stroke", "value", "repeatability", "U", "limit"),
            limit=limit,
            limits=Text("重复性不超过最大允许误差绝对值的 1/3", "repeatability at most a third of the limit"),
        ),
    ),
)
