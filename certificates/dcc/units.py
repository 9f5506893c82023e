"""Unit symbols in the spelling of the Digital SI (D-SI), such as \\milli\\litre\\hour\\tothe{-1} for mL/h."""

import re
import unicodedata
from collections import Counter
from decimal import Decimal

from notation.text import Text
from notation.units import UNITS, Unit, convert

_PREFIXES = {"G": "giga", "M": "mega", "k": "kilo", "h": "hecto", "d": "deci", "c": "centi"}
_PREFIXES |= {"m": "milli", "μ": "micro", "n": "nano", "p": "pico"}
_TAKE_PREFIXES = {
    "m": "metre",
    "g": "gram",
    "s": "second",
    "A": "ampere",
    "K": "kelvin",
    "mol": "mole",
    "cd": "candela",
    "rad": "radian",
    "sr": "steradian",
    "Hz": "hertz",
    "N": "newton",
    "Pa": "pascal",
    "J": "joule",
    "W": "watt",
    "C": "coulomb",
    "V": "volt",
    "F": "farad",
    "Ω": "ohm",
    "S": "siemens",
    "Wb": "weber",
    "T": "tesla",
    "H": "henry",
    "lm": "lumen",
    "lx": "lux",
    "Bq": "becquerel",
    "Gy": "gray",
    "Sv": "sievert",
    "kat": "katal",
    "L": "litre",
    "eV": "electronvolt",
}
_NAMES = {
    prefix + symbol: rf"\{prefix_name}\{name}"
    for prefix, prefix_name in _PREFIXES.items()
    for symbol, name in _TAKE_PREFIXES.items()
    if prefix + symbol not in ("pH", "Gs")  # acidity and the gauss
}
_NAMES |= {symbol: rf"\{name}" for symbol, name in _TAKE_PREFIXES.items()}
_NAMES |= {"kg": r"\kilogram", "t": r"\tonne", "min": r"\minute", "h": r"\hour", "d": r"\day", "dB": r"\decibel"}
_NAMES |= {"°C": r"\degreecelsius", "°": r"\degree", "%": r"\percent", "%FS": r"\percent", "%RH": r"\percent"}
_NAMES |= {"": "", "1": "", "r": ""}

# What a symbol says and its D-SI spelling does not.
_REMARKS = {"%FS": Text("占满量程", "of full scale"), "%RH": Text("%RH", "%RH"), "r": Text("转数", "revolutions")}


def _factors(symbol: str) -> Counter[str]:
    """kg/(m·s²) as kg, m and s with their powers. NFKC makes plain digits of superscripts."""
    symbol = unicodedata.normalize("NFKC", symbol).replace("−", "-")
    if quotient := re.fullmatch(r"\((.*)\)/\((.*)\)|([^/]*)/\((.*)\)|([^/]*)/([^/]*)", symbol):
        above, below = (_factors(part) for part in quotient.groups() if part is not None)
        above.subtract(below)
        return above
    powers: Counter[str] = Counter()
    for factor in re.split(r"[·⋅]", symbol):
        powered = re.fullmatch(r"(\D+?)\^?(-?[1-9])", factor)
        powers.update({powered[1]: int(powered[2])} if powered else {factor: 1})
    return powers


def dsi(symbol: str) -> str | None:
    """None for a unit that is not of the SI or accepted with it."""
    powers = _factors(symbol)
    if not powers.keys() <= _NAMES.keys():
        return None
    named = [(_NAMES[name], power) for name, power in powers.items() if _NAMES[name] and power]
    return "".join(name if power == 1 else rf"{name}\tothe{{{power}}}" for name, power in named) or r"\one"


def spelling(symbol: str) -> str:
    """D-SI marks any other unit with a bar."""
    return dsi(symbol) or "|" + "_".join(symbol.split())


def remark(symbol: str) -> Text | None:
    return next((_REMARKS[name] for name in _factors(symbol) if name in _REMARKS), None)


def _si_unit(unit: Unit) -> Unit | None:
    return next((one for one in UNITS.values() if one.kind == unit.kind and not one.offset and dsi(one.symbol)), None)


def equivalent(symbol: str) -> tuple[Decimal, str] | None:
    """What one of a unit from outside the SI is in the SI. None for °F too, where a difference converts otherwise."""
    unit = UNITS.get(symbol)
    if dsi(symbol) or not unit or unit.offset or not (si := _si_unit(unit)):
        return None
    return convert(Decimal(1), unit, si), si.symbol
