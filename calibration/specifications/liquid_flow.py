"""The flow of a liquid by a metal measure or by weighing, which the peristaltic and the metering pump share."""

from typing import Any

from calibration.specifications.common import temperature, within
from calibration.specifications.declaration import Term
from calibration.specifications.quantities import Field, Need, Parameter, Quantity
from notation.text import Text

AIR_DENSITY, WEIGHTS_DENSITY = 1.2, 8000  # kg/m³


def volumetric_flow(volume: Any, temperature: Any, time: Any, expansion: Any) -> Any:
    """Eq. 3: the measure's volume at the liquid's temperature, in L/min."""
    return 60 * volume * (1 + expansion * (temperature - 20)) / time


def gravimetric_flow(mass: Any, density: Any, time: Any) -> Any:
    """Eq. 1 and 2: the mass, corrected for the buoyancy of air, as a volume, in L/min."""
    buoyancy = (1 - AIR_DENSITY / WEIGHTS_DENSITY) / (1 - AIR_DENSITY / density)
    return 60000 * mass * buoyancy / (density * time)


THERMOMETER = Need(
    Text("温度计", "Thermometer"), Text("(0～50) °C，MPE ±0.2 °C", "(0～50) °C, MPE ±0.2 °C"), within(0.2)
)
MEDIUM = Field("medium", Text("校准介质", "Medium"), default="水 Water")
ACTUAL_FLOW = Text("实际流量", "Actual flow")


def volume(need: Need) -> Quantity:
    headings = ("主标准器示值", "标准器示值", "标准金属量器示值", "容积", "体积", "volume")
    return Quantity("volume", Text("量器示值", "Volume"), "L", "V", ("mL", "L"), standard=need, headings=headings)


def mass(need: Need) -> Quantity:
    headings = ("主标准器示值", "标准器示值", "天平示值", "电子天平示值")
    return Quantity("mass", Text("质量", "Mass"), "kg", "m", ("g", "kg"), standard=need, headings=headings)


def density(need: Need) -> Quantity:
    label, units = Text("介质密度", "Density"), ("kg/m³", "g/cm³")
    return Quantity("density", label, "kg/m³", "ρ", units, above=AIR_DENSITY, standard=need, headings=("密度",))


LIQUID_TEMPERATURE = temperature(
    "temperature",
    Text("标准器内液体温度", "Liquid temperature"),
    "T",
    THERMOMETER,
    "液体温度",
    "介质温度",
    "温度",
    "水温",
)
EXPANSION = (
    Parameter("expansion", Text("量器体膨胀系数", "Expansion of the measure"), "/°C", 50e-6),
    Parameter("expansion_mpe", Text("体膨胀系数的允差", "Tolerance of that expansion"), "/°C", 5e-6),
)
EXPANSION_TERM = Term("expansion", EXPANSION[0].label, ("expansion",), "expansion_mpe")

WARM_UP = Text(
    "通电预热，在校准流量下运行 10 min，排出管路内的气体，待温度、压力和流量稳定。",
    "Warm the pump up and run it for 10 min at the flow, until the air is out and all is steady.",
)
VOLUMETRIC_STEPS = (
    WARM_UP,
    Text("润湿量器内壁，放空后滴流 2 min。", "Wet the measure, empty it and let it drip for 2 min."),
    Text("注入量器并同时计时，不少于 1 min。", "Fill the measure and time it, for at least 1 min."),
    Text(
        "记录量器示值和量器内的液体温度。每点至少 3 次。",
        "Read the volume and the liquid's temperature. Three runs or more.",
    ),
)
GRAVIMETRIC_STEPS = (
    WARM_UP,
    Text("天平示值清零。", "Zero the balance."),
    Text("注入称重容器并同时计时，不少于 1 min。", "Fill the vessel and time it, for at least 1 min."),
    Text(
        "每次试验后记录质量和介质密度。每点至少 3 次。",
        "Read the mass and the density after each run. Three runs or more.",
    ),
)
