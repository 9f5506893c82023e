"""Fluke 1620: `25.576,29.30` for each sensor, or the long form `1,1,25.629,C,29.32,%,2003,9,16,11,2,38`."""

import re

from .driver import Driver
from .framing import CR_OR_LF, Framer
from .meaning import GARBLED, IGNORED, Meaning, Options, Value, decimal_text, error

_NUMBER = r" *(?:[-+]?[0-9]+\.[0-9]+|0)"
_SHORT = rf"({_NUMBER}),({_NUMBER})"
_LONG = rf",([12]),({_NUMBER}),([CF]),({_NUMBER}),(%)"


def parse(frame: str, options: Options) -> Meaning:
    chosen = options["sensor"]
    if re.fullmatch(rf"[01](?:{_LONG}){{1,2}},[0-9]{{4}}(?:,[0-9]{{1,2}}){{5}}", frame):
        sensors = re.findall(_LONG, frame)
    elif both := re.fullmatch(f"{_SHORT},{_SHORT}", frame):
        sensors = [("1", both[1], None, both[2], None), ("2", both[3], None, both[4], None)]
    elif (one := re.fullmatch(_SHORT, frame)) and chosen != "both":
        sensors = [(chosen, one[1], None, one[2], None)]
    else:
        return IGNORED if frame.startswith("FETC?") else GARBLED
    suffixes = {"2": ""} if chosen == "2" else {"1": "", "2": "_2"}
    values: list[Value] = []
    for sensor, temperature, temperature_unit, humidity, humidity_unit in sensors:
        # A measured value has decimals, so a bare zero stands for none.
        if sensor in suffixes and "." in temperature and "." in humidity:
            values.append(Value(f"temperature{suffixes[sensor]}", decimal_text(temperature), temperature_unit))
            values.append(Value(f"humidity{suffixes[sensor]}", decimal_text(humidity), humidity_unit))
    return tuple(values) or error("no value for this sensor")


def request(options: Options) -> bytes:
    return b"FETC?\r" if options["sensor"] == "both" else f"FETC? {options['sensor']}\r".encode()


DRIVER = Driver(parse, request, lambda options: Framer(CR_OR_LF))
