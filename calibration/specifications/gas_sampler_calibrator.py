"""气体采样类仪器检定装置校准规范, JJF."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

from calibration.specifications import common
from calibration.specifications.common import ABSOLUTE_ZERO, by_bessel, noiseless, share_of_limit, within
from calibration.specifications.declaration import Adjustment, Condition, Figure, Item, Method, Point, Specification
from calibration.specifications.quantities import Field, Need, Parameter, Quantity
from notation.text import Text, same


def flow_at_device(
    flow: Any, device_temperature: Any, standard_temperature: Any, device_pressure: Any, standard_pressure: Any
) -> Any:
    """7.2.4.6, eq. 6: the standard's flow in the state of the gas at the device."""
    warming = (device_temperature - ABSOLUTE_ZERO) / (standard_temperature - ABSOLUTE_ZERO)
    return flow * warming * standard_pressure / device_pressure


def volume_flow_at_device(
    volume: Any,
    time: Any,
    device_temperature: Any,
    standard_temperature: Any,
    device_pressure: Any,
    standard_pressure: Any,
) -> Any:
    return flow_at_device(
        60 * volume / time, device_temperature, standard_temperature, device_pressure, standard_pressure
    )


def flow_error(indication: Any, reference: Any) -> Any:
    """7.2.4.7, eq. 7."""
    return 100 * (indication - reference) / reference


def new_coefficient(point: Point) -> float:
    """7.2.4.8, eq. 10."""
    return float(point["coefficient"] * point.reference / point.mean("indication"))


def coefficient_before(point: Point) -> float:
    return float(point["previous_coefficient" if point.has("previous_coefficient") else "coefficient"])


def coefficient_after(point: Point) -> float:
    """Once the device is adjusted, the coefficient that was set in it; until then, the one that eq. 10 asks for."""
    return float(point["coefficient"]) if point.has("previous_coefficient") else new_coefficient(point)


def enough_readings(point: Point) -> bool:
    """7.2.4.5: six readings a run, or the device's own average."""
    few = {count["indication"] for count in point.counts if count["indication"] < 6}
    return not few or (few == {1} and point["reading"] == "average")


def sensors_agree(point: Point) -> bool:
    """7.2.4.3."""
    return point["sensors"] != "own" or (
        noiseless(abs(point["sensor_temperature"] - point["temperature"])) <= 1
        and noiseless(abs(point["sensor_pressure"] - point["pressure"])) <= 0.3
    )


def flow_points(low: Decimal, high: Decimal, fields: Mapping[str, str]) -> list[Decimal]:
    """7.2.4.4, read from appendix A. An orifice's usual flow is the middle of its range until it is changed."""
    shares = {"soap-film": (50,), "displacement": (20,), "differential": (75, 50, 25)}.get(fields.get("module", ""))
    between = [high * share / 100 for share in shares] if shares else [(low + high) / 2]
    return [high, *(point for point in between if point > low), *([low] if low > 0 else [])]


def pressure_points(low: Decimal, high: Decimal, fields: Mapping[str, str]) -> list[Decimal]:
    """7.2.3.1: five even points, and zero."""
    return sorted({*common.evenly(5, low, high), Decimal(0)})


# 6.3
PRESSURE_STANDARD = Need(
    Text("压力标准器", "Pressure standard"),
    Text("最大允许误差不大于被校装置的 1/4", "MPE at most a quarter of the device's limit"),
    share_of_limit(1 / 4),
)
FLOW_STANDARD = Need(
    Text("气体流量标准装置", "Gas flow standard"),
    Text("扩展不确定度不大于被校装置最大允许误差的 1/3", "U at most a third of the device's limit"),
    share_of_limit(1 / 3),
    expanded=True,
)
THERMOMETER = Need(Text("温度测量仪表", "Thermometer"), same("MPE ±0.2 °C"), within(0.2))
BAROMETER = Need(Text("气压计", "Barometer"), same("MPE ±250 Pa"), within(0.25))
GAUGE = Need(
    Text("压力测量仪表", "Pressure gauge"), Text("不低于 0.1 级", "class 0.1 or better"), common.accuracy_class(0.1)
)
TIMER = Need(Text("计时器", "Timer"), Text("规范未作要求", "not specified"))

MEAN_PRESSURE = Figure(
    "mean_indication",
    Text("被校装置压力值", "Mean indication"),
    "setting",
    lambda point: (point.mean("up") + point.mean("down")) / 2,
    ("up", "down"),
    "p",
)


def pressure_item(key: str, title: Text, unit: str, **own: Any) -> Item:
    """7.2.3, eq. 5."""
    scaled = "percent_fs" in own["certificate"]
    method = Method(
        "comparison",
        Text("直接比较法", "Direct comparison"),
        inputs=common.strokes(unit),
        parameters=(common.resolution_of("up"), replace(common.span_of("up"), required=scaled)),
        result=common.stroke_mean_error,
        scatter=by_bessel,
        resolution=common.resolution_term("up", "down"),
        figures=(MEAN_PRESSURE, common.ERROR_FS, common.U_FS) if scaled else (MEAN_PRESSURE,),
        steps=(
            Text(
                "用三通连接压力发生器、标准器和装置的“+”端，同步校零。",
                "Tee the source to the standard and the device's + port; zero both.",
            ),
            Text("均匀选取包括零点在内的不少于 5 点。", "Take at least five even points, zero among them."),
            Text("正反行程各一次，稳定后读数。", "Go up once and down once, reading when steady."),
        ),
        runs=1,
        points=(5, None),
    )
    result = Quantity("result", Text("示值误差", "Error"), unit, "Δp")
    setting = common.standard_pressure(unit, PRESSURE_STANDARD)
    return Item(key, title, setting, result, (method,), pressure_points, needs_zero=True, **own)


def absolute_pressure(key: str, label: Text, symbol: str, need: Need, *headings: str) -> Quantity:
    return Quantity(key, label, "kPa", symbol, ("Pa", "hPa", "kPa"), standard=need, headings=headings)


INDICATION = Quantity(
    "indication",
    Text("被校装置瞬时流量", "Indication"),
    "L/min",
    "q_m",
    common.FLOW_UNITS,
    headings=("被校检定装置瞬时流量", "被校检定装置瞬时流量值", "示值", "瞬时流量qm"),
)
AT_DEVICE = (
    common.temperature(
        "device_temperature",
        Text("被校装置温度", "Device temperature"),
        "T_m",
        THERMOMETER,
        "被校检定装置温度",
        "温度Tm",
    ),
    absolute_pressure(
        "device_pressure", Text("被校装置压力", "Device pressure"), "p_m", BAROMETER, "被校检定装置压力", "压力pm"
    ),
)
AT_STANDARD = (
    common.temperature(
        "standard_temperature", Text("标准器温度", "Standard temperature"), "T_s", THERMOMETER, "温度Ts"
    ),
    absolute_pressure("standard_pressure", Text("标准器压力", "Standard pressure"), "p_s", GAUGE, "压力ps"),
)
BEFORE, AFTER = Text("校准前系数", "Coefficient before"), Text("校准后系数", "Coefficient after")

BY_FLOW = Method(  # 7.2.4
    "flow-standard",
    Text("瞬时流量标准", "Flow standard"),
    inputs=(
        INDICATION,
        *AT_DEVICE,
        *AT_STANDARD,
        Quantity(
            "flow",
            Text("标准器瞬时流量", "Standard flow"),
            "L/min",
            "q_s",
            common.FLOW_UNITS,
            standard=FLOW_STANDARD,
            headings=("标准瞬时流量值", "标准流量", "瞬时流量qs"),
        ),
    ),
    parameters=(
        common.resolution_of("indication"),
        Parameter("coefficient", Text("流量设置系数", "Flow coefficient"), sign="positive", measured=True),
        Parameter(
            "previous_coefficient",
            Text("调整前的系数", "Coefficient before adjustment"),
            sign="positive",
            measured=True,
        ),
    ),
    reference=flow_at_device,
    result=flow_error,
    scatter=by_bessel,
    resolution=common.resolution_term("indication", share=1),  # r/√3, as B.10 prints it
    figures=(
        common.mean_of("indication", Text("被校装置瞬时流量值", "Mean indication"), "q_m"),
        common.reference(Text("标准瞬时流量值", "Reference flow"), "q_0"),
        common.repeatability(by_bessel, limit=lambda point: 1 / 3),
        Figure("new_coefficient", Text("计算的新系数", "New coefficient"), "", new_coefficient, "coefficient"),
        Figure("coefficient_before", BEFORE, "", coefficient_before, "coefficient"),
        Figure("coefficient_after", AFTER, "", coefficient_after, "coefficient"),
    ),
    fields=(
        Field(
            "module",
            Text("流量模块", "Flow module"),
            choices={
                "soap-film": Text("电子皂膜模块", "Soap film"),
                "displacement": Text("容积模块", "Displacement"),
                "differential": Text("差压模块", "Differential pressure"),
                "orifice": Text("孔口模块", "Orifice"),
            },
            shapes_points=True,
        ),
        Field(
            "reading",
            Text("示值的读取", "Indication read as"),
            choices={
                "six": Text("每次不少于 6 个读数", "six or more readings a run"),
                "average": Text("装置显示的平均值", "the device's own average"),
            },
            default="six",
            certified=False,
        ),
        Field(
            "room_change",
            Text("单次校准中室温的最大变化", "Largest change of the room in a run"),
            "°C",
            -0.5,
            0.5,
            certified=False,
        ),
    ),
    conditions=(
        Condition(
            Text("一次校准的读数少于 6 个", "a run has fewer than six readings of the indication"), enough_readings
        ),
        Condition(
            Text("实际流量偏离校准点超过 5 %", "the flow was more than 5 % from the point"),
            lambda point: all(noiseless(abs(q / point.setting - 1)) <= 0.05 for q in point.references),
        ),
        Condition(
            Text("请填写装置自身传感器的温度和大气压示值", "enter what the device's own sensors showed"),
            lambda point: (
                point["sensors"] != "own" or (point.has("sensor_temperature") and point.has("sensor_pressure"))
            ),
            "missing",
        ),
        Condition(
            Text(
                "装置的传感器与环境相差超过 1 °C 或 300 Pa，且未修正",
                "the device's sensors were more than 1 °C or 300 Pa from the room, and were not corrected",
            ),
            sensors_agree,
        ),
    ),
    steps=(
        Text(
            "按正压或负压连接标准装置，确认无泄漏；通气前校零。",
            "Connect the standard for pressure or suction, without leaks; zero with no flow.",
        ),
        Text(
            "15 min 后比对装置的温度和大气压，超差则修正。",
            "After 15 min compare the device's sensors with the room; correct them if need be.",
        ),
        Text("流量调至校准点的 ±5 % 以内，稳定后开始。", "Bring the flow within 5 % of the point and let it settle."),
        Text(
            "每次读取不少于 6 个示值（用分号隔开），每点至少 3 次。",
            "Take six readings a run (parted by semicolons), and three runs a point.",
        ),
        Text(
            "需要修正系数时，设置新系数后再次校准。",
            "If the coefficient is to change, set the new one and calibrate again.",
        ),
    ),
)
BY_VOLUME = replace(
    BY_FLOW,
    key="volume-standard",
    title=Text("累积流量标准", "Volume standard"),
    inputs=(
        *BY_FLOW.inputs[:-1],
        Quantity(
            "volume",
            Text("标准器累积流量", "Standard volume"),
            "L",
            "V_s",
            ("mL", "L", "m³"),
            standard=FLOW_STANDARD,
            headings=("累积流量", "体积"),
        ),
        common.duration(TIMER, Text("时间", "Time")),
    ),
    reference=volume_flow_at_device,
)

SPECIFICATION = Specification(
    key="gas-sampler-calibrator",
    title=Text(
        "气体采样类仪器检定装置校准规范",
        "Calibration Specification for Verification Devices of Gas Sampling Instruments",
    ),
    code="JJF XXXX-20XX",
    revision=1,
    device=Text("气体采样类仪器检定装置", "Gas sampler calibrator"),
    fields=(
        *common.environment(room=(15, 25), humidity=(40, 70)),
        Field("medium", Text("校准介质", "Medium"), default="洁净空气 Clean air"),
        common.check("markings", Text("铭牌、显示及端口标识", "Nameplate, display and port markings")),  # 7.2.1
        common.REMARKS,
        Field(
            "sensors",
            Text("装置的温度和大气压", "The device's temperature and air pressure"),
            choices={
                "own": Text("自带传感器，未修正", "own sensors, not corrected"),
                "corrected": Text("自带传感器，已修正", "own sensors, corrected"),
                "typed": Text("无传感器，手动输入", "no sensors: typed in"),
            },
            only=("flow-error",),
        ),
        Field(
            "sensor_temperature",
            Text("装置显示的温度", "Temperature shown"),
            "°C",
            required=False,
            only=("flow-error",),
        ),
        Field(
            "sensor_pressure",
            Text("装置显示的大气压", "Air pressure shown"),
            "kPa",
            required=False,
            only=("flow-error",),
        ),
    ),
    items=(
        pressure_item(
            "differential-pressure",
            Text("差压示值误差", "Differential pressure error"),
            "Pa",
            certificate=("setting", "mean_indication", "value", "U", "limit"),
            summary=("value",),
            limit=lambda point: 1.3,
        ),
        pressure_item(
            "gauge-pressure",
            Text("表压示值误差", "Gauge pressure error"),
            "kPa",
            certificate=("setting", "mean_indication", "value", "U", "percent_fs", "U_fs"),
            summary=("value", "percent_fs"),
            limit=lambda point: 0.005 * point["full_scale"],
            limits=same("±0.5 %FS"),
        ),
        Item(
            "flow-error",
            Text("流量示值误差", "Flow error"),
            setting=Quantity(
                "setting", Text("流量点", "Flow point"), "L/min", "q", common.FLOW_UNITS, headings=("校准流量点",)
            ),
            result=common.RELATIVE_ERROR,
            methods=(BY_FLOW, BY_VOLUME),
            default_points=flow_points,
            series={
                "micro": Text("微小流量段", "micro flow section"),
                "small": Text("小流量段", "small flow section"),
                "medium": Text("中流量段", "medium flow section"),
                "large": Text("大流量段", "large flow section"),
            },
            certificate=(
                "mean_indication",
                "reference",
                "value",
                "repeatability",
                "U",
                "coefficient_before",
                "coefficient_after",
            ),
            limit=lambda point: 1.0,
            limits=Text("示值误差 ±1.0 %，重复性不超过其 1/3", "error ±1.0 %, repeatability at most a third of that"),
            adjustment=Adjustment("coefficient", "new_coefficient", "previous_coefficient"),
        ),
    ),
)
