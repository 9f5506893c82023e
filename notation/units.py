"""Units of measurement, their usual spellings, and conversion between those of one kind."""

import re
import unicodedata
from decimal import Context, Decimal
from fractions import Fraction
from typing import NamedTuple

from notation.text import BadInput, Text, quoted


class Unit(NamedTuple):
    """A value in this unit is `value · factor + offset` in the base unit of its kind."""

    symbol: str
    kind: str
    factor: Fraction
    offset: Fraction = Fraction(0)


_POUND, _GRAVITY = Fraction("0.45359237"), Fraction("9.80665")
_POUND_FORCE, _INCH = _POUND * _GRAVITY, Fraction("0.0254")
_VOLUMES = {"L": Fraction(1), "mL": Fraction("1e-3"), "μL": Fraction("1e-6"), "m³": Fraction(1000)}
_TIMES = {"s": Fraction(1), "min": Fraction(60), "h": Fraction(3600)}
_FACTORS: dict[str, dict[str, Fraction | str | int]] = {
    "mass": {"kg": 1, "g": "1e-3", "mg": "1e-6", "t": 1000, "ct": "2e-4", "lb": _POUND, "oz": _POUND / 16},
    "volume": {**_VOLUMES},
    "time": {**_TIMES, "ms": "1e-3"},
    "flow": {f"{volume}/{time}": v / t for volume, v in _VOLUMES.items() for time, t in _TIMES.items()},
    "density": {"kg/m³": 1, "g/cm³": 1000, "g/mL": 1000, "kg/L": 1000, "g/L": 1},
    "pressure": {
        "Pa": 1,
        "hPa": 100,
        "kPa": 1000,
        "MPa": 10**6,
        "mbar": 100,
        "bar": 10**5,
        "mmHg": "133.322387415",
        "mmH₂O": _GRAVITY,
        "psi": _POUND_FORCE / _INCH**2,
    },
    "speed": {"r/min": 1, "r/s": 60},
    "force": {"N": 1, "mN": "1e-3", "kN": 1000, "kgf": _GRAVITY, "gf": _GRAVITY / 1000, "lbf": _POUND_FORCE},
    "torque": {
        "N·m": 1,
        "mN·m": "1e-3",
        "cN·m": "1e-2",
        "N·cm": "1e-2",
        "N·mm": "1e-3",
        "lbf·in": _POUND_FORCE * _INCH,
    },
    "force rate": {"N/s": 1, "N/min": Fraction(1, 60), "kN/s": 1000},
    "length": {"m": 1, "mm": "1e-3", "μm": "1e-6"},
    "voltage": {"V": 1, "mV": "1e-3"},
    "current": {"A": 1, "mA": "1e-3"},
    "angle": {"°": 1},
    "humidity": {"%RH": 1},
    "percentage": {"%": 1},
}
UNITS = {
    symbol: Unit(symbol, kind, Fraction(factor))
    for kind, factors in _FACTORS.items()
    for symbol, factor in factors.items()
} | {
    "°C": Unit("°C", "temperature", Fraction(1)),
    "K": Unit("K", "temperature", Fraction(1), Fraction("-273.15")),
    "°F": Unit("°F", "temperature", Fraction(5, 9), Fraction(-160, 9)),
}


def _folded(spelling: str) -> str:
    return re.sub(r"[\s·⋅•∙.*^]", "", unicodedata.normalize("NFKC", spelling.replace("º", "°"))).replace("μ", "u")


_OTHER_NAMES = {
    "°C": "C degC 'C 摄氏度",
    "°F": "F degF 'F",
    "°": "deg 度",
    "r/min": "rpm 转/分 转/分钟",
    "L/min": "lpm 升/分 升/分钟",
    "mL/min": "ccm cc/min 毫升/分 毫升/分钟",
    "mL/h": "mL/hr 毫升/小时",
    "m³/h": "立方米/小时",
    "mL": "cm3 毫升",
    "L": "升",
    "g": "克",
    "kg": "千克 公斤",
    "s": "sec 秒",
    "min": "分钟",
    "h": "hr 小时",
    "Pa": "帕",
    "kPa": "千帕",
    "N": "牛",
    "%RH": "RH%",
    "lbf·in": "lbFin",
}
_SPELLINGS = {_folded(symbol): unit for symbol, unit in UNITS.items()}
_SPELLINGS |= {_folded(name): UNITS[symbol] for symbol, names in _OTHER_NAMES.items() for name in names.split()}
_ANY_CASE = {spelling.lower(): unit for spelling, unit in _SPELLINGS.items() if spelling != "MPa"}  # mPa is not MPa
_ANY_CASE.pop("t")  # nor is a temperature's T a tonne


def find_unit(spelling: str) -> Unit | None:
    folded = _folded(spelling)
    return _SPELLINGS.get(folded) or (UNITS["MPa"] if folded in ("MPA", "Mpa") else _ANY_CASE.get(folded.lower()))


def parse_unit(spelling: str) -> Unit:
    if unit := find_unit(spelling):
        return unit
    raise BadInput(Text("{unit}不是可识别的单位", "{unit} is not a known unit").fill(unit=quoted(spelling)))


def convert(number: Decimal, source: Unit, target: Unit, *, difference: bool = False) -> Decimal:
    """Exact where the ratio is a power of ten, with the digits kept; otherwise to 15 significant digits.

    A `difference`, such as an error or a resolution, ignores the offset between temperature scales.
    """
    if source.kind != target.kind:
        cause = Text("{source} 不能换算为 {target}", "{source} cannot be converted to {target}")
        raise BadInput(cause.fill(source=source.symbol, target=target.symbol))
    ratio = source.factor / target.factor
    shift = 0 if difference else (source.offset - target.offset) / target.factor
    power = len(str(ratio.numerator)) - len(str(ratio.denominator))
    if not shift and ratio == Fraction(10) ** power:
        return number.scaleb(power)
    exact = Fraction(number) * ratio + shift
    return Context(prec=15).divide(Decimal(exact.numerator), Decimal(exact.denominator))
