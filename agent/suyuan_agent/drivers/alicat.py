"""Alicat M and MC: `A +13.60 +24.38 +16.67 +15.44 +15.44 Air`. A streamed frame has no unit ID."""

import re

from .driver import Driver
from .framing import CR, Framer
from .meaning import DIGITS, GARBLED, IGNORED, NUMBER, OUT_OF_RANGE, Meaning, Options, Value, decimal_text, error

_SIGNED = rf"([-+]{DIGITS}) +"
_DATA = re.compile(
    rf"(?:([A-Z]) +| *){_SIGNED * 4}(?:{NUMBER} +){{0,2}}([0-9]?[A-Za-z][-A-Za-z0-9.]*(?: +[A-Z]{{3}})*) *"
)
_COLUMNS = {"mass_flow": 5, "volumetric_flow": 4, "pressure": 2, "temperature": 3}
_OVER_RANGE = {"MOV", "VOV", "POV", "TOV"}
_HARMLESS = {"LCK", "HLD"}


def parse(frame: str, options: Options) -> Meaning:
    data = _DATA.fullmatch(frame)
    if data is None:
        if re.fullmatch(r"([A-Z] +)?\?", frame):
            return error("that it refuses the request")
        return IGNORED if re.fullmatch("[A-Z]", frame) else GARBLED
    if data[1] and data[1] != options.get("address", data[1]):
        return IGNORED
    gas, *status = data[6].split()
    if _OVER_RANGE.intersection([gas, *status]):
        return OUT_OF_RANGE
    if gas == "ADC" or not _HARMLESS.issuperset(status):
        return error(data[6])
    return tuple(Value(channel, decimal_text(data[column])) for channel, column in _COLUMNS.items())


DRIVER = Driver(parse, lambda options: f"{options['address']}\r".encode(), lambda options: Framer(CR))
