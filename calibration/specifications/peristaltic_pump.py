"""蠕动泵校准规范, JJF(津), 2025."""

from dataclasses import replace

from calibration.specifications import common, liquid_flow
from calibration.specifications.common import by_range, noiseless, percent_of_top, relative_error
from calibration.specifications.declaration import Condition, Item, Method, Specification
from calibration.specifications.quantities import Field, Need, Quantity
from notation.text import Text, same

# Table 1
MEASURE = Need(
    Text("标准金属量器", "Standard metal measure"),
    Text("二等（MPE ±0.025 %）", "class 2 (MPE ±0.025 %)"),
    common.percent_of_reading(0.025),
)
BALANCE = Need(Text("电子天平", "Balance"), Text("(0.01～3100) g，Ⅱ级", "(0.01～3100) g, class II"))
HYDROMETER = Need(Text("标准密度计", "Hydrometer"), Text("(640～1500) kg/m³，二等", "(640～1500) kg/m³, class 2"))
TIMER = Need(Text("秒表", "Stopwatch"), same("MPE ±0.1 s/h"), common.seconds_an_hour(0.1))
TACHOMETER = Need(
    Text("转速表", "Tachometer"),
    Text("(20～8000) r/min，0.5 级", "(20～8000) r/min, class 0.5"),
    common.accuracy_class(0.5),
)

FLOW_POINT = Quantity(
    "setting",
    Text("流量点", "Flow setting"),
    "L/min",
    "q",
    common.FLOW_UNITS,
    headings=("设定流量", "流量设定值", "flow point"),
)
SPEED_POINT = Quantity(
    "setting", Text("转速点", "Speed setting"), "r/min", "ω", headings=("设定转速", "转速设定值", "speed point")
)
SPEED = Quantity(
    "speed",
    Text("转速标准值", "Measured speed"),
    "r/min",
    "ω_s",
    standard=TACHOMETER,
    headings=("转速实测值", "实测转速"),
)

MEDIUM_TEMPERATURES = (
    Field("medium_before", Text("校准前介质温度", "Medium temperature before"), "°C"),
    Field("medium_after", Text("校准后介质温度", "Medium temperature after"), "°C"),
)
STEADY_RUN = (
    common.lasts_at_least(60),
    Condition(
        Text("介质温度变化超过 0.5 °C", "the medium's temperature changed by more than 0.5 °C"),
        lambda point: noiseless(abs(point["medium_after"] - point["medium_before"])) <= 0.5,
    ),
)
FLOW_SCOPE = common.setting_within(0, 100, "100 L/min")
SPEED_SCOPE = common.setting_within(20, 600, "(20～600) r/min")

VOLUMETRIC = Method(  # 7.2.2.4 b)
    "volumetric",
    Text("容积法", "Volumetric method"),
    inputs=(liquid_flow.volume(MEASURE), liquid_flow.LIQUID_TEMPERATURE, common.duration(TIMER)),
    parameters=liquid_flow.EXPANSION,
    terms=(liquid_flow.EXPANSION_TERM,),
    reference=liquid_flow.volumetric_flow,
    result=relative_error,
    scatter=by_range,
    figures=(common.reference(liquid_flow.ACTUAL_FLOW, "q_s"), common.repeatability(by_range)),
    fields=MEDIUM_TEMPERATURES,
    conditions=(*STEADY_RUN, FLOW_SCOPE),
    steps=liquid_flow.VOLUMETRIC_STEPS,
)
GRAVIMETRIC = replace(  # 7.2.2.4 a)
    VOLUMETRIC,
    key="gravimetric",
    title=Text("质量法", "Gravimetric method"),
    inputs=(liquid_flow.mass(BALANCE), liquid_flow.density(HYDROMETER), common.duration(TIMER)),
    parameters=(),
    terms=(),
    reference=liquid_flow.gravimetric_flow,
    steps=liquid_flow.GRAVIMETRIC_STEPS,
)


def at_speed(method: Method) -> Method:
    """7.2.4: the same measurement, with the flow itself as the result."""
    return replace(
        method,
        result=lambda reference: reference,
        figures=(common.reference(liquid_flow.ACTUAL_FLOW, "q_s", unit="result"), common.repeatability(by_range)),
        conditions=(*STEADY_RUN, SPEED_SCOPE),
    )


SPECIFICATION = Specification(
    key="peristaltic-pump",
    title=Text("蠕动泵校准规范", "Calibration Specification for Peristaltic Pumps"),
    code="JJF(津) XXX-2025",
    revision=1,
    device=Text("蠕动泵", "Peristaltic pump"),
    interval_months=12,
    fields=(
        *common.environment(room=(15, 30), humidity=(20, 95)),
        Field("pump_head", Text("泵头型号", "Pump head")),
        Field("tube", Text("泵管型号", "Tube")),
        liquid_flow.MEDIUM,
        common.check("appearance", Text("标识与外观", "Markings and appearance")),  # 7.2.1.1, 7.2.1.2
        common.check("function", Text("运行正常，无泄漏", "Runs freely, without leaks")),  # 7.2.1.3
        common.REMARKS,
    ),
    items=(
        Item(
            "flow-error",
            Text("输出流量示值误差", "Flow error"),
            setting=FLOW_POINT,
            result=common.RELATIVE_ERROR,
            methods=(VOLUMETRIC, GRAVIMETRIC),
            default_points=percent_of_top(100, 50, 20),
            series=common.DIRECTIONS,
            limit=lambda point: 5,
        ),
        Item(
            "speed-error",
            Text("转速示值误差", "Speed error"),
            setting=SPEED_POINT,
            result=common.RELATIVE_ERROR,
            methods=(
                Method(  # 7.2.3
                    "tachometer",
                    Text("转速表法", "Tachometer"),
                    inputs=(SPEED,),
                    reference=lambda speed: speed,
                    result=relative_error,
                    scatter=by_range,
                    figures=(common.reference(SPEED.label, "ω_s", "speed"), common.repeatability(by_range)),
                    conditions=(SPEED_SCOPE,),
                    steps=(
                        Text(
                            "在泵头上做好标记，安装转速表，通电预热。",
                            "Mark the head, mount the tachometer and warm up.",
                        ),
                        Text(
                            "设置转速，稳定后读数。每点至少 3 次。",
                            "Set the speed and read it once steady. Three runs or more.",
                        ),
                    ),
                ),
            ),
            default_points=percent_of_top(100, 50, 20),
            series=common.DIRECTIONS,
            limit=lambda point: 5,
        ),
        Item(
            "flow-at-speed",
            Text("各转速下的输出流量", "Flow at each speed"),
            setting=SPEED_POINT,
            result=Quantity("result", Text("输出流量", "Flow"), "L/min", "q", common.FLOW_UNITS),
            methods=(at_speed(VOLUMETRIC), at_speed(GRAVIMETRIC)),
            default_points=percent_of_top(100, 75, 50, 25, 10),
            series=common.DIRECTIONS,
            fit=True,
        ),
    ),
)
